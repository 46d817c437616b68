"""An inch plan's features in mm, which machines and margins are in."""

from typing import Any

from metrology.plan import Plan
from metrology.plan.features import Measured

_LENGTHS = (
    "origin",
    "length",
    "size",
    "width",
    "diameter",
    "diameters",
    "tube_diameter",
    "points",
    "probe_points",
)


def features_in_mm(plan: Plan) -> dict[str, Measured]:
    scale = plan.mm_per_unit
    if scale == 1:
        return plan.measured_features
    return {
        name: feature.model_copy(
            update={key: _scaled(value, scale) for key in _LENGTHS if (value := getattr(feature, key, None))}
        )
        for name, feature in plan.measured_features.items()
    }


def _scaled(value: Any, scale: float) -> Any:
    return tuple(_scaled(item, scale) for item in value) if isinstance(value, tuple) else value * scale
