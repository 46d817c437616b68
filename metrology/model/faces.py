"""Finding a model's faces, and keeping what was worked out of them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from metrology.geometry.arrays import Array, Indices
from metrology.model.model import Model

FITS_WITHIN = 0.1
"""mm that a typed nominal may lie from the model: one may be drawn to a limit, the other to the middle."""
_MOST_REMEMBERED = 10_000


def faces_at(model: Model, points: Array) -> Indices:
    return np.unique(model.face_of[model.mesh.nearest(points)])


def joined(model: Model, faces: Indices, carries_on: Callable[[int], bool]) -> Indices:
    """With all the faces that carry them on, edge to edge: a hole is often two halves."""
    found, tried = faces.tolist(), set(faces.tolist())
    for face in found:
        beside = set(model.faces_beside(model.triangles_of([face])).tolist()) - tried
        tried |= beside
        found += filter(carries_on, sorted(beside))
    return np.unique(found)


def memory_of(model: Model, topic: str) -> dict[Any, Any]:
    """It stays with the model, as an import reads its plan several times."""
    known: dict[Any, Any] = vars(model).setdefault(f"_known_{topic}", {})
    if len(known) > _MOST_REMEMBERED:
        known.clear()
    return known
