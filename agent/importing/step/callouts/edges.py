"""The straight edge between two flat faces, which a dimension may end on. mm."""

from dataclasses import dataclass

import numpy as np

from agent.importing.faces import Piece
from agent.importing.record import Callout, Entry, Feature
from agent.importing.step.callouts.limits import Limits
from agent.importing.step.callouts.sheet import Sheet
from agent.importing.step.stated import Aspect
from metrology.geometry import Array, unit

_SQUARE = 1e-4


@dataclass(frozen=True)
class _Edge:
    faces: tuple[Piece, ...]

    @property
    def direction(self) -> Array:
        return unit(np.cross(self.faces[0].direction, self.faces[1].direction))

    @property
    def point(self) -> Array:
        normals = np.array([face.direction for face in self.faces])
        return np.asarray(np.linalg.lstsq(normals, [f.point @ f.direction for f in self.faces])[0])


def edge_entries(limits: Limits, callout: Callout) -> list[Entry]:
    """From one edge to a face, an axis or another edge that runs the same way, as a chamfer is drawn."""
    ends = [_end(aspect, limits.sheet) for aspect in limits.stated.on]
    if len(ends) != 2 or ends[0] is None or ends[1] is None:
        return []
    edge, other = ends if isinstance(ends[0], _Edge) else ends[::-1]
    if not isinstance(edge, _Edge) or other is None or (isinstance(other, Piece) and other.shape is None):
        return []
    arm, along = other.point - edge.point, abs(float(edge.direction @ other.direction))
    if isinstance(other, Piece) and other.kind == "plane":
        readings = [(abs(float(arm @ other.direction)), None)] if along < _SQUARE else []
    else:
        ways = [way for way in np.eye(3) if abs(way @ edge.direction) < _SQUARE]
        readings = [(float(np.linalg.norm(np.cross(arm, edge.direction))), None)]
        readings += [(abs(float(arm @ way)), way.tolist()) for way in ways]
        readings = readings if along > 1 - _SQUARE**2 else []
    for drawn, direction in readings:
        if limits.miss(drawn) is not None:
            features = [_feature(end, limits.sheet) for end in (edge, other)]
            return [Entry({"type": "distance", "direction": direction} | limits.keys(drawn), features)]
    return []


def _end(aspect: Aspect, sheet: Sheet) -> _Edge | Piece | None:
    if pieces := sheet.pieces.among(aspect.faces):
        return pieces[0] if len(pieces) == 1 else None
    faces = tuple(dict.fromkeys(sheet.pieces.at(face) for item in aspect.geometry for face in item.beside))
    is_edge = [face.kind for face in faces] == ["plane", "plane"] and not faces[0].is_parallel_to(faces[1])
    return _Edge(faces) if is_edge else None


def _feature(end: _Edge | Piece, sheet: Sheet) -> Feature:
    return sheet.faces.edge(*end.faces) if isinstance(end, _Edge) else sheet.faces.of(end)
