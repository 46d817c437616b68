"""A ball or a rod on a straight move, against one material."""

import math

import numpy as np

from metrology.geometry import Array, way_out
from simulator.part.material import Material
from simulator.part.modelled.part import ModelledPart

_FINE = np.linspace(0.0, 1.0, 17)
_STRIDES_AT_ONCE = 3
_FIRST_CELLS = 32  # along a sweep's longer side
_COARSEST_CELL = 1.0  # mm, at which the search for a rod's contact ends
_CORNERS = np.array([(a, b) for a in (-1, 1) for b in (-1, 1)]) / 2


def first_contact(material: Material, start: Array, end: Array, radius: float) -> float | None:
    """The share of the way at which the ball meets the material."""
    if not _may_meet(material, np.array([start, end]), radius):
        return None

    def gaps(shares: Array, within: float, *, roughly: bool = False) -> Array:
        points = start + np.outer(shares, end - start)
        return np.minimum(
            _distance(material, points, radius, radius + within, roughly=roughly) - radius, within
        )

    stride = max(radius, 0.05)
    shares = np.linspace(0, 1, max(1, math.ceil(math.dist(start, end) / stride)) + 1)
    coarse = gaps(shares, stride, roughly=True)
    # A gap shrinks no faster than the ball moves, so the other strides are clear.
    close = np.flatnonzero(coarse[:-1] + coarse[1:] < stride)
    for first in range(0, len(close), _STRIDES_AT_ONCE):
        fine = (shares[close[first : first + _STRIDES_AT_ONCE], None] + shares[1] * _FINE).ravel()
        if not len(inside := np.flatnonzero(gaps(fine, stride / 16) < 0)):
            continue
        if inside[0] == 0:
            return float(fine[0])
        finest = fine[inside[0] - 1] + (fine[inside[0]] - fine[inside[0] - 1]) * _FINE
        found = gaps(finest, stride / 16)
        at = max(1, int(np.argmax(found < 0)) if found.min() < 0 else len(found) - 1)
        return float(np.interp(0.0, found[[at, at - 1]], finest[[at, at - 1]]))
    return None


def rod_hits(material: Material, start: Array, end: Array, axis: Array, length: float, radius: float) -> bool:
    """The rod is round-ended, and runs along `axis` from a point that goes from `start` to `end`."""
    ends = np.array([start, end])
    if not _may_meet(material, np.vstack([ends, ends + length * axis]), radius):
        return False
    length = min(length, float(way_out(ends, axis, material.box + np.array([[-radius], [radius]])).max()))
    length = max(length, 0.0)
    sides = np.array([end - start, length * axis])
    # A move along the rod sweeps no more than a longer rod.
    if (along := float(sides[0] @ axis)) ** 2 > sides[0] @ sides[0] - 1e-8:
        start, sides = start + min(along, 0.0) * axis, np.array([np.zeros(3), (length + abs(along)) * axis])
    centres, longest = (start + sides.sum(axis=0) / 2)[None], float(np.linalg.norm(sides, axis=1).max())
    longest = max(radius, longest / _FIRST_CELLS)
    while len(centres):
        counts = np.maximum(np.ceil(np.linalg.norm(sides, axis=1) / longest), 1)
        sides = sides / counts[:, None]
        first, second = (
            np.outer(np.arange(n) - (n - 1) / 2, side) for n, side in zip(counts, sides, strict=True)
        )
        centres = (centres[:, None] + (first[:, None] + second).reshape(-1, 3)).reshape(-1, 3)
        reach = max(math.dist(sides[0], -sides[1]), math.dist(sides[0], sides[1])) / 2
        gaps = _distance(material, centres, radius, radius + reach, roughly=True) - radius
        if gaps.min() < 0:
            return True
        centres, longest = centres[gaps < reach], longest / 3
        if reach < min(radius / 4, _COARSEST_CELL):
            corners = (centres[:, None] + _CORNERS @ sides).reshape(-1, 3)
            return bool((_distance(material, corners, radius, radius) < radius).any())
    return False


def _may_meet(material: Material, corners: Array, radius: float) -> bool:
    return all(
        max(own) + radius >= low and min(own) - radius <= high
        for own, (low, high) in zip(corners.T.tolist(), material.box.T.tolist(), strict=True)
    )


def _distance(
    material: Material, points: Array, radius: float, within: float, *, roughly: bool = False
) -> Array:
    """`roughly` may give too little where that is still over `radius`."""
    low, high = material.box
    near = np.flatnonzero(((points > low - within) & (points < high + within)).all(axis=1))
    distances = np.full(len(points), within)
    if len(near) and roughly and isinstance(material, ModelledPart):
        distances[near] = material.least_distance(points[near], radius)
    elif len(near):
        distances[near] = material.distance(points[near], radius, within)
    return distances
