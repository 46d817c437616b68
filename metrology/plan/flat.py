"""Faces, and pairs of them."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from metrology.plan.fields import ApexAngle, Direction, NonNegative, Positive, Side, Vector, square_to, valid
from metrology.plan.measured import MeasuredFeature

_Diameters = tuple[NonNegative, NonNegative]


def _inner_first(value: Any) -> tuple[float, float]:
    inner, outer = sorted(
        valid(_Diameters, value if isinstance(value, list | tuple) else (0, value)) or (0, 0)
    )
    if inner == outer:
        raise ValueError("give a round face one diameter, and a ring two that differ, such as [40, 70]")
    return inner, outer


_Ring = Annotated[_Diameters, BeforeValidator(_inner_first, json_schema_input_type=Positive | _Diameters)]


class _Rectangle(MeasuredFeature):
    origin: Vector
    """The centre of the plane, or of the median plane."""
    normal: Direction
    x_axis: Annotated[Direction, square_to("normal")]
    """A plane needs none if it is round, or if its `normal` is along Z: it is then X."""
    size: tuple[Positive, Positive]
    """Along `x_axis`, and across it."""


class Plane(_Rectangle):
    filled_from = {"size": ("diameter",), "x_axis": ("normal",)}

    type: Literal["plane"]
    ring: _Ring | None = Field(default=None, alias="diameter")
    """In place of `x_axis` and `size`: a round face's diameter, or a ring's two. `size` is then the square
    around it."""

    @model_validator(mode="before")
    @classmethod
    def _with_a_rectangle(cls, keys: Any) -> Any:
        if not isinstance(keys, dict):
            return keys
        normal = valid(Direction, keys.get("normal")) or (0, 0, 0)
        if keys.get("diameter") is None:
            return {"x_axis": (1, 0, 0)} | keys if abs(normal[2]) == 1 else keys
        ring = valid(_Ring, keys["diameter"])
        square = (ring[1] if ring else 1.0,) * 2
        if ring and "faces" not in keys and valid(_Diameters, keys.get("size", square)) != square:
            raise ValueError("`diameter` stands in place of `size`; remove one of them")
        x, y, z = normal
        across = (1 - x * x, -x * y, -x * z) if abs(x) < 0.9 else (-y * x, 1 - y * y, -y * z)
        return {"x_axis": across} | keys | {"size": square}

    @model_serializer(mode="wrap")
    def _as_written(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {"diameter" if key == "ring" else key: value for key, value in dump(self).items()}


class Width(_Rectangle):
    type: Literal["width"]
    width: Positive
    side: Side


class Wedge(_Rectangle):
    type: Literal["wedge"]
    width: NonNegative
    """At `origin`, measured along `normal`."""
    angle: ApexAngle
    """Between its faces, widening along `x_axis`."""
    side: Side
