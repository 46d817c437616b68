"""Makes the floor, counterbore, seat and countersink of each hole that has them."""

import math
from dataclasses import dataclass

import numpy as np

from metrology.checking.shorthand.draft import MOST_MADE, Draft, Table
from metrology.errors import InputError
from metrology.features.nominal import nominal_of
from metrology.geometry.arrays import Array
from metrology.plan import Plane
from metrology.plan.fields import Direction, Positive, Vector, valid
from metrology.plan.holes import HoleNote
from metrology.plan.probing import Touching

_PARTS = ("countersink", "counterbore", "seat", "floor")
_IN_FACE = 1e-3  # of the hole's diameter
_SQUARE = 0.9999
_ON_A_SMALL_FACE = 8  # touches


@dataclass(frozen=True)
class _Hole:
    origin: Array
    axis: Array
    diameter: float
    length: float

    def at(self, depth: float) -> list[float]:
        return list(((self.origin + depth * self.axis).round(12) + 0.0).tolist())

    def wall(self, top: float, bottom: float, diameter: float) -> Table:
        place = {"origin": self.at(top), "axis": self.axis.tolist(), "length": round(bottom - top, 12)}
        return {"type": "cylinder", "side": "internal", "diameter": diameter, "sunk": top} | place

    def face(self, depth: float, inner: float, outer: float) -> Table:
        place = {"origin": self.at(depth), "normal": (0.0 - self.axis).tolist()}
        return {"type": "plane", "diameter": [inner, outer], "count": _ON_A_SMALL_FACE} | place

    def cone(self, top: float, wide: float, narrow: float, angle: float) -> Table:
        length = (wide - narrow) / 2 / math.tan(math.radians(angle / 2))
        place = {"origin": self.at(top + length), "axis": (0.0 - self.axis).tolist(), "length": length}
        return {"type": "cone", "side": "internal", "diameter": narrow, "angle": angle} | place


def spell_out_holes(draft: Draft) -> None:
    holes = {name: t for name, t in draft.tables_with(*HoleNote.model_fields) if t.get("type") == "cylinder"}
    tables = {name: table for name, table in draft.features.items() if holes and isinstance(table, dict)}
    planes = {name: plane for name, t in tables.items() if t.get("type") == "plane" and (plane := _plane(t))}
    made, count = {}, len(draft.written)
    for name, table in holes.items():
        key, is_blind = next(key for key in HoleNote.model_fields if key in table), "depth" in table
        has_length, note = "length" in table, draft.take(name, HoleNote)
        table.setdefault("side", "internal")
        if is_blind:
            table.setdefault("length", note.depth if note else 1.0)
        try:
            if note and (hole := _hole(table, note, has_length)):
                if count > MOST_MADE:
                    raise InputError(f"patterns and holes may make {MOST_MADE} features; split the plan")
                made[name] = _parts(draft, name, hole, note, _face_at(hole, planes))
                count += len(made[name]) - 1
        except InputError as error:
            draft.refuse(name, key, str(error))
    draft.replace(made)
    _group_the_parts(draft)


def _plane(table: Table) -> Plane | None:
    plane: Plane | None = valid(Plane, table)
    return plane


def _hole(table: Table, note: HoleNote, has_length: bool) -> _Hole | None:
    """None if its own keys are malformed."""
    mistakes = {
        "with `faces` the model has these surfaces; give each as a feature of its own": "faces" in table,
        'it is for a hole; write `side = "internal"`': table["side"] == "external",
        "it is for a whole hole; remove `arc`": "arc" in table,
        "a blind hole's `depth` is its length; remove `length`": note.depth and has_length,
        "a drill point ends a blind hole; give `depth` in place of `length`": (
            note.point_angle and not note.depth
        ),
    }
    for reason in (reason for reason, is_made in mistakes.items() if is_made):
        raise InputError(reason)
    origin, axis = valid(Vector, table.get("origin")), valid(Direction, table.get("axis"))
    diameter = valid(Positive, table.get("diameter")) or 2 * (valid(Positive, table.get("radius")) or 0)
    length = valid(Positive, table.get("length"))
    return (
        _Hole(np.array(origin), np.array(axis), diameter, length)
        if all((origin, axis, diameter, length))
        else None
    )


def _face_at(hole: _Hole, planes: dict[str, Plane]) -> str | None:
    """The face that the hole is made from. A ring may lie about it."""
    insets = {}
    for name, plane in planes.items():
        arm = hole.origin - plane.origin
        if hole.axis @ plane.normal < -_SQUARE and abs(arm @ plane.normal) < _IN_FACE * hole.diameter:
            is_within = plane.ring and np.linalg.norm(arm) < plane.ring[1] / 2
            insets[name] = max(
                float(nominal_of(plane).inset(hole.origin[None])[0]), 0 if is_within else -np.inf
            )
    return max((name for name in insets if insets[name] >= 0), key=lambda name: insets[name], default=None)


def _parts(draft: Draft, name: str, hole: _Hole, note: HoleNote, face: str | None) -> dict[str, Table]:
    table, parts, top = draft.features[name], dict[str, Table](), 0.0
    bore, sink, from_face = note.counterbore, note.countersink, [face] if face else []
    if sink:
        narrow = bore.diameter if bore else hole.diameter
        if sink.diameter <= narrow:
            raise InputError(f"the countersink must be wider than the {narrow:.6g} beneath it")
        if not face:
            raise InputError(
                "a countersink's diameter is at its face; add the plane that the hole's `origin` lies in"
            )
        parts["countersink"] = hole.cone(0.0, sink.diameter, narrow, sink.angle) | {"mouth": face}
        top = parts["countersink"]["length"]
    if bore:
        if bore.diameter <= hole.diameter or bore.depth <= top:
            raise InputError("the counterbore must be wider than the hole, and deeper than a countersink")
        parts["counterbore"] = hole.wall(top, bore.depth, bore.diameter)
        parts["seat"] = hole.face(bore.depth, hole.diameter, bore.diameter)
        draft.depths[f"{name}_counterbore"] = [f"{name}_seat", *from_face]
        top = bore.depth
    if top >= hole.length:
        raise InputError(f"the hole starts {top:.6g} down, past its end; its length counts from `origin`")
    if note.point_angle:
        parts["floor"] = hole.cone(hole.length, hole.diameter, 0.0, note.point_angle)
        draft.depths[name] = [f"{name}_floor", *from_face, *([name] if face else [])]
    elif note.depth:
        parts["floor"] = hole.face(hole.length, 0.0, hole.diameter)
        draft.depths[name] = [f"{name}_floor", *from_face]
    rest = {"origin": hole.at(top), "length": round(hole.length - top, 12), "sunk": top} if top else {}
    touching = {key: table[key] for key in Touching.model_fields if key in table}
    return {name: table | rest} | {f"{name}_{part}": own | touching for part, own in parts.items()}


def _group_the_parts(draft: Draft) -> None:
    """The seats of the group `bolts` are the group `bolts_seat`."""
    for group, members in list(draft.groups.items()):
        for part in (part for part in _PARTS if draft.written.get(f"{members[0]}_{part}") == group):
            if (name := f"{group}_{part}") in draft.features or name in draft.groups:
                draft.problems.append(
                    f"features.{group}: it makes a group {name!r}, but that name is taken; rename one of them"
                )
            draft.groups[name] = [f"{member}_{part}" for member in members]
