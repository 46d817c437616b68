"""The depth of a floor, a seat or a drill's point under a face; and a face's height from an origin."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from metrology.errors import InputError
from metrology.features.drawing import Drawing
from metrology.features.part import Part
from metrology.geometry.arrays import Array
from metrology.geometry.shapes import Cone, Shape
from metrology.plan import Characteristic
from metrology.tolerances.finding import Finding
from metrology.unseen import at_places, at_the_edges, edge_doubt

_PARALLEL = 0.9998
# A slope. A drill's point of 140° has over twice this, and no machined floor comes near it.
_CONICAL = 0.15


def drawn_depth(characteristic: Characteristic, drawing: Drawing, names: Sequence[str]) -> float:
    floor, face, *hole = (drawing.nominal(name) for name in _floor_first(drawing, names))
    kinds = [nominal.has_surface and nominal.type for nominal in (floor, face, *hole)]
    is_level = floor.type == "point" or floor.situation.direction @ face.situation.direction > _PARALLEL
    if not is_level or kinds not in (["plane", "plane"], ["point", "plane"], ["cone", "plane", "cylinder"]):
        raise InputError(
            "a depth is that of a floor under a face that looks the same way, or of a keyway's floor in "
            "a cylinder; name those, or remove `measure`"
        )
    places = _rim(floor.shape, hole[0].shape) if hole else floor.situation.point[None]
    return -float(face.shape.distance(places).mean())


def judge_depth(characteristic: Characteristic, part: Part, names: Sequence[str]) -> Finding:
    """Its value is the mean. Every point of the floor must conform, as a depth gauge could stand on any."""
    assert characteristic.limits
    floor, face, *hole = _floor_first(part.drawing, names)
    points = (
        _rim(part.fit(floor).shape, part.fit(hole[0], "l2").shape) if hole else part.surface_points(floor)
    )
    plane, on_face = part.fit(face).shape, part.surface_points(face)
    depths = -plane.distance(points)
    found = Finding(
        f"{floor}-{face}",
        float(depths.mean()),
        *characteristic.limits,
        "depth to the end of the full diameter" if hole else "depth, at every point of the floor",
        nominal=drawn_depth(characteristic, part.drawing, names),
        details={"minimum": float(depths.min()), "maximum": float(depths.max())},
        judged=(float(depths.min()), float(depths.max())),
    )
    if not hole and _is_conical(points, depths):
        doubt = f"{floor!r} is far from flat; if it is a drill's point, give the hole its `point_angle`"
        return replace(found, doubt=doubt)
    feet = points + depths[:, None] * plane.normals(points)
    real = _worst(found, depths + at_places(on_face, plane.distance(on_face), feet))
    if real.is_out != found.is_out:
        doubt = f"from the real surface of {face!r}, and not its fit, it is about {real.judged[0]:.6g}"
        return replace(found, doubt=doubt, doubt_of_failure=doubt)
    return found if hole else _out_to_the_edges(found, part, floor, depths)


def drawn_height(drawing: Drawing, names: Sequence[str]) -> float:
    face, origin, *more = (drawing.nominal(name) for name in names)
    are_faces = all(each.has_surface and each.type == "plane" for each in (face, origin))
    if more or not are_faces or abs(face.situation.direction @ origin.situation.direction) < _PARALLEL:
        raise InputError("a height is that of a face from a parallel one; name those, or remove `measure`")
    return abs(float(origin.shape.distance(face.situation.point[None])[0]))


def judge_height(characteristic: Characteristic, part: Part, names: Sequence[str]) -> Finding:
    """Every point of the first face, from the plane that is fitted to the second."""
    assert characteristic.limits
    face, origin = names
    side = np.sign(part.drawing.nominal(origin).shape.distance(part.drawing.nominal(face).samples[:1])[0])
    points = part.surface_points(face)
    heights = (side or 1.0) * part.fit(origin).shape.distance(points)
    found = Finding(
        f"{face}-{origin}",
        float(heights.mean()),
        *characteristic.limits,
        "height from the second face's plane, at every point of the first",
        nominal=drawn_height(part.drawing, names),
        details={"minimum": float(heights.min()), "maximum": float(heights.max())},
        judged=(float(heights.min()), float(heights.max())),
    )
    return _out_to_the_edges(found, part, face, heights)


def _out_to_the_edges(found: Finding, part: Part, name: str, readings: Array) -> Finding:
    if found.is_out or len(readings) < 3:
        return found
    farther = _worst(found, at_the_edges(part, name, part.surface_points(name), readings, found.margin))
    return replace(found, doubt=edge_doubt(farther.judged[0])) if farther.is_out else found


def _is_conical(points: Array, depths: Array) -> bool:
    radii = np.linalg.norm(points - points.mean(axis=0), axis=1)
    return bool(np.ptp(depths) > _CONICAL * max(np.ptp(radii), radii.max() / 4))


def _worst(found: Finding, depths: Array) -> Finding:
    ends = (replace(found, judged=(float(depth),)) for depth in (depths.min(), depths.max()))
    return min(ends, key=lambda end: end.margin)


def _floor_first(drawing: Drawing, names: Sequence[str]) -> Sequence[str]:
    first, second = (drawing.nominal(name) for name in names[:2])
    is_face_first = first.type == "plane" and first.shape.distance(second.situation.point[None])[0] < 0
    return (names[1], names[0], *names[2:]) if is_face_first else names


def _rim(point: Shape, hole: Shape) -> Array:
    """Where the drill's point is as wide as the hole.

    It is one place, on the axis: the few touches in so small a cone tell little of its lean.
    """
    assert isinstance(point, Cone)
    level = (hole.sizes[0] - point.radius) / math.tan(point.half_angle)
    return np.asarray(point.point + level * point.direction)[None]
