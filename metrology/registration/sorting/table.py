"""The table, or whatever flat the part lies on."""

from dataclasses import dataclass

import numpy as np

from metrology.geometry.arrays import Array, Mask
from metrology.registration.neighbours import largest_plane, some_of
from metrology.registration.posing import Target
from metrology.registration.sorting.seats import FARTHEST, Seats

_FEWEST = 30
_ROUGHNESS, _THINNEST = 0.2, 0.05
_SUNK = 1.0  # by which a model may reach through it, where the part was made short
_TRIES = 3


@dataclass(frozen=True, eq=False)
class Table:
    normal: Array
    """Toward the part."""
    level: float
    thickness: float

    def holds(self, centres: Array) -> Mask:
        return np.asarray(np.abs(centres @ self.normal - self.level) < self.thickness)

    def is_level_with(self, seats: Seats) -> Mask:
        """Which lie well within a face of the part in its plane, and so cannot be told from that face's."""
        is_parallel = np.abs(seats.normals @ self.normal) > 0.99
        return np.asarray(is_parallel & (seats.rooms > 1.0) & (np.abs(seats.heights) < 2 * self.thickness))


def table_under(target: Target, seats: Seats, radius: float) -> Table | None:
    """A large flat that has the whole model on one side, and that is not just more of one of its faces."""
    rest = seats.centres[np.abs(seats.heights) > 1.0]
    rest = rest[some_of(len(rest), 5000)]
    for _ in range(_TRIES):
        if len(rest) < _FEWEST:
            break
        normal, level = largest_plane(rest, _ROUGHNESS)
        if target.centre @ normal < level:
            normal, level = -normal, -level
        gaps = np.abs(rest @ normal - level)
        own, rest = rest[gaps < _ROUGHNESS], rest[gaps >= _ROUGHNESS]
        if len(own) >= _FEWEST and (target.mesh.vertices @ normal).min() > level - radius - _SUNK:
            table = Table(normal, level, max(_THINNEST, 7 * float(np.median(gaps[gaps < _ROUGHNESS]))))
            if _is_apart(table, target, own, seats):
                return table
    return None


def _is_apart(table: Table, target: Target, own: Array, seats: Seats) -> bool:
    gap = max(float((target.mesh.vertices @ table.normal).min()) - table.level, 0.0)
    beside = own[target.beyond_hull(own + gap * table.normal) > 1.0]
    on_the_part = seats[table.holds(seats.centres)]
    if np.count_nonzero(table.is_level_with(on_the_part)) < _FEWEST:
        return len(beside) > 0.3 * len(own) or gap > 2 * FARTHEST
    ways = beside - target.centre + (target.centre @ table.normal - table.level) * table.normal
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    is_wide = np.count_nonzero(target.beyond_hull(beside) > 2 * FARTHEST) >= _FEWEST
    return bool(is_wide) and bool(np.linalg.norm(ways.mean(axis=0)) < 0.6)
