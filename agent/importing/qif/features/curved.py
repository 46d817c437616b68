"""Circles, cylinders, cones, spheres, tori and ellipses, whole or in part."""

import math

import numpy as np

from agent.files.qif.elements import NotCarriedError
from agent.importing.qif.features.stated import Stated, as_touched
from agent.importing.qif.model import Face
from agent.importing.record import Keys
from metrology.geometry import Array

_ARC_POINTS = 7
_PATCH_POINTS = 16
_ASSUMED_LENGTH_MM = 5.0


def circle(stated: Stated) -> Keys:
    origin, axis = stated.point("Location"), stated.direction("Normal")
    diameter = stated.length_if_given("Diameter") or 2 * stated.length("Radius")
    return {"type": "circle", "origin": origin, "axis": axis, "diameter": diameter} | _arc(stated, axis)


def cylinder(stated: Stated) -> Keys:
    origin, axis = stated.point("Axis/AxisPoint"), stated.direction("Axis/Direction")
    diameter, length = stated.length("Diameter"), stated.length_if_given("Length")
    # Some exporters count a hole's bottom among its faces.
    walls = [face for face in stated.faces if _is_wall(face, origin, axis, diameter, stated.solid.gap)]
    stated.faces = walls or stated.faces
    start, end = span(stated, origin, axis, (0.0, length) if length and not stated.faces else None)
    origin, length = origin + start * axis, end - start
    is_modelled = stated.faces and _sweep(stated) is not None
    reach = {"probe_points": _on_faces(stated)} if is_modelled else _arc(stated, axis)
    if _is_closed(stated, origin, axis, diameter) and not _is_closed(
        stated, origin + length * axis, axis, diameter
    ):
        # A plan's hole starts at its mouth.
        origin, axis = origin + length * axis, -axis
    keys = {"origin": origin, "axis": axis, "length": length, "diameter": diameter}
    return {"type": "cylinder", **keys, **reach}


def _is_wall(face: Face, origin: Array, axis: Array, diameter: float, gap: float) -> bool:
    radii = np.linalg.norm(np.cross(face.outline - origin, axis), axis=1)
    return not face.is_flat and bool(np.abs(radii - diameter / 2).max() < 4 * gap)


def cone(stated: Stated) -> Keys:
    origin, axis = stated.point("Axis/AxisPoint"), stated.direction("Axis/Direction")
    is_half = stated.definition.find("HalfAngle") is not None
    angle = (1 + is_half) * stated.document.angles(
        stated.definition, "HalfAngle" if is_half else "FullAngle"
    )[0]
    if not 0 < angle < 180:
        raise NotCarriedError(f"its angle is {angle:g} degrees")
    gain, diameter = 2 * math.tan(math.radians(angle / 2)), stated.length("Diameter")
    ends = None
    if stated.definition.find("LargeEndDistance") is not None:
        has_small_end = stated.definition.find("SmallEndDistance") is not None
        small_end = stated.length("SmallEndDistance") if has_small_end else -diameter / gain
        ends = small_end, stated.length("LargeEndDistance")
    start, end = span(stated, origin, axis, ends)
    origin, diameter, length = origin + start * axis, max(diameter + start * gain, 0.0), end - start
    touches = _partial(stated, origin, axis, length, diameter, diameter + length * gain)
    keys = {"origin": origin, "axis": axis, "length": length, "diameter": diameter, "angle": angle}
    return {"type": "cone", **keys, "probe_points": touches}


def sphere(stated: Stated) -> Keys:
    keys = {"origin": stated.point("Location"), "diameter": stated.length("Diameter")}
    return {"type": "sphere", **keys, "probe_points": _on_faces(stated)}


def torus(stated: Stated) -> Keys:
    keys = {"origin": stated.point("Location"), "axis": stated.direction("AxisVector")}
    sizes = {"diameter": stated.length("MajorDiameter"), "tube_diameter": stated.length("MinorDiameter")}
    return {"type": "torus", **keys, **sizes, "probe_points": _on_faces(stated)}


def ellipse(stated: Stated) -> Keys:
    if _sweep(stated) is not None:
        stated.assume("probe_points")
    return {
        "type": "ellipse",
        "origin": stated.point("Axis/AxisPoint"),
        "axis": stated.direction("Normal"),
        "x_axis": stated.direction("Axis/Direction"),
        "diameters": [stated.length("MajorDiameter"), stated.length("MinorDiameter")],
    }


def span(
    stated: Stated, origin: Array, axis: Array, given: tuple[float, float] | None
) -> tuple[float, float]:
    """From where to where along its axis it runs."""
    if given:
        return given
    if stated.faces:
        heights = (np.vstack([face.outline for face in stated.faces]) - origin) @ axis
        return round(float(heights.min()), 5), round(float(heights.max()), 5)
    if stated.taken is not None:
        heights = np.append((stated.taken.points - origin) @ axis, 0.0)
        stated.notes.append("The file gives no length; this one reaches from its axis point over its points.")
        return round(float(heights.min()), 3), round(float(heights.max()), 3)
    stated.assume("length")
    return 0.0, round(stated.mm(_ASSUMED_LENGTH_MM), 2)


def _is_closed(stated: Stated, end: Array, axis: Array, diameter: float) -> bool:
    """Whether a hole's bottom or a step lies at this end: a neighbouring face within its diameter."""
    for face in stated.solid.neighbours(stated.faces):
        arms = face.outline - end
        is_within = np.linalg.norm(np.cross(arms, axis), axis=1).max() < diameter / 2 + stated.solid.gap
        if is_within and np.abs(arms @ axis).min() < stated.solid.gap:
            return stated.definition.findtext("InternalExternal") == "INTERNAL"
    return False


def _sweep(stated: Stated) -> Array | None:
    """The first and the last angle, in radians; None for a whole turn."""
    if not stated.has("Sweep"):
        return None
    ends = stated.document.angles(stated.nominal, "Sweep/DomainAngle")
    return np.radians(ends[[0, -1]]) if np.ptp(ends) < 359 else None


def _arc(stated: Stated, axis: Array) -> Keys:
    if (ends := _sweep(stated)) is None:
        return {}
    start, middle = stated.direction("Sweep/DirBeg"), float(ends.mean())
    x_axis = math.cos(middle) * start + math.sin(middle) * np.cross(axis, start)
    return {"arc": math.degrees(np.ptp(ends)), "x_axis": x_axis}


def _partial(
    stated: Stated, origin: Array, axis: Array, length: float, first: float, last: float
) -> Array | None:
    if stated.faces and _sweep(stated) is not None:
        return _on_faces(stated)
    return _on_arcs(stated, origin, axis, [(s * length, first + s * (last - first)) for s in (0.2, 0.8)])


def _on_arcs(stated: Stated, origin: Array, axis: Array, rings: list[tuple[float, float]]) -> Array | None:
    """`rings` are heights and diameters."""
    if (ends := _sweep(stated)) is None:
        return None
    turns = ends[0] + np.linspace(0.05, 0.95, _ARC_POINTS) * (ends[1] - ends[0])
    start = stated.direction("Sweep/DirBeg")
    spokes = np.outer(np.cos(turns), start) + np.outer(np.sin(turns), np.cross(axis, start))
    return as_touched(np.vstack([origin + height * axis + spokes * size / 2 for height, size in rings]))


def _on_faces(stated: Stated) -> Array | None:
    if stated.faces:
        return as_touched(stated.touches(_PATCH_POINTS))
    if stated.has("LatitudeLongitudeSweep"):
        stated.assume("probe_points")
    return None
