"""A dimension that names only a hole or its floor, as the depth under the face that it is made from. mm."""

from collections.abc import Iterator

from agent.importing.faces import Piece, Pieces, gap_between
from agent.importing.record import Callout, Entry
from agent.importing.step.callouts.limits import Limits
from agent.importing.step.callouts.sizes import named_pieces
from agent.importing.step.stated import Aspect

_MOST_STEPS = 4  # from a floor over a fillet, its wall and a chamfer to the face


def depth_entries(limits: Limits, callout: Callout) -> list[Entry]:
    """An edge stands for the turned face that it ends."""
    sheet, on = limits.sheet, limits.stated.on
    faces = sheet.pieces.among(face for aspect in on for face in aspect.faces)
    edges = tuple(item for aspect in on for item in aspect.geometry if item.beside)
    named = named_pieces(limits, Aspect(0, own_geometry=edges) if edges else None)

    def has_its_faces(pieces: tuple[Piece, ...]) -> bool:
        return (
            not edges or not faces or any(not set(p.faces).isdisjoint(f.faces) for p in pieces for f in faces)
        )

    found = {
        piece: next((each for each in _depths(piece, limits) if has_its_faces(each[0])), None)
        for piece in named
    }
    depths = dict(filter(None, found.values()))
    used = {piece for pieces in depths for piece in pieces}
    missed = [piece for piece in named if not found[piece] and piece not in used]
    if depths and not all(used.intersection(sheet.pieces.beside(piece)) for piece in missed):
        callout.leave_out("not all that it names has that depth in the model", f"{callout.id}/rest")
    return [
        Entry(
            {"type": "distance", "measure": "depth" if _is_stepped(*pieces[:2]) else None}
            | limits.keys(drawn),
            [sheet.faces.of(piece) for piece in pieces],
        )
        for pieces, drawn in depths.items()
    ]


def _is_stepped(floor: Piece, face: Piece) -> bool:
    """Otherwise it is a thickness, or the length of a hole that goes through."""
    return bool(floor.direction @ face.direction > 0)


def _depths(piece: Piece, limits: Limits) -> Iterator[tuple[tuple[Piece, ...], float]]:
    """The floor and the face, with the hole where the floor is a drill's point; and the model's depth."""
    pieces = limits.sheet.pieces
    if piece.kind not in ("plane", "cylinder", "cone"):
        return
    floors = [piece] if piece.kind != "cylinder" else list(_near(piece, pieces, 2))
    for floor in (each for each in floors if each.kind in ("plane", "cone") and each.is_parallel_to(piece)):
        holes = [p for p in pieces.beside(floor) if p.is_round and p.is_coaxial_with(floor)]
        if floor.kind == "cone" and not (holes and floor.is_internal):
            continue
        level = floor.span(floor.direction)[1]
        for face in _near(floor, pieces, _MOST_STEPS):
            if face.kind != "plane" or not face.is_parallel_to(floor):
                continue
            depth = float(face.point @ floor.direction) - level
            if not _is_stepped(floor, face):
                depth = -depth if floor.kind == "plane" and gap_between(floor, face) else 0.0
            if depth > 0 and limits.miss(depth) is not None:
                yield (floor, face, *holes[: floor.kind == "cone"]), depth


def _near(piece: Piece, pieces: Pieces, steps: int) -> Iterator[Piece]:
    """Those that are up to so many edges away, the nearest first."""
    seen, ring = {piece}, [piece]
    for _ in range(steps):
        ring = list(dict.fromkeys(p for each in ring for p in pieces.beside(each) if p not in seen))
        seen.update(ring)
        yield from ring
