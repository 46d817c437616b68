"""Points too near an edge to be given to a face may still show material that should not be there."""

import numpy as np

from metrology.geometry.arrays import Indices, Mask
from metrology.registration.sorting.seats import Lie, Seats
from metrology.registration.sorting.zones import Zones

_LEAST_BURR = 0.02


def is_proud(zones: Zones, lie: Lie, seats: Seats, edges: Indices, radius: float) -> Mask:
    """Which stand above one of the two faces, as the rest of it lies: a burr, or a hole that is not there.

    At a smooth joint a groove counts too. An edge may be broken, and a corner may hold a tool's radius.
    """
    sides, is_smooth = zones.edges.zones[edges], zones.edges.is_smooth[edges]
    leeway = np.maximum(zones.burr, _LEAST_BURR) + (lie.high - lie.low) / 2 + zones.model.sag
    tops, bottoms = (lie.high + leeway)[sides], (lie.low - leeway)[sides]
    heights = (
        np.einsum("nki,ni->nk", zones.edges.normals[edges], seats.centres - zones.edges.starts[edges])
        - radius
    )
    is_seated = (sides == seats.zones[:, None]) & (seats.rooms[:, None] > 0.01)
    heights = np.where(is_seated, seats.heights[:, None], heights)
    at_a_joint = (seats.heights > tops.max(axis=1)) | (seats.heights < bottoms.min(axis=1))
    found = np.where(is_smooth, at_a_joint, (heights > tops).any(axis=1) & ~zones.edges.is_hollow[edges])
    # Where a third face rises from the edge's end, its points stand above the other two.
    return np.asarray(found & (sides == seats.zones[:, None]).any(axis=1))


def is_midway(zones: Zones, seats: Seats, radius: float) -> Mask:
    """Which lie so deep in a thin wall that any deeper ones would have gone to its other side."""
    found = np.zeros(len(seats.heights), dtype=bool)
    rows = np.flatnonzero((seats.heights + radius < -0.1) & zones.is_in_use[seats.zones])
    deeper = seats.centres[rows] + 0.25 * seats.heights[rows, None] * seats.normals[rows]
    mesh = zones.model.mesh
    found[rows] = np.einsum("ni,ni->n", mesh.normals[mesh.nearest(deeper)], seats.normals[rows]) < -0.9
    return found
