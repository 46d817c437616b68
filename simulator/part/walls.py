"""Without a model, a hole or a pin must be made longer or shorter to follow the faces that it ends in. mm."""

from collections.abc import Mapping

import numpy as np

from metrology.checking import with_values
from metrology.features import nominal_of
from metrology.geometry import Array, Cone
from metrology.plan import Cylinder, Measured
from metrology.solid import TOUCHING, Patch, Solid

_AROUND = np.arange(8) / 8


def following_their_ends(nominal: Solid, made: Mapping[str, Measured]) -> dict[str, Measured]:
    features = dict(made)
    for name, feature in made.items():
        if not isinstance(feature, Cylinder):
            continue
        (wall,), axis = nominal.patches[name], np.array(feature.axis)
        start, end = (_slide(nominal, made, wall, side) for side in (0.0, 1.0))
        if (start or end) and feature.length + end - start > TOUCHING:
            changes = {
                "origin": feature.origin + start * axis,
                "length": np.array(feature.length + end - start),
            }
            features[name] = with_values(feature, changes)
    return features


def _slide(nominal: Solid, made: Mapping[str, Measured], wall: Patch, side: float) -> float:
    """How far the face, seat or drill point at this end has moved along the wall, beyond the wall itself."""
    rim = wall.grid(np.array([side]), _AROUND)

    def moved(name: str) -> Array:
        before, after = (nominal_of(features[name]).situation for features in (nominal.features, made))
        middle = rim.mean(axis=0, keepdims=True)
        return np.asarray(
            after.foot(middle)[0] - middle[0] if before.kind == "plane" else after.point - before.point
        )

    for other in nominal.near(rim, TOUCHING):
        kind = nominal.features[other.feature].type
        is_end = kind == "plane" or isinstance(other.shape, Cone)
        if not is_end or abs(other.axis @ wall.axis) < 0.999:
            continue
        if np.abs(other.heights(rim)).max() < TOUCHING and other.inset(rim).max() > -TOUCHING:
            return float((moved(other.feature) - moved(wall.feature)) @ wall.axis)
    return 0.0
