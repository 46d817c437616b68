"""Form per unit length or area: that of the worst window, wherever on the feature it lies."""

import itertools
from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from metrology.datums.gauge import ROUNDING
from metrology.features.nominal import Nominal
from metrology.features.part import Part, blaming
from metrology.geometry.arrays import Array, Indices
from metrology.geometry.motion import apply, invert
from metrology.plan import Characteristic
from metrology.plan.zones import UnitOfForm
from metrology.solver import Criterion
from metrology.tolerances.finding import Finding, Gaps, Trace
from metrology.tolerances.form_fits import centred, form_method
from metrology.tolerances.heights import bow_of, levelled, minimum_zone
from metrology.tolerances.strips import Strip, strips_of
from metrology.tolerances.windows import Windows, Worst
from metrology.unseen import INFERRED, gap_doubt
from metrology.unseen.outlines import is_far_from
from metrology.unseen.portions import is_inside

# All in lengths of the window. Points that were aimed just one window apart lie in one window.
_AIMED = 0.002
_OF_THE_PITCH = 0.02
_WIDEST_GAP = 0.42
_SEARCH_STEP = 1 / 16
_MOST_SEARCHED = 400_000
_MOST_POSITIONS = 1600
_SOLVER_COST = 40


def judge_per_unit(characteristic: Characteristic, part: Part, members: Sequence[str]) -> Finding:
    """The first of the `members` holds the points of them all, unless it is their axes that are judged."""
    name = members[0]
    unit, tolerance, criterion = characteristic.per, characteristic.tolerance, part.rules.form_fit
    assert unit
    assert tolerance is not None
    with blaming(f"feature {name!r}"):
        strips = strips_of(characteristic, part, members)
        found = [_worst(strip, unit, criterion, tolerance) for strip in strips]
        worst, strip = max(zip(found, strips, strict=True), key=lambda pair: pair[0].value)
        ceiling, doubt = max(each.ceiling for each in found), None
        if ceiling > tolerance + ROUNDING:
            doubt = f"its worst window lies between {worst.value:.4g} and {ceiling:.4g}; filter the scan"
        elif (whole := _between(strips, found, unit, tolerance)) > tolerance + ROUNDING:
            doubt = gap_doubt(whole)
        trace = _trace(strip, worst.indices, criterion, part.pose) if len(worst.indices) else None
    extents = [part.drawing.nominal(member) for member in members]
    is_turned_freely = len(strips) > 2 and len(strip.axes) == 2
    return Finding(
        name,
        worst.value,
        None,
        tolerance,
        f"{form_method(criterion)}{strip.subject}, in the worst {unit} anywhere on it"
        + (", at turns of 15°" if is_turned_freely else ""),
        details={"at_most": ceiling} if ceiling > worst.value else {},
        trace=trace,
        note=strip.note,
        doubt=doubt,
        doubt_of_failure=INFERRED if worst.value - strip.leeway <= tolerance else None,
        gaps=Gaps(
            cache(partial(_gaps, strips[: 1 if len(strip.axes) == 2 else None], extents, unit)),
            f"a window of {unit} there holds too few points to show its form; scan or touch it at "
            f"least every {min(unit.sides) / 3:.3g}",
        ),
    )


def _trace(strip: Strip, indices: Indices, criterion: Criterion, pose: Array) -> Trace:
    deviations = centred(_zone(strip, strip.places(strip.points), indices, criterion)[0])
    return Trace(apply(invert(pose), strip.points[indices]), deviations[: len(indices)])


def _sides(strip: Strip, unit: UnitOfForm) -> Array:
    return np.array(unit.sides[: len(strip.axes)])


def _zone(strip: Strip, places: Array, indices: Indices, criterion: Criterion) -> tuple[Array, Indices]:
    if callable(strip.form):
        return strip.form(indices, criterion)
    places, heights = places.take(indices, axis=0), strip.form[indices]
    return (levelled(places, heights), indices[:0]) if criterion == "l2" else minimum_zone(places, heights)


def _windows(strip: Strip, sides: Array, is_round: bool) -> Windows:
    places, form = strip.places(strip.points) / sides, strip.form
    pitch = (np.ptp(places, axis=0).prod() / len(places)) ** (1 / len(sides))
    places /= 1 + min(_AIMED, _OF_THE_PITCH * pitch)

    def zone_of(indices: Indices) -> tuple[float, Indices]:
        deviations, resting = _zone(strip, places, indices, "minimax")
        return float(np.ptp(deviations)), indices[resting]

    if callable(form):
        return Windows(places, False, zone_of, strip.unknowns, cost=_SOLVER_COST)
    halves = np.full(len(sides), 0.5) if is_round else np.minimum(np.ptp(places, axis=0), 1.0) / 2

    def ceiling_of(indices: Indices) -> float:
        """On an even bow all windows are alike, and no search could tell them apart in time."""
        bow = bow_of(places[indices], form[indices])
        return bow.sag(halves, is_round) + float(np.ptp(form[indices] - bow.at(places[indices])))

    return Windows(places, is_round, zone_of, len(sides) + 1, ceiling_of)


def _worst(strip: Strip, unit: UnitOfForm, criterion: Criterion, tolerance: float) -> Worst:
    windows = _windows(strip, _sides(strip, unit), bool(unit.diameter))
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
        (float(np.ptp(_zone(strip, places, indices, "l2")[0])), indices)
        for indices in itertools.chain([worst.indices], tried)
        if len(indices) > windows.unknowns
    )
    value, indices = max(ranges, key=lambda pair: pair[0], default=(0.0, worst.indices))
    return Worst(value, indices, max(value, worst.ceiling))


def _between(strips: Sequence[Strip], found: Sequence[Worst], unit: UnitOfForm, tolerance: float) -> float:
    """Points seldom lie on a window's edges. A wider one holds the next ones, and its bow is scaled back."""
    whole = 0.0
    for strip, worst in zip(strips, found, strict=True):
        sides = _sides(strip, unit)
        if not len(worst.indices):
            continue
        places = strip.places(strip.points) / sides
        spans = np.minimum(np.ptp(places[worst.indices], axis=0), 1.0)
        spans[np.ptp(places, axis=0) < 1] = 1.0
        if spans.min() > 1 - 2 * _AIMED or worst.value <= tolerance * spans.min() ** 2 * 0.8:
            continue
        growth = np.where(spans < 1 - 2 * _AIMED, 1 + min(_WIDEST_GAP, 4 * (1 - spans.min())), 1.0)
        growth[:] = growth.max() if unit.diameter else growth
        wider = _windows(strip, sides * growth, bool(unit.diameter)).worst(np.inf)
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


def _gaps(strips: Sequence[Strip], extents: Sequence[Nominal], unit: UnitOfForm) -> Array:
    """The places within the drawn extents that lie in the middle of too wide a gap."""
    found = []
    for strip, extent in itertools.product(strips, extents):
        sides = _sides(strip, unit)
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
