"""Without a model, a hole or a pin must be made longer or shorter to meet what it ends in. mm."""

import math
from collections.abc import Mapping

import numpy as np

from metrology.checking import with_values
from metrology.features import nominal_of
from metrology.geometry import Array
from metrology.plan import Cone, Cylinder, Measured
from metrology.solid import TOUCHING, Patch, Solid

_AROUND = np.arange(8) / 8


def meeting_their_ends(nominal: Solid, made: Mapping[str, Measured]) -> dict[str, Measured]:
    features = dict(made)
    for name, feature in made.items():
        if not isinstance(feature, Cylinder):
            continue
        (wall,), slides = nominal.patches[name], [0.0, 0.0]
        for side in (0, 1):
            rim = wall.grid(np.array([float(side)]), _AROUND)
            if not (end := _end_of(nominal, wall, rim)):
                continue
            slides[side] = float(
                (_move(nominal, made, end, rim) - _move(nominal, made, name, rim)) @ wall.axis
            )
            if isinstance(cone := made[end], Cone) and cone.diameter < TOUCHING:  # a drill point
                length = (feature.diameter - cone.diameter) / 2 / math.tan(math.radians(cone.angle / 2))
                features[end] = cone.model_copy(update={"length": length})
        if any(slides) and (length := feature.length + slides[1] - slides[0]) > TOUCHING:
            origin = feature.origin + slides[0] * np.array(feature.axis)
            features[name] = with_values(feature, {"origin": origin, "length": np.array(length)})
    return features


def _end_of(nominal: Solid, wall: Patch, rim: Array) -> str | None:
    """The face, seat, countersink or drill point in which the wall has this rim."""
    for other in nominal.near(rim, TOUCHING):
        if (
            nominal.features[other.feature].type not in ("plane", "cone")
            or abs(other.axis @ wall.axis) < 0.999
        ):
            continue
        if np.abs(other.heights(rim)).max() < TOUCHING and other.inset(rim).max() > -TOUCHING:
            return other.feature
    return None


def _move(nominal: Solid, made: Mapping[str, Measured], name: str, rim: Array) -> Array:
    """Of a feature, by the rim."""
    before, after = (nominal_of(features[name]).situation for features in (nominal.features, made))
    middle = rim.mean(axis=0, keepdims=True)
    if before.kind == "plane":
        return np.asarray(after.foot(middle) - before.foot(middle)).ravel()
    return np.asarray(after.point - before.point)
