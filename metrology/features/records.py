"""The points that were measured on a feature."""

from dataclasses import dataclass

import numpy as np

from metrology.errors import InputError
from metrology.geometry.arrays import Array

# Farther out than this, in the plan's units, a number is a corrupt reading and not a place.
_FARTHEST = 1e9


@dataclass(frozen=True)
class FeaturePoints:
    """One feature's points, in machine coordinates and the plan's units."""

    points: Array
    normals: Array | None = None
    """Out of the material, or zero where one is not known.

    They tell which way up the part lies, and must agree with the plan.
    """
    probe_radius: float = 0.0
    """The points are centres of a ball of this radius."""

    def checked(self) -> "FeaturePoints":
        """The same as float arrays. Raises `InputError` unless they are sound."""
        points = np.asarray(self.points, dtype=np.float64)
        if not points.size:
            raise InputError("it has no points")
        if points.ndim != 2 or points.shape[1] != 3:
            raise InputError(f"its points must be rows of x, y, z, not an array of shape {points.shape}")
        if not -_FARTHEST < points.min() <= points.max() < _FARTHEST:
            index = int(np.argmin((np.abs(points) < _FARTHEST).all(axis=1)))
            raise InputError(
                f"its point {index + 1} is NaN, infinite or out of range: {points[index].tolist()}"
            )
        if not 0 <= self.probe_radius < _FARTHEST:
            raise InputError(f"the probe radius must be zero or positive, not {self.probe_radius}")
        normals = None if self.normals is None else np.asarray(self.normals, dtype=np.float64)
        if normals is not None and normals.shape != points.shape:
            raise InputError(f"it has {len(points)} points but {len(normals)} normals")
        return FeaturePoints(points, normals, float(self.probe_radius))


def thinned(points: Array, most: int) -> Array:
    """Up to `most` rows, picked by the golden ratio so that no period of a scan lines up with them."""
    if len(points) <= most:
        return points
    return points[np.unique((np.arange(most) * 0.6180339887498949 % 1 * len(points)).astype(np.intp))]
