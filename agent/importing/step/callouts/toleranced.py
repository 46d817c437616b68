"""What a geometric tolerance holds: faces, axes or centre planes, whole or in part."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from agent.importing.faces import Piece, Slot, Whole, Width
from agent.importing.record import Callout, Feature, Keys
from agent.importing.step.callouts.areas import Area, areas_of
from agent.importing.step.callouts.datums import Datums
from agent.importing.step.callouts.profiles import profiled
from agent.importing.step.callouts.projections import projected
from agent.importing.step.callouts.sheet import Sheet, UncheckedError
from agent.importing.step.callouts.zones import (
    OF_SURFACES,
    ORIENTATION,
    doubt_of_zone,
    is_of_centre,
    written,
    zone_keys,
)
from agent.importing.step.stated import Tolerance
from metrology.plan import PROFILE


@dataclass(frozen=True)
class Zoned:
    features: Sequence[Feature]
    keys: Keys


def toleranced(stated: Tolerance, kind: str, sheet: Sheet, datums: Datums, callout: Callout) -> list[Zoned]:
    """Features whose zones are alike share an entry."""
    if stated.zone == "non_uniform":
        raise UncheckedError("plans have no non uniform zone")
    if doubt := doubt_of_zone(stated, sheet):
        callout.leave_out(doubt, f"{callout.id}/zone")
    zoned = (
        [Zoned(*profiled(stated, kind, sheet, callout))]
        if kind in PROFILE
        else _zoned(stated, kind, sheet, datums, callout)
    )
    areas = [] if stated.on.faces else areas_of(stated.on, sheet.pieces)
    if not areas:
        return zoned
    if len(zoned) > 1 or any(
        sheet.faces.made(area.piece) not in zoned[0].features or area.piece.kind != "plane" for area in areas
    ):
        callout.notes.append(
            "It is for a limited area in the file; the whole face is held, which is stricter."
        )
        return zoned
    return [Zoned([sheet.faces.of(a.piece)], zoned[0].keys | {"within": _within(a, sheet)}) for a in areas]


def _within(area: Area, sheet: Sheet) -> Keys:
    centre = area.centre - (area.centre - area.piece.point) @ area.piece.direction * area.piece.direction
    origin, size = ([round(sheet.length(value), 4) for value in each] for each in (centre, area.size))
    if area.is_round:
        return {"origin": origin, "diameter": size[0]}
    return {"origin": origin, "size": size, "x_axis": written(area.axes[0])}


def _zoned(stated: Tolerance, kind: str, sheet: Sheet, datums: Datums, callout: Callout) -> list[Zoned]:
    wholes = _held(stated, kind, sheet, datums)
    shared = projected(stated, wholes, sheet, datums, callout)
    if kind in ("flatness", *ORIENTATION) and _are_one_datum_plane(wholes, datums):
        callout.notes.append("These faces are one datum plane, so they share a zone.")
        shared |= {"combined": True}
    groups: dict[str, tuple[list[Feature], Keys]] = {}
    for whole in wholes:
        for keys in zone_keys(stated, kind, whole, sheet, datums, callout):
            is_cone = isinstance(whole, Piece) and whole.kind == "cone"  # a chamfer may be too small to touch
            groups.setdefault(repr((keys, is_cone)), ([], keys | shared))[0].append(sheet.faces.of(whole))
    return [Zoned(*group) for group in groups.values()]


def _held(stated: Tolerance, kind: str, sheet: Sheet, datums: Datums) -> Sequence[Whole]:
    """Form and orientation are of a centre plane only where the frame stands with the width's size."""
    pieces = sheet.pieces_of(stated.on)
    if kind in OF_SURFACES or (kind == "straightness" and not is_of_centre(stated)):
        return pieces
    if stated.projected:  # the zone lies beyond the hole's chamfer
        pieces = [piece for piece in pieces if piece.kind != "cone"] or pieces
    wholes = sheet.wholes_of(pieces)
    if kind not in ("flatness", "straightness", *ORIENTATION):
        return wholes
    if kind == "flatness":
        return wholes if is_of_centre(stated) else pieces
    known = [whole for own in datums.wholes.values() for whole in own]
    is_sized = all(whole in known or sheet.faces.made(whole) in sheet.sized for whole in wholes)
    if not (is_of_centre(stated) or is_sized) and all(piece.kind == "plane" for piece in pieces):
        return pieces
    return list(dict.fromkeys(Width(w.sides, w.gap) if isinstance(w, Slot) else w for w in wholes))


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
