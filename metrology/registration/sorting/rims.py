"""Points too near an edge to be given to a face may still show material that should not be there."""

import numpy as np

from metrology.geometry.arrays import Indices, Mask
from metrology.registration.sorting.seats import Lie, Seats
from metrology.registration.sorting.zones import Zones

_LEAST_BURR, _LEAST_SKIN, _WIDEST_SKIN = 0.02, 0.2, 1.5
_RESTING = 0.1


def excess_at(zones: Zones, lie: Lie, seats: Seats, edges: Indices, radius: float) -> tuple[Mask, Mask]:
    """Which stand above one of the two faces, as the rest of it lies; and which of those carry the other on.

    The first are a burr, and the second a hole that is not there. At a smooth joint a groove counts too.
    An edge may be broken, and a corner may hold a tool's radius.
    """
    sides, is_smooth = zones.edges.zones[edges], zones.edges.is_smooth[edges]
    leeway = np.maximum(zones.burr, _LEAST_BURR) + (lie.high - lie.low) / 2 + zones.model.sag
    # A face that was not scanned may lie anywhere in its band, but a small hole cannot close up.
    unseen = np.clip(0.25 * zones.outlines / (4 * np.pi), 0.2, zones.band)
    tops = np.where(lie.is_seen, lie.high + leeway, unseen)[sides]
    bottoms = np.where(lie.is_seen, lie.low - leeway, -unseen)[sides]
    arms = seats.centres - zones.edges.starts[edges]
    heights = np.einsum("nki,ni->nk", zones.edges.normals[edges], arms) - radius
    is_own = sides == seats.zones[:, None]
    heights = np.where(is_own & (seats.rooms[:, None] > 0.01), seats.heights[:, None], heights)
    at_a_joint = (seats.heights > tops.max(axis=1)) | (seats.heights < bottoms.min(axis=1))
    is_proud = (heights > tops).any(axis=1) & ~zones.edges.is_hollow[edges]
    is_proud = np.where(is_smooth, at_a_joint, is_proud) & is_own.any(axis=1)
    is_level = (heights > lie.low[sides] - _LEAST_BURR) & (heights < lie.high[sides] + _LEAST_BURR)
    is_level &= lie.is_seen[sides] & ~lie.is_seen[sides[:, ::-1]] & (heights[:, ::-1] < _WIDEST_SKIN)
    return is_proud, is_proud & is_level.any(axis=1) & (heights.max(axis=1) > _LEAST_SKIN) & ~is_smooth


def wedged(zones: Zones, lie: Lie, seats: Seats, radius: float) -> Indices:
    """The balls that rest on one face of a corner and overlap the other, as points that were offset do."""
    edges = zones.edges
    rows = np.flatnonzero(
        (seats.heights < 0) & (seats.heights > -radius - _RESTING) & (seats.rooms < 2 * radius)
    )
    if not len(rows) or not edges.is_hollow.any():
        return rows[:0]
    rows = rows[edges.corners.distance(seats.centres[rows]) < 2 * radius]
    nearest = np.flatnonzero(edges.is_hollow)[edges.corners.nearest(seats.centres[rows])]
    arms, sides = seats.centres[rows] - edges.starts[nearest], edges.zones[nearest]
    heights = np.einsum("nki,ni->nk", edges.normals[nearest], arms) - radius
    rests = (heights > lie.low[sides] - _RESTING) & (heights < lie.high[sides] + _RESTING)
    return np.asarray(rows[(rests & (sides != seats.zones[rows, None])).any(axis=1)])


def is_midway(zones: Zones, seats: Seats, radius: float) -> Mask:
    """Which lie so deep in a thin wall that any deeper ones would have gone to its other side."""
    found = np.zeros(len(seats.heights), dtype=bool)
    rows = np.flatnonzero((seats.heights + radius < -0.1) & zones.is_in_use[seats.zones])
    deeper = seats.centres[rows] + 0.25 * seats.heights[rows, None] * seats.normals[rows]
    mesh = zones.model.mesh
    found[rows] = np.einsum("ni,ni->n", mesh.normals[mesh.nearest(deeper)], seats.normals[rows]) < -0.9
    return found
