"""Angle and coordinate, after "Mathematical definition of dimensions"; and the way in to distance."""

import math
from collections.abc import Sequence

import numpy as np

from metrology.datums.frame import Frame
from metrology.datums.scheme import Scheme
from metrology.errors import InputError
from metrology.features.drawing import Drawing
from metrology.features.nominal import mark_rows
from metrology.features.part import Part
from metrology.features.situation import Situation
from metrology.geometry.arrays import Array, unit
from metrology.plan import Characteristic
from metrology.tolerances.distance import judge_distance
from metrology.tolerances.elements import (
    Element,
    drawn_elements,
    measured_element,
    trace_in,
)
from metrology.tolerances.finding import Finding


def angles(characteristic: Characteristic, elements: Sequence[Element]) -> list[float]:
    """Every way to read the angle, the plainest first. The limits say which one the drawing means."""
    situations = [element.situation for element in elements]
    if characteristic.direction is not None:
        situations.insert(
            0, Situation("line", np.zeros(3), np.array(characteristic.direction), np.empty((0, 3)))
        )
    first, second = situations
    # The normals of two faces are the supplement of their included angle apart.
    are_faces = len(elements) == 2 and all(element.is_face for element in elements)
    normal = None if characteristic.plane is None else np.array(characteristic.plane)
    if are_faces and normal is None and first.kind != second.kind:
        # In space a line is never over 90° to a plane, but on its own face it may lean either way.
        drawn = [element.nominal for element in elements]
        if abs(drawn[0].situation.direction @ drawn[1].situation.direction) > 0.9998:
            normal = unit(np.cross(drawn[0].shape.placement[:3, 2], drawn[1].shape.placement[:3, 2]))
    if normal is not None:
        one, other = trace_in(first, normal), trace_in(second, normal)
        if are_faces:
            one, other = _like_a_face(one, elements[0], normal), _like_a_face(other, elements[1], normal)
        signed = math.degrees(math.atan2(np.cross(one, other) @ normal, one @ other))
        turns = (180, 0, -180, 360, -360) if are_faces else (0, 180, -180, 360, -360)
        return [sign * signed + turn for turn in turns for sign in (1, -1)]
    if "point" in (first.kind, second.kind):
        raise InputError("a point has no direction; name a line, an axis or a plane")
    one, other = first.direction, second.direction
    if are_faces and first.kind == second.kind == "line":
        normal = np.cross(
            elements[0].nominal.shape.placement[:3, 2], elements[1].nominal.shape.placement[:3, 2]
        )
        one, other = _like_a_face(one, elements[0], normal), _like_a_face(other, elements[1], normal)
    between = math.degrees(math.atan2(float(np.linalg.norm(np.cross(one, other))), one @ other))
    if first.kind != second.kind:
        readings = [between, 180 - between, 360 - between, 180 + between]
        return [90 - between, between - 90, *readings, 90 + between, 270 - between]
    if are_faces:
        return [180 - between, between, 180 + between, 360 - between]
    return [between, 180 - between, 360 - between, 180 + between]


def angle_meant(characteristic: Characteristic, drawn: Sequence[Element], made: Sequence[Element]) -> float:
    """The angle between the `made` features, read in the way that puts the `drawn` one in the limits."""
    assert characteristic.aim
    readings = np.array(angles(characteristic, drawn))
    meant = int(np.argmin(np.abs(readings - readings.clip(*characteristic.aim)).round(6)))
    value = angles(characteristic, made)[meant]
    return float(value - 360 * round((value - readings[meant]) / 360))


def _like_a_face(trace: Array, element: Element, normal: Array) -> Array:
    """A surface line, running the way that its face cuts the plane with this normal."""
    drawn = element.nominal
    if drawn.type == "plane":
        return trace
    return (
        -trace
        if drawn.situation.direction @ np.cross(normal, drawn.shape.placement[:3, 2]) < -1e-6
        else trace
    )


def require_located(characteristic: Characteristic, drawing: Drawing, scheme: Scheme, name: str) -> None:
    """A coordinate means nothing along a direction in which the frame can still move."""
    rows = mark_rows(drawing.nominal(name).situation.point[None], np.array([characteristic.direction]))
    if len(scheme.metric.seen(scheme.freedom, rows)):
        raise InputError(f"its datums do not fix {name!r} along `direction`; add a datum that does")


def judge_dimension(
    characteristic: Characteristic, part: Part, names: Sequence[str], frame: Frame
) -> Finding:
    assert characteristic.limits
    low, high = characteristic.limits
    if characteristic.type == "distance":
        return judge_distance(characteristic, part, names, frame)
    drawn = drawn_elements(part.drawing, names)
    found = [measured_element(part, name, frame) for name in names]
    if characteristic.type == "coordinate":
        direction = np.array(characteristic.direction)
        nominal, value = (float(elements[0].situation.point @ direction) for elements in (drawn, found))
        return Finding(names[0], value, low, high, "coordinate of the centre", nominal=nominal)
    nominal, value = (angle_meant(characteristic, drawn, elements) for elements in (drawn, found))
    method = "2D angle" if characteristic.plane else "3D angle"
    return Finding("-".join(names), value, low, high, method, nominal=nominal)
