"""What the journal holds of a run."""

from dataclasses import dataclass

from agent.identity import timestamp
from metrology.geometry import Array
from metrology.result import Result, Verdict


@dataclass(frozen=True)
class RunStart:
    """What is known of a run before the machine moves."""

    run_id: str
    plan_name: str
    plan_text: str
    part: str
    revision: str
    units: str
    serial: str | None
    agent: str
    machine: str
    software: str
    probing_uncertainty: float | None
    """The agent's setting, in mm."""
    started: str

    def stamp(self, result: Result, tool: str | None, finished: str | None = None) -> Result:
        """The result with this run's identity."""
        kept = ("run_id", "serial", "started", "agent", "machine", "software")
        identity = {key: getattr(self, key) for key in kept}
        return result.model_copy(update=identity | {"tool": tool, "finished": finished or timestamp()})

    def error(self, message: str) -> Result:
        """A result that needs no reading of the plan, which may be an older release's."""
        return Result(
            part=self.part, revision=self.revision, units=self.units, verdict="error", message=message
        )


@dataclass(frozen=True, eq=False)
class PointBatch:
    """Ball centres as the machine gave them: mm, machine coordinates."""

    feature: str
    centres: Array
    probe_radius: float
    normals: Array | None = None


@dataclass(frozen=True)
class Undone:
    """The operator took back a feature's last points. They stay stored, and are not evaluated."""

    feature: str
    count: int


@dataclass(frozen=True)
class RunSummary:
    run_id: str
    plan_name: str
    part: str
    revision: str
    serial: str | None
    started: str
    finished: str | None
    verdict: Verdict | None
    """None while it is under way."""
    points: int


@dataclass(frozen=True)
class StoredRun:
    start: RunStart
    tool: str | None
    result: Result | None
    """None while it is under way."""


@dataclass(frozen=True)
class Outgoing:
    number: int
    topic: str
    payload: str
    run_id: str = ""
