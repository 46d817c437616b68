"""A model's triangles as a page draws them: few enough, with the edges between its faces."""

import base64
from dataclasses import dataclass

import numpy as np

from metrology.geometry import Array, Indices
from metrology.model import Model

_FINEST_GRID = 2**20  # cells to a side, so that a cell's number fits 64 bits
_SHARP = 0.85  # the cosine across an edge


@dataclass(frozen=True, eq=False)
class DrawnMesh:
    """Faces share no vertices, so that each is shaded smoothly and their edges stay sharp. mm."""

    vertices: Array
    triangles: Indices
    edges: Indices
    sources: Indices
    """The model's triangle that each stands for."""

    def packed(self, mm_per_unit: float) -> dict[str, str]:
        """Little-endian arrays in base64. An index has 16 bits where the vertices allow, else 32."""
        index = "<u2" if len(self.vertices) <= 2**16 else "<u4"
        arrays = {
            "vertices": (self.vertices / mm_per_unit).astype("<f4"),
            "triangles": self.triangles.astype(index),
            "edges": self.edges.astype(index),
        }
        return {key: base64.b64encode(array.tobytes()).decode() for key, array in arrays.items()}


def drawn_mesh(model: Model, most: int) -> DrawnMesh:
    """With at most `most` triangles. Those of one face follow each other."""
    mesh = model.mesh
    is_edge = _edges_of(model, most)
    places, corners, sources = mesh.vertices, mesh.triangles, np.arange(len(mesh.triangles))
    if len(sources) > most:
        places, corners, sources = _clustered(model, is_edge, most)
    sources = sources[model.face_of[sources].argsort(kind="stable")]
    own = model.face_of[sources, None].astype(np.int64) * len(places) + corners[sources]
    used, triangles = np.unique(own, return_inverse=True)

    rows, facing = np.nonzero(is_edge)
    ends = np.sort([corners[rows, (facing + 1) % 3], corners[rows, (facing + 2) % 3]], axis=0).T
    drawn_as = np.full(len(places), -1)
    drawn_as[used % len(places)] = np.arange(len(used))
    edges = drawn_as[np.unique(ends[ends[:, 0] != ends[:, 1]], axis=0)]
    edges = edges[(edges >= 0).all(axis=1)][: 2 * most]
    return DrawnMesh(places[used % len(places)], triangles.reshape(-1, 3), edges, sources)


def _edges_of(model: Model, most: int) -> Indices:
    """(m, 3), as `Mesh.edges`: where faces meet. Only the sharp ones, if they would blacken the picture."""
    mesh = model.mesh
    is_edge = model.face_of[mesh.neighbours] != model.face_of[:, None]
    if len(model.shapes) > most / 10:
        rows, facing = np.nonzero(is_edge)
        across = mesh.normals[mesh.neighbours[rows, facing]]
        is_edge[rows, facing] = np.einsum("ni,ni->n", mesh.normals[rows], across) < _SHARP
    return np.asarray(is_edge)


def _clustered(model: Model, is_edge: Indices, most: int) -> tuple[Array, Indices, Indices]:
    """Merges the vertices in each cell of a grid, as fine as leaves `most` triangles.

    Rossignac and Borrel, "Multi-resolution 3D approximations for rendering complex scenes". Gives the
    merged places, every triangle's corners among them, and the triangles that are left.
    """
    mesh = model.mesh
    span = float(np.ptp(mesh.box, axis=0).max())
    cell = max(float(np.sqrt(mesh.areas.sum() / most)) / 4, span / (_FINEST_GRID - 1))
    while True:
        x, y, z = ((mesh.vertices - mesh.box[0]) / cell).astype(np.int64).T
        _, cluster = np.unique((x * _FINEST_GRID + y) * _FINEST_GRID + z, return_inverse=True)
        corners = cluster[mesh.triangles]
        left = np.flatnonzero((corners != np.roll(corners, 1, axis=1)).all(axis=1))
        if len(left) <= most:
            break
        cell *= max(1.15, (len(left) / most) ** 0.5)
    # A corner of the part outweighs an edge, and an edge a face, so that outlines stay where they are.
    meeting = np.bincount(mesh.edges[is_edge].ravel(), minlength=len(mesh.vertices))
    weights = 10.0 ** np.minimum(meeting, 8)
    sums = np.column_stack([np.bincount(cluster, weights * column) for column in mesh.vertices.T])
    return sums / np.bincount(cluster, weights)[:, None], corners, left
