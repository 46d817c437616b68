"""The kernel's faces as a model, with a measured bound on how far its triangles stray."""

from dataclasses import replace
from typing import Any

import numpy as np
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Curve
from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.BRepTools import BRepTools
from OCP.GeomAbs import GeomAbs_CurveType
from OCP.TopAbs import TopAbs_EDGE, TopAbs_REVERSED
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS

from agent.files.models import limits
from agent.files.models.kernel.solids import compound_of, parts_of
from agent.files.models.kernel.surfaces import surface_of
from agent.files.models.mending import solid_mesh
from metrology.errors import InputError
from metrology.geometry import Array, Shape
from metrology.model import Mesh, Model

# The chord in mm and the turn in radians to ask for. The kernel may miss either, or leave a face out.
_ATTEMPTS = ((0.02, 0.3), (0.008, 0.2), (0.003, 0.15))
_FINE_ENOUGH = 0.06
_DAMAGED = 0.5
_TOO_MANY_TO_REFINE = 200_000
_ROUNDING = 1e-7
_LATTICE = np.array([(a, b, 4 - a - b) for a in range(5) for b in range(5 - a)]) / 4
_BETWEEN_SAMPLES = 1.15  # a quadratic rises at most 9 % above its greatest value on that lattice


def model_of(faces: list[Any]) -> tuple[Model, list[int]]:
    """Also which of these each of the model's faces is: one that is too small for a triangle is left out."""
    whole, made, refusal = compound_of(faces), [], InputError()
    for chord, turn in _ATTEMPTS:
        BRepTools.Clean_s(whole)
        BRepMesh_IncrementalMesh(whole, chord, False, turn)
        try:
            model, kept = _as_meshed(faces)
        except InputError as error:
            refusal = error
            if sum(len(_corners(face)) for face in faces) > _TOO_MANY_TO_REFINE:
                break
            continue
        made.append((model, kept))
        stalls = len(made) > 1 and model.sag > 0.8 * made[-2][0].sag
        if stalls:  # the faces themselves have gaps between them
            made.pop()
            break
        if model.sag <= _FINE_ENOUGH or len(model.face_of) > _TOO_MANY_TO_REFINE:
            break
    if not made:
        raise refusal
    model, kept = made[-1]
    if not model.sag < _DAMAGED:
        raise InputError(
            f"it is damaged: its faces miss their edges by {model.sag:.2g} mm; repair it, or export it again"
        )
    return model, kept


def _as_meshed(faces: list[Any]) -> tuple[Model, list[int]]:
    corners = list(map(_corners, faces))
    labels = np.repeat(np.arange(len(faces)), list(map(len, corners)))
    limits.require_within(
        len(labels), limits.TRIANGLES, "triangles when meshed", "simplify it, or check its units"
    )
    mesh, labels = solid_mesh(np.vstack(corners), labels, _ROUNDING)
    numbers, face_of = np.unique(labels, return_inverse=True)
    kept = [faces[number] for number in numbers]
    model = Model("", "", mesh, face_of, (None,) * len(kept))
    parts = [mesh.part(model.triangles_of(face)) for face in range(len(kept))]
    model = replace(model, shapes=tuple(map(surface_of, kept, parts)))
    stray = 0.0
    for face, shape, part in zip(kept, model.shapes, parts, strict=True):
        if shape is not None:
            stray = _triangles_stray(shape, part, max(stray, _edges_stray(face)))
    return replace(model, sag=_BETWEEN_SAMPLES * stray), numbers.tolist()


def _triangles_stray(shape: Shape, mesh: Mesh, at_least: float) -> float:
    """A rough look at every triangle, and a close one at those that could be the worst."""
    corners, is_own = mesh.vertices[mesh.triangles], mesh.neighbours < np.arange(len(mesh.triangles))[:, None]
    rough = np.abs(shape.distance(mesh.vertices))[mesh.triangles].max(axis=1)
    rough = np.maximum(rough, np.abs(shape.distance(mesh.centres)))
    middles, across = (
        np.abs(shape.distance(mesh.vertices[mesh.edges[is_own]].mean(axis=1))),
        mesh.neighbours[is_own],
    )
    np.maximum.at(rough, np.nonzero(is_own)[0], middles)
    np.maximum.at(rough, across[across >= 0], middles[across >= 0])
    worst = max(float(rough.max()), at_least)
    return float(np.abs(shape.distance(_LATTICE @ corners[rough > 0.6 * worst])).max(initial=worst))


def _corners(face: Any) -> Array:
    found = BRep_Tool.Triangulation_s(face, place := TopLoc_Location())
    if found is None or not found.NbTriangles():
        return np.zeros((0, 3, 3))
    move = place.Transformation()
    vertices = np.array([found.Node(n + 1).Transformed(move).Coord() for n in range(found.NbNodes())])
    triangles = np.array([found.Triangle(n + 1).Get() for n in range(found.NbTriangles())]) - 1
    return np.asarray(vertices[triangles[:, ::-1] if face.Orientation() == TopAbs_REVERSED else triangles])


def _edges_stray(face: Any) -> float:
    """Where faces meet at a thin wedge, an edge strays farther from its chords than either face does."""
    triangles, worst = BRep_Tool.Triangulation_s(face, place := TopLoc_Location()), 0.0
    for edge in map(TopoDS.Edge, parts_of(face, TopAbs_EDGE)):
        chords = BRep_Tool.PolygonOnTriangulation_s(edge, triangles, place)
        if chords is None or BRep_Tool.Degenerated_s(edge):
            continue
        if (curve := BRepAdaptor_Curve(edge)).GetType() == GeomAbs_CurveType.GeomAbs_Line:
            continue
        stops = [chords.Parameter(n + 1) for n in range(chords.NbNodes())]
        steps = np.interp(np.arange(4 * len(stops) - 3) / 4, range(len(stops)), stops)
        points = np.array([curve.Value(step).Coord() for step in steps])
        arms, spans = (
            points[:-1].reshape(-1, 4, 3) - points[:-1:4, None],
            np.diff(points[::4], axis=0)[:, None],
        )
        away = np.linalg.norm(np.cross(arms, spans), axis=2) / np.maximum(
            np.linalg.norm(spans, axis=2), 1e-12
        )
        worst = max(worst, float(away.max()))
    return worst
