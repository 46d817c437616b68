"""The keys of a characteristic that shape and place its tolerance zone."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from metrology.plan.fields import Direction, Flag, Name, Number, PlanTable, Positive, Vector
from metrology.plan.words import Balloon


class UnitOfForm(PlanTable):
    """The length or the area that a form tolerance applies to, wherever on the feature that lies."""

    length: Positive | None = None
    """For flatness, the side of a square."""
    size: tuple[Positive, Positive] | None = None
    """Along the face's `x_axis`, or the characteristic's `direction`, and across it."""
    diameter: Positive | None = None

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if sum(key is not None for key in (self.length, self.size, self.diameter)) != 1:
            raise ValueError("write it as 25, [25, 25] or { diameter = 25 }")
        return self

    @property
    def sides(self) -> tuple[float, float]:
        """Of the rectangle around it."""
        side = self.length or self.diameter or 0.0
        return self.size or (side, side)

    def __str__(self) -> str:
        if self.size:
            return f"{self.size[0]:g} x {self.size[1]:g}"
        return f"Ø{self.diameter:g}" if self.diameter else f"{self.length:g}"


class Portion(PlanTable):
    """The part of a feature that a tolerance is limited to."""

    stretch: tuple[Number, Number] | None = None
    """Of an axis or a line: from and to, measured along it from its `origin`."""
    origin: Vector | None = None
    """The centre of an area of a face."""
    size: tuple[Positive, Positive] | None = None
    """Of a rectangular area: along `x_axis`, and across it."""
    x_axis: Direction | None = None
    """By default, the face's own."""
    diameter: Positive | None = None
    """Of a round area."""

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        given = {key for key, value in self if value is not None}
        areas = ({"origin", "size"}, {"origin", "size", "x_axis"}, {"origin", "diameter"})
        if given not in ({"stretch"}, *areas):
            raise ValueError("write a stretch as [5, 20], or an area as `origin` with `size` or `diameter`")
        if self.stretch and self.stretch[0] >= self.stretch[1]:
            raise ValueError("a stretch runs from the lesser distance to the greater; write it as [5, 20]")
        return self

    def __str__(self) -> str:
        if self.stretch:
            return f"from {self.stretch[0]:g} to {self.stretch[1]:g}"
        shape = UnitOfForm(size=self.size, diameter=self.diameter)
        return f"in {shape} at ({', '.join(f'{value:g}' for value in self.origin or ())})"


def _as_unit(value: Any) -> Any:
    if isinstance(value, dict | UnitOfForm):
        return value
    return {"size" if isinstance(value, list | tuple) else "length": value}


def _as_portion(value: Any) -> Any:
    return value if isinstance(value, dict | Portion) else {"stretch": value}


_Per = Annotated[
    UnitOfForm,
    BeforeValidator(_as_unit, json_schema_input_type=Positive | tuple[Positive, Positive] | UnitOfForm),
]
_Within = Annotated[
    Portion, BeforeValidator(_as_portion, json_schema_input_type=tuple[Number, Number] | Portion)
]


class ZoneKeys(PlanTable):
    zone: Literal["diameter", "planes", "sphere"] | None = None
    direction: Direction | None = None
    """Across a two-plane zone; along a distance, a coordinate or line elements; the normal of a line
    profile's sections; the axis that an angle is taken from."""
    projected: Number | None = None
    """The length of a projected zone. A negative one projects the other way."""
    by: Literal["axis", "surface"] = "axis"
    """At MMC or LMC: judge the axis, or the surface against its virtual condition."""
    simultaneous: Flag | Name | None = None
    """Position and profile: share one gauge pose with the others of the same datums. A name makes a group."""
    composite: Balloon | None = None
    """This is a lower segment of the position or profile with that id."""
    outside: Number | None = None
    """Profile: how much of the zone lies toward the air. Half by default."""
    form_only: Flag = False
    """Profile: the zone may grow and shrink, so the value is maximum less minimum."""
    best_fit: Flag = False
    """Form-only profile: move the nominal freely, although the datums or `aligned` would hold it."""
    combined: Flag = False
    """All the features lie in one zone: ISO's CZ, ASME's continuous feature."""
    tangent_plane: Flag = False
    """Judge the plane that rests on a face's high points, in place of the face."""
    per: _Per | None = None
    """Form per unit length or area, wherever that lies: 25, [25, 25] or { diameter = 25 }."""
    within: _Within | None = None
    """Limits the zone to a stretch of an axis or a line, [5, 20], or to an area of a face,
    { origin = [10, 10, 0], size = [20, 8] }."""
    all_around: Flag = False
    """Profile: the features make a closed outline."""
    all_over: Flag = False
    """Profile: the features are all of the part that no other tolerance locates."""
