"""Datum targets as the points at which a plan's `targets` feature is touched. mm."""

from collections.abc import Sequence

import numpy as np

from agent.importing.record import Feature
from agent.importing.step.callouts.areas import areas_of
from agent.importing.step.callouts.sheet import Sheet, UncheckedError
from agent.importing.step.stated import DatumTarget, Geometry
from metrology.geometry import Array, basis_about, unit
from metrology.model import Region
from metrology.solid import farthest_apart

_ALONG = np.array([-0.3, 0.0, 0.3])
_CORNERS = np.array([[-0.3, -0.3], [0.3, -0.3], [0.3, 0.3], [-0.3, 0.3], [0.0, 0.0]])
_TURNS = np.radians(np.arange(8) * 45 + 22.5)
_RING = np.column_stack([np.cos(_TURNS), np.sin(_TURNS)]) / 2
_AREAS = ("area", "circle", "rectangle")
_ON_THE_PART = 0.3
_ON_AN_AREA = 5
_FROM_AN_EDGE = 0.5


def target_feature(targets: Sequence[DatumTarget], label: str, sheet: Sheet) -> tuple[Feature, str | None]:
    """With the doubt, if a target had to be moved."""
    if any(target.movable for target in targets):
        raise UncheckedError("its targets are movable, which plans lack")
    groups, doubt = [], None
    for target in sorted(targets, key=lambda target: target.label):
        if (points := _on_the_part(target, sheet)) is None:
            doubt = f"its target {target.label} does not lie on the part"
            if target.shape not in _AREAS or not target.on.faces:
                raise UncheckedError(doubt)
            points, doubt = (
                _over(Region.of(sheet.model, target.on.faces)),
                f"{doubt}, so its whole face is used",
            )
        groups.append(points)
    rounded = np.round(np.vstack(groups) / sheet.faces.mm_per_unit, 3 if sheet.units == "mm" else 4) + 0.0
    note = f"Datum targets {', '.join(sorted({target.label for target in targets}))}."
    name = sheet.faces.names.new(f"datum_{label}", alone=True)
    return Feature(name, {"type": "targets", "faces": rounded.tolist()}, [note]), doubt


def _on_the_part(target: DatumTarget, sheet: Sheet) -> Array | None:
    """A line or an area may run off its face, or over a hole: only what rests on the part counts."""
    model, layouts = sheet.model, _layouts(target, sheet)
    if target.on.faces:  # its symbol may be placed above its face
        named = Region.of(model, target.on.faces)
        feet = [(points, *named.project(points)) for points in layouts]
        layouts += [points - heights[:, None] * normals for points, heights, normals in feet]
    for points in layouts:
        closest = model.mesh.closest(points)
        is_on = np.linalg.norm(points - closest.feet, axis=1) < _ON_THE_PART + model.sag
        for at, face in enumerate(model.face_of[closest.triangles].tolist() if len(points) > 1 else ()):
            is_on[at] &= sheet.pieces.at(face).region.room(closest.feet[[at]])[0] > _FROM_AN_EDGE
        if is_on.sum() > len(points) / 2 and _keeps_its_shape(target, points[is_on]):
            return np.asarray(points[is_on])
    return None


def _keeps_its_shape(target: DatumTarget, points: Array) -> bool:
    """An area that has shrunk to a line would let the part rock."""
    spans = np.linalg.matrix_rank(points - points[0], tol=0.01)
    return bool(spans >= (2 if target.shape in _AREAS else target.shape == "line"))


def _layouts(target: DatumTarget, sheet: Sheet) -> list[Array]:
    """The likeliest first. Writers differ on where a line's placement stands, and on its axis."""
    drawn = [points for item in target.on.geometry if (points := _on_curve(item)) is not None]
    if target.shape == "area" or target.origin is None:
        if areas := areas_of(target.on, sheet.pieces):
            return [np.vstack([a.centre + _CORNERS * a.size @ a.axes for a in areas])]
        if target.on.faces and target.shape == "area":
            return [_over(Region.of(sheet.model, target.on.faces))]
        return [np.vstack(drawn)] if drawn else []
    origin, normal = np.array(target.origin), np.array(target.normal or (0.0, 0.0, 1.0))
    x_axis = np.array(target.x_axis or basis_about(normal)[0])
    axes = np.array([x_axis, np.cross(normal, x_axis)])
    length, width, diameter = target.length or 0.0, target.width or 0.0, target.diameter or 0.0
    shapes = {
        "line": [
            np.outer(_ALONG + start, length * way) for way in (x_axis, normal) for start in (0.0, 0.5, -0.5)
        ],
        "rectangle": [_CORNERS * sides @ axes for sides in ((length, width), (width, length))],
        "circle": [0.8 * diameter * _CORNERS @ axes, 0.8 * diameter * _RING @ axes, diameter * _RING @ axes],
        "circular_curve": [diameter * _RING @ axes],
    }
    if target.shape == "point" or not (length or diameter):
        return [origin[None]] if target.shape == "point" else drawn
    placed = [origin + offsets for offsets in shapes.get(target.shape, [])]
    return drawn + placed if target.shape in ("line", "circular_curve") else placed


def _on_curve(item: Geometry) -> Array | None:
    points = np.array(item.points)
    if item.diameter and item.direction:
        return np.asarray(
            np.array(item.centre or points[0])
            + item.diameter * _RING @ np.array(basis_about(unit(item.direction)))
        )
    if item.kind in ("line", "edge") and len(points) == 2:
        return np.asarray(points.mean(axis=0) + np.outer(_ALONG, points[1] - points[0]))
    return points[:1] if item.kind == "point" else None


def _over(area: Region) -> Array:
    places = area.samples(200)[0]
    rooms = area.room(places)
    places = places[rooms >= 0.3 * rooms.max()]
    return np.asarray(places[farthest_apart(places, min(_ON_AN_AREA, len(places)))])
