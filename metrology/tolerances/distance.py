"""Distance: between centres, after "Mathematical definition of dimensions", or over a surface."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from metrology.datums.frame import Frame
from metrology.errors import InputError
from metrology.features.drawing import Drawing
from metrology.features.part import Part
from metrology.geometry.arrays import Array, unit
from metrology.plan import Characteristic
from metrology.tolerances.between import drawn_between, is_round, judge_between
from metrology.tolerances.depth import drawn_depth, drawn_height, judge_depth, judge_height
from metrology.tolerances.elements import (
    Element,
    Span,
    drawn_elements,
    in_plane,
    is_closed,
    measured_element,
    trace_in,
)
from metrology.tolerances.finding import Finding
from metrology.tolerances.thickness import are_back_to_back, everywhere_between
from metrology.tolerances.walls import over_the_surface

_KINDS = ("point", "line", "plane")
_OF_SURFACES = ("depth", "height", "wall", "across")
_PICKS: dict[str, Callable[[Array], Any]] = {"minimum": np.min, "maximum": np.max}


def _span(characteristic: Characteristic, elements: Sequence[Element]) -> Span:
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
    return Span(int(first is not elements[0]), second, across, way, method)


def _is_between_surfaces(characteristic: Characteristic, drawing: Drawing, names: Sequence[str]) -> bool:
    """Rather than one that the centres give, as the wall between two faces is."""
    if characteristic.measure not in _OF_SURFACES:
        return False
    return characteristic.measure != "wall" or not are_back_to_back(drawing, names)


def drawn_distance(characteristic: Characteristic, drawing: Drawing, names: Sequence[str]) -> float:
    if characteristic.measure in _OF_SURFACES and (characteristic.direction or characteristic.plane):
        raise InputError(f"{characteristic.measure!r} has its own direction; remove `direction` and `plane`")
    if characteristic.measure == "height":
        return drawn_height(drawing, names)
    if characteristic.measure == "depth" and not is_round(drawing, names[:2]):
        return drawn_depth(characteristic, drawing, names)
    if _is_between_surfaces(characteristic, drawing, names):
        return drawn_between(characteristic, drawing, names)
    elements = drawn_elements(drawing, names)
    span = _span(characteristic, elements)
    if characteristic.measure not in _PICKS:
        return float(np.linalg.norm(span.way))
    return float(_PICKS[characteristic.measure](span.to(_facing(elements[span.first], span))))


def judge_distance(characteristic: Characteristic, part: Part, names: Sequence[str], frame: Frame) -> Finding:
    assert characteristic.limits
    if characteristic.measure == "height":
        return judge_height(characteristic, part, names)
    if characteristic.measure == "depth" and not is_round(part.drawing, names[:2]):
        return judge_depth(characteristic, part, names)
    if _is_between_surfaces(characteristic, part.drawing, names):
        return judge_between(characteristic, part, names)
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
        first, second = names[span.first], names[1 - span.first]
        finding = over_the_surface(finding, part, (first, second), frame.pose, span, characteristic.measure)
    elif characteristic.measure == "wall" or (not characteristic.measure and part.rules.local_sizes):
        finding = everywhere_between(finding, part, names[:2], as_drawn.across)
    if (
        characteristic.limits[0] > 0
        and as_drawn.is_apart
        and span.way @ as_drawn.way < -0.5 * centre * np.linalg.norm(as_drawn.way)
    ):
        return replace(finding, doubt="the features lie the other way round than the plan has them")
    return finding


def _facing(drawn: Element, span: Span) -> Array:
    """Its nominal points, with those that lie farthest along and against the span."""
    if not is_closed(drawn.nominal) or not span.is_apart:
        return drawn.points
    far = drawn.nominal.metric.reach * 1e4 * unit(span.way)
    places = np.vstack([drawn.situation.marks + far, drawn.situation.marks - far])
    feet = places - (drawn.shape.distance(places))[:, None] * drawn.shape.normals(places)
    is_on_it = np.linalg.norm(feet - drawn.nominal.metric.centre, axis=1) < 1.001 * drawn.nominal.metric.reach
    return np.vstack([drawn.points, feet[is_on_it]])
