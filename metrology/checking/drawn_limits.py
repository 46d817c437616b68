"""One dimension's limits, from the way in which it is drawn. Each refusal begins with its key."""

from metrology.checking.nominals import (
    agrees,
    drawn_value,
    places_of,
    shorter_leg,
    size_for_tables,
    tidied,
)
from metrology.errors import InputError
from metrology.features.drawing import Drawing
from metrology.plan import Characteristic, Plan
from metrology.plan.iso286 import fit_deviations
from metrology.plan.iso2768 import GeneralTolerance, Kind
from metrology.plan.limits import NO_LIMIT, DrawnLimits

_OWN_WAYS = "`limits`, `deviations`, `plus_minus`, `min`, `max` or `iso_fit`"


def drawn_limits(dimension: Characteristic, drawing: Drawing, units: str) -> DrawnLimits:
    """`units` are the dimension's own: mm, in or deg."""
    drawn = drawn_value(dimension, drawing, units)
    exact = drawn if dimension.nominal is None else float(dimension.nominal)
    nominal, degrees = tidied(exact, units), "°" if units == "deg" else ""
    if dimension.limits or dimension.min is not None or dimension.max is not None:
        lower, upper = dimension.limits or (dimension.min, dimension.max)
        found = DrawnLimits(nominal, ends_text(lower, upper, degrees), lower, upper)
    else:
        low, high, words, source = _deviations(dimension, drawing, exact, units)
        callout = f"{(dimension.nominal or _text(nominal)).replace('-', '−')}{degrees} {words}"
        found = DrawnLimits(nominal, callout, round(nominal + low, 9), round(nominal + high, 9), source)
    ends = (
        -NO_LIMIT if found.lower is None else found.lower,
        NO_LIMIT if found.upper is None else found.upper,
    )
    if ends[0] > ends[1]:
        raise InputError("min: it is above `max`; swap them")
    if dimension.nominal is not None and not agrees(dimension.nominal, drawn, ends, units):
        raise InputError(
            f"nominal: it is {dimension.nominal}, but the features give {tidied(drawn, units):.7g}; "
            "correct one of them"
        )
    return found


def ends_text(lower: float | None, upper: float | None, degrees: str) -> str:
    ends = [_text(end) + degrees for end in (lower, upper) if end is not None]
    return " – ".join(ends) if len(ends) == 2 else f"{ends[0]} {'MIN' if upper is None else 'MAX'}"


def _text(value: float, sign: str = "") -> str:
    return f"{value:{sign}.7f}".rstrip("0").rstrip(".").replace("-", "−") if round(value, 7) else "0"


def _plus_minus(allowed: float, units: str) -> str:
    if units != "deg":
        return f"±{_text(allowed)}"
    degrees, minutes = divmod(round(allowed * 60, 6), 60)
    is_sexagesimal = minutes % 1 == 0 and round(allowed, 4) != allowed
    return f"±{degrees:.0f}°{minutes:.0f}′" if is_sexagesimal else f"±{_text(allowed)}°"


def _deviations(
    dimension: Characteristic, drawing: Drawing, nominal: float, units: str
) -> tuple[float, float, str, str | None]:
    """Lower, upper, their callout, and the general tolerance that they come from."""
    if dimension.iso_fit:
        return *_of_fit(dimension, drawing, nominal, units), dimension.iso_fit, None
    if dimension.deviations:
        (low, high), degrees = dimension.deviations, "°" if units == "deg" else ""
        if nominal > 0 and min(abs(low), abs(high)) > nominal / 2 and low > 0 and high - low < low / 2:
            raise InputError("deviations: these look like the limits themselves; write them as `limits`")
        uneven = f"{_text(high, '+')}{degrees}/{_text(low, '+')}{degrees}"
        return low, high, _plus_minus(high, units) if low == -high else uneven, None
    allowed, source = dimension.plus_minus, None
    if allowed is None:
        allowed, source = _of_title_block(dimension, drawing.plan, nominal, units), "title block"
    if allowed is None:
        allowed, source = _of_iso_2768(dimension, drawing, nominal, units), drawing.plan.general_tolerance
    return -allowed, allowed, _plus_minus(allowed, units), source


def _of_fit(dimension: Characteristic, drawing: Drawing, nominal: float, units: str) -> tuple[float, float]:
    code, per_unit = dimension.iso_fit or "", drawing.plan.mm_per_unit
    if units == "deg" or dimension.measure in ("radius", "tube_radius"):
        raise InputError("iso_fit: it is for diameters, widths and lengths, not for angles or radii")
    if nominal < 0:
        raise InputError("iso_fit: the nominal is negative; turn `direction` round")
    side, twin = ("internal", code.lower()) if code[0].isupper() else ("external", code.upper())
    for name in dimension.features if dimension.type == "size" else ():
        if getattr(drawing.plan.features[name], "side", side) != side:
            raise InputError(
                f"iso_fit: {code} is for an {side} feature, which {name!r} is not; write {twin}, or "
                "correct its `side`"
            )
    size = size_for_tables(nominal, units)
    if (found := fit_deviations(code, size)) is None:
        raise InputError(f"iso_fit: ISO 286 has no {code} at {size:g} mm; give `deviations` instead")
    basic = round(2 * nominal * per_unit) / 2
    middle = sum(fit_deviations(code, basic) or ()) / 2
    if dimension.nominal is None and middle and abs(basic + middle - nominal * per_unit) < 1e-4:
        raise InputError(
            f"nominal: the features give {nominal:.7g}, which is the middle of {basic:g} mm {code}; "
            "state the drawing's `nominal`"
        )
    return found[0] / per_unit, found[1] / per_unit


def _of_title_block(dimension: Characteristic, plan: Plan, nominal: float, units: str) -> float | None:
    block = plan.title_block
    if units == "deg":
        return block.angle
    if not block.places:
        size = abs(nominal) if units == "in" else size_for_tables(nominal, units)
        return next((allowed for end, allowed in block.up_to if round(size, 4) <= end), block.length)
    if dimension.nominal is None:
        raise InputError(
            "nominal: the title block goes by decimal places; state the nominal with as many as the "
            f"drawing has, such as nominal = {nominal:.{max(block.places)}f}"
        )
    return next(
        (allowed for n, allowed in block.places.items() if int(n) == places_of(dimension.nominal)), None
    )


def _of_iso_2768(dimension: Characteristic, drawing: Drawing, nominal: float, units: str) -> float:
    plan = drawing.plan
    if not plan.general_tolerance:
        subject = "angles" if units == "deg" else dimension.nominal or f"{nominal:.7g}"
        raise InputError(f"limits: the title block has no tolerance for {subject}; add one, or {_OWN_WAYS}")
    kind: Kind = "broken edge" if dimension.broken_edge else "length"
    if units == "deg":
        kind, nominal = "angle", dimension.leg or shorter_leg(dimension, drawing)
    size = size_for_tables(nominal, plan.units)
    allowed = GeneralTolerance.parse(plan.general_tolerance).plus_minus(kind, size)
    if allowed is None:
        raise InputError(
            f"limits: {plan.general_tolerance} has no tolerance for {size:g} mm; add {_OWN_WAYS}"
        )
    return allowed if units == "deg" else allowed / plan.mm_per_unit
