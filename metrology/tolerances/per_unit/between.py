"""What the points leave unseen of a form per unit."""

from collections.abc import Sequence

import numpy as np

from metrology.datums.gauge import ROUNDING
from metrology.features.nominal import Nominal
from metrology.geometry.arrays import Array, Indices
from metrology.plan.zones import UnitOfForm
from metrology.tolerances.heights import bow_of, minimum_zone
from metrology.tolerances.per_unit.search import AIMED, sides_of, windows_over
from metrology.tolerances.per_unit.strips import Strip
from metrology.tolerances.per_unit.windows import Worst
from metrology.unseen.outlines import is_far_from
from metrology.unseen.portions import is_inside

# In lengths of the window. Points that show no more than an even bow may lie farther apart.
_WIDEST_GAP, _WIDEST_ON_A_BOW = 0.505, 0.9
_SEARCH_STEP = 1 / 16
_MOST_SEARCHED = 400_000


def is_scant(strip: Strip, worst: Worst) -> bool:
    """Whether the window holds too few points to show a bow."""
    return bool(len(worst.indices) < 3 ** len(strip.axes))


def on_the_windows_edges(strip: Strip, worst: Worst, unit: UnitOfForm, tolerance: float) -> float:
    """Points seldom lie on a window's edges. A wider one holds the next ones, and its bow is scaled back."""
    sides = sides_of(strip, unit)
    places = strip.places(strip.points) / sides
    growth = np.full(len(sides), 2 * _WIDEST_ON_A_BOW)
    if not is_scant(strip, worst):
        spans = np.minimum(np.ptp(places[worst.indices], axis=0), 1.0)
        spans[np.ptp(places, axis=0) < 1] = 1.0
        is_well_in = spans.min() > 0.6 and worst.value <= tolerance * spans.min() ** 2 * 0.8
        if is_well_in or spans.min() > 1 - 2 * AIMED:
            return 0.0
        growth = np.where(spans < 1 - 2 * AIMED, 1 + min(_WIDEST_GAP, 4 * (1 - spans.min())), 1.0)
        growth[:] = growth.max() if unit.diameter else growth
    wider = windows_over(strip, sides * growth, bool(unit.diameter)).worst(np.inf)
    if not len(wider.indices):
        return 0.0
    return wider.value * _scaled_back(strip, places, wider.indices, bool(unit.diameter))


def _scaled_back(strip: Strip, places: Array, indices: Indices, is_round: bool) -> float:
    """The share of these points' form that a bow, or a wall's taper, would leave in one window."""
    own = places[indices]
    if strip.is_wall:
        return 1 / max(1.0, float(np.ptp(own)))
    bow = bow_of(own, own[:, 0] ** 2 if callable(strip.form) else strip.form[indices])
    seen = float(np.ptp(minimum_zone(own, bow.at(own))[0]))
    halves = np.minimum(np.ptp(places, axis=0), 1.0) / 2
    return min(1.0, bow.sag(halves, is_round) / seen) if seen > ROUNDING else 0.0


def gaps_of(strips: Sequence[Strip], extents: Sequence[Nominal], unit: UnitOfForm, tolerance: float) -> Array:
    """The places within the drawn extents that lie in the middle of too wide a gap."""
    found = []
    for strip in strips:
        gaps = [_gaps(strip, extent, unit, _WIDEST_GAP) for extent in extents]
        if any(map(len, gaps)) and _is_even(strip, unit, tolerance):
            gaps = [_gaps(strip, extent, unit, _WIDEST_ON_A_BOW) for extent in extents]
        found += gaps
    return np.vstack(found)


def _is_even(strip: Strip, unit: UnitOfForm, tolerance: float) -> bool:
    """Whether all of it is in tolerance at once, but for a bow that is so in every window."""
    windows = windows_over(strip, sides_of(strip, unit), bool(unit.diameter))
    every = np.arange(len(windows.places))
    return len(every) > windows.unknowns and (
        windows.ceiling_of(every) <= tolerance or windows.zone_of(every)[0] <= tolerance
    )


def _gaps(strip: Strip, extent: Nominal, unit: UnitOfForm, widest: float) -> Array:
    sides = sides_of(strip, unit)
    seen = strip.places(strip.points if strip.seen is None else strip.seen) / sides
    marks = extent.situation.marks @ strip.axes.T / sides
    spans, most = np.ptp(marks, axis=0), max(_MOST_SEARCHED, 8 * len(seen))
    step = max(_SEARCH_STEP, (spans.prod() / most) ** (1 / len(sides)))
    counts = np.minimum(spans / step + 2, most).astype(np.intp)
    # A bare margin is a gap like any other, and no wider on a bow.
    inset = np.minimum(_WIDEST_GAP - widest / 2, spans / 2)
    rows = map(np.linspace, marks.min(axis=0) + inset, marks.max(axis=0) - inset, counts)
    places = np.column_stack([each.ravel() for each in np.meshgrid(*rows)])
    places = places[is_far_from(seen, places, widest / 2)] * sides
    swept = np.vstack([spoke + (places - strip.axes @ spoke) @ strip.axes for spoke in strip.spokes])
    if extent.ring and len(sides) == 2:
        return np.asarray(swept[extent.inset(swept) >= min((inset * sides).min(), np.ptp(extent.ring) / 6)])
    return np.asarray(swept[is_inside(extent, swept)])
