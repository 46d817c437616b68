"""Past runs: from the journal where there is one, else the results seen since the server started."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, get_args

from agent.errors import BadInputError
from agent.journal import JournalReader, RunStart
from agent.mqtt.messages import counts_of
from metrology.errors import InputError
from metrology.inspection import FeaturePoints
from metrology.plan import Plan
from metrology.result import Result, Verdict

MOST_SEEN = 1000
# Beside a journal, memory only serves results that reached the broker another way, as by `run --broker`.
_MOST_SEEN_BESIDE_JOURNAL = 5


@dataclass(frozen=True)
class Run:
    result: Result | None
    """None while it is under way."""
    plan: Plan | None = None


def summary(result: Result) -> dict[str, Any]:
    keys = {"run_id", "part", "revision", "serial", "verdict", "message", "started", "finished", "agent"}
    failed = [c.id for c in result.characteristics if c.verdict == "fail"]
    counts = Counter(counts_of(result))
    return result.model_dump(include=keys) | {
        "checked": sum(counts[verdict] for verdict in get_args(Verdict)),
        "failures": counts["fail"],
        "failed": failed[:3],
        "unchecked": counts["unchecked"],
        "warnings": counts["warnings"],
        "added": counts["added"],
    }


class History:
    """`remember` belongs to the event loop. The rest may block, and is for worker threads."""

    def __init__(self, journal: JournalReader | None) -> None:
        self.journal = journal
        self._seen: dict[str, Result] = {}

    def remember(self, result: Result) -> None:
        if not result.run_id:
            return
        self._seen[result.run_id] = result
        if len(self._seen) > (_MOST_SEEN_BESIDE_JOURNAL if self.journal else MOST_SEEN):
            del self._seen[next(iter(self._seen))]

    def parts(self) -> list[str]:
        return self.journal.parts() if self.journal else sorted({r.part for r in self._newest_first(None)})

    def runs(self, part: str | None, serial: str | None, limit: int, offset: int) -> list[dict[str, Any]]:
        """Newest first. `serial` is any part of one, in either case."""
        if self.journal:
            stored = self.journal.runs(part=part, serial_contains=serial, limit=limit, offset=offset)
            return [asdict(run) for run in stored]
        found = [r for r in self._newest_first(part) if (serial or "").lower() in (r.serial or "").lower()]
        return [summary(result) for result in found[offset : offset + limit]]

    def results(self, part: str, limit: int) -> list[Result]:
        """Newest first."""
        return self.journal.results(part, limit=limit) if self.journal else self._newest_first(part)[:limit]

    def run(self, run_id: str) -> Run | None:
        result = self._seen.get(run_id)
        if self.journal:
            try:
                stored = self.journal.run(run_id)
            except BadInputError:
                pass
            else:
                # A result that the journal could not take is still published.
                return Run(stored.result or result, _readable_plan(self.journal, stored.start))
        return Run(result) if result else None

    def points(self, run_id: str) -> Mapping[str, FeaturePoints]:
        """Of a run that has a plan."""
        return self.journal.points(run_id) if self.journal else {}

    def _newest_first(self, part: str | None) -> list[Result]:
        results = [result for result in self._seen.copy().values() if part in (None, result.part)]
        return sorted(results, key=lambda result: result.finished or "")[::-1]


def _readable_plan(journal: JournalReader, start: RunStart) -> Plan | None:
    try:
        return journal.plan(start)
    except InputError:  # the result is still worth showing
        return None
