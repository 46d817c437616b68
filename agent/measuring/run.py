"""A run that has been accepted."""

import asyncio
from dataclasses import dataclass, field

from agent.journal.gathering import gather
from agent.journal.records import PointBatch, RunStart, Undone
from agent.probing import Operator
from metrology.inspection import FeaturePoints
from metrology.plan import Plan


def uncertainty_in_units(start: RunStart, plan: Plan) -> float | None:
    return start.probing_uncertainty and start.probing_uncertainty / plan.mm_per_unit


@dataclass(eq=False)
class Run:
    start: RunStart
    plan: Plan
    operator: Operator = field(default_factory=Operator)
    tool: str | None = None
    entries: list[PointBatch | Undone] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)
    """The features that a partial run does not measure, each with its reason."""
    failure: BaseException | None = None
    """The first thing that went wrong. With one, the verdict is `error`."""
    ended: asyncio.Event = field(default_factory=asyncio.Event)
    """Set by a failure or by the evaluation, whichever comes first."""

    def fail(self, failure: BaseException) -> bool:
        """False if the run had ended already."""
        if self.ended.is_set():
            return False
        self.failure = failure
        self.ended.set()
        return True

    def measured(self) -> dict[str, FeaturePoints]:
        return gather(self.entries, self.plan.mm_per_unit)
