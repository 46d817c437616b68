"""Distance: between centres, after "Mathematical definition of dimensions", or over a surface."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from metrology.datums.frame import Frame
from metrology.features.drawing import Drawing
from metrology.features.part import Part
from metrology.geometry.arrays import Array, unit
from metrology.geometry.motion import apply, invert, rotate
from metrology.geometry.shapes import Cylinder, Sphere
from metrology.plan import Characteristic
from metrology.tolerances.elements import (
    Element,
    drawn_elements,
    in_plane,
    is_closed,
    measured_element,
    trace_in,
)
from metrology.tolerances.finding import Finding
from metrology.tolerances.thickness import everywhere_between
from metrology.unseen import INFERRED, at_the_edges, edge_doubt, filled

_KINDS = ("point", "line", "plane")
_PICKS: dict[str, Callable[[Array], Any]] = {"minimum": np.min, "maximum": np.max}


@dataclass(frozen=True)
class _Span:
    """From a first feature to a second."""

    first: int
    """Which of the two that is."""
    second: Element
    across: Array
    """Orthonormal rows: the directions that count."""
    way: Array
    """Between their centres."""
    method: str

    def to(self, points: Array) -> Array:
        """From points to the second feature's fitted surface."""
        shape, situation = self.second.shape, self.second.situation
        spans = np.linalg.norm((points - situation.point) @ self.across.T, axis=1)
        if not is_closed(self.second.nominal):
            return np.asarray(spans)
        if isinstance(shape, Cylinder | Sphere):
            return np.asarray(np.abs(spans - shape.radius))
        on_span = points - (points - situation.point) @ (np.eye(3) - self.across.T @ self.across)
        return np.abs(shape.distance(points if self.method.startswith("3D") else on_span))


def _span(characteristic: Characteristic, elements: Sequence[Element]) -> _Span:
    first, second, *reference = elements
    normal = None if characteristic.plane is None else np.array(characteristic.plane)
    along = None if characteristic.direction is None else np.array(characteristic.direction)
    if normal is None and along is None and not reference:
        first, second = sorted((first, second), key=lambda element: _KINDS.index(element.situation.kind))
        across = second.situation.across
        method = f"3D, centre of a {first.situation.kind} to a {second.situation.kind}"
    elif normal is None:
        along = reference[0].situation.direction if along is None else along
        across, method = along[None], "between centres, along a direction"
    elif along is None and not reference:
        across, method = np.eye(3) - np.outer(normal, normal), "2D, centre to centre"
    else:
        along = (
            trace_in(reference[0].situation, normal)
            if along is None
            else in_plane(along, normal, "`direction`")
        )
        across = (np.cross(normal, along) if characteristic.relation == "perpendicular" else along)[None]
        method = (
            f"2D between centres, {characteristic.relation} to a {'feature' if reference else 'direction'}"
        )
    way = across.T @ across @ (first.situation.point - second.situation.point)
    return _Span(int(first is not elements[0]), second, across, way, method)


def drawn_distance(characteristic: Characteristic, drawing: Drawing, names: Sequence[str]) -> float:
    elements = drawn_elements(drawing, names)
    span = _span(characteristic, elements)
    if characteristic.measure not in _PICKS:
        return float(np.linalg.norm(span.way))
    return float(_PICKS[characteristic.measure](span.to(_facing(elements[span.first], span.way))))


def judge_distance(characteristic: Characteristic, part: Part, names: Sequence[str], frame: Frame) -> Finding:
    assert characteristic.limits
    found = [measured_element(part, name, frame) for name in names]
    span, as_drawn = _span(characteristic, found), _span(characteristic, drawn_elements(part.drawing, names))
    centre, nominal = float(np.linalg.norm(span.way)), drawn_distance(characteristic, part.drawing, names)
    spans = span.to(found[span.first].points)
    finding = Finding(
        "-".join(names[:2]),
        centre,
        *characteristic.limits,
        span.method,
        nominal=nominal,
        details={"minimum": float(spans.min()), "maximum": float(spans.max())},
    )
    if characteristic.measure in _PICKS:
        finding = replace(
            finding,
            value=finding.details[characteristic.measure],
            method=f"{span.method}; the {characteristic.measure} over the first feature's surface",
        )
        finding = _over_the_whole_surface(
            finding, part, names[span.first], frame, span, _PICKS[characteristic.measure]
        )
    elif not characteristic.measure and part.rules.local_sizes:
        finding = everywhere_between(finding, part, names[:2], as_drawn.across)
    if characteristic.limits[0] > 0 and span.way @ as_drawn.way < -0.5 * centre * np.linalg.norm(
        as_drawn.way
    ):
        return replace(finding, doubt="the features lie the other way round than the plan has them")
    return finding


def _facing(drawn: Element, way: Array) -> Array:
    """Its nominal points, with those that lie farthest along and against `way`."""
    if not is_closed(drawn.nominal) or not way.any():
        return drawn.points
    far = drawn.nominal.metric.reach * 1e4 * unit(way)
    places = np.vstack([drawn.situation.marks + far, drawn.situation.marks - far])
    feet = places - (drawn.shape.distance(places))[:, None] * drawn.shape.normals(places)
    is_on_it = np.linalg.norm(feet - drawn.nominal.metric.centre, axis=1) < 1.001 * drawn.nominal.metric.reach
    return np.vstack([drawn.points, feet[is_on_it]])


def _over_the_whole_surface(
    touched: Finding, part: Part, name: str, frame: Frame, span: _Span, pick: Callable[[Array], Any]
) -> Finding:
    """The nearest place on a hole is seldom one that was touched."""
    if not part.drawing.nominal(name).has_surface:
        return touched
    points, facing = part.surface_points(name), rotate(frame.pose, unit(span.way)) if span.way.any() else None
    surface = filled(part, name, whole=False, facing=facing)
    if len(stand_ins := surface.stand_ins):
        normals = part.fit(name).centres_shape.normals(stand_ins)
        points = np.vstack([points, stand_ins - part.cloud(name).radius * normals])
    spans = span.to(apply(invert(frame.pose), points))
    extremes = {"minimum": float(spans.min()), "maximum": float(spans.max())}
    found = replace(touched, value=float(pick(spans)), details=extremes)
    if found.is_out:
        # A point that is out on the side which the measure seeks is out whatever the rest does.
        is_proven = touched.is_out and (touched.value > touched.upper) == (found.value > found.upper)
        return (
            found
            if is_proven or -found.margin > surface.leeway
            else replace(found, doubt_of_failure=INFERRED)
        )
    farther = replace(found, value=float(pick(at_the_edges(part, name, points, spans, found.margin))))
    return replace(found, doubt=edge_doubt(farther.value)) if farther.is_out else found
