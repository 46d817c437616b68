"""Where an operator would touch a feature, with no thought for a stylus's reach."""

import numpy as np

from metrology.geometry.arrays import Array
from metrology.solid.places.called_for import spread
from metrology.solid.solid import Solid


def hand_places(solid: Solid, name: str, count: int) -> list[tuple[int, Array]]:
    """In the order of probing: the index of a patch of the feature, and points on it."""
    feature, patches = solid.features[name], solid.patches[name]
    if not patches:
        return []
    if feature.probe_points:
        points = np.array(feature.probe_points)
        owners = np.abs([patch.heights(points) for patch in patches]).argmin(axis=0)
        return [(int(owner), point[None]) for owner, point in zip(owners, points, strict=True)]
    for margin in (patches[0].margin, patches[0].margin / 4, 0.0):
        if groups := spread(feature, patches, count, margin):
            return list(enumerate(groups))
    return []


def places_in_space(solid: Solid, name: str, count: int) -> Array:
    """On a point or a line that has no surface."""
    keys = dict(solid.features[name])
    along = np.multiply(keys.get("direction", 0.0), keys.get("length", 0.0))
    return np.asarray(np.array(keys["origin"]) + np.linspace(0, 1, count)[:, None] * along)
