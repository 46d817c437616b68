"""How a surface that is given as points and normals curves, from the way that the normals turn."""

from dataclasses import dataclass, replace

import numpy as np

from metrology.geometry.arrays import Array, Indices, Mask

_NEIGHBOURS = 48
_BLOCK = 4096
# Normals that turn more than this from one point to the next may have an edge between them.
_SMOOTH = np.cos(np.radians(65))
_SAME_SIDE = np.cos(np.radians(100))


@dataclass(frozen=True, eq=False)
class Bends:
    """At each of n points."""

    curvatures: Array
    """(n, 2) principal ones, the greater first; positive where the material is convex."""
    ways: Array
    """(n, 2, 3) their directions."""
    doubts: Array
    """(n, 2, 2) how wrong the curvature may be, as a quadratic form along `ways`."""

    def of(self, indices: Indices) -> "Bends":
        return Bends(self.curvatures[indices], self.ways[indices], self.doubts[indices])

    def offset(self, distance: float) -> "Bends":
        # A hollow that is tighter than the ball cannot be touched, so any large curvature serves there.
        return replace(self, curvatures=self.curvatures / np.maximum(1 + self.curvatures * distance, 0.05))


def bends_of(points: Array, normals: Array, straight: Array | None = None) -> Bends | None:
    """None for a surface whose normals never turn. It is known not to curve along `straight`."""
    from scipy.spatial import KDTree  # slow to import, and most plans have no such surface

    if np.all(np.abs(normals @ normals[0]) > 1 - 1e-12):
        return None
    around = KDTree(points).query(points, min(_NEIGHBOURS + 1, len(points)))[1][:, 1:]
    blocks = [
        _bends(points[rows], normals[rows], points[around[rows]], normals[around[rows]], straight)
        for rows in (slice(first, first + _BLOCK) for first in range(0, len(points), _BLOCK))
    ]
    return Bends(*(np.concatenate(parts) for parts in zip(*blocks, strict=True)))


def _bends(
    points: Array, normals: Array, others: Array, other_normals: Array, straight: Array | None
) -> tuple[Array, Array, Array]:
    first = np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)])
    first /= np.linalg.norm(first, axis=1, keepdims=True)
    tangents = np.stack([first, np.cross(normals, first)], axis=1)
    chords, turns = others - points[:, None], other_normals - normals[:, None]
    lengths = np.maximum(np.linalg.norm(chords, axis=2), 1e-12)
    cosines, angles = np.einsum("nki,ni->nk", other_normals, normals), np.linalg.norm(turns, axis=2)
    # Unless it climbs a step, a chord is about square to the mean of the normals at its ends.
    skews = np.abs(np.einsum("nki,nki->nk", chords, other_normals + normals[:, None])) / (2 * lengths)
    is_smooth = (cosines > _SMOOTH) & (skews < 0.25 * angles + 0.35) & (lengths > 1e-9)
    asides, turns = (np.einsum("nki,nji->nkj", vectors, tangents) for vectors in (chords, turns))
    chosen, used = _one_each_way(asides, is_smooth)
    heights = np.einsum("nki,ni->nk", chords, normals)
    steps, rates, slopes, spans = (
        np.take_along_axis(values, chosen[..., None], axis=1) * used[..., None]
        for values in (
            asides / lengths[..., None],
            turns / lengths[..., None],
            (heights / lengths)[..., None],
            1 / lengths[..., None],
        )
    )
    spread = np.einsum("nki,nkj->nij", steps, steps)
    if straight is not None:
        spread += np.einsum("ni,nj->nij", tangents @ straight, tangents @ straight)
    inverse = np.linalg.pinv(spread, rcond=0.02, hermitian=True)
    seen = spread @ inverse
    shape = np.einsum("nki,nkj->nij", rates, steps) @ inverse
    shape = shape + shape.transpose(0, 2, 1) - (seen @ (shape + shape.transpose(0, 2, 1)) @ seen) / 2
    curvatures, ways = np.linalg.eigh(shape)
    order = np.argsort(-np.abs(curvatures), axis=1)
    curvatures = np.take_along_axis(curvatures, order, axis=1)
    ways = np.take_along_axis(ways, order[:, None], axis=2).transpose(0, 2, 1)

    # What the quadric misses of its neighbours' normals, and of their heights, each as a curvature.
    by_normal = np.linalg.norm(rates - np.einsum("nij,nkj->nki", shape, steps), axis=2)
    by_height = np.einsum("nki,nij,nkj->nk", steps, shape, steps)
    by_height += (2 * slopes * spans)[..., 0] + curvatures[:, :1] * slopes[..., 0] ** 2
    # A way in which there is no neighbour may curve as sharply as any that is seen.
    sharpest = np.where((cosines > _SAME_SIDE) & (lengths > 1e-9), angles / lengths, 0.0).max(axis=1)
    doubts = sharpest[:, None, None] * (np.eye(2) - seen)
    for row in (slice(0, 4, 2), slice(1, 4, 2)):
        count = np.maximum(used[:, row].sum(axis=1), 1)
        misfit = np.maximum(by_normal[:, row].max(axis=1), 4 * np.abs(by_height[:, row].sum(axis=1)) / count)
        doubts += np.einsum("n,nki,nkj->nij", misfit / count, steps[:, row], steps[:, row])
    return curvatures, ways @ tangents, ways @ doubts @ ways.transpose(0, 2, 1)


def _one_each_way(asides: Array, offered: Mask) -> tuple[Indices, Mask]:
    """The nearest neighbour, and the nearest a quarter, a half and three quarters of a turn from it."""
    turns = np.arctan2(asides[..., 1], asides[..., 0])
    turns -= np.take_along_axis(turns, offered.argmax(axis=1)[:, None], axis=1)
    quarters = np.round(turns / (np.pi / 2)) % 4
    candidates = offered[:, None] & (quarters[:, None] == np.arange(4)[:, None])
    return candidates.argmax(axis=2), candidates.any(axis=2)
