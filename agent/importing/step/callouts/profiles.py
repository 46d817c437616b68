"""The features of a line or surface profile."""

from agent.importing.record import Callout, Feature, Keys
from agent.importing.step.callouts.sheet import Sheet, UncheckedError
from agent.importing.step.stated import Tolerance

_MOST_APART = 4  # flat faces that stay features of their own


def profiled(stated: Tolerance, kind: str, sheet: Sheet, callout: Callout) -> tuple[list[Feature], Keys]:
    if stated.all_over or stated.on.is_whole_part or not (stated.on.faces or stated.on.geometry):
        raise UncheckedError("it applies to every face that has no tolerance of its own")
    pieces = sheet.pieces_of(stated.on)
    faces = stated.on.faces or [face for piece in pieces for face in piece.faces]
    keys: Keys = {"all_around": stated.all_around or None}
    are_plain = len(pieces) <= _MOST_APART and all(p.kind == "plane" or p.is_round for p in pieces)
    if kind == "line-profile":
        if stated.zone_direction and are_plain:
            keys["direction"] = list(stated.zone_direction)
        else:
            callout.notes.append("Its sections are all held in one zone, as a surface profile's are.")
            are_plain = False
    if are_plain:
        return [sheet.faces.of(piece) for piece in pieces], keys
    return [sheet.faces.surface(faces)], keys
