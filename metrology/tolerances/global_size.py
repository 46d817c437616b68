"""ISO's largest inscribed (GX) and smallest circumscribed (GN) size, and a modifier for each limit."""

from dataclasses import replace

import numpy as np

from metrology.errors import InputError
from metrology.features.cloud import Association
from metrology.features.part import Part, has_escaped
from metrology.features.sizes import sizes_of
from metrology.tolerances.finding import Finding
from metrology.unseen import INFERRED, gap_doubt, refitted

_NAMES = {"GX": "largest inscribed", "GN": "smallest circumscribed"}


def by_touching_shape(fitted: Finding, part: Part, modifier: str, key: str, scale: float) -> Finding:
    """The size of the one shape that touches the surface from within or from without, in both limits."""
    assert fitted.lower is not None
    name, what = fitted.feature, _NAMES[modifier]
    is_in_the_air = (modifier == "GN") == (part.drawing.nominal(name).shape.air_side > 0)
    fit = part.fit(name, "mating" if is_in_the_air else "minimum-material")
    if has_escaped(fit.distances, part.fit(name, "l2").distances):
        raise InputError(f"the points of {name!r} do not hold its {what} shape; take them all round it")

    def size_of(shape_fit: Association) -> float:
        return scale * sizes_of(shape_fit.shape, np.zeros(3))[key]

    method = f"{fitted.method.partition(',')[0]}, {what}"
    found = replace(fitted, value=size_of(fit), method=method)
    # More of the surface can only shrink an inscribed shape, and only swell a circumscribed one.
    sign = 1 if modifier == "GN" else -1
    ahead = [sign * (limit - found.value) for limit in (fitted.lower, fitted.upper)]
    room = min((gap for gap in ahead if gap >= 0), default=-1.0)
    filled = replace(found, value=size_of(refitted(part, name, fit, room / scale)))
    if filled.is_out == found.is_out:
        return found
    return replace(found, doubt=gap_doubt(filled.value), doubt_of_failure=INFERRED)


def one_for_each_limit(at_lower: Finding, at_upper: Finding) -> Finding:
    """Joins two findings, of which each was judged against one limit alone."""
    assert at_lower.lower is not None
    lower, upper = at_lower.lower, at_upper.upper
    least, most = min(at_lower.judged or (at_lower.value,)), max(at_upper.judged or (at_upper.value,))
    worse = min(
        at_lower, at_upper, key=lambda found: (not found.is_out or bool(found.doubt_of_failure), found.margin)
    )
    middle = (lower + upper) / 2
    return replace(
        worse,
        value=least if worse is at_lower else most,
        lower=lower,
        upper=upper,
        method=f"lower limit: {at_lower.method}; upper limit: {at_upper.method}",
        judged=(min(least, middle), max(most, middle)),
        details={"at_lower_limit": least, "at_upper_limit": most},
        doubt=at_lower.doubt or at_upper.doubt,
    )
