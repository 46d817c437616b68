"""The value types that plan keys share."""

import math
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

# Strict, so that `true` or "5" never passes for a number.
Number = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-1e9, le=1e9)]
Positive = Annotated[float, Field(strict=True, allow_inf_nan=False, gt=0, le=1e9)]
NonNegative = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=1e9)]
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


class PlanTable(BaseModel):
    """A table of the plan. An unknown key is an error, because a misspelt one would drop a requirement."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)
