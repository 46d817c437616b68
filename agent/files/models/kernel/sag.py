"""How far the triangles stray from the true surfaces and edges."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Curve
from OCP.collections import IndexedMap_TopoDS_Shape_TopTools_ShapeMapHasher as ShapeSet
from OCP.GeomAbs import GeomAbs_CurveType
from OCP.TopAbs import TopAbs_EDGE
from OCP.TopoDS import TopoDS

from agent.files.models.kernel.solids import parts_of
from agent.files.models.kernel.triangles import FaceTriangles, within
from metrology.geometry import Array, Shape, Spline
from metrology.model import Mesh

_LATTICE = np.array([(a, b, 4 - a - b) for a in range(5) for b in range(5 - a)]) / 4
_BETWEEN_SAMPLES = 1.15  # a quadratic rises at most 9 % above its greatest value on that lattice
_ROUGH = np.array([(6, 0, 0), (0, 6, 0), (0, 0, 6), (2, 2, 2), (3, 3, 0), (0, 3, 3), (3, 0, 3)]) / 6
_COULD_BE_WORST = 0.6
_NEGLIGIBLE = 1e-6  # mm
_TOO_FAR = 0.1  # mm: the parameters may have led to another side of the surface
_SQUARELY = 0.98  # a cosine


def sags_of(
    faces: Sequence[FaceTriangles], shapes: Sequence[Shape | None], parts: Sequence[Mesh], fine: float
) -> Array:
    """For each face, no less than its own and no more than the worst; over `fine` only if its own is.

    `parts` are the faces' triangles after mending.
    """
    exact, sags, seen = (
        [n for n, shape in enumerate(shapes) if shape is not None],
        np.zeros(len(faces)),
        ShapeSet(),
    )
    sags[exact] = [_edges_stray(faces[number], seen) for number in exact]
    # Splines last: the more has been found, the fewer of their triangles need a close look.
    for number in sorted(exact, key=lambda each: isinstance(shapes[each], Spline)):
        at_least = max(sags[number], min(sags.max(), 0.999 * fine / _BETWEEN_SAMPLES))
        sags[number] = _face_stray(faces[number], shapes[number], parts[number], at_least)
    return _BETWEEN_SAMPLES * sags


def _face_stray(face: FaceTriangles, shape: Any, part: Mesh, worst: float) -> float:
    if isinstance(shape, Spline):
        own, same = face.on_spline(shape, part)
        if len(own):
            worst = _spline_stray(shape, face.corners[own], face.parameters[own], worst)
            part = part.part(np.setdiff1d(np.arange(len(part.triangles)), same))
    return _triangles_stray(shape, part, worst) if len(part.triangles) else worst


def _triangles_stray(shape: Shape, mesh: Mesh, at_least: float) -> float:
    """A rough look at every triangle, and a close one at those that could be the worst."""
    corners = mesh.vertices[mesh.triangles]
    ends = np.sort(mesh.edges, axis=2).reshape(-1, 2)
    _, firsts, sides = np.unique(ends @ (len(mesh.vertices), 1), return_index=True, return_inverse=True)
    points = np.vstack([mesh.vertices, mesh.centres, mesh.vertices[ends[firsts]].mean(axis=1)])
    at_corners, at_centres, at_middles = np.split(
        np.abs(shape.distance(points)), np.cumsum([len(mesh.vertices), len(corners)])
    )
    rough = np.column_stack([at_corners[mesh.triangles], at_centres, at_middles[sides].reshape(-1, 3)]).max(
        axis=1
    )
    worst = max(float(rough.max()), at_least)
    if not len(close := corners[rough > _COULD_BE_WORST * worst]):
        return worst
    return float(np.abs(shape.distance(_LATTICE @ close)).max(initial=worst))


def _spline_stray(spline: Spline, corners: Array, uv: Array, at_least: float) -> float:
    """The same, with no search of the surface: the kernel tells nearly where on it each point lies."""
    rough = _at_most(spline, _ROUGH @ corners, _ROUGH @ uv, _COULD_BE_WORST * at_least)
    worst = max(float(rough.max()), at_least)
    close = rough.reshape(len(corners), -1).max(axis=1) > _COULD_BE_WORST * worst
    return float(_at_most(spline, _LATTICE @ corners[close], _LATTICE @ uv[close], worst).max(initial=worst))


def _at_most(spline: Spline, points: Array, uv: Array, harmless: float) -> Array:
    """Never less than each point's distance, and close to it wherever that is more than `harmless`."""
    surface, points = spline.surface, points.reshape(-1, 3)
    uv = within(spline, uv.reshape(-1, 2))
    bounds = np.linalg.norm(points - surface.derivatives(uv, 0)[0], axis=1)
    rows = np.flatnonzero(~(bounds <= harmless))
    feet, su, sv = surface.derivatives(uv[rows], 1)
    normals, arms = np.cross(su, sv), points[rows] - feet
    squares = np.maximum(np.sum(normals**2, axis=1), 1e-200)
    steps = np.column_stack([np.sum(np.cross(*pair) * normals, axis=1) for pair in ((arms, sv), (su, arms))])
    arms = points[rows] - surface.derivatives(within(spline, uv[rows] + steps / squares[:, None]), 0)[0]
    bounds[rows] = lengths = np.linalg.norm(arms, axis=1)
    is_square = np.abs(np.sum(arms * normals, axis=1)) > _SQUARELY * lengths * np.sqrt(squares)
    is_square &= lengths < _TOO_FAR
    if len(rows := rows[~(is_square | (lengths <= max(harmless, _NEGLIGIBLE)))]):
        bounds[rows] = np.abs(spline.distance(points[rows]))
    return np.asarray(bounds)


def _edges_stray(face: FaceTriangles, seen: Any) -> float:
    """Where faces meet at a thin wedge, an edge strays farther from its chords than either face does."""
    worst = 0.0
    for edge in map(TopoDS.Edge, parts_of(face.face, TopAbs_EDGE)):
        if seen.Contains(edge):
            continue
        chords = BRep_Tool.PolygonOnTriangulation_s(edge, face.kernels, face.place)
        if chords is None or BRep_Tool.Degenerated_s(edge):
            continue
        seen.Add(edge)
        if (curve := BRepAdaptor_Curve(edge)).GetType() != GeomAbs_CurveType.GeomAbs_Line:
            stops = np.array(list(map(chords.Parameter, range(1, chords.NbNodes() + 1))))
            worst = max(worst, _chords_stray(curve, stops))
    return worst


def _chords_stray(curve: Any, stops: Array) -> float:
    if curve.GetType() == GeomAbs_CurveType.GeomAbs_Circle:
        return float(curve.Circle().Radius() * (1 - np.cos(np.abs(np.diff(stops)).max() / 2)))
    steps = np.interp(np.arange(4 * len(stops) - 3) / 4, range(len(stops)), stops)
    points = np.array([curve.Value(step).Coord() for step in steps.tolist()])
    arms, spans = points[:-1].reshape(-1, 4, 3) - points[:-1:4, None], np.diff(points[::4], axis=0)[:, None]
    lengths = np.maximum(np.linalg.norm(spans, axis=2), 1e-12)
    return float((np.linalg.norm(np.cross(arms, spans), axis=2) / lengths).max())
