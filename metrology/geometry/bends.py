"""How a surface that is given as points and normals curves, from the way that the normals turn.

Each point looks at its nearest neighbour each way along two rows. A row is flat if a neighbour lies in the
point's own plane, and curved if three or more normals turn gently along it. Any other could be either, as six
points round a pin could be a hexagon: it is taken as flat, and in doubt by the whole of the curve.
"""

from dataclasses import dataclass, replace

import numpy as np

from metrology.geometry.arrays import Array, Indices, Mask

_NEIGHBOURS = 48
_BLOCK = 4096
# Normals are typed to about three decimals.
_PARALLEL = 2e-3
_GENTLE = 2 * np.sin(np.radians(25) / 2)
_SAME_FACE = np.cos(np.radians(65))
_SAME_SIDE = np.cos(np.radians(100))
_OPPOSITE = [2, 3, 0, 1]


@dataclass(frozen=True, eq=False)
class Bends:
    """At each of n points."""

    curvatures: Array
    """(n, 2) principal ones, the greater first; positive where the material is convex."""
    ways: Array
    """(n, 2, 3) their directions."""
    doubts: Array
    """(n, 4, 2) four directions in terms of `ways`, each as long as the root of its doubt in curvature."""
    edges: Indices
    """(n, 4) the nominal points of flats that meet this one's at an edge; its own index for none."""

    def of(self, indices: Indices) -> "Bends":
        return Bends(self.curvatures[indices], self.ways[indices], self.doubts[indices], self.edges[indices])

    def offset(self, distance: float) -> "Bends":
        # A hollow that is tighter than the ball cannot be touched, so any large curvature serves there.
        return replace(self, curvatures=self.curvatures / np.maximum(1 + self.curvatures * distance, 0.05))


def bends_of(points: Array, normals: Array, straight: Array | None = None) -> Bends | None:
    """None for a surface whose normals never turn. It is known not to curve along `straight`."""
    if np.all(np.abs(normals @ normals[0]) > 1 - 1e-12):
        return None
    neighbours, found, tangents, sharpest = _neighbours(points, normals)
    chords, turns = points[neighbours] - points[:, None], normals[neighbours] - normals[:, None]
    lengths = np.where(found, np.linalg.norm(chords, axis=2), np.inf)
    chords, angles = chords / lengths[..., None], np.linalg.norm(turns, axis=2) * found
    slopes, rates = np.einsum("nki,ni->nk", chords, normals), angles / lengths

    is_level = found & (angles < _PARALLEL) & (np.abs(slopes) < _PARALLEL)
    is_flat, is_inner = is_level | is_level[:, _OPPOSITE], found & found[:, _OPPOSITE]
    in_line = np.abs(np.einsum("nki,nkji->nkj", chords, chords[neighbours])) > 0.7
    # A neighbour that is not flat this way bears out a curve, if there is a third point in the row.
    bends_on = found & (angles < _GENTLE) & ~np.any(in_line & is_flat[neighbours], axis=2)
    bears_out = bends_on & (is_inner | np.any(in_line & is_inner[neighbours], axis=2))
    is_gentle = np.maximum(angles, angles[:, _OPPOSITE]) < _GENTLE
    is_curved = ~is_flat & is_gentle & (bears_out | bears_out[:, _OPPOSITE])

    steps = np.einsum("nki,nji->nkj", chords, tangents)
    turning = np.einsum("nki,nji->nkj", turns, tangents) * (is_curved / lengths)[..., None]
    along = None if straight is None else tangents @ straight
    shape = _shape_operators(steps, turning, along)
    curvatures, ways = np.linalg.eigh(shape)
    order = np.argsort(-np.abs(curvatures), axis=1)
    curvatures = np.take_along_axis(curvatures, order, axis=1)
    ways = np.take_along_axis(ways, order[:, None], axis=2).transpose(0, 2, 1)

    # What the quadric misses of its neighbours' normals, and of their heights, each as a curvature.
    by_normal = np.linalg.norm(turning - np.einsum("nij,nkj->nki", shape, steps), axis=2)
    by_height = np.einsum("nki,nij,nkj->nk", steps, shape, steps)
    by_height += 2 * slopes / lengths + curvatures[:, :1] * slopes**2
    by_height = 4 * np.abs(by_height + by_height[:, _OPPOSITE]) / (1 + is_inner)
    doubts = np.select(
        [is_flat, is_curved, found | found[:, _OPPOSITE]],
        [
            rates * bends_on + by_normal,  # a radius may begin anywhere beyond its last flat point
            np.maximum(np.maximum(by_normal, by_normal[:, _OPPOSITE]), by_height),
            1.2 * np.maximum(np.maximum(rates, rates[:, _OPPOSITE]), by_height / 4),
        ],
        sharpest[:, None],  # a row with no neighbour may curve as sharply as any that is seen
    )
    # The last point of a row has no second neighbour to check its curve by, but the first one has.
    borrowed = np.max(doubts[neighbours] * in_line, axis=2) * found
    doubts = np.maximum(doubts, np.maximum(borrowed, borrowed[:, _OPPOSITE]) * (is_curved & ~is_inner))
    sides = np.sqrt(doubts)[..., None] * np.array([(1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0)])
    if along is not None:
        sides -= np.einsum("nki,ni,nj->nkj", sides, along, along)
    # Two flats meet between their points if each lies on the same side of the other.
    meets = (angles >= _PARALLEL) & (slopes * np.einsum("nki,nki->nk", chords, normals[neighbours]) < 0)
    edges = np.where(meets & is_flat & ~bends_on, neighbours, np.arange(len(points))[:, None])
    return Bends(curvatures, ways @ tangents, sides @ ways.transpose(0, 2, 1), edges)


def _shape_operators(steps: Array, turning: Array, straight: Array | None) -> Array:
    """The symmetric (n, 2, 2) that best take each step to its turning, and are zero where nothing says."""
    spread = np.einsum("nki,nkj->nij", steps, steps)
    if straight is not None:
        spread += np.einsum("ni,nj->nij", straight, straight)
    inverse = np.linalg.pinv(spread, rcond=0.02, hermitian=True)
    seen, shape = spread @ inverse, np.einsum("nki,nkj->nij", turning, steps) @ inverse
    doubled = shape + shape.transpose(0, 2, 1)
    return np.asarray(doubled - seen @ doubled @ seen / 2)


def _neighbours(points: Array, normals: Array) -> tuple[Indices, Mask, Array, Array]:
    """The nearest on the same face, and the nearest a quarter, a half and three quarters of a turn from it.

    Also whether each was found; two tangents, the first toward the nearest; and the sharpest turning nearby.
    """
    from scipy.spatial import KDTree  # slow to import, and most plans have no such surface

    around = KDTree(points).query(points, min(_NEIGHBOURS + 1, len(points)))[1][:, 1:]
    blocks = []
    for first in range(0, len(points), _BLOCK):
        rows = slice(first, first + _BLOCK)
        own, others = normals[rows], normals[around[rows]]
        chords = points[around[rows]] - points[rows, None]
        lengths = np.linalg.norm(chords, axis=2)
        lengths[lengths < 1e-9] = np.inf
        cosines, angles = np.einsum("nki,ni->nk", others, own), np.linalg.norm(others - own[:, None], axis=2)
        # Unless it climbs a step, a chord is about square to the mean of the normals at its ends.
        skews = np.abs(np.einsum("nki,nki->nk", chords, others + own[:, None])) / (2 * lengths)
        offered = (cosines > _SAME_FACE) & (skews < 0.25 * angles + 0.35) & (lengths < np.inf)
        toward = np.where(
            offered.any(axis=1)[:, None],
            chords[np.arange(len(own)), offered.argmax(axis=1)],
            np.eye(3)[np.abs(own).argmin(axis=1)],
        )
        across = np.cross(own, toward)
        across /= np.linalg.norm(across, axis=1, keepdims=True)
        tangents = np.stack([np.cross(across, own), across], axis=1)
        x, y = np.einsum("nki,nji->jnk", chords, tangents)
        quarters = np.round(np.arctan2(y, x) / (np.pi / 2)) % 4
        candidates = offered[:, None] & (quarters[:, None] == np.arange(4)[:, None])
        chosen = np.take_along_axis(around[rows], candidates.argmax(axis=2), axis=1)
        sharpest = np.where(cosines > _SAME_SIDE, angles / lengths, 0.0).max(axis=1)
        blocks.append((chosen, candidates.any(axis=2), tangents, sharpest))
    chosen, found, tangents, sharpest = (np.concatenate(parts) for parts in zip(*blocks, strict=True))
    return chosen, found, tangents, sharpest
