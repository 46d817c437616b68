"""The features of a line or surface profile."""

import numpy as np

from agent.importing.record import Callout, Feature, Keys
from agent.importing.step.callouts.outlines import all_around
from agent.importing.step.callouts.sheet import Sheet, UncheckedError, require_complete
from agent.importing.step.stated import Aspect, Tolerance
from metrology.geometry import Array
from metrology.model import Region

_MOST_APART = 4  # flat faces and holes that stay features of their own
_MOST_ALL_OVER = 80  # faces
_NARROWEST = 1.0  # mm


def is_general(stated: Tolerance) -> bool:
    """Whether it holds every face that no other tolerance locates, as one in a drawing's notes does."""
    is_loose = stated.on.is_whole_part or not (stated.on.faces or stated.on.geometry)
    return stated.kind == "surface_profile" and (stated.all_over or is_loose) and not stated.on.is_incomplete


def profiled(stated: Tolerance, kind: str, sheet: Sheet, callout: Callout) -> tuple[list[Feature], Keys]:
    if is_general(stated):
        return [_the_rest(stated, sheet, callout)], {"all_over": True}
    require_complete(stated.on)
    keys: Keys = {"all_around": stated.all_around or None}
    on = stated.on
    if stated.between and not on.faces:
        raise UncheckedError("it runs between two places, and the file does not say over which faces")
    if stated.all_around and on.faces:
        on = Aspect(on.entity, own_faces=tuple(all_around(sheet.model, on.faces, stated.view_normal)))
        if more := len(on.faces) - len(stated.on.faces):
            callout.notes.append(f"Its outline goes on over {more} faces that the file does not name.")
    pieces = sheet.pieces_of(on, as_drawn=True) if len(on.faces) <= 4 * _MOST_APART else []
    are_plain = 0 < len(pieces) <= _MOST_APART and all(p.kind == "plane" or p.is_round for p in pieces)
    if kind == "line-profile":
        normal = stated.zone_direction or stated.view_normal
        if are_plain and normal and all(_is_cut_by(np.array(normal), p.direction, p.kind) for p in pieces):
            keys["direction"] = list(np.round(normal, 9) + 0.0)
        else:
            callout.notes.append("Its sections are all held in one zone, as a surface profile's are.")
            are_plain = False
    if are_plain:
        return [sheet.faces.of(piece) for piece in pieces], keys
    return [sheet.faces.surface(on.faces or [face for p in pieces for face in p.faces])], keys


def _is_cut_by(normal: Array, direction: Array, kind: str) -> bool:
    along = abs(float(normal @ direction))
    return along < 0.5 if kind == "plane" else along > 0.999


def _the_rest(stated: Tolerance, sheet: Sheet, callout: Callout) -> Feature:
    model = sheet.model
    located = {face for feature in sheet.located for face in sheet.faces.faces_of(feature)}
    located -= set(stated.on.faces)
    faces = [face for face in np.flatnonzero(model.triangle_counts).tolist() if face not in located]
    if not faces:
        return sheet.faces.surface(located, "all_over")
    reason = f"it applies to the {len(faces)} faces that no other tolerance locates"
    cure = "give those that matter a surface-profile of their own, and waive this"
    if len(faces) > _MOST_ALL_OVER:
        raise UncheckedError(f"{reason}, which are too many to touch; {cure}")
    if narrow := sum(Region.of(model, face).breadth < _NARROWEST for face in faces):
        raise UncheckedError(f"{reason}, and {narrow} of them are too narrow to touch; {cure}")
    callout.notes.append("It applies to every face that no other tolerance locates.")
    return sheet.faces.surface(faces, "all_over")
