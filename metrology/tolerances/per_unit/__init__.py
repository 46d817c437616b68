"""Form per unit length or area: that of the worst window, wherever on the feature it lies."""

from collections.abc import Sequence
from functools import cache, partial

from metrology.datums.gauge import ROUNDING
from metrology.features.part import Part, blaming
from metrology.geometry.arrays import Array, Indices
from metrology.geometry.motion import apply, invert
from metrology.plan import Characteristic
from metrology.solver import Criterion
from metrology.tolerances.finding import Finding, Gaps, Trace
from metrology.tolerances.form_fits import centred, form_method
from metrology.tolerances.per_unit.between import gaps_of, is_scant, on_the_windows_edges
from metrology.tolerances.per_unit.search import worst_window, zone_of_some
from metrology.tolerances.per_unit.strips import Strip, strips_of
from metrology.unseen import INFERRED, gap_doubt


def judge_per_unit(characteristic: Characteristic, part: Part, members: Sequence[str]) -> Finding:
    """The first of the `members` holds the points of them all, unless it is their axes that are judged."""
    name = members[0]
    unit, tolerance, criterion = characteristic.per, characteristic.tolerance, part.rules.form_fit
    assert unit
    assert tolerance is not None
    with blaming(f"feature {name!r}"):
        strips = strips_of(characteristic, part, members)
        found = [worst_window(strip, unit, criterion, tolerance) for strip in strips]
        pairs = list(zip(strips, found, strict=True))
        strip, worst = max(pairs, key=lambda pair: pair[1].value)
        value, ceiling, doubt = worst.value, max(each.ceiling for each in found), None
        if ceiling > (limit := tolerance + ROUNDING):
            doubt = f"its worst window lies between {worst.value:.4g} and {ceiling:.4g}; filter the scan"
        elif (whole := max(on_the_windows_edges(*pair, unit, tolerance) for pair in pairs)) > limit:
            doubt = gap_doubt(whole)
        elif is_scant(strip, worst):
            value = max(value, whole)
        trace = _trace(strip, worst.indices, criterion, part.pose) if len(worst.indices) else None
    extents = [part.drawing.nominal(member) for member in members]
    is_turned_freely = len(strips) > 2 and len(strip.axes) == 2
    return Finding(
        name,
        value,
        None,
        tolerance,
        f"{form_method(criterion)}{strip.subject}, in the worst {unit} anywhere on it"
        + (", at turns of 15°" if is_turned_freely else ""),
        details={"at_most": ceiling} if ceiling > value else {},
        trace=trace,
        note=strip.note,
        doubt=doubt,
        doubt_of_failure=INFERRED if worst.value - strip.leeway <= tolerance else None,
        gaps=Gaps(
            cache(partial(gaps_of, strips[: 1 if len(strip.axes) == 2 else None], extents, unit, limit)),
            f"a window of {unit} there holds too few points to show its form; scan or touch it at "
            f"least every {min(unit.sides) / 3:.3g}",
        ),
    )


def _trace(strip: Strip, indices: Indices, criterion: Criterion, pose: Array) -> Trace:
    deviations = centred(zone_of_some(strip, strip.places(strip.points), indices, criterion)[0])
    return Trace(apply(invert(pose), strip.points[indices]), deviations[: len(indices)])
