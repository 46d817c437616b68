"""What judging a characteristic finds, before the decision rule turns it into a verdict."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from metrology.datums.gauge import ROUNDING
from metrology.geometry.arrays import Array


@dataclass(frozen=True)
class Trace:
    """Points and their deviations, for a plot."""

    points: Array
    """(n, 3) surface points, or the ends of an axis, in the plan's coordinates."""
    deviations: Array
    """(n,) toward the air from the middle of the zone, or from true position."""


@dataclass(frozen=True)
class Gaps:
    """Where points are missing, unless the feature has no surface there."""

    places: Callable[[], Array]
    """(n, 3) in the plan's coordinates."""
    cure: str


@dataclass(frozen=True)
class Finding:
    """One feature's figures under one characteristic."""

    feature: str
    value: float
    lower: float | None
    upper: float
    method: str
    bonus: float = 0.0
    nominal: float | None = None
    judged: tuple[float, ...] = ()
    """The figures that must lie in the limits, where that is not just `value`."""
    details: dict[str, float] = field(default_factory=dict)
    zone: str | None = None
    offset: Array | None = None
    before_shift: float | None = None
    shift: Array | None = None
    """The gauge's pose in the frame's coordinates."""
    trace: Trace | None = None
    note: str | None = None
    doubt: str | None = None
    """Why the points cannot support a pass, although the value may."""
    doubt_of_failure: str | None = None
    """Why they cannot support a fail."""
    gaps: Gaps | None = None

    @property
    def is_out(self) -> bool:
        return self.margin < -ROUNDING

    @property
    def margin(self) -> float:
        figures = self.judged or (self.value,)
        if not all(map(math.isfinite, (*figures, self.value, self.upper))):
            return math.nan
        return min(self.upper - max(figures), math.inf if self.lower is None else min(figures) - self.lower)


def rank(finding: Finding) -> tuple[bool, bool, float]:
    """A feature with several zones is as bad as its worst: a sure failure, then a doubt."""
    is_sure = finding.is_out and not finding.doubt_of_failure
    return not is_sure, not (finding.is_out or finding.doubt), finding.margin
