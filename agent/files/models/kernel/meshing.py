"""The kernel's faces as a model, with a measured bound on how far its triangles stray."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.BRepTools import BRepTools
from OCP.IMeshTools import IMeshTools_Parameters

from agent.files.models import limits
from agent.files.models.kernel.sag import sags_of
from agent.files.models.kernel.solids import compound_of
from agent.files.models.kernel.surfaces import surface_of
from agent.files.models.kernel.triangles import FaceTriangles
from agent.files.models.mending import solid_mesh
from metrology.errors import InputError
from metrology.geometry import Array
from metrology.model import Model

# The chord in mm and the turn in radians to ask for. The kernel may miss either, or leave a face out.
_ATTEMPTS = ((0.02, 0.3), (0.008, 0.2), (0.003, 0.15))
_FINE_ENOUGH = 0.06
_FINER_WITHIN = 10
_DAMAGED = 0.5
_TOO_MANY_TO_REFINE = 200_000
_ROUNDING = 1e-7


def model_of(faces: list[Any]) -> tuple[Model, list[int]]:
    """Also which of these each of the model's faces is: one that is too small for a triangle is left out."""
    whole, made, refusal = compound_of(faces), [], InputError()
    for chord, turn in _ATTEMPTS:
        BRepTools.Clean_s(whole)
        BRepMesh_IncrementalMesh(whole, chord, False, turn, True)
        meshed = list(map(FaceTriangles, faces))
        try:
            model, kept = _with_coarse_faces_refined(meshed, chord, turn)
        except InputError as error:
            refusal = error
            if sum(len(face.corners) for face in meshed) > _TOO_MANY_TO_REFINE:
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


def _with_coarse_faces_refined(
    faces: list[FaceTriangles], chord: float, turn: float
) -> tuple[Model, list[int]]:
    """Mostly a few splines stray, between their edges. To mesh all again takes many times as long."""
    model, kept, sags = _as_meshed(faces)
    if not _FINE_ENOUGH < model.sag < _DAMAGED or len(model.face_of) > _TOO_MANY_TO_REFINE:
        return model, kept
    coarse = {kept[number] for number in np.flatnonzero(sags > _FINE_ENOUGH)}
    asked = IMeshTools_Parameters()
    asked.Deflection, asked.Angle, asked.InParallel = chord, turn, True
    asked.DeflectionInterior, asked.AngleInterior = chord / _FINER_WITHIN, turn / 2
    BRepTools.Clean_s(some := compound_of([faces[number].face for number in sorted(coarse)]))
    BRepMesh_IncrementalMesh(some, asked)
    with suppress(InputError):
        finer, its_faces, _ = _as_meshed([FaceTriangles(face.face) for face in faces])
        if finer.sag < model.sag:
            return finer, its_faces
    return model, kept


def _as_meshed(faces: list[FaceTriangles]) -> tuple[Model, list[int], Array]:
    """Also each face's sag."""
    labels = np.repeat(np.arange(len(faces)), [len(face.corners) for face in faces])
    limits.require_within(
        len(labels), limits.TRIANGLES, "triangles when meshed", "simplify it, or check its units"
    )
    mesh, labels = solid_mesh(np.vstack([face.corners for face in faces]), labels, _ROUNDING)
    numbers, face_of = np.unique(labels, return_inverse=True)
    kept = [faces[number] for number in numbers]
    model = Model("", "", mesh, face_of, (None,) * len(kept))
    parts = [mesh.part(model.triangles_of(face)) for face in range(len(kept))]
    shapes = tuple(map(surface_of, kept, parts))
    sags = sags_of(kept, shapes, parts, _FINE_ENOUGH)
    return replace(model, shapes=shapes, sag=float(sags.max())), numbers.tolist(), sags
