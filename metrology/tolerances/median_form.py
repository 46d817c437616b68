"""Straightness of an axis and flatness of a median plane, regardless of size or with a modifier."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from metrology.datums.frame import establish
from metrology.datums.gauge import ROUNDING, Gauge
from metrology.datums.scheme import scheme_of
from metrology.features.material import material_limits
from metrology.features.nominal import Nominal
from metrology.features.opposed import across_ring, opposed_points
from metrology.features.part import Part
from metrology.features.rings import ROUND, Ring, rings_of
from metrology.features.situation import principal_axes
from metrology.geometry.arrays import Array, unit
from metrology.geometry.motion import apply, invert, rotate
from metrology.geometry.shapes import Cylinder, Plane, Shape
from metrology.geometry.twist_space import ALL_MOTIONS, Metric, wrenches
from metrology.plan import Characteristic
from metrology.solver import Criterion, Limit, minimise_excess
from metrology.tolerances.finding import Finding
from metrology.tolerances.form_fits import Form, centred, require_spare, solve
from metrology.tolerances.requirement import judge_together
from metrology.tolerances.straightness import about_line, between_lines
from metrology.tolerances.virtual_condition import by_surface


def is_of_an_axis(characteristic: Characteristic, nominal: Nominal) -> bool:
    of_generators = characteristic.zone == "planes" and not characteristic.direction
    return characteristic.type == "straightness" and nominal.type in ROUND and not of_generators


def section_centres(part: Part, names: Sequence[str]) -> Array:
    centres = []
    for fit in (part.fit(name, "l2") for name in names):
        rings = rings_of(fit)
        if rings.sections.are_bands:
            require_spare(len(fit.cloud.points), 11, "points, or three sections")
        require_spare(min(len(ring.points) for ring in rings.centred), 2, "points in each section")
        centres += [apply(fit.shape.placement, ring.lifted(ring.centre[None])) for ring in rings.centred]
    require_spare(len(centres), 2, "sections")
    return np.vstack(centres)


def axis_straightness(
    characteristic: Characteristic, part: Part, names: Sequence[str], criterion: Criterion
) -> Form:
    """Of one axis through all of these features."""
    centres, fits = section_centres(part, names), [part.fit(name, "l2") for name in names]
    note = next((note for fit in fits if (note := rings_of(fit).sections.note)), None)
    leeway = max(rings_of(fit).carrying for fit in fits)
    form = Form(0.0, centres, centres[:, 0], " of the section centres", note, leeway)
    axis, across = fits[0].shape.placement[:3, 2], across_of(characteristic)
    if len(names) > 1:
        axis = principal_axes(centres)[1][0]
    normal = None if across is None else rotate(part.pose, across)
    if _earns_local_bonus(characteristic, part):
        bonuses = [
            _bonuses(characteristic, part, name, _fullest(ring, characteristic, fit.shape.air_side))
            for name, fit in zip(names, fits, strict=True)
            for ring in rings_of(fit).centred
        ]
        zone: Shape = Cylinder(centres.mean(axis=0), principal_axes(centres)[1][0], 0.0)
        if normal is not None:
            zone = Plane(centres.mean(axis=0), unit(normal - (normal @ axis) * axis))
        return _with_local_bonus(form, zone, np.array(bonuses), characteristic)
    if normal is not None:
        deviations = between_lines(centres, axis, normal, criterion)
        return replace(form, value=float(np.ptp(deviations)), deviations=deviations)
    distances = about_line(centres, criterion)
    return replace(form, value=2 * float(distances.max()), deviations=distances)


def derived_flatness(characteristic: Characteristic, part: Part, name: str, criterion: Criterion) -> Form:
    """Of a median plane, or of the centres that a plane was constructed through."""
    pairs = opposed_points(part.fit(name)) if part.drawing.nominal(name).has_surface else None
    points = pairs.midpoints if pairs else part.surface_points(name)
    require_spare(len(points), 7 if pairs else 3, "points")
    plane = Plane(points.mean(axis=0), part.situation(name).direction)
    form = Form(0.0, points, points[:, 0], " of the median plane" if pairs else "")
    form = replace(form, leeway=pairs.leeway if pairs else 0.0)
    if pairs and _earns_local_bonus(characteristic, part):
        return _with_local_bonus(
            form, plane, _bonuses(characteristic, part, name, pairs.sizes), characteristic
        )
    deviations = centred(solve(plane, points, ALL_MOTIONS, criterion).distances[0])
    return replace(form, value=float(np.ptp(deviations)), deviations=deviations)


def on_a_gauge(characteristic: Characteristic, part: Part, names: tuple[str, ...]) -> list[Finding]:
    """The surfaces must clear their virtual conditions, which may lie anywhere, but in line."""
    requirements, across = [], across_of(characteristic)
    for name in names:
        core = part.drawing.nominal(name).situation
        if across is not None:
            core = replace(core, kind="plane", direction=unit(core.offsets(core.point + across)))
        requirements.append(by_surface(characteristic, part, name, core))
    rows = np.vstack([requirement.zone.rows for requirement in requirements])
    freedom = part.drawing.metric_of(names).seen(ALL_MOTIONS, rows)
    gauge = Gauge(establish(scheme_of(part.drawing, ()), part), part)
    found = judge_together([requirement.floating("in line", freedom) for requirement in requirements], gauge)
    return [replace(finding, offset=None, zone=None) for finding in found]


def surface_doubt(characteristic: Characteristic, part: Part, names: tuple[str, ...]) -> str | None:
    """Lobes add to an envelope, and to neither the local sizes nor the median."""
    assert characteristic.tolerance is not None
    if len(names) > 1:
        is_out = any(finding.is_out for finding in on_a_gauge(characteristic, part, names))
        return (
            "their median is in the zone, but their surfaces pass the virtual condition" if is_out else None
        )
    name = names[0]
    maximum, limits = characteristic.modifier == "MMC", material_limits(part.drawing, name)[0]
    size = limits.size_of(part.envelope(name, maximum).shape)
    if characteristic.direction or -limits.departure(size, maximum) <= characteristic.tolerance + ROUNDING:
        return None
    boundary = limits.virtual_size(maximum, characteristic.tolerance)
    return (
        f"its median is in the zone, but its envelope {size:.6g} passes the virtual condition {boundary:.6g}"
    )


def across_of(characteristic: Characteristic) -> Array | None:
    if characteristic.direction is None or characteristic.zone == "diameter":
        return None
    return np.array(characteristic.direction)


def _earns_local_bonus(characteristic: Characteristic, part: Part) -> bool:
    return characteristic.modifier != "RFS" and part.rules.modifiers == "envelope size"


def _fullest(ring: Ring, characteristic: Characteristic, air_side: float) -> float:
    """The section's two-point size that is nearest to the material condition."""
    sizes = across_ring(ring).sizes
    if not len(sizes):
        return 2 * float(np.hypot(*(ring.points - ring.centre).T).mean() - ring.standoff)
    return float(sizes.max() if (characteristic.modifier == "MMC") == (air_side > 0) else sizes.min())


def _bonuses(characteristic: Characteristic, part: Part, name: str, sizes: Array | float) -> Array:
    return material_limits(part.drawing, name)[0].bonus(sizes, characteristic.modifier == "MMC")


def _with_local_bonus(form: Form, zone: Shape, bonuses: Array, characteristic: Characteristic) -> Form:
    """Each median point has a zone of its own size. The figures are those of the one with least margin."""
    points, freedom = form.points, ALL_MOTIONS
    if isinstance(zone, Plane):
        steps = np.outer(bonuses / 2, zone.direction)
        limits = [Limit(zone, points - steps), Limit(zone, points + steps, low=0.0, high=np.inf)]
        # The centres of an axis lie in a row, about which a plane could turn until it held them all.
        spreads, ways = principal_axes(points)
        places = points if characteristic.type == "flatness" else zone.point + np.outer(spreads[:2], ways[0])
        rows = wrenches(places, np.tile(zone.direction, (len(places), 1)))
        freedom = Metric.around(places).seen(ALL_MOTIONS, rows)
    else:
        limits = [
            Limit(zone, point[None], high=bonus / 2) for point, bonus in zip(points, bonuses, strict=True)
        ]
    pose = minimise_excess(limits, pose=np.eye(4), freedom=freedom).pose
    deviations = zone.distance(apply(invert(pose), points))
    excesses = 2 * np.abs(deviations) - bonuses
    worst = int(np.argmax(np.where(excesses > excesses.max() - 1e-7, np.abs(deviations), -1.0)))
    return replace(
        form,
        value=float(excesses.max() + bonuses[worst]),
        deviations=deviations,
        subject=f"{form.subject}, each with the bonus of its own size",
        leeway=2 * form.leeway,
        bonus=float(bonuses[worst]),
    )
