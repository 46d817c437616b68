"""The plan's keys that name CAD models."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from metrology.model import Model
from metrology.plan.fields import Box, PlanTable

FileName = Annotated[str, Field(min_length=1, max_length=500)]


def _not_a_corner(fixture: Any) -> Any:
    if isinstance(fixture, list | tuple) and fixture and isinstance(fixture[0], int | float):
        raise ValueError("a box is a pair of corners within the list, as in [[[0, 0, 0], [20, 10, 5]]]")
    return fixture


Fixture = Annotated[FileName | Box, BeforeValidator(_not_a_corner)]


class Modelled(PlanTable):
    model: FileName | None = None
    """The part's solid, STEP or STL, beside the plan and in its coordinates. An STL is in its units."""
    solid: Annotated[int, Field(ge=1, strict=True)] | None = None
    """Which of a STEP model's solids is the part, the largest being 1. The others are taken to be absent."""
    fixtures: Annotated[tuple[Fixture, ...], Field(max_length=100)] = ()
    """More such files, or boxes as two corners, which the probe avoids."""
    _models: dict[str, Model] = PrivateAttr(default_factory=dict)

    @model_validator(mode="after")
    def _solid_is_the_models(self) -> Self:
        if self.solid is not None and (self.model is None or self.model in self.fixtures):
            raise ValueError("`solid` chooses within `model`, which must be given, and be no fixture too")
        return self

    @property
    def models(self) -> dict[str, Model]:
        """Those that were read from files, by the names that the plan gives."""
        return self._models

    @property
    def part_model(self) -> Model | None:
        return None if self.model is None else self._models.get(self.model)

    def with_models(self, models: dict[str, Model]) -> Self:
        plan = self.model_copy()
        plan._models = models
        return plan

    def fixture_models(self, mm_per_unit: float) -> list[Model]:
        return [
            self._models[each]
            if isinstance(each, str)
            else Model.of_box(f"fixture {number}", np.array(each) * mm_per_unit)
            for number, each in enumerate(self.fixtures, start=1)
        ]
