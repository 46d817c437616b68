"""What looks wrong in a callout. Its values stay as the file has them, for a person to settle."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from agent.importing.step.pmi.measures import Measure, Unit
from agent.importing.step.stated import Dimension, Tolerance

_INCH = 25.4
_WITH_BONUS = {"maximum_material_requirement", "least_material_requirement"}
_FINE_FOR_MM = 0.1
_WIDE_MM = 10.0


def drawing_unit(nominals: Iterable[Measure], zones: Iterable[Measure], of_model: Unit | None) -> str:
    """Dimensions tell best, since a slip in their unit would show against the model."""
    votes = Counter(_system(each) for each in nominals if not each.unit.is_angle)
    if not votes:
        zones = list(zones)
        votes = Counter(_system(each) for each in zones if not each.unit.is_angle)
        if of_model and of_model.name == "in" and all(each.value < _FINE_FOR_MM for each in zones):
            return "in"
    return "in" if votes["in"] > votes["mm"] else "mm"


def flags_of(
    callout: Tolerance | Dimension, values: list[Measure], unit: str, tolerances: Mapping[int, Tolerance]
) -> tuple[str, ...]:
    own = _of_tolerance(callout, tolerances) if isinstance(callout, Tolerance) else _of_dimension(callout)
    strays = [each for each in values if not each.unit.is_angle and _is_stray(each, unit)]
    spreads = values[:1] if isinstance(callout, Tolerance) else values[-2:] * bool(callout.deviations)
    slips = [slip for each in spreads if (slip := _in_too_large_a_unit(each))]
    return (*(_mixed(each, unit) for each in strays[:1]), *slips[:1], *own)


def _in_too_large_a_unit(tolerance: Measure) -> str | None:
    """A writer's base unit under the drawing's number would let any part pass."""
    if tolerance.unit.name == "rad" and tolerance.written and _decimals(tolerance.written) <= 2:
        return f"mixed units: the file says {tolerance}; degrees may be meant"
    if tolerance.unit.name == "m" and abs(tolerance.value) >= _WIDE_MM:
        return f"mixed units: the file says {tolerance}; mm may be meant"
    return None


def _system(measure: Measure) -> str:
    return "in" if measure.unit.name in ("in", "ft") else "mm"


def _is_stray(measure: Measure, unit: str) -> bool:
    """A value that was plainly converted, as 0.381 mm from .015 in, is what the drawing says."""
    if _system(measure) == unit or not measure.value:
        return False
    converted = measure.value / _INCH if unit == "in" else measure.value
    return _decimals(converted) >= _decimals(measure.written) + (unit == "in") or _decimals(converted) > 5


def _decimals(number: float) -> int:
    return next((count for count in range(8) if abs(round(number, count) - number) < 1e-7 * abs(number)), 8)


def _mixed(measure: Measure, unit: str) -> str:
    if unit == "in":
        meant = f"{abs(measure.written):.6g} in ({abs(measure.written) * _INCH:.6g} mm)"
        return (
            f"mixed units: the file says {measure} in an inch drawing; an inch number, {meant}, may be meant"
        )
    return f"mixed units: the file says {measure} in a metric drawing; {measure.written:.6g} mm may be meant"


def _of_tolerance(tolerance: Tolerance, tolerances: Mapping[int, Tolerance]) -> Iterator[str]:
    if tolerance.value is None:
        return
    if tolerance.value < 0:
        yield "its tolerance is negative"
    if (
        tolerance.value == 0
        and _WITH_BONUS.isdisjoint(tolerance.modifiers)
        and tolerance.zone != "non_uniform"
    ):
        yield "its tolerance is zero, without (M) or (L)"
    if tolerance.projected is not None and tolerance.projected <= 0:
        yield "its projected zone has no height"
    if tolerance.maximum is not None and tolerance.maximum < tolerance.value:
        yield "its maximum is less than its tolerance"
    above = tolerances.get(tolerance.composite_under or 0)
    if above and above.value is not None and above.value < tolerance.value:
        yield "this lower segment of a composite frame is wider than the one above it"


def _of_dimension(dimension: Dimension) -> Iterator[str]:
    for lower, upper in filter(None, (dimension.deviations, dimension.limits)):
        if lower is not None and upper is not None and lower > upper:
            yield "swapped limits: the file's lower limit is above its upper one"
        elif lower == upper and not (dimension.is_basic or dimension.is_reference):
            yield "its lower and upper limits are the same"
    if dimension.deviations and dimension.limits and dimension.nominal is not None:
        pairs = zip(dimension.deviations, dimension.limits, strict=True)
        if any(limit is None or abs(dimension.nominal + by - limit) > 1e-4 for by, limit in pairs):
            yield "the file gives it both limits and deviations, and they disagree; the limits are used"
