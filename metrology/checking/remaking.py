"""A plan's features, made a little otherwise than they are drawn."""

from collections.abc import Mapping
from typing import Any

from metrology.features.drawing import Drawing
from metrology.geometry.arrays import Array
from metrology.geometry.motion import apply, rotate
from metrology.plan.features import Measured, Surface

_PLACES = ("origin", "points")
_DIRECTIONS = ("axis", "normal", "x_axis", "direction", "normals", "extruded")


def moved(feature: Measured, motion: Array) -> Measured:
    if isinstance(feature, Surface) and feature.modelled:
        return feature.modelled_as(feature.modelled.moved(motion))
    values: dict[str, Any] = dict(feature)
    changes = {key: apply(motion, values[key]) for key in _PLACES if key in values}
    changes |= {key: rotate(motion, values[key]) for key in _DIRECTIONS if values.get(key)}
    return with_values(feature, changes)


def with_values(feature: Measured, values: Mapping[str, Array]) -> Measured:
    def plain(value: Any) -> Any:
        return tuple(map(plain, value)) if isinstance(value, list) else value

    return feature.model_copy(update={key: plain(array.tolist()) for key, array in values.items()})


def redrawn(drawing: Drawing, features: Mapping[str, Measured]) -> Drawing:
    """With these features in place of its own. What is constructed from them follows."""
    plan = drawing.plan
    return Drawing(plan.model_copy(update={"features": {**plan.features, **features}}))
