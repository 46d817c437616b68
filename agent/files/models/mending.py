import numpy as np

from metrology.geometry import Array, Indices
from metrology.model import Mesh


def welded(corners: Array) -> tuple[Mesh, Indices]:
    vertices, numbers = np.unique(corners.reshape(-1, 3) + 0.0, axis=0, return_inverse=True)
    triangles = numbers.reshape(-1, 3)
    kept = np.flatnonzero((triangles != np.roll(triangles, 1, axis=1)).all(axis=1))
    return Mesh(vertices, triangles[kept]), kept
