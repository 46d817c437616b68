"""Triangles, and the nearest of them to a point. The searching is engeom's."""

from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from metrology.geometry.arrays import Array, Indices, Mask
from metrology.geometry.boxes import bounds_of

if TYPE_CHECKING:
    from engeom.geom3 import Mesh3  # type: ignore[attr-defined]

_BLOCK = 65536
_ON_AN_EDGE = 1e-10  # in barycentric weight
_NO_AREA = 1e-14  # mm²


class Closest(NamedTuple):
    triangles: Indices
    feet: Array
    heights: Array
    """Positive in the air. Past an open edge, above the last triangle's plane."""
    normals: Array


@dataclass(frozen=True, eq=False)
class Mesh:
    """Triangles that meet share their vertices, and run anticlockwise as seen from the air."""

    vertices: Array
    triangles: Indices

    @cached_property
    def box(self) -> Array:
        return bounds_of(self.vertices)

    @cached_property
    def areas(self) -> Array:
        return np.asarray(np.linalg.norm(self._crosses, axis=1) / 2)

    @cached_property
    def normals(self) -> Array:
        return np.asarray(self._crosses / np.maximum(2 * self.areas, 1e-300)[:, None])

    @cached_property
    def centres(self) -> Array:
        return np.asarray(sum(self.vertices[column] for column in self.triangles.T) / 3)

    @cached_property
    def edges(self) -> Indices:
        """(m, 3, 2): for each corner of each triangle, the vertices of the edge that faces it."""
        return np.stack([np.roll(self.triangles, -1, axis=1), np.roll(self.triangles, -2, axis=1)], axis=2)

    @cached_property
    def neighbours(self) -> Indices:
        """(m, 3): the triangle across each of `edges`, or -1."""
        starts, ends = self.edges.reshape(-1, 2).T.astype(np.int64)
        keys, wanted = starts * len(self.vertices) + ends, ends * len(self.vertices) + starts
        order = keys.argsort()
        found = order[np.minimum(keys.searchsorted(wanted, sorter=order), len(keys) - 1)]
        return np.where(keys[found] == wanted, found // 3, -1).reshape(-1, 3)

    def part(self, triangles: Indices) -> "Mesh":
        used, renumbered = np.unique(self.triangles[triangles], return_inverse=True)
        return Mesh(self.vertices[used], renumbered.reshape(-1, 3))

    def distance(self, points: Array) -> Array:
        """Without a sign: a buried point is as far as one in the air."""
        if not len(points):
            return np.zeros(0)
        found = self._engine.measure_deviations(np.ascontiguousarray(points, dtype=np.float64), "point")
        return np.asarray(np.abs(found))

    def nearest(self, points: Array) -> Indices:
        """Each point's triangle."""
        found = np.empty(len(points), dtype=np.intp)
        for start in range(0, len(points), _BLOCK):
            block = points[start : start + _BLOCK]
            found[start : start + _BLOCK] = list(map(self._engine.face_closest_to, *block.T.tolist()))
        return self._searched[found]

    def feet(self, points: Array) -> Array:
        """The nearest point of the surface to each, at a quarter of the cost of `closest`."""
        found = map(self._engine.point_closest_to, *points.T.tolist())
        return np.array([(foot.x, foot.y, foot.z) for foot in found]).reshape(-1, 3)

    def closest(self, points: Array) -> Closest:
        """The sign is that of Bærentzen and Aanæs, "Signed distance computation using the angle weighted
        pseudonormal"."""
        triangles, weights = self._weights(points)
        feet = np.einsum("nk,nki->ni", weights, self.vertices[self.triangles[triangles]])
        arms, normals = points - feet, self.normals[triangles]
        rows, outward = self._at_joints(triangles, weights)
        lengths = np.linalg.norm(arms[rows], axis=1)
        signs = np.where(np.einsum("ni,ni->n", arms[rows], outward) < 0, -1.0, 1.0)
        apart = lengths > 1e-9
        normals[rows[apart]] = arms[rows[apart]] / (signs * lengths)[apart, None]
        return Closest(triangles, feet, np.einsum("ni,ni->n", arms, normals), normals)

    def spread(self, count: int) -> tuple[Indices, Array]:
        """Triangles, and a point on each: evenly by area, and the same every time."""
        steps, running = np.arange(count) + 0.5, self.areas.cumsum()
        reached = steps / count * running[-1]
        triangles = np.minimum(running.searchsorted(reached), len(running) - 1)
        share = 1 - (running[triangles] - reached) / self.areas[triangles]
        depth, across = np.sqrt(np.clip(share, 0, 1))[:, None], (steps * (5**0.5 - 1) / 2 % 1)[:, None]
        a, b, c = self.vertices[self.triangles[triangles].T]
        return triangles, a + depth * (b - a + across * (c - b))

    def _weights(self, points: Array) -> tuple[Indices, Array]:
        triangles, weights = np.empty(len(points), dtype=np.intp), np.empty((len(points), 3))
        for start in range(0, len(points), _BLOCK):
            rows = slice(start, start + _BLOCK)
            found, shares = zip(
                *map(self._engine.barycentric_closest_to, *points[rows].T.tolist()), strict=True
            )
            triangles[rows] = found
            weights[rows] = np.fromiter(chain.from_iterable(shares), np.float64).reshape(-1, 3)
        return self._searched[triangles], weights

    def _at_joints(self, triangles: Indices, weights: Array) -> tuple[Indices, Array]:
        """The rows whose feet lie where triangles meet, and roughly the way out there."""
        zeros = np.count_nonzero(weights < _ON_AN_EDGE, axis=1)
        on_edge, on_vertex = np.flatnonzero(zeros == 1), np.flatnonzero(zeros > 1)
        others = self.neighbours[triangles[on_edge], weights[on_edge].argmin(axis=1)]
        on_edge, others = on_edge[others >= 0], others[others >= 0]
        vertices = self.triangles[triangles[on_vertex], weights[on_vertex].argmax(axis=1)]
        on_vertex, vertices = on_vertex[~self._on_rim[vertices]], vertices[~self._on_rim[vertices]]
        outward = [self.normals[triangles[on_edge]] + self.normals[others], self._vertex_normals[vertices]]
        return np.concatenate([on_edge, on_vertex]), np.vstack(outward)

    @cached_property
    def _on_rim(self) -> Mask:
        on_rim = np.zeros(len(self.vertices), dtype=np.bool_)
        on_rim[self.edges[self.neighbours < 0]] = True
        return on_rim

    @cached_property
    def _vertex_normals(self) -> Array:
        sums = np.zeros(self.vertices.shape)
        for corner, (first, second) in zip(self.triangles.T, self.edges.transpose(1, 2, 0), strict=True):
            at = self.vertices[corner]
            dots = np.einsum("ni,ni->n", self.vertices[first] - at, self.vertices[second] - at)
            np.add.at(sums, corner, self.normals * np.arctan2(2 * self.areas, dots)[:, None])
        return sums

    @cached_property
    def _crosses(self) -> Array:
        a, b, c = (self.vertices[column] for column in self.triangles.T)
        return np.asarray(np.cross(b - a, c - a))

    @cached_property
    def _searched(self) -> Indices:
        """engeom panics on a triangle of no area."""
        return np.flatnonzero(self.areas > _NO_AREA)

    @cached_property
    def _engine(self) -> "Mesh3":
        from engeom.geom3 import Mesh3  # type: ignore[attr-defined]

        triangles = self.triangles[self._searched].astype(np.uint32)
        return Mesh3(np.ascontiguousarray(self.vertices, dtype=np.float64), triangles)
