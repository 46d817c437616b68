"""What a geometric tolerance holds, and the shape of its zone. Where the file is silent, the stricter way."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from agent.importing.faces import Piece, Slot, Width
from agent.importing.record import Callout, Feature, Keys
from agent.importing.step.callouts.datums import Datums
from agent.importing.step.callouts.profiles import profiled
from agent.importing.step.callouts.projections import projected
from agent.importing.step.callouts.sheet import Sheet, UncheckedError, Whole, in_words
from agent.importing.step.stated import Tolerance
from metrology.geometry import Array, unit
from metrology.plan import PROFILE

_ORIENTATION = ("parallelism", "perpendicularity", "angularity")
_OF_SURFACES = ("circularity", "cylindricity", "circular-runout", "total-runout")
_ROUND_ZONES = (
    "cylindrical_or_circular",
    "within_a_cylinder",
    "within_a_circle",
    "spherical",
    "within_a_sphere",
)
_UNKNOWN_ZONES = ("non_uniform",)
_NO_DIRECTION = (
    "The file does not say which way its two planes face, so the zone is round, which is stricter."
)


@dataclass(frozen=True)
class Zoned:
    features: Sequence[Feature]
    keys: Keys


def toleranced(stated: Tolerance, kind: str, sheet: Sheet, datums: Datums, callout: Callout) -> list[Zoned]:
    """Features whose zones are alike share an entry."""
    if stated.zone in _UNKNOWN_ZONES:
        raise UncheckedError(f"plans have no {in_words(stated.zone)} zone")
    if kind in PROFILE:
        return [Zoned(*profiled(stated, kind, sheet, callout))]
    wholes = _held(stated, kind, sheet, datums)
    shared = projected(stated, wholes, sheet, datums, callout)
    if kind in ("flatness", *_ORIENTATION) and _are_one_datum_plane(wholes, datums):
        callout.notes.append("These faces are one datum plane, so they share a zone.")
        shared |= {"combined": True}
    groups: dict[str, tuple[list[Feature], Keys]] = {}
    for whole in wholes:
        for keys in _zones(stated, kind, whole, sheet, datums, callout):
            groups.setdefault(repr(keys), ([], keys | shared))[0].append(sheet.faces.of(whole))
    return [Zoned(*group) for group in groups.values()]


def _held(stated: Tolerance, kind: str, sheet: Sheet, datums: Datums) -> Sequence[Whole]:
    """Form and orientation are of a centre plane only where the frame stands with the width's size."""
    pieces = sheet.pieces_of(stated.on)
    if kind in _OF_SURFACES or (kind == "straightness" and not _is_of_centre(stated)):
        return pieces
    wholes = sheet.wholes_of(pieces)
    if kind not in ("flatness", "straightness", *_ORIENTATION):
        return wholes
    if kind == "flatness":
        return wholes if _is_of_centre(stated) else pieces
    known = [whole for own in datums.wholes.values() for whole in own]
    is_sized = all(whole in known or sheet.faces.made(whole) in sheet.sized for whole in wholes)
    if not (_is_of_centre(stated) or is_sized) and all(piece.kind == "plane" for piece in pieces):
        return pieces
    return [Width(w.sides, w.gap) if isinstance(w, Slot) else w for w in wholes]


def _is_of_centre(stated: Tolerance) -> bool:
    has_condition = any(each.endswith("material_requirement") for each in stated.modifiers)
    is_derived = stated.on.kind in ("centre_of_symmetry", "derived_shape_aspect")
    return has_condition or is_derived or stated.dimension is not None or stated.zone in _ROUND_ZONES


def _are_one_datum_plane(wholes: Sequence[Whole], datums: Datums) -> bool:
    planes = [whole for whole in wholes if isinstance(whole, Piece) and whole.kind == "plane"]
    if len(planes) < max(len(wholes), 2) or not any(
        set(own) == set(planes) for own in datums.wholes.values()
    ):
        return False
    first = planes[0]
    return all(p.direction @ first.direction > 0 and p.is_parallel_to(first) for p in planes) and bool(
        np.ptp([plane.point @ first.direction for plane in planes]) < 0.01
    )


def _zones(
    stated: Tolerance, kind: str, whole: Whole, sheet: Sheet, datums: Datums, callout: Callout
) -> list[Keys]:
    if isinstance(whole, Width) or kind in (*_OF_SURFACES, "flatness", "symmetry"):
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
    if kind in _ORIENTATION and whole.kind != "sphere" and len(primary) == 1:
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
        return [{} if _is_of_centre(stated) else {"zone": "planes"}]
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
