"""A model with no tolerances: its holes, bosses and main faces by plain names, ready for callouts."""

import numpy as np

from agent.importing.faces import FaceFeatures, Piece
from agent.importing.record import Datum, Entry, Frame, Keys, Record
from metrology.plan import MM_PER_UNIT

_MOST_ROUND, _MOST_FLAT = 200, 16
_LEAST_SHARE = 0.03  # of the largest flat face's area
_NARROWEST_MM = 2.0
_SHORTEST_MM = 0.5


def name_features(record: Record) -> None:
    """Adds them to a record that has its `model`, with an example of callouts."""
    assert record.model
    scale, taken = MM_PER_UNIT[record.top.get("units") or "mm"], (f.name for f in record.all_features())
    catalogue = FaceFeatures(record.model, scale, taken)
    pieces = catalogue.pieces.all()
    flat, round_ = _main_faces(pieces), _holes_and_bosses(pieces)
    # A part that is all curves still has faces to name.
    others = [] if flat or round_ else sorted(pieces, key=lambda piece: -piece.region.area)[:_MOST_FLAT]
    record.features += map(catalogue.of, [*flat, *round_[:_MOST_ROUND], *others])
    record.remarks.append(
        "The file states no tolerances that can be read, so this plan only names main faces, holes "
        "and bosses. `cmm-agent check PLAN --no-path --report FILE.html` shows which is which. No part can "
        "pass until you add the drawing's callouts, as in the example at the end. Delete the features "
        "that none needs."
    )
    if len(round_) > _MOST_ROUND:
        record.remarks.append(f"Of its {len(round_)} holes and bosses, the {_MOST_ROUND} largest are named.")
    record.examples += _examples(catalogue, flat, round_[:_MOST_ROUND], others)


def _main_faces(pieces: list[Piece]) -> list[Piece]:
    """The largest first. The largest that faces each way along the axes is among them, however small."""
    flat = [piece for piece in pieces if piece.kind == "plane" and piece.region.breadth > _NARROWEST_MM]
    flat.sort(key=lambda piece: -round(piece.region.area, 3))
    ways = np.vstack([np.eye(3), -np.eye(3)])
    sides = [next((piece for piece in flat if piece.direction @ way > 0.9999), None) for way in ways]
    large = [piece for piece in flat if piece.region.area > _LEAST_SHARE * flat[0].region.area]
    chosen = list(dict.fromkeys([*filter(None, sides), *large]))[:_MOST_FLAT]
    return [piece for piece in flat if piece in chosen]


def _holes_and_bosses(pieces: list[Piece]) -> list[Piece]:
    """The largest first; like ones by their places, so that their numbers run along the part."""
    found = [p for p in pieces if p.is_round and np.ptp(p.span(p.direction)) > _SHORTEST_MM]
    return sorted(found, key=lambda p: (-round(p.radius, 3), p.is_internal, *p.middle.round(1)[::-1]))


def _examples(
    catalogue: FaceFeatures, flat: list[Piece], round_: list[Piece], others: list[Piece]
) -> list[Entry]:
    tolerance = 0.1 if catalogue.mm_per_unit == 1 else 0.004
    examples: list[Entry] = []

    def add(kind: str, piece: Piece, keys: Keys, frame: Frame | None = None) -> None:
        keys = {"id": str(len(examples) + 1), "type": kind} | keys
        examples.append(Entry(keys, [catalogue.of(piece)], frame or Frame()))

    if flat:
        add("flatness", flat[0], {"tolerance": tolerance})
    upright = [piece for piece in round_ if flat and piece.is_parallel_to(flat[0])]
    for piece in (upright or round_)[:1]:
        add("size", piece, {"plus_minus": tolerance})
    for piece in upright[:1]:
        frame = Frame(("A",), (Datum("A", [catalogue.of(flat[0])]),))
        add("perpendicularity", piece, {"tolerance": tolerance}, frame)
    for piece in others[:1]:
        add("surface-profile", piece, {"tolerance": tolerance})
    return examples
