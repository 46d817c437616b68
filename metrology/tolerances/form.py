"""Form: flatness, straightness, circularity and cylindricity.

Under `legacy` a form is the range about the least-squares fit; otherwise it is the minimum zone.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from metrology.datums.gauge import ROUNDING
from metrology.features.material import is_median_form
from metrology.features.part import Part, blaming
from metrology.features.rings import rings_of
from metrology.geometry.motion import apply, invert
from metrology.geometry.shapes import Plane
from metrology.plan import Characteristic
from metrology.solver import Criterion
from metrology.tolerances.bonus import bonus_of
from metrology.tolerances.combined import leaning_doubt
from metrology.tolerances.excerpts import joined
from metrology.tolerances.finding import Finding, Trace
from metrology.tolerances.form_fits import Form, centred, circle_fit, form_method, require_spare
from metrology.tolerances.median_form import (
    axis_straightness,
    derived_flatness,
    is_of_an_axis,
    on_a_gauge,
    surface_doubt,
)
from metrology.tolerances.straightness import line_elements, line_in_space
from metrology.unseen import INFERRED, gap_doubt, refitted


def judge_form(characteristic: Characteristic, part: Part, names: tuple[str, ...]) -> list[Finding]:
    """Of features that share one zone, and so its figures."""
    nominal = part.drawing.nominal(names[0])
    for name in names if nominal.has_surface else ():
        part.fit(name)  # first, so that bad points are named as they are everywhere else
    has_modifier = characteristic.modifier != "RFS" and is_median_form(characteristic, nominal)
    is_gauged = has_modifier and part.rules.modifiers == "gauge"
    as_one = part if len(names) == 1 or is_of_an_axis(characteristic, nominal) else joined(part, names)
    if characteristic.per:
        from metrology.tolerances.per_unit import judge_per_unit  # slow to import, and few plans need it

        found = judge_per_unit(characteristic, as_one, names)
    else:
        found = _in_one_zone(characteristic, as_one, names, part)
    if is_gauged:
        return on_a_gauge(characteristic, part, names)
    return [replace(found, feature=name) for name in names]


def _in_one_zone(characteristic: Characteristic, as_one: Part, names: tuple[str, ...], part: Part) -> Finding:
    assert characteristic.tolerance is not None
    name, criterion = names[0], part.rules.form_fit
    with blaming(f"feature {name!r}"):
        if is_of_an_axis(characteristic, part.drawing.nominal(name)):
            form = axis_straightness(characteristic, part, names, criterion)
        else:
            form = _method(characteristic, as_one, name)(characteristic, as_one, name, criterion)
    bonus = form.bonus
    if bonus is None:
        bonus = min(bonus_of(characteristic, part, member).amount for member in names)
    upper = characteristic.tolerance + bonus
    doubt = _unseen_doubt(characteristic, as_one, name, form, upper)
    if len(names) > 1 and not doubt and form.value <= upper:
        doubt = leaning_doubt(characteristic, part, names, form, upper)
    if form.bonus is not None:
        doubt = surface_doubt(characteristic, part, names)
    return Finding(
        name,
        form.value,
        None,
        upper,
        form_method(criterion) + form.subject,
        bonus,
        trace=Trace(apply(invert(part.pose), form.points), form.deviations),
        note=form.note,
        doubt=doubt,
        doubt_of_failure=INFERRED if form.value - form.leeway <= upper else None,
    )


def _unseen_doubt(
    characteristic: Characteristic, part: Part, name: str, form: Form, upper: float
) -> str | None:
    if characteristic.type != "cylindricity" or form.value > upper:
        return None
    fit = part.fit(name, part.rules.form_fit)
    whole = float(np.ptp(refitted(part, name, fit, upper - form.value).distances))
    return gap_doubt(whole) if whole > upper + ROUNDING else None


def _method(
    characteristic: Characteristic, part: Part, name: str
) -> Callable[[Characteristic, Part, str, Criterion], Form]:
    nominal = part.drawing.nominal(name)
    if characteristic.type == "flatness":
        return _whole if nominal.type == "plane" and nominal.has_surface else derived_flatness
    if characteristic.type == "straightness":
        if nominal.type == "line":
            return _whole if nominal.has_surface and characteristic.zone != "diameter" else line_in_space
        return line_elements
    by_section = characteristic.type == "circularity" and not part.rules.classic_dimensions
    if by_section and nominal.type in ("cylinder", "cone"):
        return _sections
    return _whole if nominal.has_surface else _constructed_circle


def _whole(characteristic: Characteristic, part: Part, name: str, criterion: Criterion) -> Form:
    fit = part.fit(name, criterion)
    points = fit.cloud.points
    distinct = len(points) if len(points) > 64 else len(np.unique(points, axis=0))
    require_spare(distinct, fit.cloud.nominal.unknowns, "points")
    deviations = centred(fit.distances)
    if fit.cloud.nominal.type == "cone":
        deviations /= np.cos(fit.shape.sizes[1])  # roundness is radial
    return Form(float(np.ptp(deviations)), fit.surface_points, deviations)


def _sections(characteristic: Characteristic, part: Part, name: str, criterion: Criterion) -> Form:
    fit = part.fit(name, "l2")
    rings = rings_of(fit)
    full = [ring for ring in rings.all if len(ring.points) > 2] or rings.all  # a lone pair only gives a size
    require_spare(min(len(ring.points) for ring in full), 3, "points in each section")
    found = [circle_fit(ring.points, criterion, fit.shape.air_side < 0) for ring in full]
    worst = int(np.argmax([np.ptp(distances) for distances in found]))
    points, deviations = fit.surface_points[full[worst].sweep.indices], centred(found[worst])
    value = float(np.ptp(deviations))
    return Form(value, points, deviations, " of the worst section", rings.sections.note, rings.carrying)


def _constructed_circle(characteristic: Characteristic, part: Part, name: str, criterion: Criterion) -> Form:
    circle = part.situation(name)
    require_spare(len(circle.members), 3, "centres")
    flat = Plane(circle.point, circle.direction).localise(circle.members)[:2].T
    deviations = centred(circle_fit(flat, criterion, False))
    return Form(float(np.ptp(deviations)), circle.members, deviations)
