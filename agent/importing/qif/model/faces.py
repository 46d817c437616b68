"""A trimmed face, and points on it that keep away from its edges."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from agent.files.qif.elements import NotCarriedError
from agent.importing.qif.model.surfaces import Surface
from metrology.geometry import Array, basis_about
from metrology.solid import farthest_apart

_GRID = 32


@dataclass(frozen=True, eq=False)
class Face:
    surface: Surface
    loops: Sequence[Array]
    """Closed polygons in (u, v): the boundary and the holes."""
    turned: bool
    """Whether the air lies against u × v."""
    margin: float
    """How far from an edge a touch should be, where the face is wide enough."""
    is_flat: bool
    is_polygon: bool = False
    """It is a feature's stated boundary, and no face of a solid."""

    @classmethod
    def of_polygon(cls, corners: Array, normal: Array, margin: float) -> "Face":
        u_axis = basis_about(normal)[0]
        axes = np.array([u_axis, np.cross(normal, u_axis)])
        loop = (corners - corners[0]) @ axes.T
        return cls(
            lambda u, v: corners[0] + np.column_stack([u, v]) @ axes, [loop], False, margin, True, True
        )

    @cached_property
    def outlines(self) -> list[Array]:
        return [self.surface(*loop.T) for loop in self.loops]

    @cached_property
    def outline(self) -> Array:
        return np.vstack(self.outlines)

    @cached_property
    def normal(self) -> Array:
        """Of a flat face."""
        first: Array = self._normals(self.loops[0][:1])[0]
        return first

    @cached_property
    def touches(self) -> Array:
        """Rows of a point and its normal out of the material, all over the face."""
        corners = np.vstack(self.loops)
        low, high = corners.min(axis=0), corners.max(axis=0)
        # A narrow rim can slip through a coarse grid.
        for cells in (_GRID, 4 * _GRID):
            steps = (np.arange(cells) + 0.5) / cells
            grid = low + np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2) * (high - low)
            if len(grid := grid[inside(grid, self.loops)]) >= 2 * _GRID:
                break
        if not len(grid):
            raise NotCarriedError("one of its faces has no area")
        points = self.surface(*grid.T)
        room = self.room(points)
        kept = room >= min(self.margin, 0.45 * room.max())
        return np.hstack([points[kept], self._normals(grid[kept])])

    def room(self, points: Array) -> Array:
        """Each point's distance from the nearest edge."""
        nearest = np.full(len(points), np.inf)
        for outline in self.outlines:
            edges, arms = np.roll(outline, -1, axis=0) - outline, points[:, None] - outline
            shares = np.einsum("pek,ek->pe", arms, edges) / np.maximum((edges**2).sum(axis=1), 1e-30)
            gaps = arms - shares.clip(0, 1)[..., None] * edges
            nearest = np.minimum(nearest, np.sqrt(np.einsum("pek,pek->pe", gaps, gaps).min(axis=1)))
        return nearest

    def holds(self, points: Array, within: float) -> NDArray[np.bool_]:
        """Which points lie on a flat face, its edges included."""
        axes = np.array(basis_about(self.normal)).T
        over = inside(points @ axes, [outline @ axes for outline in self.outlines])
        level: NDArray[np.bool_] = np.abs((points - self.outline[0]) @ self.normal) < within
        return level & (over | (self.room(points) < within)) if level.any() else level

    def _normals(self, places: Array) -> Array:
        u, v = places.T
        du, dv = np.ptp(np.vstack(self.loops), axis=0) * 1e-5
        normals = np.cross(
            self.surface(u + du, v) - self.surface(u - du, v),
            self.surface(u, v + dv) - self.surface(u, v - dv),
        )
        lengths = np.linalg.norm(normals, axis=1, keepdims=True)
        if not np.all(lengths > 0):
            raise NotCarriedError("one of its faces has no area")
        unit: Array = normals / lengths
        return -unit if self.turned else unit


def inside(points: Array, loops: Sequence[Array]) -> NDArray[np.bool_]:
    """By the even-odd rule, in two dimensions."""
    crossings = np.zeros(len(points), dtype=int)
    x, y = points[:, :1], points[:, 1:]
    for loop in loops:
        (x0, y0), (x1, y1) = loop.T, np.roll(loop, -1, axis=0).T
        leftward = ((x1 - x0) * (y - y0) - (y1 - y0) * (x - x0)) * np.sign(y1 - y0) > 0
        crossings += (((y0 > y) != (y1 > y)) & leftward).sum(axis=1)
    return np.asarray(crossings % 2 == 1)


def spread(rows: Array, count: int) -> Array:
    """Up to `count` of the rows, whose first three columns are points, as far apart as may be."""
    if not len(rows):
        return rows
    return rows[np.unique(farthest_apart(rows[:, :3], min(count, len(rows))))]
