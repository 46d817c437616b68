"""Widths, wedges and slots: features with two opposed walls."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from agent.files.qif.elements import NotCarriedError, text_of
from agent.importing.qif.features.rectangles import Rectangle, plain_x_axis
from agent.importing.qif.features.stated import Stated, as_touched
from agent.importing.qif.model import Face, spread
from agent.importing.record import Keys
from metrology.geometry import Array, unit

_PAIRS = 8
_BAND_MM = 2.0


def width(stated: Stated) -> Keys:
    rectangle, touches = _walls(
        stated, stated.direction("LengthVector") if stated.has("LengthVector") else None
    )
    return {"type": "width", **rectangle.keys, "width": stated.length("Width"), "probe_points": touches}


def wedge(stated: Stated) -> Keys:
    is_taper = stated.definition.find("TaperAngle") is not None
    half = float(stated.document.angles(stated.definition, "TaperAngle" if is_taper else "DraftAngle")[0])
    anchor, normal = stated.point("CenterPlane/Point"), stated.direction("CenterPlane/Normal")
    if stated.faces:
        # Exporters disagree on the vectors' sense and on half or whole angles; faces leave no doubt.
        wall = stated.faces[0]
        side = np.sign((wall.outline.mean(axis=0) - anchor) @ normal)
        outward = wall.normal * side * np.sign(wall.normal @ normal)
        widening = -unit(outward - (outward @ normal) * normal)
        half = math.degrees(math.acos(min(abs(outward @ normal), 1)))
        across = 2 * (wall.outline[0] - anchor) @ outward / abs(outward @ normal)
    else:
        widening = math.copysign(1, half) * stated.direction("LengthVector" if is_taper else "DepthVector")
        half, across = abs(half), stated.length("Width")
    rectangle, touches = _walls(stated, widening, along_length=is_taper)
    keys = rectangle.keys
    across += 2 * float((keys["origin"] - anchor) @ widening) * math.tan(math.radians(half))
    return {
        "type": "wedge",
        **keys,
        "width": round(across, 6),
        "angle": round(2 * half, 6),
        "probe_points": touches,
    }


def _walls(stated: Stated, x_axis: Array | None, along_length: bool = True) -> tuple[Rectangle, Array | None]:
    """Where both walls are, on the median plane; and points to touch, unless the walls fill that."""
    anchor, normal = stated.point("CenterPlane/Point"), stated.direction("CenterPlane/Normal")
    if stated.faces:
        return _between_faces(stated, anchor, normal, x_axis)
    if x_axis is None:
        x_axis = plain_x_axis(normal)
        stated.assume("x_axis")
    length, depth = _straight_length(stated), stated.length_if_given("Depth")
    if stated.taken is not None and not (length and depth):
        return Rectangle.around(stated.taken.points, anchor, normal, x_axis), None
    if not (length and depth):
        stated.assume("size")
    half = np.array([length or stated.length("Width"), depth or stated.mm(_BAND_MM)]) / 2
    half = half if along_length else half[::-1]
    return Rectangle(anchor, normal, x_axis, -half, half), None


def _straight_length(stated: Stated) -> float | None:
    length = stated.length_if_given("Length")
    is_round = text_of(stated.definition, "EndType/SlotEndEnum") == "ROUND"
    return length - stated.length("Width") if length and is_round else length


def _between_faces(
    stated: Stated, anchor: Array, normal: Array, x_axis: Array | None
) -> tuple[Rectangle, Array | None]:
    stated.faces = [face for face in stated.faces if face.is_flat and abs(face.normal @ normal) > 0.1]
    near, far = (
        [face for face in stated.faces if sign * (face.outline.mean(axis=0) - anchor) @ normal > 0]
        for sign in (1, -1)
    )
    if not near or not far:
        raise NotCarriedError("its faces do not make two opposed walls")
    first = Rectangle.around(np.vstack([face.outline for face in near]), anchor, normal, x_axis)
    second = Rectangle.around(np.vstack([face.outline for face in far]), anchor, normal, first.x_axis)
    shared = replace(first, low=np.maximum(first.low, second.low), high=np.minimum(first.high, second.high))

    def mirrored(points: Array) -> Array:
        return points - 2 * np.outer((points - anchor) @ normal, normal)

    def on(faces: Sequence[Face], points: Array) -> Array:
        return np.asarray(np.any([face.holds(points, stated.solid.gap) for face in faces], axis=0))

    wall, grid = near[0], shared.grid
    grid = grid + np.outer((wall.outline[0] - grid) @ wall.normal / (wall.normal @ normal), normal)
    if on(near, grid).all() and on(far, mirrored(grid)).all():
        return shared, None
    points = np.vstack([face.touches[:, :3] for face in near])
    room = np.min([face.room(mirrored(points)) for face in far], axis=0) * on(far, mirrored(points))
    if not room.any():
        raise NotCarriedError("its walls do not face each other anywhere")
    points = spread(points[room >= min(stated.solid.margin, 0.45 * room.max())], _PAIRS)
    return shared, as_touched(np.vstack([points, mirrored(points)]))


def parallel_lines(stated: Stated) -> Keys:
    """One section through a slot or a rib."""
    centre, along, axis = _centre_line(stated)
    length, across = stated.length_if_given("Length"), stated.length("Width")
    if length and text_of(stated.definition, "EndType/SlotEndEnum") == "ROUND":
        return _slot(centre, axis, along, length, across)
    if not length:
        stated.assume("size")
    half = np.array([length or across, stated.mm(_BAND_MM)]) / 2
    stated.notes.append("The file has one section; this is a narrow band about it.")
    rectangle = Rectangle(centre, np.cross(axis, along), along, -half, half)
    return {"type": "width", **rectangle.keys, "width": across}


def width_through(stated: Stated, touches: Array) -> Keys | None:
    """A constructed slot or rib, from the point features on its walls: rows of a point and its normal."""
    centre, across = stated.point("CenterLine/StartPoint"), stated.length("Width")
    arms, reach = touches[:, :3] - centre, stated.length_if_given("Length") or across
    heights = np.einsum("ij,ij->i", arms, touches[:, 3:])
    is_internal = text_of(stated.definition, "InternalExternal") == "INTERNAL"
    on_wall = np.abs(heights - (-across if is_internal else across) / 2) < stated.solid.gap
    on_wall &= np.abs(touches[:, 3:] @ stated.direction("Normal")) < 0.02
    walls = touches[on_wall & (np.linalg.norm(arms, axis=1) < reach + across)]
    facing = walls[:, 3:] @ walls[0, 3:] if len(walls) else np.empty(0)
    if len(walls) < 3 or np.abs(facing).min() < 0.9999 or facing.min() > 0:
        return None
    rectangle = Rectangle.around(walls[:, :3], centre, walls[0, 3:])
    middle, half = (rectangle.low + rectangle.high) / 2, np.maximum(rectangle.size, stated.mm(_BAND_MM)) / 2
    stated.notes.append(
        "The file constructs it without saying how. It is probed between the points on its walls."
    )
    return {
        "type": "width",
        **replace(rectangle, low=middle - half, high=middle + half).keys,
        "width": across,
    }


def elongated_circle(stated: Stated) -> Keys:
    centre, along, axis = _centre_line(stated)
    return _slot(centre, axis, along, stated.length("Length"), stated.length("Diameter"))


def elongated_cylinder(stated: Stated) -> Keys:
    centre, axis = stated.point("CenterPlane/Point"), stated.direction("DepthVector")
    normal = stated.direction("CenterPlane/Normal")
    along, depth = np.cross(axis, normal), (stated.length_if_given("Depth") or 0.0) / 2
    if stated.faces:
        arms = np.vstack([face.outline for face in stated.faces]) - centre
        along = max(along, normal, key=lambda way: float(np.ptp(arms @ way)))
        depth = float((arms @ axis).min() + (arms @ axis).max()) / 2
    stated.notes.append("Measured as one section, half way down.")
    return _slot(centre + depth * axis, axis, along, stated.length("Length"), stated.length("Diameter"))


def _centre_line(stated: Stated) -> tuple[Array, Array, Array]:
    along, axis = stated.direction("CenterLine/Vector"), stated.direction("Normal")
    if abs(along @ axis) > 0.02:
        raise NotCarriedError("its centre line does not lie in its plane")
    return stated.point("CenterLine/StartPoint"), along, axis


def _slot(centre: Array, axis: Array, along: Array, length: float, across: float) -> Keys:
    return {
        "type": "slot",
        "origin": centre,
        "axis": axis,
        "x_axis": along,
        "length": length,
        "width": across,
    }
