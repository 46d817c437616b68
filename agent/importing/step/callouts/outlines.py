"""The rest of an outline, for a profile all around that names only the face at its leader."""

from collections.abc import Sequence

import numpy as np

from metrology.geometry import Array
from metrology.model import Model, Region

_ALONG = 0.95
_DRAFT = 0.2  # the sine of the most by which a wall may lean


def all_around(model: Model, faces: Sequence[int], view_normal: Sequence[float] | None) -> list[int]:
    """These faces, with the walls that carry their outline on. As they are, if its plane is not known."""
    found, axis = list(faces), _axis(Region.of(model, faces).mesh.normals, view_normal)
    if axis is None:
        return found
    mesh = model.mesh
    for face in found:
        own = model.triangles_of([face])
        edges = np.diff(mesh.vertices[mesh.edges[own].reshape(-1, 2)], axis=1)[:, 0]
        others = mesh.neighbours[own].ravel()
        others = others[(others >= 0) & (np.abs(edges @ axis) > _ALONG * np.linalg.norm(edges, axis=1))]
        walls = others[np.abs(mesh.normals[others] @ axis) < _DRAFT]
        found += np.setdiff1d(model.face_of[walls], found).tolist()
    return found


def _axis(normals: Array, view_normal: Sequence[float] | None) -> Array | None:
    spreads, ways = np.linalg.eigh(normals.T @ normals / len(normals))
    axis = ways[:, 0] if spreads[1] > 1e-3 else view_normal and np.array(view_normal)
    return None if axis is None or np.abs(normals @ axis).max() > _DRAFT else np.asarray(axis)
