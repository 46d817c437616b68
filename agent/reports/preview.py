"""A route as `check --report` draws it. mm, plan coordinates."""

from collections.abc import Sequence
from dataclasses import dataclass

from metrology.geometry import Array


@dataclass(frozen=True, eq=False)
class Leg:
    feature: str | None
    """None for the touches that find the part."""
    path: Array
    """(n, 3): the ball's centre, from the end of the leg before, through every touch."""
    touches: Array
    """(m, 3), on the surface."""
    axis: Array
    """Of the stylus, from the ball toward the head."""
    tooling: str = ""
    """Tool and head angles, in words."""
    count: int | None = None
    """Of the points that it takes, where `touches` is only a sample of a scan."""


@dataclass(frozen=True)
class Unreached:
    feature: str
    reason: str
    cures: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Preview:
    legs: Sequence[Leg] = ()
    unreached: Sequence[Unreached] = ()
    up: Sequence[float] = (0.0, 0.0, 1.0)
    """Away from the machine's table."""
    notes: Sequence[str] = ()
    problems: Sequence[str] = ()
    """Whatever else keeps the plan from running."""
    effort: str = ""
    """Touches, travel and time, in words."""
    seconds: float = 0.0
    """The estimated time."""
