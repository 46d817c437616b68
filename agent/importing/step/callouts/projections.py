"""Which end of its hole a projected zone stands on."""

from collections.abc import Sequence

import numpy as np

from agent.importing.faces import Piece, Whole
from agent.importing.record import Callout, Keys
from agent.importing.step.callouts.datums import Datums
from agent.importing.step.callouts.sheet import Sheet, UncheckedError
from agent.importing.step.stated import Tolerance
from metrology.geometry import Array


def projected(
    stated: Tolerance, wholes: Sequence[Whole], sheet: Sheet, datums: Datums, callout: Callout
) -> Keys:
    """A plan's zone stands on the cylinder's start, which is a blind hole's mouth."""
    if not stated.projected:
        return {}
    for hole in wholes:
        if not isinstance(hole, Piece) or hole.kind != "cylinder":
            raise UncheckedError("its zone is projected, which plans do only for a hole or a pin")
        if not hole.is_internal:
            continue
        if (way := _stated_end(stated, hole, sheet)) is not None:
            if not sheet.faces.start_toward(hole, way):
                raise UncheckedError("its zone is projected from the narrower end of the hole")
            continue
        way = _toward_the_primary(stated, hole, datums)
        if way is not None and sheet.faces.start_toward(hole, way):
            callout.notes.append("Its zone is taken to stand on the side of its primary datum.")
    return {"projected": sheet.length(abs(stated.projected))}


def _stated_end(stated: Tolerance, hole: Piece, sheet: Sheet) -> Array | None:
    start = stated.projected_from
    if start is None:
        return None
    places = [np.array(item.points[0]) for item in start.geometry if item.points]
    for face in sheet.pieces.among(start.faces):
        if face.kind == "plane" and abs(along := face.direction @ hole.direction) > 0.5:
            places.append(hole.point + (face.point - hole.point) @ face.direction / along * hole.direction)
    if not places:
        return None
    nearest = min(places, key=lambda place: float(np.linalg.norm(place - hole.middle)))
    return np.asarray(hole.direction * np.sign((nearest - hole.middle) @ hole.direction))


def _toward_the_primary(stated: Tolerance, hole: Piece, datums: Datums) -> Array | None:
    faces = datums.wholes.get(stated.datums[0][0].letter, []) if stated.datums else []
    planes = [face for face in faces if isinstance(face, Piece) and face.kind == "plane"]
    return next((plane.direction for plane in planes if plane.is_parallel_to(hole)), None)
