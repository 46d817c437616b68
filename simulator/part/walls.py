"""Without a model, a hole or a pin must be made longer or shorter to meet what it ends in. mm."""

import math
from collections.abc import Mapping

import numpy as np

from metrology.checking import with_values
from metrology.geometry import Array
from metrology.plan import Cone, Cylinder, Measured, Plane
from metrology.solid import TOUCHING, Patch, Solid

_AROUND = np.arange(8) / 8
_ON_IT = 0.02
_LEAST = 1e-6


def meeting_their_ends(nominal: Solid, made: Mapping[str, Measured]) -> dict[str, Measured]:
    features = dict(made)
    for name, feature in made.items():
        if not isinstance(feature, Cylinder):
            continue
        (wall,), axis, levels = nominal.patches[name], np.array(feature.axis), [0.0, feature.length]
        for side in (0, 1):
            other = _end_of(nominal, wall, side)
            if isinstance(end := features.get(other), Cone):
                features[other], meeting = _cut_to(end, feature.diameter)
                levels[side] = float((meeting - feature.origin) @ axis)
            elif isinstance(end, Plane):
                levels[side] = float(
                    np.subtract(end.origin, feature.origin) @ end.normal / (axis @ end.normal)
                )
        length = levels[1] - levels[0]
        if length > TOUCHING and max(abs(levels[0]), abs(length - feature.length)) > _LEAST:
            changes = {"origin": feature.origin + levels[0] * axis, "length": np.array(length)}
            features[name] = with_values(feature, changes)
    return features


def _end_of(nominal: Solid, wall: Patch, side: int) -> str:
    """The face, seat, countersink or drill point on which the wall has its rim, if any."""
    rim = wall.grid(np.array([float(side)]), _AROUND)
    for other in nominal.near(rim, TOUCHING):
        is_across = (
            nominal.features[other.feature].type in ("plane", "cone") and abs(other.axis @ wall.axis) > 0.999
        )
        if is_across and np.abs(other.heights(rim)).max() < _ON_IT and other.inset(rim).max() > -TOUCHING:
            return other.feature
    return ""


def _cut_to(cone: Cone, diameter: float) -> tuple[Measured, Array]:
    """The cone with its nearer end of this diameter, which leaves no lip; and the centre of that end."""
    level = (diameter - cone.diameter) / 2 / math.tan(math.radians(cone.angle / 2))
    meeting = cone.origin + level * np.array(cone.axis)
    if level > cone.length / 2:
        return with_values(cone, {"length": np.array(level)}), meeting
    changes = {"origin": meeting, "diameter": np.array(diameter), "length": np.array(cone.length - level)}
    return with_values(cone, changes), meeting
