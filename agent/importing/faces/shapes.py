"""The ideal shape of a face whose file does not name it. A cheap test comes before each fit."""

from contextlib import suppress

import numpy as np

from metrology.checking import shape_of
from metrology.errors import InputError
from metrology.geometry import Array, Cone, Cylinder, Plane, Shape, Sphere, Torus
from metrology.model import Region

_STRAIGHT = 0.02  # how far the facets of a flat or straight face may lean
_UNFELT = 1e-4


def ideal_shape(region: Region) -> Shape | None:
    """Some systems save a plane or a cylinder as a spline, and an STL states no surfaces at all."""
    stated = region.model.shapes[region.faces[0]]
    if isinstance(stated, Plane | Cylinder | Cone | Sphere | Torus):
        return stated
    normals, areas = region.mesh.normals, region.mesh.areas
    spreads = np.sqrt(np.abs(np.linalg.eigvalsh((normals.T * areas) @ normals / region.area)))
    with suppress(InputError):
        if spreads[1] < _STRAIGHT:
            return shape_of(Plane, region)
        if spreads[0] < _STRAIGHT and (not region.is_exact or len(_slides(region)) == 2):
            return shape_of(Cylinder, region)
    return None


def turned_shape(region: Region) -> Shape | None:
    slides = _slides(region)
    with suppress(InputError):
        if len(slides) == 3:
            return shape_of(Sphere, region)
        if len(slides) == 1 and np.linalg.norm(axis := slides[0, 3:]) > _UNFELT:
            is_straight = np.ptp(region.samples(64)[1] @ axis) < 10 * _UNFELT * np.linalg.norm(axis)
            return shape_of(Cone, region) if is_straight else shape_of(Torus, region)
    return None


def _slides(region: Region) -> Array:
    """The twists by which the surface slides in itself."""
    points, normals = region.samples(64)
    arms = (points - points.mean(axis=0)) / np.ptp(points, axis=0).max()
    _, gains, twists = np.linalg.svd(np.hstack([normals, np.cross(arms, normals)]), full_matrices=False)
    return np.asarray(twists[gains < _UNFELT * gains[0]])
