"""A hole or a wall lies on one side of the face that it meets. On a thin part, only that tells its mirror."""

from collections.abc import Iterator, Mapping
from functools import lru_cache

import numpy as np

from metrology.features.drawing import Drawing
from metrology.geometry.arrays import Array
from metrology.geometry.shapes import Shape
from metrology.identity.extents import BESIDE_SECTION
from metrology.plan.features import Plane

_CLEAR_OF_FACE = 0.3  # mm
_IN_FACE = 1e-3  # mm


def walls_beyond_faces(
    drawing: Drawing, seen: Mapping[str, tuple[Array, Shape, float]]
) -> Iterator[tuple[str, str]]:
    """Each such wall, with its face. `seen` has points in plan coordinates, a shape and a tolerance."""
    for face, sides in _sides_of_faces(drawing).items():
        walls = [name for name in sides if name in seen]
        if face not in seen or not walls:
            continue
        points, shape, tolerance = seen[face]
        centres = np.array([seen[name][0].mean(axis=0) for name in walls])
        # From the face as it was touched, which may lean in this pose.
        middle, levels = points.mean(axis=0), shape.distance(points)
        flat = (points - middle) @ shape.placement[:3, :2]
        lean = np.linalg.lstsq(flat, levels - levels.mean(), rcond=0.05)[0]
        heights = drawing.nominal(face).shape.distance(centres) - levels.mean()
        heights -= (centres - middle) @ shape.placement[:3, :2] @ lean
        clear = _CLEAR_OF_FACE / drawing.plan.mm_per_unit + tolerance + np.ptp(levels - flat @ lean)
        for name, height in zip(walls, heights, strict=True):
            if sides[name] * height < -clear:
                yield name, face


@lru_cache(maxsize=8)
def _sides_of_faces(drawing: Drawing) -> dict[str, dict[str, float]]:
    """By face, the walls that meet it: +1 for those drawn toward its air, -1 for those in its material."""
    features, mm = drawing.plan.measured_features, 1 / drawing.plan.mm_per_unit
    nominals = {name: drawing.nominal(name) for name in features if drawing.nominal(name).has_surface}
    normals = {name: nominal.rows[:, :3] for name, nominal in nominals.items()}
    found: dict[str, dict[str, float]] = {}
    for face, plane in features.items():
        if not isinstance(plane, Plane):
            continue
        axes = np.array([plane.x_axis, np.cross(plane.normal, plane.x_axis), plane.normal])
        for name in (name for name in nominals if np.abs(normals[name] @ axes[2]).max() < 0.5):
            local = (nominals[name].samples - plane.origin) @ axes.T
            inset = drawing.nominal(face).inset(nominals[name].samples)
            low, high = local[:, 2].min() / mm, local[:, 2].max() / mm
            if inset.max() < -_IN_FACE * mm or max(low, -high) > BESIDE_SECTION:
                continue
            if max(-low, high) > _IN_FACE:
                side = float(low > -_IN_FACE) - float(high < _IN_FACE)
            else:  # a hole drawn as a circle on a wider face sinks into it
                side = -float(nominals[name].shape.air_side < 0 and inset.min() > mm)
            if side:
                found.setdefault(face, {})[name] = side
    return found
