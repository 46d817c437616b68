"""Reading the journal, from any thread or process, while a daemon writes it."""

import functools
from pathlib import Path

from agent.errors import BadInputError
from agent.journal.database import FILE_NAME, opened_beside_writer
from agent.journal.gathering import gather
from agent.journal.models import digests_of, stored_content, stored_model
from agent.journal.records import RunStart, RunSummary, StoredRun
from agent.journal.rows import SELECT_RUN, point_entry, stored_result, stored_run
from metrology.checking import parse_plan
from metrology.inspection import FeaturePoints
from metrology.plan import Plan
from metrology.result import Result


class UnknownRunError(BadInputError):
    """No run, or more than one, answers to the id."""


class JournalReader:
    """Each call blocks and has a connection of its own: from asyncio, use `asyncio.to_thread`."""

    def __init__(self, data: Path) -> None:
        self.path = data / FILE_NAME
        # Part after part has the same plan, and one with a model is slow to read.
        self._plan = functools.lru_cache(maxsize=2)(self._read_plan)

    def runs(
        self,
        *,
        part: str | None = None,
        serial: str | None = None,
        serial_contains: str | None = None,
        verdict: str | None = None,
        limit: int = 100,
        offset: int = 0,
    ) -> list[RunSummary]:
        """Newest first. A negative limit means all."""
        wanted = {"part": part, "serial": serial, "verdict": verdict}
        conditions = [f"{key} = :{key}" for key, value in wanted.items() if value is not None]
        if serial_contains:
            conditions.append("instr(lower(serial), lower(:text))")
        query = f"""
            SELECT run_id, plan_name, part, revision, serial, started, finished, verdict,
                (SELECT coalesce(sum(count), 0) FROM points WHERE run = runs.number) AS points
            FROM runs WHERE {" AND ".join(conditions) or 1}
            ORDER BY number DESC LIMIT :limit OFFSET :offset"""
        with opened_beside_writer(self.path) as connection:
            rows = connection.execute(
                query, wanted | {"text": serial_contains, "limit": limit, "offset": offset}
            )
            return [RunSummary(**row) for row in rows]

    def parts(self) -> list[str]:
        with opened_beside_writer(self.path) as connection:
            return [row[0] for row in connection.execute("SELECT DISTINCT part FROM runs ORDER BY part")]

    def results(self, part: str, *, limit: int = 100) -> list[Result]:
        """The part's last results, newest first."""
        query = "SELECT run_id, result FROM runs WHERE part = ? AND verdict NOT NULL ORDER BY number DESC"
        with opened_beside_writer(self.path) as connection:
            return [stored_result(row) for row in connection.execute(f"{query} LIMIT ?", (part, limit))]

    def run(self, run_id: str) -> StoredRun:
        """By its id, the start of only one id, or `last`."""
        with opened_beside_writer(self.path) as connection:
            if run_id == "last":
                rows = connection.execute(f"{SELECT_RUN} ORDER BY number DESC LIMIT 1").fetchall()
            else:
                query = f"{SELECT_RUN} WHERE run_id >= ? AND run_id < ? LIMIT 2"
                rows = connection.execute(query, (run_id, run_id + "\x7f")).fetchall()
            if len(rows) != 1 or not run_id:
                found = "more than one run starts with" if rows else "there is no run"
                raise UnknownRunError(f"{found} {run_id!r}; `cmm-agent runs` lists them")
            return stored_run(rows[0])

    def points(self, run_id: str, *, mm_per_unit: float | None = None) -> dict[str, FeaturePoints]:
        """What was evaluated, in the units of the run's plan unless others are asked for."""
        start = self.run(run_id).start
        scale = mm_per_unit or (25.4 if start.units == "in" else 1.0)
        query = "SELECT * FROM points WHERE run = (SELECT number FROM runs WHERE run_id = ?) ORDER BY number"
        with opened_beside_writer(self.path) as connection:
            return gather(map(point_entry, connection.execute(query, (start.run_id,))), scale)

    def plan(self, start: RunStart) -> Plan:
        """The run's plan, with its models as they were then. Raises `PlanError`."""
        with opened_beside_writer(self.path) as connection:
            digests = digests_of(connection, start.run_id)
        return self._plan(start.plan_text, start.plan_name, tuple(digests.items()))

    def model_files(self, run_id: str) -> dict[str, bytes]:
        """Their content, by the names that the run's plan gives them."""
        with opened_beside_writer(self.path) as connection:
            return {
                name: stored_content(connection, digest)
                for name, digest in digests_of(connection, run_id).items()
            }

    def _read_plan(self, text: str, source: str, digests: tuple[tuple[str, str], ...]) -> Plan:
        with opened_beside_writer(self.path) as connection:
            return parse_plan(
                text, source, models=lambda name, *_: stored_model(connection, name, dict(digests).get(name))
            )
