"""The least or greatest distance from a surface, whose nearest place is seldom one that was touched."""

from dataclasses import replace

import numpy as np

from metrology.features.faces import nearest
from metrology.features.part import Part
from metrology.geometry.arrays import Array, unit
from metrology.geometry.motion import apply, invert, rotate
from metrology.geometry.shapes import Shape
from metrology.tolerances.elements import Span, is_closed
from metrology.tolerances.finding import Finding
from metrology.unseen import INFERRED, at_the_edges, edge_doubt, filled

_STEPS = 60
_ALIKE = np.cos(np.radians(5))


def over_the_surface(
    touched: Finding, part: Part, names: tuple[str, str], pose: Array, span: Span, measure: str
) -> Finding:
    """`touched` has the figures of the first feature's points alone. `pose` is the frame's."""
    first, second = names
    if not part.drawing.nominal(first).has_surface:
        return touched
    pick = np.min if measure == "minimum" else np.max
    points, leeway = filled_surface(part, first, rotate(pose, unit(span.way)) if span.is_apart else None)
    spans = span.to(apply(invert(pose), points))
    is_curved = is_closed(part.drawing.nominal(first)) and is_closed(span.second.nominal)
    if measure == "minimum" and is_curved and span.is_shortest:
        closest = _closest(part.fit(first).shape, part.fit(second).shape, points, points[spans.argmin()])
        points, spans = np.vstack([points, closest]), np.append(spans, span.to(apply(invert(pose), closest)))
    extremes = {"minimum": float(spans.min()), "maximum": float(spans.max())}
    found = replace(touched, value=extremes[measure], details=extremes)
    real = replace(found, value=float(pick(spans + _by_its_form(part, second, points))))
    if found.is_out != real.is_out:
        doubt = f"to the real surface of {second!r}, and not its fit, it is about {real.value:.6g}"
        return replace(found, doubt=doubt, doubt_of_failure=doubt)
    if found.is_out:
        # A point that is out on the side which the measure seeks is out whatever the rest does.
        is_proven = touched.is_out and (touched.value > touched.upper) == (found.value > found.upper)
        return found if is_proven or -found.margin > leeway else replace(found, doubt_of_failure=INFERRED)
    farther = replace(found, value=float(pick(at_the_edges(part, first, points, spans, found.margin))))
    return replace(found, doubt=edge_doubt(farther.value)) if farther.is_out else found


def filled_surface(part: Part, name: str, facing: Array | None = None) -> tuple[Array, float]:
    """Points of it, with the gaps filled; and how wrong those may be."""
    points, surface = part.surface_points(name), filled(part, name, whole=False, facing=facing)
    if len(stand_ins := surface.stand_ins):
        normals = part.fit(name).centres_shape.normals(stand_ins)
        points = np.vstack([points, stand_ins - part.cloud(name).radius * normals])
    return points, surface.leeway


def _closest(first: Shape, second: Shape, points: Array, start: Array) -> Array:
    """The place on the first that is nearest to the second, as along a slot or between crossing holes.

    None if it lies beyond the points.
    """
    place = start[None]
    for _ in range(_STEPS):
        for shape in (second, first):
            place = place - shape.distance(place)[:, None] * shape.normals(place)
    alike = points[first.normals(points) @ first.normals(place)[0] > _ALIKE]
    if not len(alike):
        return place[:0]
    local, there = first.localise(points), first.localise(place)[:, 0]
    slack = 0.02 * float(np.ptp(local, axis=1).max())
    if np.any((there < local.min(axis=1) - slack) | (there > local.max(axis=1) + slack)):
        return place[:0]
    return np.asarray(place + first.distance(alike[nearest(alike, place)[1]])[:, None] * first.normals(place))


def _by_its_form(part: Part, name: str, points: Array) -> Array | float:
    """How much farther from each of the points the feature's real surface is than its fit."""
    nominal = part.drawing.nominal(name)
    if not (is_closed(nominal) or (nominal.has_surface and nominal.type == "plane")):
        return 0.0
    shape, surface = part.fit(name).shape, filled_surface(part, name)[0]
    heights = shape.distance(points)
    feet = points - heights[:, None] * shape.normals(points)
    return np.asarray(np.abs(heights - shape.distance(surface)[nearest(surface, feet)[1]]) - np.abs(heights))
