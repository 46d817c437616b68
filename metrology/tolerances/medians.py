"""What a location or orientation zone must hold: a face, a centre, an axis or a median, by standard."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from metrology.features.cloud import Association
from metrology.features.faces import nearest
from metrology.features.opposed import Pairs, opposed_points
from metrology.features.part import Part, blaming
from metrology.features.rings import rings_of
from metrology.geometry.arrays import Array
from metrology.geometry.motion import apply, rotate
from metrology.geometry.shapes import Width
from metrology.geometry.twist_space import ALL_MOTIONS
from metrology.plan import Characteristic
from metrology.plan.features import Constructed
from metrology.solver import Term, associate
from metrology.unseen import refitted


@dataclass(frozen=True)
class Toleranced:
    points: Array
    """Machine coordinates."""
    method: str
    touched: Array | None = None
    """Where some of the points are inferred: those that are not."""
    leeway: float = 0.0
    """How far from the truth an inferred one may be."""
    on_surface: Array | None = None
    """Where they stop short of the drawn edges: a surface point for each."""
    on_the_whole: Callable[[float], Array] | None = None
    """Where they come of an envelope: given the margin, what they would be if it met the whole surface."""


def toleranced(characteristic: Characteristic, part: Part, name: str, pose: Array) -> Toleranced:
    """`pose` is the frame's, whose nominal end planes cut an axis."""
    nominal = part.drawing.nominal(name)
    if characteristic.projected:
        return _projected(characteristic, part, name, pose)
    is_measured = not isinstance(part.plan.features[name], Constructed)
    if nominal.type in ("plane", "line") and is_measured:
        part.situation(name)  # refuses points that do not span the feature
        points = part.surface_points(name)
        return Toleranced(points, "all points", on_surface=points)
    fit = axis_fit(characteristic, part, name)
    marks, of_fit = part.marks(name, pose, fit), " of the minimum material envelope" if fit else ""
    if not nominal.situation.has_length:
        return Toleranced(marks, f"centre{of_fit}")
    is_axis = nominal.situation.kind == "line"
    method = f"axis{of_fit} at its worse end" if is_axis else f"median plane{of_fit} at its worst corner"
    # A plan that asks for an envelope's axis has chosen the fit over the real feature.
    if not (is_measured and part.rules.medians == "extracted" and part.criterion(name) == "l2"):
        envelope = fit or (part.fit(name) if is_measured and part.rules.medians == "envelope" else None)
        if envelope is None or not nominal.has_size:
            return Toleranced(marks, method)
        return Toleranced(
            marks,
            method,
            on_the_whole=lambda margin: part.marks(name, pose, refitted(part, name, envelope, margin)),
        )
    extracted = _median_line(part, name, marks) if is_axis else _median_surface(part, name, marks)
    lacking = "sections" if is_axis else "opposed points"
    return extracted or Toleranced(marks, f"fitted {method}, as the points give no {lacking}")


def axis_fit(characteristic: Characteristic, part: Part, name: str) -> Association | None:
    """The fit whose axis is judged, where that is not the feature's own."""
    if characteristic.modifier != "LMC" or part.rules.medians != "envelope":
        return None
    return None if getattr(part.plan.features[name], "fit", None) else part.envelope(name, maximum=False)


def midpoints(pairs: Pairs, tolerance: float) -> Toleranced:
    points = pairs.midpoints
    touched = points[pairs.leeways <= 0.01 * tolerance]
    return Toleranced(points, "midpoints of opposed points", touched, pairs.leeway / 2, pairs.near)


def slot_ends(characteristic: Characteristic, part: Part, name: str) -> tuple[Array, Array]:
    """The ends of the straight sides on its centre line: as drawn, and as far from its measured centre."""
    drawn, fit = part.drawing.nominal(name), axis_fit(characteristic, part, name) or part.fit(name)
    reaches = np.array([-0.5, 0.5]) * (drawn.shape.sizes[0] - drawn.shape.sizes[1])
    ends = part.situation_by(name, fit).point + np.outer(reaches, fit.shape.placement[:3, 0])
    inside = axis_fit(characteristic, part, name) is not None
    return drawn.situation.point + np.outer(reaches, drawn.shape.placement[:3, 0]), _between_sides(
        fit, ends, inside
    )


def _between_sides(fit: Association, ends: Array, inside: bool) -> Array:
    """The ends, moved onto the median of the straight sides alone, if each was touched along its length."""
    shape = fit.centres_shape
    x, y, _ = shape.localise(fit.cloud.points)
    length, width = shape.sizes
    straight = np.abs(x) <= (length - width) / 2
    for side in (straight & (y > 0), straight & (y < 0)):
        if not side.any() or np.ptp(x[side]) < (length - width) / 2:
            return ends
    sides = Width(np.zeros(3), np.array([0.0, 1.0, 0.0]), width, (shape.air_side < 0) != inside)
    term = Term(sides, fit.cloud.points[straight])
    pose = associate([term], fit.criterion, pose=shape.placement, freedom=ALL_MOTIONS[[1, 5]]).pose
    return np.asarray(ends - np.outer((ends - pose[:3, 3]) @ pose[:3, 1], pose[:3, 1]))


def _projected(characteristic: Characteristic, part: Part, name: str, pose: Array) -> Toleranced:
    assert characteristic.projected
    nominal = part.drawing.nominal(name)
    drawn, fit = nominal.situation, axis_fit(characteristic, part, name)
    # A hole's zone stands out of the part, where the bolt will be.
    outward = nominal.shape.air_side < 0 and not part.rules.classic_dimensions
    # It starts at the face, and not under a counterbore.
    start = drawn.marks[0] - outward * getattr(part.plan.features[name], "sunk", 0.0) * drawn.direction
    ends = start + np.outer([0, characteristic.projected * (-1 if outward else 1)], drawn.direction)
    axis = replace(part.situation_by(name, fit) if fit else part.situation(name), marks=ends)
    with blaming(f"feature {name!r}"):
        points = axis.cut_at(apply(pose, ends), rotate(pose, drawn.direction))
    return Toleranced(points, "axis over the projected length")


def _median_line(part: Part, name: str, ends: Array) -> Toleranced | None:
    fit = part.fit(name)
    rings = rings_of(fit)
    trend = rings.all[0].sweep.trend
    whole = [ring for ring in rings.all if ring.sweep.goes_round]
    if len(whole) < 2 or (trend and len(rings.sections.groups) < 2 and not trend.is_bowed):
        return None
    centres = apply(fit.shape.placement, np.vstack([ring.lifted(ring.centre[None]) for ring in whole]))
    points, leeway = _out_to(ends, centres, part.situation(name).offsets(centres))
    method = "extracted median line: section centres, and its ends"
    return Toleranced(points, method, ends if rings.carrying > leeway else centres, leeway + rings.carrying)


def _median_surface(part: Part, name: str, corners: Array) -> Toleranced | None:
    pairs = opposed_points(part.fit(name))
    if not len(pairs.near):
        return None
    middles = pairs.midpoints
    points, leeway = _out_to(corners, middles, part.situation(name).offsets(middles))
    opposed = middles[pairs.leeways == 0]
    method = "extracted median surface: midpoints of opposed points, and its corners"
    return Toleranced(points, method, opposed if len(opposed) else corners, leeway + pairs.leeway / 2)


def _out_to(marks: Array, medians: Array, offsets: Array) -> tuple[Array, float]:
    """The real feature runs on to its drawn ends: along the fit, as far off it as it was last seen."""
    away, last = nearest(medians, marks)
    ends = marks + offsets[last]
    # A section on the very end of a leaning feature reaches a hair past the drawn end.
    sides = marks[[1] if len(marks) == 2 else [1, 3]] - marks[0]
    places = (medians - marks[0]) @ np.linalg.pinv(sides)
    overhangs = places - places.clip(0.0, 1.0)
    medians = medians - np.where(np.abs(overhangs) < 0.01, overhangs, 0.0) @ sides
    # A bow runs on too, by up to eight times the share of the length that is left.
    share = min(8 * float(away.max() / np.linalg.norm(sides, axis=1).min()), 2.0)
    return np.vstack([medians, ends]), share * float(np.linalg.norm(offsets, axis=1).max())
