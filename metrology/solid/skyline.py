"""How high a mesh stands along one direction, over any rectangle across it. Coarse, but sure and quick."""

from functools import lru_cache

import numpy as np

from metrology.geometry.arrays import Array, Indices
from metrology.model import Mesh

_CELLS_ON_THE_SURFACE, _MOST_CELLS_ACROSS = 40_000, 200
_WINDOWS = 4  # each way, that cover a rectangle
_ROUNDING = 0.01  # mm, in single precision


class Skyline:
    """`frame` has the rectangles' two directions as its rows, and then the one of the heights."""

    def __init__(self, mesh: Mesh, frame: Array) -> None:
        points, self.cell, self._cover = _cloud(mesh)
        self.frame, self._origin = frame, mesh.box.mean(axis=0)
        local = frame @ points
        self._low = local[:2].min(axis=1) - 1.5 * self.cell
        cells = ((local[:2] - self._low[:, None]) / self.cell).astype(np.intp)
        self._last = cells.max(axis=1) + 1
        rows, columns = self._last + 1
        tops = np.full((int(self._last.max()).bit_length() + 1, rows, columns), -np.inf, dtype=np.float32)
        np.maximum.at(tops[0].reshape(-1), cells[0] * columns + cells[1], local[2].astype(np.float32))
        # Each table holds the tops of squares twice as wide as the one before.
        for level in range(1, len(tops)):
            tops[level], half = tops[level - 1], 2 ** (level - 1)
            np.maximum(tops[level, :-half], tops[level - 1, half:], out=tops[level, :-half])
            tops[level, :, :-half] = np.maximum(tops[level, :, :-half], tops[level, :, half:])
        self._tops = tops

    def most(self, middles: Array, halves: Array) -> Array:
        """No less than the height of the surface above each middle, within `halves` (n, 2) of it."""
        local = (middles - self._origin) @ self.frame.T
        first, counts = self._cells(local, halves + self._cover)
        levels = np.ceil(np.log2(np.maximum(counts.max(axis=1) / _WINDOWS, 1)))
        return np.asarray(self._top(first, counts, levels) - local[:, 2] + self._cover)

    def least(self, middles: Array, half: float) -> Array:
        """A height above each middle that some of the surface has, within a square about it."""
        if half < self.cell:
            return np.full(len(middles), -np.inf)
        local = (middles - self._origin) @ self.frame.T
        first, counts = self._cells(local, half - self.cell)
        levels = np.floor(np.log2(counts.min(axis=1)))
        return np.asarray(self._top(first, counts, levels) - local[:, 2] - _ROUNDING)

    def _cells(self, local: Array, halves: Array | float) -> tuple[Indices, Indices]:
        """The outermost are empty, and stand for all beyond."""
        across = local[:, :2] - self._low
        ends = np.minimum(np.maximum([across - halves, across + halves], 0.0) / self.cell, self._last)
        first, last = ends.astype(np.intp)
        return first, last - first + 1

    def _top(self, first: Indices, counts: Indices, levels: Array) -> Array:
        tables = levels.astype(np.intp)
        slides = np.maximum(counts - (1 << tables)[:, None], 0)
        starts = first[..., None] + slides[..., None] * np.arange(_WINDOWS) // (_WINDOWS - 1)
        tops = self._tops[tables[:, None, None], starts[:, 0, :, None], starts[:, 1, None, :]]
        return np.asarray(tops.reshape(len(first), _WINDOWS**2).max(axis=1), dtype=np.float64)


def skyline_of(mesh: Mesh, frame: Array) -> Skyline:
    return _skyline(mesh, frame.tobytes())


@lru_cache(maxsize=64)
def _skyline(mesh: Mesh, frame: bytes) -> Skyline:
    return Skyline(mesh, np.frombuffer(frame).reshape(3, 3))


@lru_cache(maxsize=4)
def _cloud(mesh: Mesh) -> tuple[Array, float, float]:
    """Points (3, n) of the surface from the box's middle, a cell's width, and the farthest from them all."""
    diagonal = float(np.linalg.norm(np.ptp(mesh.box, axis=0)))
    cell = max(float(mesh.areas.sum() / _CELLS_ON_THE_SURFACE) ** 0.5, diagonal / _MOST_CELLS_ACROSS)
    corners = mesh.vertices[mesh.triangles] - mesh.box.mean(axis=0)
    sides = np.linalg.norm(corners[:, [1, 2, 0]] - corners[:, [2, 0, 1]], axis=2)
    # In rows from the corner that faces the shortest side, as most triangles are slivers.
    rows, tip = np.arange(len(corners)), sides.argmin(axis=1)
    a, b, c = (corners[rows, (tip + step) % 3] for step in range(3))
    along, across = (np.maximum(np.ceil(each / cell), 1) for each in (sides.max(axis=1), sides[rows, tip]))
    counts = (along * across).astype(np.intp)
    owners = np.repeat(rows, counts)
    row, column = np.divmod(np.arange(len(owners)) - (counts.cumsum() - counts)[owners], across[owners])
    down, aside = ((row + 0.5) / along[owners])[:, None], ((column + 0.5) / across[owners])[:, None]
    points = a[owners] + down * ((b - a)[owners] + aside * (c - b)[owners])
    cubes = np.floor((points + diagonal) / (cell / 2)) @ (4.0 * _MOST_CELLS_ACROSS + 1) ** np.arange(3)
    kept = np.unique(cubes, return_index=True)[1]
    return np.ascontiguousarray(points[kept].T), cell, cell * (1 + 3**0.5 / 2) + _ROUNDING
