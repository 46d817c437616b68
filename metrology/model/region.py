"""Some of a model's surface: one face, or a feature's."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from metrology.geometry.arrays import Array, Indices
from metrology.model.mesh import Mesh
from metrology.model.model import Model

_RIBBON = 1e-4  # mm: an edge is searched as a triangle this narrow
_ON_EACH_FACE = 64
_TANGENT = 0.95


@dataclass(frozen=True, eq=False)
class Region:
    model: Model
    triangles: Indices
    _samples: dict[int, tuple[Array, Array]] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, model: Model, faces: ArrayLike) -> "Region":
        """The same one each time, with all that it has worked out."""
        known, key = vars(model).setdefault("_regions", {}), tuple(np.unique(faces).tolist())
        if key not in known:
            known[key] = cls(model, model.triangles_of(key))
        region: Region = known[key]
        return region

    @cached_property
    def mesh(self) -> Mesh:
        return self.model.mesh.part(self.triangles)

    @cached_property
    def faces(self) -> Indices:
        return np.unique(self.model.face_of[self.triangles])

    @cached_property
    def is_exact(self) -> bool:
        """Whether the true surface is known, and not only its triangles."""
        return bool(self.model.is_exact[self.faces].all())

    @cached_property
    def area(self) -> float:
        return float(self.mesh.areas.sum())

    @cached_property
    def outline(self) -> Array:
        """(n, 2, 3): the segments of its edges."""
        return np.asarray(self.mesh.vertices[self.mesh.edges[self.mesh.neighbours < 0]])

    @cached_property
    def breadth(self) -> float:
        """About how wide it is: a long strip's width, a disc's radius."""
        perimeter = float(np.linalg.norm(np.diff(self.outline, axis=1), axis=2).sum())
        return min(2 * self.area / (perimeter or 1e-300), float(self.area**0.5))

    def room(self, points: Array) -> Array:
        """How far surface points lie from the nearest edge; negative beyond it."""
        if self._ribbons is None:
            return np.full(len(points), np.inf)
        away, to_edge = self.mesh.distance(points), self._ribbons.distance(points)
        within = np.sqrt(np.maximum(to_edge**2 - away**2, 0.0))
        return np.where(to_edge - away > 2 * _RIBBON, within, -away)

    def faces_at(self, points: Array) -> Indices:
        """The face that each point is judged against."""
        if len(self.faces) == 1:
            return np.full(len(points), self.faces[0])
        faces = self._nearest_faces(points)
        if not self.is_exact:
            return faces
        # Chords mislead near an edge, the more so the higher a point stands. Its foot does not.
        heights, normals = self.project(points, faces)
        second = self._nearest_faces(points - heights[:, None] * normals)
        rows = np.flatnonzero(second != faces)
        other_heights, other_normals = self.project(points[rows], second[rows])
        is_smooth = np.einsum("ni,ni->n", normals[rows], other_normals) > _TANGENT
        rows = rows[is_smooth | (np.abs(other_heights) > np.abs(heights[rows]))]
        faces[rows] = second[rows]
        return faces

    def project(self, points: Array, faces: Indices | None = None) -> tuple[Array, Array]:
        """Heights above the surface, and its normals at the feet. Past an edge the surface runs on."""
        if not self.model.is_exact[self.faces].any():
            return self.mesh.closest(points)[2:]
        faces = self.faces_at(points) if faces is None else faces
        heights, normals = np.empty(len(points)), np.empty((len(points), 3))
        order = faces.argsort(kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(faces[order])) + 1) if len(points) else []:
            shape = self.model.shapes[faces[rows[0]]]
            if shape is None:
                heights[rows], normals[rows] = self.mesh.closest(points[rows])[2:]
            else:
                heights[rows], slopes, _ = shape.slope(shape.localise(points[rows]), shape.sizes)
                normals[rows] = slopes.T @ shape.placement[:3, :3].T
        return heights, normals

    def samples(self, count: int) -> tuple[Array, Array]:
        """Points spread evenly over the true surface, and their normals."""
        if count not in self._samples:
            self._samples[count] = self._sample(count)
        return self._samples[count]

    @cached_property
    def true_points(self) -> Array:
        """Points on all its faces. A CAD file's edges, and so the vertices, may stray from the surfaces."""
        if not self.is_exact:
            return self.mesh.vertices
        return np.vstack([Region.of(self.model, face).samples(_ON_EACH_FACE)[0] for face in self.faces])

    def _sample(self, count: int) -> tuple[Array, Array]:
        triangles, points = self.mesh.spread(count)
        if not self.is_exact:
            return points, self.mesh.normals[triangles]
        heights, normals = self.project(points, self.model.face_of[self.triangles[triangles]])
        return points - heights[:, None] * normals, normals

    def _nearest_faces(self, points: Array) -> Indices:
        return np.asarray(self.model.face_of[self.triangles[self.mesh.nearest(points)]])

    @cached_property
    def _ribbons(self) -> Mesh | None:
        if not len(self.outline):
            return None
        normals = self.mesh.normals[np.nonzero(self.mesh.neighbours < 0)[0]]
        tips = self.outline.mean(axis=1) + _RIBBON * normals
        corners = np.concatenate([self.outline, tips[:, None]], axis=1).reshape(-1, 3)
        return Mesh(corners, np.arange(len(corners)).reshape(-1, 3))
