"""STL files, binary and text."""

import re

import numpy as np

from agent.files.models.mending import welded
from metrology.model import Model

_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


def stl_model(content: bytes, mm_per_unit: float) -> Model:
    from scipy.sparse import coo_array, csgraph

    if len(content) == 84 + 50 * int.from_bytes(content[80:84], "little"):
        corners = np.frombuffer(content, _RECORD, offset=84)["corners"].astype(np.float64)
    else:
        corners = np.array(re.findall(rb"vertex\s+(\S+)\s+(\S+)\s+(\S+)", content), dtype=np.float64)
    mesh, _ = welded(corners * mm_per_unit)
    own, across = np.arange(len(mesh.triangles)).repeat(3), mesh.neighbours.ravel()
    soft = np.sum(mesh.normals[own] * mesh.normals[across], axis=1) > 0.8
    graph = coo_array((np.ones(soft.sum()), (own[soft], across[soft])), shape=(len(mesh.triangles),) * 2)
    count, face_of = csgraph.connected_components(graph, directed=False)
    return Model("", "", mesh, face_of.astype(np.intp), (None,) * count)
