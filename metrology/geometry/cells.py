"""The sizes of Voronoi cells on a line and in a plane, cut off where the points end."""

import itertools

import numpy as np

from metrology.geometry.arrays import Array
from metrology.geometry.clusters import clustered

MOST_CELLS = 10_000
"""Of more points than this, neighbours share a cell."""
SHARED_CELLS = 2500
_NARROWEST = 3  # length over width


def cell_lengths(positions: Array, period: float | None = None) -> Array:
    """Half the way to each neighbour. Points that coincide share equally."""
    order = positions.argsort()
    ordered = positions[order]
    is_new = np.diff(ordered, prepend=-np.inf) > 1e-9 * (ordered[-1] - ordered[0])
    places, owner = ordered[is_new], is_new.cumsum() - 1
    wrap = 0.0 if period is None else places[0] + period - places[-1]
    gaps = np.concatenate([[wrap], np.diff(places), [wrap]])
    shares = np.empty(len(positions))
    shares[order] = ((gaps[:-1] + gaps[1:]) / 2 / np.bincount(owner))[owner]
    return shares


def cell_areas(points: Array, periods: tuple[float | None, float | None] = (None, None)) -> Array:
    """The area of each point's cell within the convex hull of the (n, 2) points, which must span the plane.

    A coordinate with a period wraps round. Unlike shares of triangles, cells do not depend on which diagonal
    a triangulation happens to draw through a grid.
    """
    from scipy.spatial import ConvexHull  # slow to import, and most plans need no weights

    columns = np.ascontiguousarray(points.T)
    columns = columns - columns.mean(axis=1, keepdims=True)
    tiles = np.array(list(itertools.product(*((0.0, -each, each) if each else (0.0,) for each in periods))))
    stretch = np.eye(2) if len(points) <= MOST_CELLS else _widening(columns, along_axes=any(periods))
    columns, tiles = stretch @ columns, tiles @ stretch.T
    low, high = columns.min(axis=1) + tiles.min(axis=0), columns.max(axis=1) + tiles.max(axis=0)
    if any(periods):  # along a period the surface is a band, as wide as the points reach
        borders = np.array([[-1, 0, low[0]], [0, -1, low[1]], [1, 0, -high[0]], [0, 1, -high[1]]])
    else:
        borders = ConvexHull(columns.T).equations
    reach = float(np.abs([low, high]).max())
    if len(points) <= MOST_CELLS:
        return _areas(columns.T, tiles, borders, reach)
    owners, centroids = clustered(columns, SHARED_CELLS)
    areas = _areas(centroids.T, tiles, borders, reach) / np.linalg.det(stretch)
    return np.asarray((areas / np.bincount(owners))[owners])


def _widening(columns: Array, *, along_axes: bool) -> Array:
    """Makes a narrow face wide, or it would have too few shared cells across to show its form."""
    axes = np.eye(2) if along_axes else np.linalg.eigh(columns @ columns.T)[1]
    spans = np.ptp(axes.T @ columns, axis=1)
    return np.asarray(axes * np.maximum(spans.max() / _NARROWEST / spans, 1.0) @ axes.T)


def _areas(points: Array, tiles: Array, borders: Array, reach: float) -> Array:
    from scipy.spatial import Delaunay

    count, points = len(points), np.concatenate([points + tile for tile in tiles])
    # Far corners close every cell without taking any of the hull.
    mesh = Delaunay(np.concatenate([points, 6 * reach * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])]))
    owners, corners = _cell_corners(mesh.points, mesh.simplices, len(points))
    arms = corners - points[owners]
    order = np.lexsort((np.arctan2(arms[:, 1], arms[:, 0]), owners))
    owners, corners, arms = owners[order], corners[order], arms[order]
    starts = np.searchsorted(owners, np.arange(len(points) + 1))
    following = np.arange(1, len(owners) + 1)
    following[starts[1:][np.diff(starts) > 0] - 1] = starts[:-1][np.diff(starts) > 0]
    areas = np.bincount(owners, _wedge(arms, arms[following]) / 2, len(points))
    twin = np.arange(len(mesh.points))
    twin[mesh.coplanar[:, 0]] = mesh.coplanar[:, 2]
    beyond = np.zeros(len(corners), dtype=bool)
    for border in borders:
        beyond |= corners @ border[:2] > -border[2]
    for index in np.intersect1d(owners[beyond], twin[:count]):
        areas[index] = _clipped_area(corners[starts[index] : starts[index + 1]], borders)
    return np.asarray(np.maximum(areas[twin[:count]], 0.0) / np.bincount(twin)[twin[:count]])


def _cell_corners(points: Array, triangles: np.ndarray, count: int) -> tuple[np.ndarray, Array]:
    """Each triangle's circumcentre, once for each of its corners that is a real point."""
    first, second = (points[triangles[:, k]] - points[triangles[:, 0]] for k in (1, 2))
    twice_area = _wedge(first, second)
    proper = np.abs(twice_area) > 1e-14 * np.linalg.norm(first, axis=1) * np.linalg.norm(second, axis=1)
    first, second, triangles = first[proper], second[proper], triangles[proper]
    swept = (first**2).sum(axis=1)[:, None] * second - (second**2).sum(axis=1)[:, None] * first
    centres = points[triangles[:, 0]] + swept[:, ::-1] * [1, -1] / (2 * twice_area[proper, None])
    owners = triangles.ravel()
    return owners[owners < count], np.repeat(centres, 3, axis=0)[owners < count]


def _clipped_area(polygon: Array, borders: Array) -> float:
    """In plain numbers, which on so few corners are ten times as quick as arrays."""
    corners = (polygon @ [1, 1j]).tolist()
    for x, y, lift in borders[(polygon @ borders[:, :2].T + borders[:, 2] > 0).any(axis=0)].tolist():
        marked = [(corner, corner.real * x + corner.imag * y + lift) for corner in corners]
        corners = []
        for (here, height), (ahead, next_height) in itertools.pairwise(marked + marked[:1]):
            if height <= 0:
                corners.append(here)
            if (height > 0) != (next_height > 0):
                corners.append(here + (ahead - here) * height / (height - next_height))
    arms = [corner - corners[0] for corner in corners]
    return float(sum((a.conjugate() * b).imag for a, b in itertools.pairwise(arms))) / 2


def _wedge(a: Array, b: Array) -> Array:
    return np.asarray(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0])
