"""The value types that plan keys share."""

import math
from functools import cache
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
)

from metrology.documented import Documented

# Strict, so that `true` or "5" never passes for a number.
Number = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-1e9, le=1e9)]
Positive = Annotated[float, Field(strict=True, allow_inf_nan=False, gt=0, le=1e9)]
NonNegative = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=1e9)]
ApexAngle = Annotated[float, Field(strict=True, gt=0, lt=180)]
Flag = Annotated[bool, Field(strict=True)]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Vector = tuple[Number, Number, Number]
Side = Literal["internal", "external"]
Standard = Literal["asme", "iso", "legacy"]


def _normalised(vector: Vector) -> Vector:
    length = math.hypot(*vector)
    if length < 1e-12:
        raise ValueError("a direction cannot be zero; give one such as [0, 0, 1]")
    return (vector[0] / length, vector[1] / length, vector[2] / length)


def _ascending(limits: tuple[float, float]) -> tuple[float, float]:
    if limits[0] > limits[1]:
        raise ValueError(f"the limits are reversed; write [{limits[1]}, {limits[0]}], low first")
    return limits


def _low_corner_first(corners: tuple[Vector, Vector]) -> tuple[Vector, Vector]:
    x, y, z = (sorted(pair) for pair in zip(*corners, strict=True))
    return (x[0], y[0], z[0]), (x[1], y[1], z[1])


Box = Annotated[tuple[Vector, Vector], AfterValidator(_low_corner_first)]
Direction = Annotated[Vector, AfterValidator(_normalised)]
Limits = Annotated[tuple[Number, Number], AfterValidator(_ascending)]


# Directions typed to three decimals are this far from square; more is a mistake.
_SQUARE_WITHIN = math.sin(math.radians(1))


def square_to(other_key: str) -> AfterValidator:
    def square(direction: Vector, info: ValidationInfo) -> Vector:
        other = info.data.get(other_key)
        if other is None:
            return direction
        along = sum(a * b for a, b in zip(direction, other, strict=True))
        if abs(along) > _SQUARE_WITHIN:
            raise ValueError(f"it must be perpendicular to `{other_key}`; correct one of them")
        x, y, z = ((a - along * b) / math.sqrt(1 - along**2) for a, b in zip(direction, other, strict=True))
        return (x, y, z)

    return AfterValidator(square)


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def valid(kind: Any, value: Any) -> Any:
    """The value as that type, or None. The plan's own validation will say what is wrong with it."""
    try:
        return _adapter(kind).validate_python(value)
    except ValidationError:
        return None


class PlanTable(Documented):
    """A table of the plan. An unknown key is an error, because a misspelt one would drop a requirement."""

    model_config = ConfigDict(extra="forbid", frozen=True)
