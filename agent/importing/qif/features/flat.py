"""Points, lines, planes and free-form surfaces."""

import numpy as np

from agent.files.qif.elements import NotCarriedError, direction, need
from agent.importing.qif.features.rectangles import Rectangle, plain_x_axis
from agent.importing.qif.features.stated import Stated, as_touched
from agent.importing.qif.model import Face, spread
from agent.importing.record import Keys
from metrology.geometry import Array, unit

PLANE_POINTS = 16
_SURFACE_POINTS = 48
_FEWEST_ON_A_FACE = 4
_ASSUMED_SPAN_MM = 10.0


def point(stated: Stated) -> Keys:
    normal = stated.direction("Normal") if stated.has("Normal") else None
    return {"type": "point", "origin": stated.point("Location"), "normal": normal}


def line(stated: Stated) -> Keys:
    origin, along = stated.point("Location"), stated.direction("Direction")
    normal = stated.direction("Normal") if stated.has("Normal") else _normal_of_line(stated, origin, along)
    if stated.has("Length"):
        length = stated.document.length(stated.nominal, "Length")
    elif stated.taken is not None:
        spans = (stated.taken.points - origin) @ along
        origin, length = origin + spans.min() * along, round(float(np.ptp(spans)), 5)
    else:
        length = stated.mm(_ASSUMED_SPAN_MM)
        stated.assume("length")
    return {"type": "line", "origin": origin, "direction": along, "length": length, "normal": normal}


def _normal_of_line(stated: Stated, origin: Array, along: Array) -> Array | None:
    """Ball centres stand off a surface line by their radius, toward the air."""
    if stated.taken is None or stated.taken.radii is None:
        return None
    offset = stated.taken.points.mean(axis=0) - origin
    offset -= (offset @ along) * along
    radius = float(stated.taken.radii.mean())
    return unit(offset) if radius > 0 and 0.8 < np.linalg.norm(offset) / radius < 1.2 else None


def plane(stated: Stated) -> Keys:
    anchor, normal = stated.point("Location"), stated.direction("Normal")
    if stated.faces and stated.faces[0].normal @ normal < 0:
        normal = -normal
    if not stated.faces and (circle := stated.nominal.find("Circle")) is not None:
        centre, diameter = stated.point("Circle/CenterPoint"), stated.document.length(circle, "Diameter")
        centre = centre - ((centre - anchor) @ normal) * normal
        return {"type": "plane", "origin": centre, "normal": normal, "diameter": diameter}
    if not stated.faces and (boundary := _boundary(stated)) is not None:
        stated.faces = [Face.of_polygon(boundary, normal, stated.solid.margin)]
    if stated.faces:
        x_axis = stated.direction("Rectangle/LengthDirection") if stated.has("Rectangle") else None
        return plane_of_faces(stated.faces, anchor, normal, stated.solid.gap, x_axis)
    if stated.taken is not None:
        return {"type": "plane", **Rectangle.around(stated.taken.points, anchor, normal).keys}
    stated.assume("size")
    return {"type": "plane", **_assumed_rectangle(stated, anchor, normal).keys}


def plane_of_faces(
    faces: list[Face], anchor: Array, normal: Array, gap: float, x_axis: Array | None = None
) -> Keys:
    """Where the faces do not fill their rectangle, the plan says where to touch."""
    rectangle = Rectangle.around(np.vstack([face.outline for face in faces]), anchor, normal, x_axis)
    keys = {"type": "plane", **rectangle.keys}
    if np.any([face.holds(rectangle.grid, gap) for face in faces], axis=0).all():
        return keys
    touches = spread(np.vstack([face.touches for face in faces]), PLANE_POINTS)
    return keys | {"probe_points": as_touched(touches)}


def _boundary(stated: Stated) -> Array | None:
    document = stated.document
    if stated.has("PolyLine") or stated.has("PolyLineBinary"):
        return document.points(stated.nominal, "PolyLine")
    if (rectangle := stated.nominal.find("Rectangle")) is not None:
        return document.in_rectangle(rectangle, np.array([[0, 0], [1, 0], [1, 1], [0, 1]]))
    return None


def _assumed_rectangle(stated: Stated, anchor: Array, normal: Array) -> Rectangle:
    """About its location, within the box of all features; across that box, if it lies at the box's edge."""
    x_axis = plain_x_axis(normal)
    low, high = [], []
    for axis in (x_axis, np.cross(normal, x_axis)):
        moving = np.abs(axis) > 1e-6
        behind, ahead = np.sort((stated.box - anchor)[:, moving] / axis[moving], axis=0)
        first, last = behind.max(), ahead.min()
        middle, half = 0.0, min(-first, last)
        if half < 0.1 * (last - first):
            middle, half = (first + last) / 2, (last - first) / 2
        half = round(max(0.8 * half, stated.mm(_ASSUMED_SPAN_MM) / 2), 1)
        low.append(middle - half)
        high.append(middle + half)
    return Rectangle(anchor, normal, x_axis, np.array(low), np.array(high))


def defined_surface(stated: Stated) -> Keys:
    defining = list(need(stated.nominal, "DefiningPoints"))
    points = [stated.document.point(each, "Point") for each in defining]
    return {"type": "surface", "points": points, "normals": [direction(each, "Normal") for each in defining]}


def faces_as_surface(stated: Stated) -> Keys:
    if not stated.faces:
        raise NotCarriedError("it is of a kind that plans lack, and the file has no faces for it")
    stated.notes.append(f"Points taken from {len(stated.faces)} of the model's faces.")
    return surface_of_faces(stated.faces)


def surface_of_faces(faces: list[Face]) -> Keys:
    each = max(_SURFACE_POINTS // len(faces), _FEWEST_ON_A_FACE)
    rows = np.vstack([spread(face.touches, min(each, PLANE_POINTS)) for face in faces])
    return {"type": "surface", "points": as_touched(rows), "normals": rows[:, 3:].round(6)}
