"""An inch plan's features in mm, which machines and margins are in."""

from typing import Any

from metrology.plan import Plan
from metrology.plan.features import Measured, Surface

_LENGTHS = (
    "origin",
    "length",
    "size",
    "width",
    "diameter",
    "diameters",
    "tube_diameter",
    "ring",
    "pitch",
    "sunk",
    "points",
    "faces",
    "probe_points",
)


def features_in_mm(plan: Plan) -> dict[str, Measured]:
    scale = plan.mm_per_unit
    if scale == 1:
        return plan.measured_features
    return {name: _in_mm(feature, scale) for name, feature in plan.measured_features.items()}


def _in_mm(feature: Measured, scale: float) -> Measured:
    lengths = {key: _scaled(value, scale) for key in _LENGTHS if (value := getattr(feature, key, None))}
    feature = feature.model_copy(update=lengths)
    if isinstance(feature, Surface) and feature.modelled:
        return feature.modelled_as(feature.modelled.in_mm())
    return feature


def _scaled(value: Any, scale: float) -> Any:
    return tuple(_scaled(item, scale) for item in value) if isinstance(value, tuple) else value * scale
