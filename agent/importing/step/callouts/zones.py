"""The shape and direction of a tolerance zone. Where the file is silent, the stricter way."""

from collections.abc import Sequence

import numpy as np

from agent.importing.faces import Piece, Slot, Whole, Width
from agent.importing.record import Callout, Keys
from agent.importing.step.callouts.datums import Datums
from agent.importing.step.callouts.sheet import Sheet, in_words
from agent.importing.step.stated import Tolerance
from metrology.geometry import Array, unit

ORIENTATION = ("parallelism", "perpendicularity", "angularity")
OF_SURFACES = ("circularity", "cylindricity", "circular-runout", "total-runout")
_ROUND_ZONES = ("cylindrical_or_circular", "spherical")
_NO_DIRECTION = (
    "The file does not say which way its two planes face, so the zone is round, which is stricter."
)


def is_of_centre(stated: Tolerance) -> bool:
    has_condition = any(each.endswith("material_requirement") for each in stated.modifiers)
    is_derived = stated.on.kind in ("centre_of_symmetry", "derived_shape_aspect")
    return has_condition or is_derived or stated.dimension is not None or stated.zone in _ROUND_ZONES


def doubt_of_zone(stated: Tolerance, sheet: Sheet) -> str | None:
    """Where the file's zone may be tighter than the one that the plan gives its type."""
    if stated.zone not in ("", *_ROUND_ZONES) and not stated.zone.startswith("between_two"):
        return f"its zone's form, {in_words(stated.zone)!r}, is not known: judged with the usual zone"
    if not (angle := stated.zone_angle):  # writers give 0 for none
        return None
    is_square = abs(angle - 90 * round(angle / 90)) < 0.01
    if is_square and all(piece.kind in ("plane", "cylinder") for piece in sheet.pieces_of(stated.on)):
        return None
    return f"its indicator stands at {angle:g}° to the datum axis: judged normal to the surface"


def zone_keys(
    stated: Tolerance, kind: str, whole: Whole, sheet: Sheet, datums: Datums, callout: Callout
) -> list[Keys]:
    if isinstance(whole, Width) or kind in (*OF_SURFACES, "flatness", "symmetry"):
        return [{}]
    if isinstance(whole, Slot):
        return [_across_a_slot(stated, whole, sheet, callout)]
    if kind == "straightness":
        return _line_elements(stated, whole, callout)
    if whole.kind == "plane":
        return [{}]
    if stated.zone in _ROUND_ZONES or kind in ("concentricity", "coaxiality"):
        return [{}]
    if stated.zone_direction and _is_across(stated.zone_direction, whole):
        return [{"direction": written(np.array(stated.zone_direction))}]
    primary = datums.wholes.get(stated.datums[0][0].letter, []) if stated.datums else []
    if kind in ORIENTATION and whole.kind != "sphere" and len(primary) == 1:
        face = primary[0]
        if isinstance(face, Piece) and face.kind == "plane" and abs(face.direction @ whole.direction) < 0.99:
            return [{"zone": "planes"}]
    callout.notes.append(_NO_DIRECTION)
    return [{}]


def _is_across(direction: Sequence[float], piece: Piece) -> bool:
    return piece.kind == "sphere" or abs(float(piece.direction @ np.array(direction))) < 0.01


def _across_a_slot(stated: Tolerance, slot: Slot, sheet: Sheet, callout: Callout) -> Keys:
    """The size that it stands with, or else the faces that it names, tell which way it holds the slot."""
    named = set(sheet.pieces_of(stated.on))
    measure = sheet.measured_along.get(stated.dimension or 0)
    if stated.zone in _ROUND_ZONES:
        return {}
    if measure == "width" or (not measure and named.isdisjoint(slot.ends)):
        return {"direction": written(slot.crosswise)}
    if measure == "length" or named.isdisjoint(slot.sides):
        return {"direction": written(slot.lengthwise)}
    if stated.zone_direction and _is_across(stated.zone_direction, slot.ends[0]):
        return {"direction": written(np.array(stated.zone_direction))}
    callout.notes.append("The file does not say whether it holds the width or the length, so it holds both.")
    return {}


def _line_elements(stated: Tolerance, piece: Piece, callout: Callout) -> list[Keys]:
    if piece.kind != "plane":
        return [{} if is_of_centre(stated) else {"zone": "planes"}]
    drawn = [
        np.array(item.direction) for item in stated.on.geometry if item.kind == "line" and item.direction
    ]
    if along := [way for way in drawn if abs(way @ piece.direction) < 0.01]:
        return [{"direction": written(along[0])}]
    for normal in filter(None, (stated.zone_direction, stated.view_normal)):
        if abs(piece.direction @ np.array(normal)) < 0.9:
            return [{"direction": written(unit(np.cross(piece.direction, normal)))}]
    edges = np.diff(piece.region.outline, axis=1)[:, 0]
    longest = unit(edges[np.linalg.norm(edges, axis=1).argmax()])
    callout.notes.append("The file does not say which way its lines run, so they are judged both ways.")
    return [{"direction": written(way)} for way in (longest, np.cross(piece.direction, longest))]


def written(way: Array) -> list[float]:
    """A direction whose sense does not matter."""
    way = way.round(9)
    return list((way * np.sign(way[np.abs(way).argmax()]) + 0.0).tolist())
