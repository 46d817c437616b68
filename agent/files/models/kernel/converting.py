"""From a STEP file to a model that knows which entities its faces came from."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from OCP.Bnd import Bnd_Box
from OCP.BRepBndLib import BRepBndLib

from agent.files.models.choice import ListedSolid, SeveralSolidsError, SolidChoice
from agent.files.models.kernel.entities import Entities
from agent.files.models.kernel.meshing import model_of
from agent.files.models.kernel.solids import bodies_of, read_step, united_faces, volume_of
from metrology.errors import InputError
from metrology.geometry import Array
from metrology.model import Model

_SAYS_MORE_THAN_SHAPE = b"SHAPE_ASPECT", b"DATUM", b"_USAGE"


def converted(path: Path, solid: SolidChoice = None) -> tuple[Model, list[Any]]:
    """Also the kernel's face for each of the model's."""
    text, reader = path.read_bytes(), read_step(str(path))
    bodies, shells = bodies_of(reader)
    entities, choices = Entities(reader, text), bodies or shells
    if solid == "ask" and len(choices) > 1:
        raise SeveralSolidsError([listed for listed, _ in _in_order(choices, entities)])
    if isinstance(solid, int):
        if not 1 <= solid <= max(len(choices), 1):
            held = f"{len(choices)} solids" if len(choices) > 1 else "one solid"
            raise InputError(f"it has no solid {solid}: it holds {held}")
        choices = [body for _, body in _in_order(choices, entities)][solid - 1 : solid]
        bodies, shells = (choices, []) if bodies else ([], choices)
    faces, sources = united_faces(reader, bodies, shells)
    model, kept = model_of(faces)
    # Each look-up goes through all that the kernel has made, and only annotations need them.
    upper = text.upper()
    if any(word in upper for word in _SAYS_MORE_THAN_SHAPE):
        numbers = (set(map(entities.number_of, sources[face])) - {0} for face in kept)
        model = replace(model, face_ids=tuple(tuple(sorted(each)) for each in numbers))
    model = replace(model, solid_ids=tuple(map(entities.number_of, choices)), placement=_placement(choices))
    return model, [faces[face] for face in kept]


def _in_order(bodies: list[Any], entities: Entities) -> list[tuple[ListedSolid, Any]]:
    """The largest first, and equal ones by their places, so that a new export keeps the numbers."""

    def rank(pair: tuple[ListedSolid, Any]) -> tuple[float, ...]:
        return -float(f"{abs(volume_of(pair[1])):.5g}"), *np.round(pair[0].centre, 3)

    return sorted(((_listed(body, entities), body) for body in bodies), key=rank)


def _listed(body: Any, entities: Entities) -> ListedSolid:
    BRepBndLib.AddOptimal_s(body, box := Bnd_Box(), True, False)
    if box.IsVoid():
        raise InputError("a body in it has no faces; export it again")
    low, high = np.array(box.CornerMin().Coord()), np.array(box.CornerMax().Coord())
    return ListedSolid(entities.number_of(body), (high - low).tolist(), ((low + high) / 2).tolist())


def _placement(bodies: list[Any]) -> Array | None:
    moves = [body.Location().Transformation() for body in bodies]
    rows = np.array([[[move.Value(i, j) for j in range(1, 5)] for i in range(1, 4)] for move in moves])
    if not moves:
        return np.eye(4)
    return np.vstack([rows[0], (0, 0, 0, 1)]) if np.allclose(rows, rows[0], rtol=0, atol=1e-9) else None
