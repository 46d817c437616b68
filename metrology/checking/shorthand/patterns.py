"""Makes the members of each pattern."""

import math

import numpy as np

from metrology.checking.shorthand.draft import MOST_MADE, Draft, Table
from metrology.errors import InputError
from metrology.geometry.arrays import Array
from metrology.geometry.motion import apply, exp, rotate, translation
from metrology.plan.features import MEASURED_TYPES
from metrology.plan.fields import Direction, Vector, valid
from metrology.plan.patterns import Pattern

_Vectors = tuple[Vector, ...]
_MOVES = {
    "origin": (Vector, apply),
    **dict.fromkeys(("faces", "points", "probe_points"), (_Vectors, apply)),
    **dict.fromkeys(("axis", "normal", "x_axis", "direction", "extruded"), (Vector, rotate)),
    "normals": (_Vectors, rotate),
}
_MOST_POINTS = 200_000


def spell_out_patterns(draft: Draft) -> None:
    made, features, points = {}, 0, 0
    for name, table in draft.tables_with("pattern"):
        if table.get("type") not in MEASURED_TYPES or not (pattern := draft.take(name, Pattern, "pattern")):
            continue
        vectors = {
            key: np.array(value)
            for key, (kind, _) in _MOVES.items()
            if (value := valid(kind, table.get(key)))
        }
        features += pattern.member_count
        points += pattern.member_count * sum(value.size // 3 for value in vectors.values())
        try:
            if features > MOST_MADE or points > _MOST_POINTS:
                raise InputError(
                    f"a plan's patterns may make {MOST_MADE} features, with {_MOST_POINTS} points; "
                    "split the plan"
                )
            members = _members(table, vectors, _motions(pattern, table))
        except InputError as error:
            draft.refuse(name, "pattern", str(error))
            continue
        made[name] = {f"{name}_{number}": member for number, member in enumerate(members, start=1)}
        draft.groups[name] = list(made[name])
    draft.replace(made)


def _members(table: Table, vectors: dict[str, Array], motions: list[Array]) -> list[Table]:
    if table["type"] == "plane" and "size" in table and "x_axis" not in table:
        vectors = vectors | _default_x_axis(table)
    members = [
        {key: (_MOVES[key][1](motion, value).round(12) + 0.0).tolist() for key, value in vectors.items()}
        for motion in motions
    ]
    if vectors and len(set(map(repr, members))) < len(members):
        raise InputError("some of its members coincide; check its count and its step or angle")
    return [table | member for member in members]


def _default_x_axis(table: Table) -> dict[str, Array]:
    """A level face's `x_axis` may be left out, but must still turn with it."""
    normal = valid(Direction, table.get("normal"))
    return {"x_axis": np.eye(3)[0]} if normal and abs(normal[2]) == 1 else {}


def _motions(pattern: Pattern, table: Table) -> list[Array]:
    if pattern.at:
        return [translation(shift) for shift in pattern.at]
    assert pattern.count
    if pattern.step:
        step, row_step = np.array([pattern.step, pattern.row_step or (0, 0, 0)])
        return [
            translation(column * step + row * row_step)
            for row in range(pattern.rows or 1)
            for column in range(pattern.count)
        ]
    centre, axis, outward = np.array([pattern.about or (0, 0, 0), pattern.axis or (0, 0, 1), (0, 0, 0)])
    if pattern.bolt_circle:
        centre, axis, outward = _bolt_circle(table, pattern.bolt_circle / 2)
    between = 360 / pattern.count if pattern.angle is None else pattern.angle
    turns = [math.radians((pattern.start or 0) + number * between) for number in range(pattern.count)]
    return [
        translation(centre) @ exp([0, 0, 0, *(turn * axis)]) @ translation(outward - centre) for turn in turns
    ]


def _bolt_circle(table: Table, radius: float) -> tuple[Array, Array, Array]:
    """Its centre, the axis that its angles run about, and the way from the centre to a member at 0°."""
    origin, axis = (
        valid(Vector, table.get("origin")),
        valid(Direction, table.get("axis", table.get("normal"))),
    )
    if not origin or not axis or "faces" in table:
        raise InputError(
            "a bolt circle lies about the feature's `origin` and `axis`; give both, or else give one member "
            "and turn it with `about`"
        )
    along = int(np.abs(axis).argmax())
    if abs(axis[along]) < 1 - 1e-9:
        raise InputError(
            "a bolt circle that is not square to X, Y or Z has no 0°; give one member, and turn it with "
            "`about` and `axis`"
        )
    return np.array(origin), np.eye(3)[along], radius * np.eye(3)[(along + 1) % 3]
