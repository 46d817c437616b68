"""The worst window on one strip, by the standard's criterion."""

import itertools

import numpy as np

from metrology.geometry.arrays import Array, Indices
from metrology.plan.zones import UnitOfForm
from metrology.solver import Criterion
from metrology.tolerances.heights import bow_of, levelled, minimum_zone
from metrology.tolerances.per_unit.strips import Strip
from metrology.tolerances.per_unit.windows import Windows, Worst

# Of the window, and at most of the points' pitch: points that were aimed just one window apart lie in one.
AIMED, _OF_THE_PITCH = 0.002, 0.02
_MOST_POSITIONS = 1600
_SOLVER_COST = 40


def sides_of(strip: Strip, unit: UnitOfForm) -> Array:
    return np.array(unit.sides[: len(strip.axes)])


def zone_of_some(
    strip: Strip, places: Array, indices: Indices, criterion: Criterion
) -> tuple[Array, Indices]:
    if callable(strip.form):
        return strip.form(indices, criterion)
    places, heights = places.take(indices, axis=0), strip.form[indices]
    return (levelled(places, heights), indices[:0]) if criterion == "l2" else minimum_zone(places, heights)


def windows_over(strip: Strip, sides: Array, is_round: bool) -> Windows:
    places, form = strip.places(strip.points) / sides, strip.form
    pitch = (np.ptp(places, axis=0).prod() / len(places)) ** (1 / len(sides))
    places /= 1 + min(AIMED, _OF_THE_PITCH * pitch)

    def zone_of(indices: Indices) -> tuple[float, Indices]:
        deviations, resting = zone_of_some(strip, places, indices, "minimax")
        return float(np.ptp(deviations)), indices[resting]

    if callable(form):
        return Windows(places, False, zone_of, 5 if strip.is_wall else 2, cost=_SOLVER_COST)
    halves = np.full(len(sides), 0.5) if is_round else np.minimum(np.ptp(places, axis=0), 1.0) / 2

    def ceiling_of(indices: Indices) -> float:
        """On an even bow all windows are alike, and no search could tell them apart in time."""
        bow = bow_of(places[indices], form[indices])
        return bow.sag(halves, is_round) + float(np.ptp(form[indices] - bow.at(places[indices])))

    return Windows(places, is_round, zone_of, len(sides) + 1, ceiling_of)


def worst_window(strip: Strip, unit: UnitOfForm, criterion: Criterion, tolerance: float) -> Worst:
    windows = windows_over(strip, sides_of(strip, unit), bool(unit.diameter))
    worst = windows.worst(tolerance)
    if criterion != "l2":
        return worst
    # More points can narrow a range about least squares, so no bound holds: windows are tried in turn.
    places, most = windows.places, round((_MOST_POSITIONS / windows.cost) ** (1 / len(strip.axes)))
    centres = [np.unique(np.minimum(column + 0.5, column.max() - 0.5).round(6)) - 1e-6 for column in places.T]
    centres = [
        each[np.unique(np.linspace(0, len(each) - 1, most).round().astype(np.intp))] for each in centres
    ]
    tried = (windows.around(centre, centre) for centre in map(np.array, itertools.product(*centres)))
    ranges = (
        (float(np.ptp(zone_of_some(strip, places, indices, "l2")[0])), indices)
        for indices in itertools.chain([worst.indices], tried)
        if len(indices) > windows.unknowns
    )
    value, indices = max(ranges, key=lambda pair: pair[0], default=(0.0, worst.indices))
    return Worst(value, indices, max(value, worst.ceiling))
