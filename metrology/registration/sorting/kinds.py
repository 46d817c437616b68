"""What each point lies on, taken by itself."""

from enum import IntEnum

import numpy as np

from metrology.geometry.arrays import Array, Indices, Mask
from metrology.model import Model
from metrology.registration.sorting.rims import excess_at, is_midway, wedged
from metrology.registration.sorting.seats import FARTHEST, Lie, Seats
from metrology.registration.sorting.table import Table
from metrology.registration.sorting.zones import Zones

_LEVEL_WITH_SCOUT = 0.1
_ON_A_FIXTURE = 0.5


class Kind(IntEnum):
    FACE, EDGE, TABLE, FIXTURE, OFF, OFF_A_FEATURE, OVER_A_HOLE = range(7)


class Sorter:
    """Learns from the `scouts` how the real part's faces lie."""

    def __init__(
        self, zones: Zones, scouts: Seats, table: Table | None, radius: float, *, has_normals: bool
    ) -> None:
        self._zones, self._scouts, self._table, self._radius = zones, scouts, table, radius
        self._has_normals = has_normals
        self.lie = Lie(zones, scouts[~(self._on_table(scouts) | self._on_fixtures(scouts))], radius)

    def kinds(self, seats: Seats) -> Indices:
        zones, lie = self._zones, self.lie
        off = np.where(zones.is_in_use[seats.zones], Kind.OFF_A_FEATURE, Kind.OFF).astype(np.int8)
        kinds = np.where(lie.is_in_band(seats), np.int8(Kind.FACE), off)
        if not self._has_normals:
            kinds[(kinds == Kind.FACE) & is_midway(zones, seats, self._radius)] = Kind.OFF_A_FEATURE
        is_near = np.abs(seats.heights) < lie.band[seats.zones] + FARTHEST
        if len(rows := np.flatnonzero(is_near & (seats.rooms < lie.most[seats.zones]))):
            edges = zones.edges.ribbons.nearest(seats.centres[rows])
            at_edge = ~lie.is_clear(seats[rows], edges)
            rows, edges = rows[at_edge], edges[at_edge]
            sides, own = zones.edges.zones[edges], seats[rows]
            is_off = np.abs(own.heights) >= lie.band[sides].max(axis=1)
            is_proud, is_skin = excess_at(zones, lie, own, edges, self._radius)
            off = np.where(zones.is_in_use[sides].any(axis=1), Kind.OFF_A_FEATURE, Kind.OFF)
            kinds[rows] = np.select([is_skin, is_off | is_proud], [Kind.OVER_A_HOLE, off], Kind.EDGE)
        kinds[wedged(zones, lie, seats, self._radius)] = Kind.EDGE
        kinds[self._on_fixtures(seats)] = Kind.FIXTURE
        kinds[self._on_table(seats)] = Kind.TABLE
        return kinds

    def follow(self, centres: Array, normals: Array | None, scout_of: Indices, kinds: Indices) -> Mask:
        """Which points are sure to be of the `kinds` of their scouts."""
        scouts, lie = self._scouts, self.lie
        arms, facing = centres - scouts.centres[scout_of], scouts.normals[scout_of]
        apart = np.sqrt(np.einsum("ni,ni->n", arms, arms))
        is_level = np.abs(scouts.heights) < lie.band[scouts.zones] - _LEVEL_WITH_SCOUT
        found = (kinds == Kind.FACE) & (np.abs(np.einsum("ni,ni->n", arms, facing)) < _LEVEL_WITH_SCOUT)
        found &= apart < (is_level * (scouts.rooms - lie.most[scouts.zones]))[scout_of]
        if normals is not None:
            found &= np.einsum("ni,ni->n", normals, facing) > -0.5
        is_far = apart < (np.abs(scouts.heights) - lie.band.max() - FARTHEST)[scout_of]
        if self._table is not None:
            on_table = self._table.holds(centres)
            is_beside = apart < (np.abs(scouts.heights) - 2 * self._table.thickness)[scout_of]
            found = np.where(
                on_table, (kinds == Kind.TABLE) & is_beside, found | (is_far & (kinds != Kind.TABLE))
            )
        else:
            found |= is_far
        for fixture in self._zones.bands.solid.fixtures:
            found &= ~_is_around(fixture, centres, self._radius) | (kinds == Kind.TABLE)
        return np.asarray(found)

    def _on_table(self, seats: Seats) -> Mask:
        if self._table is None:
            return np.zeros(len(seats.zones), dtype=bool)
        return self._table.holds(seats.centres) & ~self._table.is_level_with(seats)

    def _on_fixtures(self, seats: Seats) -> Mask:
        """A point under the part's surface is never a fixture's."""
        found = np.zeros(len(seats.zones), dtype=bool)
        for fixture in self._zones.bands.solid.fixtures:
            rows = np.flatnonzero(
                _is_around(fixture, seats.centres, self._radius)
                & ((seats.heights > 0) | (seats.rooms < 0.01))
            )
            found[rows] |= fixture.mesh.closest(seats.centres[rows]).heights < self._radius + _ON_A_FIXTURE
        return found


def _is_around(fixture: Model, centres: Array, radius: float) -> Mask:
    low, high = fixture.mesh.box
    return np.asarray(
        ((centres > low - radius - _ON_A_FIXTURE) & (centres < high + radius + _ON_A_FIXTURE)).all(axis=1)
    )
