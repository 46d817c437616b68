"""The point by which a plan names a face."""

import numpy as np

from metrology.geometry import Array
from metrology.model import Model, Region

_TRIED = 24
_MOST_OFF = 0.08  # mm
_DECIMALS = range(7)


def spot_on(model: Model, face: int, mm_per_unit: float = 1.0, toward: Array | None = None) -> list[float]:
    """Well inside the face and with few digits, in the plan's units.

    It lies as far as it can from the edges, or else `toward` that direction.
    """
    region = Region.of(model, face)
    # Even samples can all fall on the edges of an even mesh. The middle of a triangle cannot.
    places = np.vstack([region.samples(_TRIED)[0], region.mesh.centres[region.mesh.areas.argsort()[-2:]]])
    rooms = region.room(places)
    merits = rooms
    if toward is not None:
        merits = np.where(rooms > 0.5 * rooms.max(), places @ toward, -np.inf)
    best = int(merits.round(6).argmax())
    rounded = np.array([np.round(places[best] / mm_per_unit, decimals) for decimals in _DECIMALS]) + 0.0
    points = rounded * mm_per_unit
    is_good = np.linalg.norm(points - places[best], axis=1) < 0.25 * rooms[best]
    is_good &= np.abs(region.project(points)[0]) < _MOST_OFF
    is_good &= model.face_of[model.mesh.nearest(points)] == face
    if not is_good.any():  # a sliver, which is narrower than its triangles stray from it
        mesh = region.mesh
        return list(np.round(mesh.centres[mesh.areas.argmax()] / mm_per_unit, _DECIMALS[-1]).tolist())
    return [int(value) if value.is_integer() else value for value in rounded[is_good.argmax()].tolist()]
