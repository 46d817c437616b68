"""Holes, pins, radii and cones."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from metrology.plan.fields import (
    ApexAngle,
    Direction,
    Name,
    NonNegative,
    Number,
    Positive,
    Side,
    Vector,
    square_to,
    valid,
)
from metrology.plan.holes import HoleNote
from metrology.plan.measured import MeasuredFeature
from metrology.plan.words import Balloon


class AboutAxis(MeasuredFeature):
    origin: Vector
    """The centre; of the start face, for a cylinder or a cone."""
    axis: Direction
    side: Side


class _Round(AboutAxis):
    filled_from = {"diameter": ("radius",)}

    diameter: Positive
    radius: Positive | None = None
    """In place of `diameter`. On a parsed plan it is None."""
    arc: Annotated[float, Field(strict=True, ge=1, lt=360)] | None = None
    """The degrees of it that there are, as in a corner's radius."""
    x_axis: Annotated[Direction, square_to("axis")] | None = None
    """With `arc`: from the axis toward the middle of the arc."""

    @model_validator(mode="before")
    @classmethod
    def _with_a_diameter(cls, keys: Any) -> Any:
        if not isinstance(keys, dict) or keys.get("radius") is None:
            return keys
        if "diameter" in keys:
            raise ValueError("`radius` stands in place of `diameter` or `faces`; remove one of them")
        radius = valid(Positive, keys["radius"])
        return keys | ({"diameter": 2 * radius, "radius": None} if radius else {"diameter": 1.0})

    @model_validator(mode="after")
    def _arc_is_placed(self) -> Self:
        if (self.arc is None) != (self.x_axis is None):
            raise ValueError("`arc` and `x_axis`, which points from the axis to its middle, go together")
        return self


class Circle(_Round):
    type: Literal["circle"]


class Cylinder(HoleNote, _Round):
    filled_from = {
        "diameter": ("radius", "thread"),
        "length": ("depth",),
        "side": ("thread", "depth", "counterbore", "countersink"),
    }

    type: Literal["cylinder"]
    length: Positive
    sunk: NonNegative = 0.0
    """How far `origin` lies under the face at which a projected zone starts. A counterbore sets it."""
    thread: Name | None = None
    """Such as "M6", "M8x1-6H" or "1/4-20 UNC". It gives `diameter`, that of the crests, and `pitch`."""
    pitch: Number | None = None
    """Of a thread that the tables lack. Negative for a left-hand one."""
    gauge: Balloon | None = None
    """The id under which the thread stands among the `unchecked`; NAME-thread by default."""

    @model_validator(mode="after")
    def _thread_is_whole(self) -> Self:
        if self.thread is None:
            if self.pitch is not None or self.gauge is not None:
                raise ValueError("`pitch` and `gauge` belong to a `thread`; add it")
        elif not self.pitch or self.gauge is None:
            raise ValueError("a `thread` needs a `pitch` and a `gauge`, which `parse_plan` fills in")
        elif self.scan or self.arc or self.filter:
            raise ValueError("a thread is touched point by point, all round; remove `scan`, `filter`, `arc`")
        return self


class Cone(AboutAxis):
    type: Literal["cone"]
    diameter: NonNegative
    """At `origin`."""
    length: Positive
    angle: ApexAngle
    """The full apex angle, widening along `axis`."""
    mouth: Name | None = None
    """The plane in which its wide end lies. Its diameter is then judged there, as a countersink's is."""
