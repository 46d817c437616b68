"""What an evaluation gives beside its result."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from metrology.datums.frames import Frames
from metrology.geometry.arrays import Array
from metrology.result import AddedTouches, Result, Unsettled
from metrology.tolerances.finding import Trace
from metrology.tolerances.judging import Outcome

Review = Callable[[Frames, Mapping[str, Outcome]], tuple[list[AddedTouches], list[Unsettled]] | None]
"""Says what was added to a run's touches and what stays in doubt; or None, if more are to come."""


@dataclass(frozen=True)
class Evaluation:
    result: Result
    machine_from_plan: Array | None = None
    """The part as it lies; None if it could not be found."""
    surfaces: dict[str, Trace] = field(default_factory=dict)
    """Each measured feature against its own fit."""
    traces: dict[tuple[str, str], Trace] = field(default_factory=dict)
    """By characteristic id and feature, against the zone: form, orientation, location, runout, profile."""
    bad_input: bool = False
    """The verdict is `error` because of the points: missing, too few, collinear."""
