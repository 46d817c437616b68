"""A dimension as a distance or an angle between features. mm."""

import math
from collections.abc import Iterator

import numpy as np

from agent.importing.faces import Piece, gap_between
from agent.importing.record import Callout, Entry, Keys
from agent.importing.step.callouts.limits import Limits
from agent.importing.step.callouts.sheet import Sheet
from agent.importing.step.stated import Aspect
from metrology.geometry import Array, unit

End = tuple[Piece, ...]
"""Where a dimension ends: a face, or any of those that meet at an edge."""
_SQUARE = 1e-4
_MOST_PAIRS = 40_000


def between_entries(limits: Limits, callout: Callout) -> list[Entry]:
    """One for each feature, with the nearest at the other end that gives the dimension's number."""
    sheet, on = limits.sheet, limits.stated.on
    origins, targets = _ends(on[0], sheet), _ends(on[-1], sheet)
    if len(origins) * len(targets) > _MOST_PAIRS:
        return []
    waiting = [(end, origins, True) for end in targets] + [(end, targets, False) for end in origins]
    entries, done, missed = [], set[Piece](), set[End]()
    for end, others, is_target in sorted(waiting, key=lambda each: each[0][0].region.area):
        if done.intersection(end):
            continue
        found = [
            (round(miss, 2), float(other.region.mesh.distance(piece.middle[None])[0]), pair, drawn, keys)
            for piece in end
            for other in dict.fromkeys(other for each in others for other in each if other is not piece)
            for pair in [(piece, other) if is_target else (other, piece)]
            for drawn, keys in _readings(*pair, limits)
            if (miss := limits.miss(drawn)) is not None
        ]
        if not found:
            missed.add(end)
            continue
        *_, pair, drawn, keys = min(found, key=lambda each: each[:2])
        done.update(pair)
        entries.append(Entry(keys | limits.keys(drawn), [sheet.faces.of(piece) for piece in pair]))
    # A depth may name the hole's wall beside its floor.
    missed = {end for end in missed if not any(done.intersection(sheet.pieces.beside(p)) for p in end)}
    if entries and missed:
        reason = f"{len(missed)} of the features that it names do not lie at that value in the model"
        callout.leave_out(reason, f"{callout.id}/rest")
    return entries


def _ends(aspect: Aspect, sheet: Sheet) -> list[End]:
    ends: list[End] = [(piece,) for piece in sheet.pieces.among(aspect.faces)]
    ends += [tuple(map(sheet.pieces.at, item.beside)) for item in aspect.geometry if item.beside]
    return list(dict.fromkeys(ends))


def _readings(piece: Piece, origin: Piece, limits: Limits) -> Iterator[tuple[float, Keys]]:
    if piece.shape is None or origin.shape is None:
        return
    if limits.is_angle:
        yield from ((angle, {"type": "angle"}) for angle in _angles(piece, origin))
        return
    for drawn, keys in _distances(piece, origin, limits):
        yield drawn, {"type": "distance"} | keys


def _angles(one: Piece, other: Piece) -> list[float]:
    if "sphere" in (one.kind, other.kind):
        return []
    between = math.degrees(math.acos(np.clip(one.direction @ other.direction, -1, 1)))
    if (one.kind == "plane") != (other.kind == "plane"):
        return [abs(90 - between), 180 - abs(90 - between)]
    return [between, 180 - between, 180 + between, 360 - between]


def _distances(piece: Piece, origin: Piece, limits: Limits) -> Iterator[tuple[float, Keys]]:
    arm, kinds = piece.point - origin.point, (piece.kind, origin.kind)
    if kinds == ("plane", "plane"):
        if piece.is_parallel_to(origin):
            yield abs(float(arm @ origin.direction)), _between_faces(piece, origin, limits)
        return
    if "plane" in kinds:
        face, centred = (piece, origin) if piece.kind == "plane" else (origin, piece)
        if centred.kind == "sphere" or abs(face.direction @ centred.direction) < _SQUARE:
            centre = abs(float(arm @ face.direction))
            yield centre, {}
            if centred.kind in ("cylinder", "sphere"):
                yield centre - centred.radius, {"measure": "minimum"}
                yield centre + centred.radius, {"measure": "maximum"}
        return
    axes = [each for each in (piece, origin) if each.kind != "sphere"]
    if len(axes) == 2 and not piece.is_parallel_to(origin):
        way = unit(np.cross(piece.direction, origin.direction))
        yield abs(float(arm @ way)), {"direction": _written(way)}
        return
    arm = arm - (arm @ axes[0].direction) * axes[0].direction if axes else arm
    centres = float(np.linalg.norm(arm))
    yield centres, {}
    if set(kinds) <= {"cylinder", "sphere"}:
        yield centres - piece.radius - origin.radius, {"measure": "minimum"}
    for way in np.array([limits.stated.direction] if limits.stated.direction else np.eye(3)):
        if not axes or abs(way @ axes[0].direction) < _SQUARE:
            yield abs(float(arm @ way)), {"direction": _written(way)}


def _between_faces(face: Piece, origin: Piece, limits: Limits) -> Keys:
    """So that every point counts, and not only the centre."""
    is_stepped = face.direction @ origin.direction > 0
    if limits.stated.is_directed and not (is_stepped and (origin.point - face.point) @ face.direction > 0):
        return {"measure": "height"}
    if is_stepped:
        return {"measure": "depth"}
    return {} if gap_between(face, origin) else {"measure": "height"}


def _written(way: Array) -> list[float]:
    return list((way.round(9) + 0.0).tolist())
