"""The keys of every feature that has points of its own."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from metrology.plan.fields import PlanTable, Positive, Vector
from metrology.plan.holes import HoleNote
from metrology.plan.patterns import Pattern
from metrology.plan.probing import FeatureProbing
from metrology.solver.criteria import Criterion


def _as_written(schema: dict[str, Any], model: type[Any]) -> None:
    """A parsed feature has all its nominals, but a written one may leave them to other keys."""
    needed = [key for key in schema["required"] if key != "type"]
    choices = [
        {"anyOf": [{"required": [other]} for other in (key, *model.filled_from[key])]}
        for key in needed
        if key in model.filled_from
    ]
    typed = {"required": [key for key in needed if key not in model.filled_from]}
    schema["required"] = ["type"]
    schema["anyOf"] = [typed | ({"allOf": choices} if choices else {}), {"required": ["faces"]}]


class Filter(PlanTable):
    """The Gaussian filter for a scan."""

    cutoff: Positive | None = None
    """Cut-off wavelength, in the plan's units."""
    upr: Positive | None = None
    """Cut-off in undulations per revolution."""

    @model_validator(mode="after")
    def _one_cutoff(self) -> Self:
        if (self.cutoff is None) == (self.upr is None):
            raise ValueError("give either `cutoff` or `upr`")
        return self


class MeasuredFeature(FeatureProbing):
    """A feature that has points of its own."""

    model_config = ConfigDict(json_schema_extra=_as_written)
    filled_from: ClassVar[dict[str, tuple[str, ...]]] = {}
    """By a key that may be left out, those of which one must then be given."""

    pattern: Pattern | None = None
    """Makes it a group of like features, NAME_1, NAME_2 and so on. On a parsed plan it is None."""
    faces: Annotated[tuple[Vector, ...], Field(min_length=1, max_length=5000)] | None = None
    """A point on each of its faces of the `model`, in place of its nominals."""
    fit: Criterion | None = None
    """The criterion for its axis and size, in place of the standard's."""
    weights: Literal["uniform", "area"] = "uniform"
    outliers: Annotated[float, Field(strict=True, ge=2, le=100)] | None = None
    """Remove points beyond this many standard deviations."""
    filter: Filter | None = None

    @model_validator(mode="after")
    def _spelled_out(self) -> Self:
        if short := [key for key in ("pattern", *HoleNote.model_fields) if self.__dict__.get(key)]:
            raise ValueError(f"`{short[0]}` makes features of its own; read the plan with `parse_plan`")
        return self
