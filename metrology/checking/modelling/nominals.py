"""The keys that a user would have typed for a feature, from its faces."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from metrology.checking.modelling.outlines import Keys, arc, rectangle, ring
from metrology.checking.modelling.shapes import by_direction, shape_of, whole
from metrology.errors import InputError
from metrology.geometry.arrays import Array, unit
from metrology.geometry.boxes import depth_in_box
from metrology.geometry.shapes import Cone, Cylinder, Plane, Shape, Sphere, Torus
from metrology.model import Mesh, Model, Region
from metrology.model.faces import faces_at, memory_of

_DIRECTIONS = ("normal", "normals", "axis", "x_axis", "direction")
_PARALLEL = 1e-4
_STRAIGHT = 2e-3
_STEPS = 200


def nominal_keys(kind: str, model: Model, points: Array, mm_per_unit: float) -> Keys:
    """`points` are in mm, the keys in the plan's units. Raises `InputError`."""
    known, key = memory_of(model, "nominals"), (kind, points.tobytes(), mm_per_unit)
    if key not in known:
        known[key] = _nominal_keys(kind, model, points, mm_per_unit)
    return dict(known[key])


def _nominal_keys(kind: str, model: Model, points: Array, mm_per_unit: float) -> Keys:
    if kind not in _KEYS:
        raise InputError(f"`type` must be surface, or one of {', '.join(_KEYS)}; or type the nominals")
    region = Region.of(model, faces_at(model, points))
    # An STL's seven digits would give a diameter of 19.999998.
    decimals = 9 if region.is_exact else 4 + round(math.log10(mm_per_unit))

    def plain(key: str, value: Any) -> Any:
        if isinstance(value, str):
            return value
        if key in _DIRECTIONS:
            return (np.round(value, decimals + 2) + 0.0).tolist()
        return (
            np.round(np.divide(value, 1 if key in ("angle", "arc") else mm_per_unit), decimals) + 0.0
        ).tolist()

    return {key: plain(key, value) for key, value in _KEYS[kind](region, points).items()}


def _side(shape: Shape) -> str:
    return "internal" if shape.air_side < 0 else "external"


def _spots(region: Region, points: Array) -> Keys:
    heights, normals = region.project(points)
    return {"points": points - heights[:, None] * normals, "normals": normals}


def _point(region: Region, points: Array) -> Keys:
    if len(points) > 1:
        raise InputError('a point lies on one face; give one point, or use type = "targets"')
    spots = _spots(region, points)
    return {"origin": spots["points"][0], "normal": spots["normals"][0]}


def _line(region: Region, points: Array) -> Keys:
    """From the first point to the last; or through a lone one, along its face."""
    spots = _spots(region, points)
    (start, end), normal = spots["points"][[0, -1]], spots["normals"][0]
    if len(points) == 1:
        start, end = _along(region, start, normal)
    places = np.linspace(start, end, _STEPS)
    length, (heights, normals) = float(np.linalg.norm(end - start)), region.project(places)
    shortest = region.breadth / 2 if len(points) == 1 else 0.01
    if length < shortest or np.abs(heights).max() > _STRAIGHT or (normals @ normal).min() < 0.9:
        raise InputError("no straight line lies on the face there; give its two ends, or type the nominals")
    direction = (end - start) / length
    normal = unit(normal - (normal @ direction) * direction)
    return {"origin": start, "direction": direction, "length": length, "normal": normal}


def _along(region: Region, point: Array, normal: Array) -> Array:
    """The ends of the line through a point: the long way of a flat face, or the straight way of another."""
    mesh = region.mesh
    if (mesh.normals @ normal).min() > 1 - _PARALLEL:
        keys = rectangle(Plane(point, normal), [mesh.vertices])
        way = keys["x_axis"] if np.argmax(keys["size"]) == 0 else np.cross(normal, keys["x_axis"])
    else:
        turns = mesh.normals - mesh.normals.mean(axis=0)
        axis = np.linalg.eigh(turns.T @ turns)[1][:, 0]
        way = unit(axis - (axis @ normal) * normal + 1e-12)
    levels = (mesh.vertices - point) @ way
    places = np.linspace(point + levels.min() * way, point + levels.max() * way, _STEPS)
    on_it = places[mesh.distance(places) <= _STRAIGHT + region.model.sag]
    return np.asarray(on_it[[0, -1]] if len(on_it) else [point, point])


def _plane(region: Region, points: Array) -> Keys:
    plane = shape_of(Plane, region)
    return rectangle(plane, [region.mesh.vertices]) | ring(plane, region)


def _two_planes(region: Region) -> tuple[Plane, Plane, list[Array]]:
    groups = by_direction(region.model, region.faces)
    if len(groups) != 2:
        raise InputError(
            f"they lie in {len(groups)} plane{'s' * (len(groups) > 1)}; give points on both sides"
        )
    return groups[0][0], groups[1][0], [each.mesh.vertices for _, each in groups]


def _width(region: Region, points: Array) -> Keys:
    first, second, outlines = _two_planes(region)
    if np.linalg.norm(first.direction + second.direction) > _PARALLEL:
        raise InputError('they are not parallel and opposed; correct the points, or use type = "wedge"')
    gap = float(first.distance(outlines[1]).mean())
    keys = rectangle(first.offset(gap / 2), outlines)
    return keys | {"width": abs(gap), "side": "internal" if gap > 0 else "external"}


def _wedge(region: Region, points: Array) -> Keys:
    first, second, outlines = _two_planes(region)
    if np.linalg.norm(np.cross(first.direction, second.direction)) < _PARALLEL:
        raise InputError('they are parallel; use type = "width"')
    air = 1.0 if first.distance(outlines[1]).mean() > 0 else -1.0
    normals = np.array([first.direction, second.direction])
    on_edge = np.linalg.lstsq(normals, np.sum(normals * [first.point, second.point], axis=1))[0]
    x_axis = air * unit(normals.sum(axis=0))
    keys = rectangle(Plane(on_edge, normals[0] - normals[1]), outlines, x_axis)
    half = math.asin(float(np.linalg.norm(normals.sum(axis=0))) / 2)
    width = 2 * math.tan(half) * float((keys["origin"] - on_edge) @ x_axis)
    return keys | {
        "width": width,
        "angle": math.degrees(2 * half),
        "side": "internal" if air > 0 else "external",
    }


def _ends(shape: Cylinder | Cone, region: Region) -> Array:
    levels = (region.mesh.vertices - shape.point) @ shape.direction
    return np.asarray(shape.point + np.outer([levels.min(), levels.max()], shape.direction))


def _cylinder(region: Region, points: Array) -> Keys:
    """A hole starts at its mouth, and a pin at its foot. Between like ends, the one nearer the point."""
    shape = shape_of(Cylinder, region)
    region = whole(shape, region)
    ends = _ends(shape, region)
    length = float(np.linalg.norm(ends[1] - ends[0]))
    rooms = [
        _room_beyond(region.model.mesh, end, way * shape.direction, 0.9 * shape.radius)
        for end, way in zip(ends, (-1, 1), strict=True)
    ]
    lead = shape.air_side * (rooms[0] - rooms[1])
    if abs(lead) < 0.05 * shape.radius or max(rooms) < 0:
        lead = float(np.subtract(*np.linalg.norm(ends - points[0], axis=1)).round(6)) or shape.direction[2]
    start, end = ends[::-1] if lead > 0 else ends
    keys = {"origin": start, "axis": (end - start) / length, "length": length}
    return keys | {"diameter": 2 * shape.radius, "side": _side(shape)} | arc(shape, region)


def _room_beyond(mesh: Mesh, start: Array, way: Array, most: float) -> float:
    """The least height above the part along a ray. A few places tell which others could lie lower."""
    steps = np.geomspace(0.05, float(np.linalg.norm(np.ptp(mesh.box, axis=0))), _STEPS)
    places = start + np.outer(steps, way)
    is_near = depth_in_box(places, *mesh.box) > -most
    steps, places = steps[is_near], places[is_near]
    if not len(steps):
        return most
    heights = mesh.closest(places[::8]).heights
    least = min(float(heights.min()), most)
    may_be_lower = (heights - np.abs(steps[:, None] - steps[::8])).max(axis=1) < least
    return min(least, mesh.closest(places[may_be_lower]).heights.min()) if may_be_lower.any() else least


def _circle(region: Region, points: Array) -> Keys:
    keys = _cylinder(region, points)
    del keys["length"]
    return keys | {"origin": keys["origin"] + ((points[0] - keys["origin"]) @ keys["axis"]) * keys["axis"]}


def _cone(region: Region, points: Array) -> Keys:
    shape = shape_of(Cone, region)
    start, end = _ends(shape, whole(shape, region))
    radius = shape.radius + float((start - shape.point) @ shape.direction) * math.tan(shape.half_angle)
    keys = {"origin": start, "axis": shape.direction, "length": np.linalg.norm(end - start)}
    angle = math.degrees(2 * shape.half_angle)
    return keys | {"diameter": max(2 * radius, 0.0), "angle": angle, "side": _side(shape)}


def _sphere(region: Region, points: Array) -> Keys:
    shape = shape_of(Sphere, region)
    return {"origin": shape.point, "diameter": 2 * shape.radius, "side": _side(shape)}


def _torus(region: Region, points: Array) -> Keys:
    shape = shape_of(Torus, region)
    sizes = {"diameter": 2 * shape.major_radius, "tube_diameter": 2 * shape.minor_radius}
    return {"origin": shape.point, "axis": shape.direction, "side": _side(shape)} | sizes


def _slot(region: Region, points: Array) -> Keys:
    """From its round ends. The section is the one through the first point."""
    faces = [Region.of(region.model, face) for face in region.faces]
    ends = [shape_of(Cylinder, face) for face in faces if np.ptp(face.mesh.normals, axis=0).max() > 0.01]
    centres = np.array([e.point + ((points[0] - e.point) @ e.direction) * e.direction for e in ends])
    apart = np.linalg.norm(centres - centres[:1], axis=1) if ends else np.zeros(1)
    if apart.max() < 0.01:
        raise InputError("a slot needs a point on each of its round ends")
    first, last = centres[0], centres[apart.argmax()]
    keys = {"origin": (first + last) / 2, "axis": ends[0].direction, "x_axis": unit(last - first)}
    width = 2 * ends[0].radius
    return keys | {"length": apart.max() + width, "width": width, "side": _side(ends[0])}


_KEYS: dict[str, Callable[[Region, Array], Keys]] = {
    "point": _point,
    "line": _line,
    "plane": _plane,
    "circle": _circle,
    "cylinder": _cylinder,
    "cone": _cone,
    "sphere": _sphere,
    "torus": _torus,
    "width": _width,
    "wedge": _wedge,
    "slot": _slot,
    "targets": _spots,
}
