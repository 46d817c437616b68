"""One pass over a scan in one pose."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from metrology.geometry.arrays import Array, Indices, Mask
from metrology.model import Model
from metrology.registration.neighbours import cell_keys
from metrology.registration.posing import target_of
from metrology.registration.sorting.leftovers import lone_spikes, sift
from metrology.registration.sorting.rims import is_midway, is_proud
from metrology.registration.sorting.seats import FARTHEST, Lie, Seats
from metrology.registration.sorting.table import Table, table_under
from metrology.registration.sorting.zones import Zones
from metrology.solid import ModelFace, Patch

_SCOUTS, _MOST_TO_A_SCOUT = 25_000, 25
_LEVEL_WITH_SCOUT = 0.1
_BLOCK = 200_000
_ON_A_FIXTURE = 0.5


class Kind(IntEnum):
    FACE, EDGE, TABLE, FIXTURE, OFF, OFF_A_FEATURE = range(6)


@dataclass(frozen=True, eq=False)
class Sorting:
    named: dict[str, Indices]
    """The rows of each feature that has any."""
    faults: Indices
    """Patches off the model that may be the part's."""
    on_the_part: int
    left_out: dict[str, int]
    """How many of the others, by where they lie."""
    has_normals: bool
    """The scan's normals tell air from material."""


def sort_points(zones: Zones, centres: Array, radius: float, normals: Array | None) -> Sorting:
    """Most points of a dense scan need no search: they go with a scout from the same small cell."""
    target, (rows, scout_of) = target_of(zones.model), _scouts(centres, target_of(zones.model).area)
    scouts = Seats.of(zones, centres[rows], radius)
    if normals is not None and (normals := _outward(normals, rows, scouts)) is not None:
        scouts = Seats.of(zones, centres[rows], radius, normals[rows])
    table = table_under(target, scouts, radius)
    judge = _Judge(zones, scouts, table, radius, has_normals=normals is not None)
    kinds, zone_of = judge.kinds(scouts)[scout_of], scouts.zones[scout_of]
    for start in range(0, len(centres) if len(rows) < len(centres) else 0, _BLOCK):
        block = slice(start, start + _BLOCK)
        facing = None if normals is None else normals[block]
        own = start + np.flatnonzero(~judge.follow(centres[block], facing, scout_of[block], kinds[block]))
        own = own[scout_of[own].argsort()]  # neighbours are searched faster in a row
        seats = Seats.of(zones, centres[own], radius, None if normals is None else normals[own])
        kinds[own], zone_of[own] = judge.kinds(seats), seats.zones

    off, on = np.flatnonzero(kinds >= Kind.OFF), centres[rows[kinds[rows] <= Kind.EDGE]]
    leftovers = sift(target, centres[off], on, kinds[off] == Kind.OFF_A_FEATURE, radius)
    named, spikes = _named(
        zones, centres, np.where(kinds == Kind.FACE, zone_of, zones.count), leftovers.strays
    )
    counts = np.bincount(kinds, minlength=len(Kind)).tolist()
    left_out = {
        "at edges": counts[Kind.EDGE],
        "on the table": counts[Kind.TABLE],
        "on the plan's fixtures": counts[Kind.FIXTURE],
        "on a clamp or another body": int(leftovers.is_clamp.sum()),
        "lone strays": leftovers.strays,
        "lone strays just off a feature": spikes,
    }
    return Sorting(
        named, off[leftovers.is_fault], counts[Kind.FACE] + counts[Kind.EDGE], left_out, normals is not None
    )


def _scouts(centres: Array, area: float) -> tuple[Indices, Indices]:
    """Their rows, and each point's scout."""
    each = min(len(centres) / _SCOUTS, _MOST_TO_A_SCOUT)
    if each < 4:
        return np.arange(len(centres)), np.arange(len(centres))
    cells, scout_of = np.unique(cell_keys(centres, (area * each / len(centres)) ** 0.5), return_inverse=True)
    rows = np.empty(len(cells), dtype=np.intp)
    rows[scout_of] = np.arange(len(centres))
    return rows, scout_of


def _outward(normals: Array, rows: Indices, scouts: Seats) -> Array | None:
    """None unless nearly all of them point one way through the surface."""
    on = (np.abs(scouts.heights) < 1.0) & (scouts.rooms > 0.5)
    signs = np.sign(np.einsum("ni,ni->n", normals[rows[on]], scouts.normals[on]))
    return normals * np.sign(signs.sum()) if abs(signs.sum()) > 0.7 * len(signs) else None


class _Judge:
    def __init__(
        self, zones: Zones, scouts: Seats, table: Table | None, radius: float, *, has_normals: bool
    ) -> None:
        self._zones, self._scouts, self._table, self._radius = zones, scouts, table, radius
        self._has_normals = has_normals
        self._lie = Lie(zones, scouts[~(self._on_table(scouts) | self._on_fixtures(scouts))], radius)

    def kinds(self, seats: Seats) -> Indices:
        zones, lie = self._zones, self._lie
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
            is_off |= is_proud(zones, lie, own, edges, self._radius)
            off = np.where(zones.is_in_use[sides].any(axis=1), Kind.OFF_A_FEATURE, Kind.OFF)
            kinds[rows] = np.where(is_off, off, Kind.EDGE)
        kinds[self._on_fixtures(seats)] = Kind.FIXTURE
        kinds[self._on_table(seats)] = Kind.TABLE
        return kinds

    def follow(self, centres: Array, normals: Array | None, scout_of: Indices, kinds: Indices) -> Mask:
        """Which points are sure to be of the `kinds` of their scouts."""
        scouts, lie = self._scouts, self._lie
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


def _named(zones: Zones, centres: Array, zone_of: Indices, strays: int) -> tuple[dict[str, Indices], int]:
    """Also how many spikes were left out. Only a scan with as many strays in the air is taken to have any."""
    order = zone_of.astype(np.min_scalar_type(zones.count)).argsort(kind="stable")
    by_zone = np.split(order, np.bincount(zone_of, minlength=zones.count).cumsum())
    found: dict[str, list[Indices]] = {}
    spikes = [np.zeros(0, dtype=np.intp)]
    for patch, own in zones.of_patch.items():
        rows = np.concatenate([by_zone[zone] for zone in own])
        if strays >= 3 and patch.region and len(rows):
            spikes.append(rows[lone_spikes(centres[rows], patch.heights(centres[rows]), patch.region.area)])
        found.setdefault(patch.feature, []).append(rows[_is_within(zones, patch, centres, rows)])
    is_kept, count = np.ones(len(centres), dtype=bool), len(np.unique(np.concatenate(spikes)))
    if count <= strays:
        is_kept[np.concatenate(spikes)] = False
    named = {}
    for name, parts in found.items():
        is_own = np.zeros(len(centres), dtype=bool)
        is_own[np.concatenate(parts)] = True
        if len(rows := np.flatnonzero(is_own & is_kept)):
            named[name] = rows
    return named, count * (count <= strays)


def _is_within(zones: Zones, patch: Patch, centres: Array, rows: Indices) -> Mask:
    """A section, or a typed outline, may take in only some of its faces."""
    feature = zones.bands.solid.features[patch.feature]
    is_section = feature.type in ("point", "line", "circle", "slot", "ellipse")
    if isinstance(patch, ModelFace) or not len(rows) or (feature.faces and not is_section):
        return np.ones(len(rows), dtype=bool)
    feet = patch.project(centres[rows])[1]
    return np.asarray((patch.inset(feet) > -0.01) & zones.bands.in_section(patch, feet))
