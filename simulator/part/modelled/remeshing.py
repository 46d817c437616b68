"""The model's mesh, stretched to follow the faces that are made otherwise than they are drawn."""

from collections.abc import Sequence

import numpy as np

from metrology.geometry import Array
from metrology.model import Mesh, Model
from simulator.part.modelled.faces import MadeFace

_WORTH_MOVING = 0.01  # mm
_STEPS = 4
_DAMPING = 0.02  # so that a vertex between tangent faces, which cannot lie on both, does not run away
_BETWEEN_FACETS = 0.1  # of a free face's move: what its facets' normals leave in doubt


class _Corners:
    """A face's vertices, and how far they lie from its made surface."""

    def __init__(self, mesh: Mesh, face: MadeFace) -> None:
        self.face, triangles = face, face.piece.triangles
        self.vertices, own = np.unique(mesh.triangles[triangles], return_inverse=True)
        self.triangles, drawn = own.reshape(-1, 3), mesh.vertices[self.vertices]
        self.guesses = drawn + face.shift
        if face.is_free:
            sums = np.zeros(drawn.shape)
            np.add.at(sums, self.triangles, (mesh.normals[triangles] * mesh.areas[triangles, None])[:, None])
            self._normals = sums / np.maximum(np.linalg.norm(sums, axis=1, keepdims=True), 1e-300)
            self.guesses = face.carried(drawn, self._normals)

    def misses(self, vertices: Array) -> tuple[Array, Array]:
        """Of all the mesh's vertices: the heights of its own, and its normals there."""
        own = vertices[self.vertices]
        if self.face.is_free:
            return np.einsum("ni,ni->n", own - self.guesses, self._normals), self._normals
        assert self.face.shape
        return self.face.heights(own), self.face.shape.normals(own)


def following(model: Model, faces: Sequence[MadeFace]) -> tuple[Mesh, Array]:
    """The mesh, and for each of its triangles the most by which it strays from the made surface."""
    mesh = model.mesh
    owned = [_Corners(mesh, face) for face in faces if face.piece.owners]
    vertices, moves = mesh.vertices.copy(), np.zeros(len(mesh.vertices), dtype=np.bool_)
    for corners in sorted(owned, key=lambda corners: float(np.linalg.norm(corners.face.shift))):
        if np.abs(corners.misses(mesh.vertices)[0]).max() > _WORTH_MOVING:
            vertices[corners.vertices], moves[corners.vertices] = corners.guesses, True
    if moves.any():
        around = [corners for corners in owned if moves[corners.vertices].any()]
        for _ in range(_STEPS):
            vertices[moves] += _steps(vertices, around)[moves]
        mesh = Mesh(vertices, mesh.triangles)
    strays = np.full(len(mesh.triangles), model.sag)
    for corners in owned:
        strays[corners.face.piece.triangles] += _strays(model, corners, vertices)
    return mesh, strays


def _steps(vertices: Array, around: Sequence[_Corners]) -> Array:
    """Toward where each vertex's faces meet. The faces of no feature are dragged along."""
    stiffness, pull = np.tile(_DAMPING * np.eye(3), (len(vertices), 1, 1)), np.zeros(vertices.shape)
    for corners in around:
        heights, normals = corners.misses(vertices)
        stiffness[corners.vertices] += normals[:, :, None] * normals[:, None]
        pull[corners.vertices] -= heights[:, None] * normals
    return np.asarray(np.linalg.solve(stiffness, pull[:, :, None])[:, :, 0])


def _strays(model: Model, corners: _Corners, vertices: Array) -> Array:
    """Beyond the model's own sag, which an STL does not tell."""
    face, misses = corners.face, np.abs(corners.misses(vertices)[0])
    if face.is_free:
        misses += _BETWEEN_FACETS * np.linalg.norm(
            corners.guesses - model.mesh.vertices[corners.vertices], axis=1
        )
    at_corners = np.asarray(misses[corners.triangles].max(axis=1))
    if face.is_free or model.shapes[face.piece.face]:
        return at_corners
    triangles = vertices[corners.vertices][corners.triangles]
    middles = (triangles + np.roll(triangles, 1, axis=1)) / 2
    at_middles = np.abs(face.heights(middles.reshape(-1, 3))).reshape(-1, 3).max(axis=1)
    return np.asarray(np.maximum(at_corners, at_middles))
