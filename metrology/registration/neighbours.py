"""What a scan's points tell by their neighbours: how dense it is, which way it faces, what hangs together."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from metrology.features.records import thinned
from metrology.geometry.arrays import Array, Indices, Mask
from metrology.geometry.groups import linked_groups

# A line scanner's nearest neighbours all lie on one line, so it takes more of them to span a surface.
_COUNTS = (6, 12, 24, 48, 96)
_MOST_PAIRS = 400_000
_FEWEST_CLOSE = 4
_COSINE_OF_WALL = np.cos(np.radians(70))


@dataclass(frozen=True)
class Grain:
    """A scan has about `count` points within `radius` of each, and they span a surface."""

    count: int
    radius: float


def tree_of(points: Array) -> Any:
    from scipy.spatial import KDTree  # slow to import, and many scans leave nothing to look into

    return KDTree(points, balanced_tree=False, compact_nodes=False)


def distances(tree: Any, points: Array, most: float) -> Array:
    """From each point to its nearest in the tree; infinite beyond `most`."""
    return np.asarray(tree.query(points, distance_upper_bound=most)[0])


def grain_of(tree: Any) -> Grain:
    """Of a tree with more points than the least count."""
    grains = []
    for count in (count for count in _COUNTS if count < tree.n):
        reaches, indices = tree.query(thinned(tree.data, 200), count + 1)
        grains.append(Grain(count, float(np.median(reaches[:, -1]))))
        spreads = _spreads(tree.data[indices], np.ones(indices.shape, dtype=bool))[0]
        if np.median(spreads[:, 1] / np.maximum(spreads[:, 2], 1e-12)) > 0.45:
            return grains[-1]
    return grains[0]


def slopes(cloud: Array, points: Array, normals: Array, grain: Grain) -> tuple[Mask, Mask]:
    """Which of a cloud's `points` lie on a wall along their `normals`, and which on a surface across them.

    A stray point lies on neither.
    """
    tree, (steep, facing) = tree_of(cloud), np.zeros((2, len(points)), dtype=bool)
    for block in _blocks(len(points), grain):
        reaches, indices = tree.query(points[block], 2 * grain.count, distance_upper_bound=2 * grain.radius)
        found = np.isfinite(reaches)
        spreads, directions = _spreads(cloud[np.where(found, indices, 0)], found)
        cosines = np.abs(np.einsum("nik,ni->kn", directions, normals[block]))
        close = np.count_nonzero(reaches < 1.4 * grain.radius, axis=1)
        in_line = spreads[:, 1] < 0.1 * spreads[:, 2]
        upright = np.where(in_line, cosines[2] ** 2 > 1 - _COSINE_OF_WALL**2, cosines[0] < _COSINE_OF_WALL)
        smooth = in_line | (spreads[:, 0] < 0.25 * spreads[:, 1]) | (close > 1.5 * grain.count)
        steep[block] = (close >= 0.66 * grain.count) & upright
        facing[block] = (close >= _FEWEST_CLOSE) & ~upright & smooth
    return steep, facing


def surrounded(tree: Any, points: Array, grain: Grain) -> Mask:
    """Which points have the tree's all around them, and not just to one side."""
    found = np.zeros(len(points), dtype=bool)
    for block in _blocks(len(points), grain):
        reaches, indices = tree.query(points[block], grain.count)
        aside = np.linalg.norm(tree.data[indices].mean(axis=1) - points[block], axis=1)
        found[block] = (reaches[:, -1] < 1.5 * grain.radius) & (aside < 0.3 * grain.radius)
    return found


def clusters(points: Array, chosen: Mask, grain: Grain, fewest: int) -> list[Indices]:
    """The groups of at least `fewest` of the chosen points that hang together."""
    indices = np.flatnonzero(chosen)
    if len(indices) < fewest:
        return []
    own = points[indices]
    reaches, others = tree_of(own).query(own, 2 * grain.count, distance_upper_bound=2 * grain.radius)
    rows, columns = np.nonzero(np.isfinite(reaches))
    groups = linked_groups(len(own), rows, others[rows, columns])
    return [indices[groups == group] for group in np.flatnonzero(np.bincount(groups) >= fewest)]


def _blocks(count: int, grain: Grain) -> list[Indices]:
    return np.array_split(np.arange(count), count * 2 * grain.count // _MOST_PAIRS + 1)


def _spreads(neighbours: Array, found: Mask) -> tuple[Array, Array]:
    """Each neighbourhood's principal spreads, least first, with their directions as columns."""
    weights = (found / found.sum(axis=1, keepdims=True))[:, :, None]
    arms = neighbours - (weights * neighbours).sum(axis=1, keepdims=True)
    variances, directions = np.linalg.eigh((weights * arms).transpose(0, 2, 1) @ arms)
    return np.sqrt(np.maximum(variances, 0.0)), directions


def cell_keys(points: Array, size: float) -> Indices:
    """A number for each point's cube of this size. Cubes in a row have numbers in a row."""
    cells = np.floor(points / size).astype(np.int64)
    return np.asarray((cells[:, 0] << 42) + (cells[:, 1] << 21) + cells[:, 2])


def one_per_cell(points: Array, size: float) -> Indices:
    """Evens a scan out: its dense places lose points, and its sparse ones none."""
    return np.unique(cell_keys(points, size), return_index=True)[1]


def some_of(count: int, most: int) -> Indices:
    """Up to `most` of so many rows, at random but the same every time."""
    return np.random.default_rng(0).choice(count, min(count, most), replace=False)


def local_normals(tree: Any, points: Array) -> tuple[Array, Mask]:
    """Normals of either sign, and which of the points lie on a surface smooth enough to have one."""
    reaches, indices = tree.query(points, min(tree.n, max(10, grain_of(tree).count)))
    spreads, directions = _spreads(tree.data[indices], np.ones(indices.shape, dtype=bool))
    is_smooth = (
        spreads[:, 0] <= max(0.25, float(np.median(spreads[:, 0] / (spreads[:, 1] + 1e-12)))) * spreads[:, 1]
    )
    return directions[:, :, 0], is_smooth & (reaches[:, -1] < 5 * np.median(reaches[:, -1]))


def largest_plane(points: Array, within: float) -> tuple[Array, float]:
    """The normal and level of the plane that most of these three or more points lie on."""
    sample = points[some_of(len(points), 1000)]
    a, b, c = sample[np.random.default_rng(0).integers(len(sample), size=(3, 400))]
    normals = np.cross(b - a, c - a)
    lengths = np.linalg.norm(normals, axis=1)
    normals /= np.maximum(lengths, 1e-300)[:, None]
    on = np.abs(sample @ normals.T - np.einsum("ni,ni->n", a, normals)) < within
    own = sample[on[:, np.argmax(on.sum(axis=0) * (lengths > 0))]]
    normal = np.linalg.eigh((own - own.mean(axis=0)).T @ (own - own.mean(axis=0)))[1][:, 0]
    return normal, float(np.median(own @ normal))


def linked(points: Array, reach: Array | float) -> Indices:
    """A group's number for each point. A point is linked with its nearest few that lie within its `reach`."""
    gaps, others = tree_of(points).query(points, 12, distance_upper_bound=float(np.max(reach)))
    rows, columns = np.nonzero(gaps < np.reshape(reach, (-1, 1)))
    return linked_groups(len(points), rows, others[rows, columns])
