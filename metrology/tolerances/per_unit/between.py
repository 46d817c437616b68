"""What the points leave unseen of a form per unit."""

import itertools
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

# In lengths of the window.
_WIDEST_GAP = 0.42
_SEARCH_STEP = 1 / 16
_MOST_SEARCHED = 400_000


def on_the_windows_edges(
    strips: Sequence[Strip], found: Sequence[Worst], unit: UnitOfForm, tolerance: float
) -> float:
    """Points seldom lie on a window's edges. A wider one holds the next ones, and its bow is scaled back."""
    whole = 0.0
    for strip, worst in zip(strips, found, strict=True):
        sides = sides_of(strip, unit)
        if not len(worst.indices):
            continue
        places = strip.places(strip.points) / sides
        spans = np.minimum(np.ptp(places[worst.indices], axis=0), 1.0)
        spans[np.ptp(places, axis=0) < 1] = 1.0
        if spans.min() > 1 - 2 * AIMED or worst.value <= tolerance * spans.min() ** 2 * 0.8:
            continue
        growth = np.where(spans < 1 - 2 * AIMED, 1 + min(_WIDEST_GAP, 4 * (1 - spans.min())), 1.0)
        growth[:] = growth.max() if unit.diameter else growth
        wider = windows_over(strip, sides * growth, bool(unit.diameter)).worst(np.inf)
        whole = max(whole, wider.value * _scaled_back(strip, places, wider.indices, bool(unit.diameter)))
    return whole


def _scaled_back(strip: Strip, places: Array, indices: Indices, is_round: bool) -> float:
    """The share of these points' form that a bow would leave in one window."""
    spans = np.ptp(places[indices], axis=0) if len(indices) else np.ones(1)
    if callable(strip.form) or not len(indices):
        return 1 / max(1.0, float(spans.max())) ** 2
    bow = bow_of(places[indices], strip.form[indices])
    seen = float(np.ptp(minimum_zone(places[indices], bow.at(places[indices]))[0]))
    halves = np.minimum(np.ptp(places, axis=0), 1.0) / 2
    return min(1.0, bow.sag(halves, is_round) / seen) if seen > ROUNDING else 0.0


def gaps_of(strips: Sequence[Strip], extents: Sequence[Nominal], unit: UnitOfForm) -> Array:
    """The places within the drawn extents that lie in the middle of too wide a gap."""
    found = []
    for strip, extent in itertools.product(strips, extents):
        sides = sides_of(strip, unit)
        seen = strip.places(strip.points if strip.seen is None else strip.seen) / sides
        marks = extent.situation.marks @ strip.axes.T / sides
        spans, most = np.ptp(marks, axis=0), max(_MOST_SEARCHED, 8 * len(seen))
        step = max(_SEARCH_STEP, (spans.prod() / most) ** (1 / len(sides)))
        counts = np.minimum(spans / step + 2, most).astype(np.intp)
        rows = map(np.linspace, marks.min(axis=0), marks.max(axis=0), counts)
        places = np.column_stack([each.ravel() for each in np.meshgrid(*rows)])
        places = places[is_far_from(seen, places, _WIDEST_GAP / 2)] * sides
        for spoke in strip.spokes:
            swept = spoke + (places - strip.axes @ spoke) @ strip.axes
            found.append(swept[is_inside(extent, swept)])
    return np.vstack(found)
