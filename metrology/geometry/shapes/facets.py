from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from metrology.errors import InputError
from metrology.geometry.arrays import Array, Indices, null_space
from metrology.geometry.bends import Bends
from metrology.geometry.motion import adjoint, apply, rotate, translation
from metrology.geometry.shapes.shape import Shape, Slope


@dataclass(frozen=True, eq=False)
class Facets(Shape):
    """A surface given as nominal `points` (n, 3) with normals, `directions`, out of the material.

    A measured point's distance is to the facet at the nearest nominal point: its tangent plane, or with
    `bends` the quadric that curves as they say, which is exact for a cylinder or a sphere.
    """

    points: Array
    directions: Array
    bends: Bends | None = None

    def __post_init__(self) -> None:
        points = np.asarray(self.points, dtype=np.float64).reshape(-1, 3)
        directions = np.asarray(self.directions, dtype=np.float64).reshape(-1, 3)
        length = np.linalg.norm(directions, axis=1, keepdims=True)
        if points.shape != directions.shape or not len(points) or not np.all(length > 0):
            raise InputError("a surface needs nominal points, each with a normal that is not zero")
        vars(self).update(points=points, directions=directions / length, flat=self.bends is None)

    @cached_property
    def placement(self) -> Array:
        return np.eye(4)

    def nearest(self, local: Array) -> Indices:
        """For each column of `local` (3, n), the index of its nominal point."""
        nearest = np.asarray(self._tree.query(local.T)[1], dtype=np.intp)
        if self.bends is None:
            return nearest
        # Past an edge a point belongs to the other flat, though that one's nominal point is farther.
        others = self.bends.edges[nearest]
        rows = np.flatnonzero(np.ptp(others, axis=1))
        own, others, points = nearest[rows, None], others[rows], local.T[rows, None]
        heights, other_heights = (
            np.sum((points - self.points[i]) * self.directions[i], axis=2) for i in (own, others)
        )
        is_hollow = np.sum((self.points[others] - self.points[own]) * self.directions[own], axis=2) > 0
        past = np.where(is_hollow, heights - other_heights, other_heights - heights)
        chosen = others[np.arange(len(rows)), past.argmax(axis=1)]
        nearest[rows] = np.where(past.max(axis=1) > 1e-9, chosen, nearest[rows])
        return nearest

    def gap(self, local: Array, sizes: Array) -> Array:
        return self.slope(local, sizes)[0]

    def slope(self, local: Array, sizes: Array) -> Slope:
        nearest = self.nearest(local)
        normals, arms = self.directions[nearest].T, local - self.points[nearest].T
        heights = np.einsum("in,in->n", arms, normals)
        if self.bends is None:
            return heights, normals, normals[:0]
        curvatures, ways = self.bends.curvatures[nearest], self.bends.ways[nearest]
        along, most = np.einsum("nki,in->nk", ways, arms), curvatures[:, 0]
        level = heights + (np.sum(curvatures * along**2, axis=1) + most * heights**2) / 2
        gradient = normals * (1 + most * heights) + np.einsum("nki,nk->in", ways, curvatures * along)
        root = np.sqrt(np.maximum(1 + 2 * most * level, 1e-4))
        return 2 * level / (1 + root), gradient / root, normals[:0]

    def leeways(self, points: Array) -> Array:
        """How far the real nominal surface may lie from the facet, at each of these points."""
        if self.bends is None:
            return np.zeros(len(points))
        nearest = self.nearest(points.T)
        along = np.einsum("nki,ni->nk", self.bends.ways[nearest], points - self.points[nearest])
        toward = np.maximum(np.einsum("nkj,nj->nk", self.bends.doubts[nearest], along), 0.0)
        return np.asarray(np.sum(toward**2, axis=1) / 2)

    def paired(self, local: Array) -> Shape:
        nearest = self.nearest(local)
        return self.pairs(
            self.points[nearest], self.directions[nearest], self.bends and self.bends.of(nearest)
        )

    @staticmethod
    def pairs(points: Array, directions: Array, bends: Bends | None = None) -> "Facets":
        """One facet for each measured point, in their order."""
        return _PairedFacets(points, directions, bends)

    def moved(self, pose: Array) -> Self:
        bends = self.bends and replace(self.bends, ways=rotate(pose, self.bends.ways))
        return self._with(
            points=apply(pose, self.points), directions=rotate(pose, self.directions), bends=bends
        )

    def offset(self, distance: float) -> Self:
        bends = self.bends and self.bends.offset(distance)
        return self._with(points=self.points + distance * self.directions, bends=bends)

    def symmetry(self) -> Array:
        centre = self.points.mean(axis=0)
        arms = self.points - centre
        reach = float(np.abs(arms).max()) or 1.0
        wrenches = np.hstack([self.directions, np.cross(arms / reach, self.directions)])
        # Nominal normals are typed to a few decimals, which must not count as a constraint.
        twists = null_space(wrenches / np.sqrt(len(arms)), tolerance=1e-5)
        twists[:, 3:] /= reach
        return twists @ adjoint(translation(centre)).T

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree  # slow to import, and most plans have no such surface

        return KDTree(self.points)


class _PairedFacets(Facets):
    def nearest(self, local: Array) -> Indices:
        return np.arange(local.shape[1])

    def among(self, rows: Indices) -> Shape:
        return self.pairs(self.points[rows], self.directions[rows], self.bends and self.bends.of(rows))
