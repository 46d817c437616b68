"""The plan's keys that say how to probe. Lengths are in the plan's units, speeds in those units a second."""

from typing import Annotated, Literal

from pydantic import Field

from metrology.plan.fields import Flag, Name, NonNegative, PlanTable, Positive, Vector

_HeadAngle = Annotated[float, Field(strict=True, ge=-180, le=180)]
_MAX_ADDED = 96


class Touching(PlanTable):
    """Keys that `[probing]` sets for the whole plan, and that a feature may set for itself."""

    approach: Positive | None = None
    """How far before the surface a probing move starts. It shrinks to fit a hole."""
    search: Positive | None = None
    """How far behind the surface a probing move gives up."""
    retract: Positive | None = None
    """How far the ball backs off after a touch; at most `approach`."""
    touch_speed: Positive | None = None
    scan_speed: Positive | None = None
    tool: Name | None = None
    """The machine's name for the tool. Without one, the tool that is mounted."""
    head: tuple[_HeadAngle, _HeadAngle] | None = None
    """The head's A and B angles. A tilts the stylus from straight down; B turns it about the vertical."""
    adaptive: Flag | None = None
    """Add touches where a verdict is in doubt. By default, on features with no `count` or `probe_points`."""
    max_added: Annotated[int, Field(strict=True, ge=0, le=500)] | None = None
    """The most touches that may be added to one feature; 96 by default."""


class FeatureProbing(Touching):
    """The probing keys of each measured feature."""

    count: Annotated[int, Field(strict=True, ge=1, le=10_000_000)] | None = None
    """Points to take."""
    probe_points: Annotated[tuple[Vector, ...], Field(min_length=1)] | None = None
    """Exact nominal points to touch."""
    scan: Flag = False
    """Scan it, where the machine can, with about `count` points."""

    def budget(self, probing: Touching) -> int:
        """How many touches may be added to it. Only its own keys can add to its `probe_points`."""
        is_on = self.adaptive
        if is_on is None and self.max_added is not None:
            is_on = True
        if is_on is None and not self.probe_points:
            is_on = not self.count if probing.adaptive is None else probing.adaptive
        most = next(most for most in (self.max_added, probing.max_added, _MAX_ADDED) if most is not None)
        return most if is_on else 0


class Stylus(PlanTable):
    """A stylus, as far as the machine does not tell."""

    ball_diameter: Positive | None = None
    shaft_diameter: Positive | None = None
    length: Positive | None = None
    """From the ball's centre to the probe's body. Without a model, the body stays outside `extent`."""
    body_diameter: Positive | None = None
    """Of the probe's body; 25 mm by default."""
    body_length: Positive | None = None
    """From the stylus to the head; 50 mm by default."""
    head_diameter: Positive | None = None
    """Of the head, and of the ram above it; 60 mm by default."""


class Probing(Touching):
    """The `[probing]` table."""

    move_speed: Positive | None = None
    crossing: Literal["low", "top"] | None = None
    """Between features: only as high as model and fixtures demand, or by the top of the clearance box."""
    manual: Flag = False
    """The operator takes every point with the joystick, after prompts. The agent never moves the machine."""
    partial: Flag = False
    """A driven machine leaves out by name what it cannot reach, as with `--partial`."""
    substitute_tools: Flag = False
    """Where a feature's tool is missing or does not reach it, another of the plan's may take it."""
    misplacement: NonNegative | None = None
    """How far the part may lie from where the fixture should hold it; 2 mm by default."""
    misalignment: Annotated[float, Field(strict=True, ge=0, le=10)] = 1.0
    """How many degrees it may be turned."""
    lie: Vector | None = None
    """How the part lies on the machine, where `--part-at` gives no angles: degrees about fixed X, Y, Z."""
    edge_margin: NonNegative | None = None
    """How far points keep from edges."""
    stylus: Stylus = Stylus()
    tools: dict[Name, Stylus] = {}
    """The styli of the tools that features name."""
    travel: tuple[Vector, Vector] | None = None
    """Two corners of the machine's travel, in machine coordinates."""
