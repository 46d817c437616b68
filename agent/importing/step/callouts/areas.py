"""A limited area, which a file draws as a loose face that lies on the part. mm."""

from dataclasses import dataclass

import numpy as np

from agent.importing.faces import Piece, Pieces
from agent.importing.step.stated import Aspect, Geometry
from metrology.geometry import Array, basis_about, unit

_ON_THE_PART = 0.3


@dataclass(frozen=True, eq=False)
class Area:
    """A circle, or the rectangle around any other outline."""

    piece: Piece
    centre: Array
    axes: Array
    size: Array
    is_round: bool


def areas_of(aspect: Aspect, pieces: Pieces) -> list[Area]:
    """None, unless they all lie on the part."""
    found = [_area(item, pieces) for item in aspect.geometry if item.kind == "sheet"]
    return [area for area in found if area] if all(found) else []


def _area(drawn: Geometry, pieces: Pieces) -> Area | None:
    if not drawn.points:
        return None
    model, points = pieces.model, np.array(drawn.points)
    closest = model.mesh.closest(np.vstack([points, 0.9 * points + 0.1 * points.mean(axis=0)]))
    if np.abs(closest.heights[: len(points)]).max() > _ON_THE_PART + model.sag:
        return None
    under = [pieces.at(face) for face in model.face_of[closest.triangles[len(points) :]].tolist()]
    piece = max(under, key=under.count)
    normal = closest.normals[len(points) + under.index(piece)]
    axes = np.array(basis_about(normal))
    if drawn.centre and drawn.diameter:
        return Area(piece, np.array(drawn.centre), axes, np.full(2, drawn.diameter), is_round=True)
    if len(points) < 3:
        diameter = float(np.linalg.norm(points[-1] - points[0]))
        return Area(piece, points.mean(axis=0), axes, np.full(2, diameter), True) if diameter else None
    ways = [unit(np.cross(normal, point - points[0]) + 1e-12) for point in points[1:20]]
    choices = [axes, *(np.array([np.cross(way, normal), way]) for way in ways)]
    axes = min(choices, key=lambda each: round(float(np.ptp(points @ each.T, axis=0).prod()), 3))
    flat = (points - points[0]) @ axes.T
    centre = points[0] + (flat.min(axis=0) + flat.max(axis=0)) / 2 @ axes
    return Area(piece, centre, axes, np.ptp(flat, axis=0), is_round=False)
