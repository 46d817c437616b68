"""The model's mesh, stretched to follow the faces that are made otherwise than they are drawn."""

from collections.abc import Sequence

import numpy as np

from metrology.geometry import Array, Indices
from metrology.model import Mesh, Model
from simulator.part.modelled.faces import MadeFace

_WORTH_MOVING = 0.01  # mm
_STEPS = 4
_DAMPING = 0.02  # so that a vertex between tangent faces, which cannot lie on both, does not run away


def following(model: Model, faces: Sequence[MadeFace]) -> tuple[Mesh, Array]:
    """The mesh, and for each of its triangles the most by which it strays from the made surface."""
    mesh = model.mesh
    corners = {face: np.unique(mesh.triangles[face.piece.triangles]) for face in faces if face.piece.owners}
    loose = [face for face in corners if face.may_leave_mesh]
    vertices, moves = mesh.vertices.copy(), np.zeros(len(mesh.vertices), dtype=np.bool_)
    for face in sorted(loose, key=lambda face: float(np.linalg.norm(face.shift))):
        own = corners[face]
        if np.abs(face.heights(mesh.vertices[own])).max() > _WORTH_MOVING:
            vertices[own], moves[own] = mesh.vertices[own] + face.shift, True
    if moves.any():
        _settle(vertices, {face: own[moves[own]] for face, own in corners.items() if moves[own].any()})
        mesh = Mesh(vertices, mesh.triangles)
    strays = np.full(len(mesh.triangles), model.sag)
    for face, own in corners.items():
        triangles = face.piece.triangles
        if model.shapes[face.piece.face] is None and face.may_leave_mesh:
            strays[triangles] += _strays(face, vertices[mesh.triangles[triangles]])
        elif face.may_leave_mesh or moves[own].any():  # between the vertices, the model tells of its sag
            looked_at, misses = own if face.may_leave_mesh else own[moves[own]], np.zeros(len(vertices))
            misses[looked_at] = np.abs(face.heights(vertices[looked_at]))
            strays[triangles] += misses[mesh.triangles[triangles]].max(axis=1)
    return mesh, strays


def _settle(vertices: Array, corners: dict[MadeFace, Indices]) -> None:
    """Each vertex goes to where its features' faces meet. The faces of no feature are dragged along."""
    for _ in range(_STEPS):
        stiffness, pull = np.tile(_DAMPING * np.eye(3), (len(vertices), 1, 1)), np.zeros(vertices.shape)
        for face, own in corners.items():
            assert face.shape
            normals = face.shape.normals(vertices[own])
            stiffness[own] += normals[:, :, None] * normals[:, None]
            pull[own] -= face.heights(vertices[own])[:, None] * normals
        vertices += np.linalg.solve(stiffness, pull[:, :, None])[:, :, 0]


def _strays(face: MadeFace, triangles: Array) -> Array:
    middles = (triangles + np.roll(triangles, 1, axis=1)) / 2
    places = np.concatenate([triangles, middles, triangles.mean(axis=1, keepdims=True)], axis=1)
    return np.asarray(np.abs(face.heights(places.reshape(-1, 3))).reshape(-1, 7).max(axis=1))
