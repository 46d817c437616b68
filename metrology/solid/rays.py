"""How far one sees along straight lines about a mesh."""

from functools import lru_cache

import numpy as np
from engeom.geom3 import Mesh3, RayBundle3  # type: ignore[attr-defined]

from metrology.geometry.arrays import Array
from metrology.model import Mesh, Model

_HORIZON = 1e5  # mm
_NO_AREA = 1e-14  # mm²


def sight(mesh: Mesh, starts: Array, ways: Array) -> Array:
    """From each start to the first surface along its way, in lengths of that way; vast where none is."""
    if not len(starts):
        return np.zeros(0)
    ways = np.broadcast_to(ways, starts.shape)
    hits = RayBundle3(np.hstack([starts, ways])).intersect_mesh(_enclosed(mesh))
    if len(hits) == len(starts):
        return np.asarray(np.einsum("ni,ni->n", hits - starts, ways) / np.einsum("ni,ni->n", ways, ways))
    if len(starts) == 1:
        return np.full(1, _HORIZON)
    half = len(starts) // 2
    return np.concatenate([sight(mesh, starts[:half], ways[:half]), sight(mesh, starts[half:], ways[half:])])


@lru_cache(maxsize=4)
def _enclosed(mesh: Mesh) -> Mesh3:
    """engeom leaves out the rays that hit nothing, so there is a box about all."""
    walls = Model.of_box("", mesh.box + np.array([[-_HORIZON], [_HORIZON]]) * [1.0, 1.13, 1.29]).mesh
    triangles = np.vstack([mesh.triangles[mesh.areas > _NO_AREA], walls.triangles + len(mesh.vertices)])
    return Mesh3(np.vstack([mesh.vertices, walls.vertices]), triangles.astype(np.uint32))
