"""One pass over a scan in one pose."""

from dataclasses import dataclass

import numpy as np

from metrology.geometry.arrays import Array, Indices
from metrology.registration.neighbours import cell_keys, distances, tree_of
from metrology.registration.posing import target_of
from metrology.registration.sorting.kinds import Kind, Sorter
from metrology.registration.sorting.leftovers import sift
from metrology.registration.sorting.members import members
from metrology.registration.sorting.seats import Seats
from metrology.registration.sorting.table import table_under
from metrology.registration.sorting.zones import Zones

_SCOUTS, _MOST_TO_A_SCOUT = 25_000, 25
_BLOCK = 200_000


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
    sorter = Sorter(zones, scouts, table, radius, has_normals=normals is not None)
    kinds, zone_of = sorter.kinds(scouts)[scout_of], scouts.zones[scout_of]
    for start in range(0, len(centres) if len(rows) < len(centres) else 0, _BLOCK):
        block = slice(start, start + _BLOCK)
        facing = None if normals is None else normals[block]
        own = start + np.flatnonzero(~sorter.follow(centres[block], facing, scout_of[block], kinds[block]))
        own = own[scout_of[own].argsort()]  # neighbours are searched faster in a row
        seats = Seats.of(zones, centres[own], radius, None if normals is None else normals[own])
        kinds[own], zone_of[own] = sorter.kinds(seats), seats.zones

    off, on = np.flatnonzero(kinds >= Kind.OFF), centres[rows[kinds[rows] <= Kind.EDGE]]
    leftovers = sift(target, centres[off], on, kinds[off], radius)
    faults = off[leftovers.is_fault]
    if len(leftovers.clamp_feet):
        # The rest of its foot would fail a good part, which is in doubt as it is.
        own = np.flatnonzero(kinds == Kind.FACE)
        reaches = sorter.lie.band[zone_of[own]] + radius + 1.0
        own = own[
            distances(tree_of(leftovers.clamp_feet), centres[own], float(reaches.max(initial=1))) < reaches
        ]
        kinds[own], faults = Kind.OFF, np.concatenate([faults, own])
    named, spikes = members(
        zones, centres, np.where(kinds == Kind.FACE, zone_of, zones.count), leftovers.strays
    )
    counts = np.bincount(kinds, minlength=len(Kind)).tolist()
    left_out = {
        "at edges": counts[Kind.EDGE],
        "on the table": counts[Kind.TABLE],
        "on the plan's fixtures": counts[Kind.FIXTURE],
        "on a clamp or another body": int(leftovers.is_clamp.sum()),
        "alone in the air": leftovers.strays,
        "alone just off a feature": spikes,
    }
    return Sorting(named, faults, counts[Kind.FACE] + counts[Kind.EDGE], left_out, normals is not None)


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
