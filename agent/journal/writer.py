"""Writing the journal. Each method is one transaction, on the disk before it returns."""

import dataclasses
import hashlib
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

from agent.files.models import ModelFile
from agent.journal.database import FILE_NAME, explained, open_for_writing
from agent.journal.models import keep_models
from agent.journal.records import Outgoing, PointBatch, RunStart, StoredRun, Undone
from agent.journal.rows import SELECT_RUN, point_row, stored_result, stored_run
from metrology.result import Result

Messages = Sequence[tuple[str, str]]
"""For the outbox: each one's topic below `cmm/<id>/`, and its payload."""
CommandRecord = tuple[str, str, str]
"""A command's id, what it asked for, and the reply."""


class Journal:
    """Blocks, and serves one thread at a time. With no data folder it lives in memory."""

    def __init__(self, data: Path | None) -> None:
        self._path = data / FILE_NAME if data else None
        with explained(self._path):
            self._connection = open_for_writing(self._path)

    def close(self) -> None:
        with explained(self._path):
            self._connection.close()

    def lack_of_room(self, megabytes: float) -> str | None:
        """Says so if less than this is free, so that a run does not start only to fill the disk."""
        if self._path is None:
            return None
        with explained(self._path):
            self._path.stat()  # SQLite would go on writing to a deleted file
            if shutil.disk_usage(self._path.parent).free >= megabytes * 1e6:
                return None
        return (
            f"the disk of the journal {self._path} is too full: a run needs {megabytes:g} MB free;"
            " free some space, or use `cmm-agent runs prune`"
        )

    def begin(
        self,
        start: RunStart,
        command: CommandRecord | None = None,
        messages: Messages = (),
        models: Mapping[str, ModelFile] | None = None,
    ) -> None:
        """The models are written here, before the machine moves, so that no point waits for them."""
        row = dataclasses.asdict(start)
        text = row.pop("plan_text")
        row["plan_digest"] = hashlib.sha256(text.encode()).hexdigest()
        with explained(self._path), self._connection as connection:
            connection.execute("INSERT OR IGNORE INTO plans VALUES (?, ?)", (row["plan_digest"], text))
            added = connection.execute(
                f"INSERT INTO runs ({', '.join(row)}) VALUES (:{', :'.join(row)})", row
            )
            keep_models(connection, added.lastrowid, models or {})
            if command:
                connection.execute("INSERT INTO commands VALUES (?, ?, ?)", command)
            self._post(start.run_id, messages)

    def add(self, run_id: str, entries: Sequence[PointBatch | Undone], tool: str | None = None) -> None:
        with explained(self._path), self._connection as connection:
            (run,) = connection.execute("SELECT number FROM runs WHERE run_id = ?", (run_id,)).fetchone()
            connection.execute(
                "UPDATE runs SET tool = ? WHERE number = ? AND tool IS NOT ?", (tool, run, tool)
            )
            connection.executemany(
                "INSERT INTO points VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)",
                ((run, *point_row(entry)) for entry in entries),
            )

    def post(self, run_id: str, messages: Messages) -> None:
        with explained(self._path), self._connection:
            self._post(run_id, messages)

    def finish(self, result: Result, messages: Messages = (), *, to_export: bool = False) -> None:
        """Stores the result with its messages. A run that has a result keeps it, and sends nothing more."""
        with explained(self._path), self._connection as connection:
            changed = connection.execute(
                "UPDATE runs SET verdict = ?, finished = ?, tool = ?, exported = ?, result = ?"
                " WHERE run_id = ? AND verdict IS NULL",
                (
                    result.verdict,
                    result.finished,
                    result.tool,
                    not to_export,
                    result.model_dump_json(),
                    result.run_id,
                ),
            )
            if changed.rowcount:
                self._post(result.run_id, messages)

    def unfinished(self) -> list[StoredRun]:
        with explained(self._path):
            rows = self._connection.execute(f"{SELECT_RUN} WHERE verdict IS NULL ORDER BY number")
            return [stored_run(row) for row in rows]

    def last_result(self) -> Result | None:
        query = "SELECT run_id, result FROM runs WHERE verdict NOT NULL ORDER BY number DESC LIMIT 1"
        with explained(self._path):
            row = self._connection.execute(query).fetchone()
            return stored_result(row) if row else None

    def remember(self, command: CommandRecord) -> None:
        with explained(self._path), self._connection as connection:
            connection.execute("INSERT OR IGNORE INTO commands VALUES (?, ?, ?)", command)

    def recall(self, command_id: str) -> CommandRecord | None:
        with explained(self._path):
            row = self._connection.execute("SELECT * FROM commands WHERE id = ?", (command_id,)).fetchone()
        return (row[0], row[1], row[2]) if row else None

    def outbox(self, limit: int) -> tuple[list[Outgoing], int]:
        """The oldest messages, and how many there are in all."""
        with explained(self._path):
            query = "SELECT number, topic, payload, run_id FROM outbox ORDER BY number LIMIT ?"
            oldest = [Outgoing(*row) for row in self._connection.execute(query, (limit,))]
            newest = self._connection.execute("SELECT max(number) FROM outbox").fetchone()[0]
        return oldest, newest - oldest[0].number + 1 if oldest else 0

    def delivered(self, number: int, refused: Mapping[int, str] | None = None) -> None:
        """Drops the messages up to this one. Those `refused`, with the reason by number, are set aside."""
        with explained(self._path), self._connection as connection:
            connection.executemany(
                "INSERT INTO set_aside SELECT *, ? FROM outbox WHERE number = ?",
                ((reason, each) for each, reason in (refused or {}).items()),
            )
            # Sent later, an older `latest` would stand on the displays as the last result.
            connection.execute(
                "DELETE FROM set_aside WHERE topic = 'latest'"
                " AND number < (SELECT max(number) FROM outbox WHERE topic = 'latest' AND number <= ?)",
                (number,),
            )
            connection.execute("DELETE FROM outbox WHERE number <= ?", (number,))

    def set_aside(self, after: int, limit: int) -> list[Outgoing]:
        """The oldest refused messages beyond this number."""
        query = "SELECT number, topic, payload, run_id FROM set_aside WHERE number > ? ORDER BY number"
        with explained(self._path):
            return [Outgoing(*row) for row in self._connection.execute(f"{query} LIMIT ?", (after, limit))]

    def set_aside_counts(self) -> tuple[dict[str, int], str | None]:
        """How many there are on each topic, and why the newest was refused."""
        with explained(self._path):
            counts = self._connection.execute("SELECT topic, count(*) FROM set_aside GROUP BY topic")
            newest = self._connection.execute("SELECT reason FROM set_aside ORDER BY number DESC LIMIT 1")
            return dict(map(tuple, counts)), next((row[0] for row in newest), None)

    def delivered_after_all(self, numbers: Sequence[int]) -> None:
        """Drops messages that were set aside."""
        with explained(self._path), self._connection as connection:
            connection.executemany("DELETE FROM set_aside WHERE number = ?", zip(numbers))

    def unexported(self) -> list[str]:
        query = "SELECT run_id FROM runs WHERE exported = 0 AND verdict NOT NULL ORDER BY number LIMIT 100"
        with explained(self._path):
            return [row[0] for row in self._connection.execute(query)]

    def exported(self, run_id: str) -> None:
        with explained(self._path), self._connection as connection:
            connection.execute("UPDATE runs SET exported = 1 WHERE run_id = ?", (run_id,))

    def _post(self, run_id: str, messages: Messages) -> None:
        rows = ((run_id, topic, payload) for topic, payload in messages)
        self._connection.executemany("INSERT INTO outbox VALUES (NULL, ?, ?, ?)", rows)
