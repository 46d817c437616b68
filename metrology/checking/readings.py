"""What characteristics read, to first order, on a part whose features are perfect but slightly out of place.

The frame follows its datum features, and the gauge then spends the freedom that is left. All is in the plan's
coordinates and units.
"""

from collections.abc import Hashable, Mapping, Sequence
from functools import lru_cache

import numpy as np

from metrology.checking.limits import dimensioned, value_of
from metrology.datums.directions import with_direction
from metrology.datums.scheme import Scheme, scheme_of
from metrology.features.drawing import Drawing
from metrology.features.nominal import Nominal, mark_rows
from metrology.features.situation import Situation
from metrology.geometry.arrays import Array
from metrology.geometry.motion import exp, invert, rotate
from metrology.geometry.shapes import Slot
from metrology.geometry.twist_space import ALL_MOTIONS, beyond
from metrology.plan import Characteristic, Plan
from metrology.plan.characteristics import FORM, ORIENTATION, PROFILE, RUNOUT
from metrology.tolerances import location
from metrology.tolerances.judging import team_of
from metrology.tolerances.orientation import oriented_core

Team = tuple[Characteristic, ...]


def teams_of(plan: Plan) -> list[Team]:
    """The characteristics that share one pose of a gauge. Form and size need no gauge, and are left out."""
    teams: dict[Hashable, list[Characteristic]] = {}
    for characteristic in plan.characteristics:
        if characteristic.type not in (*FORM, "size"):
            teams.setdefault(team_of(characteristic, plan), []).append(characteristic)
    return [tuple(team) for team in teams.values()]


def sources_of(team: Team, drawing: Drawing) -> list[str]:
    """The measured features that its readings depend on."""
    datums = [name for stage in scheme_of(drawing, team[0].datums).stages for name in stage.features]
    names = [*(name for member in team for name in member.features), *datums]
    return list(dict.fromkeys(source for name in names for source in drawing.plan.sources(name)))


def readings_of(
    team: Team, drawing: Drawing, made: Drawing, aims: Mapping[str, float] | None = None
) -> list[Array]:
    """For each member: a dimension's values, or the signed deviations that must lie in a zone.

    A profile's are taken from the offset that `aims` gives for its id.
    """
    first, scheme = team[0], scheme_of(drawing, team[0].datums)
    frame = _frame_twist(scheme, drawing, made)
    if first.limits:
        return [_dimension(first, drawing, made, frame)]
    owners, rows, deviations = [], [], []
    for member in team:
        for own_rows, own_deviations in _zones(member, drawing, made):
            owners += [member.id] * len(own_rows)
            rows.append(own_rows)
            deviations.append(own_deviations - own_rows @ frame - (aims or {}).get(member.id, 0.0))
    if first.type in (*ORIENTATION, *RUNOUT) and not first.combined:
        left = np.concatenate([_gauged(first, scheme, *zone) for zone in zip(rows, deviations, strict=True)])
    else:
        left = _gauged(first, scheme, np.vstack(rows), np.concatenate(deviations))
    return [left[np.array(owners) == member.id] for member in team]


def standing_out(made: Drawing, name: str, places: Array) -> Array:
    """How far the made surface stands toward the air from places on the drawn one."""
    return -made.nominal(name).shape.distance(places)


def twist_of(drawing: Drawing, made: Drawing, name: str) -> Array:
    """The motion of a feature's centre, axis or median plane."""
    return _twist(drawing.nominal(name), made.nominal(name))


@lru_cache(maxsize=4096)
def _twist(drawn: Nominal, made: Nominal) -> Array:
    here, there = drawn.situation, made.situation
    if drawn.type == "slot":  # it can also turn about its axis
        return _explaining(drawn, drawn.rows, _displaced(drawn, made))
    if not here.has_length:
        return np.concatenate([there.point - here.point, np.zeros(3)])
    moves = (there.foot(here.marks) - here.marks) @ here.across.T
    return _explaining(drawn, mark_rows(here.marks, here.across), moves.ravel())


def _displaced(drawn: Nominal, made: Nominal) -> Array:
    """At its samples, without a change of size. On a taper, that is a move like any other."""
    shape = made.shape if drawn.type in ("cone", "wedge") else made.shape.with_sizes(drawn.shape.sizes)
    return -shape.distance(drawn.samples)


def _explaining(nominal: Nominal, rows: Array, deviations: Array) -> Array:
    motions = nominal.metric.seen(ALL_MOTIONS, rows)
    return np.asarray(np.linalg.lstsq(rows @ motions.T, deviations, rcond=None)[0] @ motions)


def _frame_twist(scheme: Scheme, drawing: Drawing, made: Drawing) -> Array:
    twist = np.zeros(6)
    for stage in scheme.stages:
        deviations = [
            mark_rows(nominal.situation.marks, nominal.situation.across) @ twist_of(drawing, made, name)
            if stage.in_space
            else _displaced(nominal, made.nominal(name))
            for name, nominal in zip(stage.features, stage.nominals, strict=True)
        ]
        rows = stage.rows
        rates = rows @ np.vstack([stage.seating, stage.own]).T
        amounts = np.linalg.lstsq(rates, np.concatenate(deviations) - rows @ twist, rcond=1e-9)[0]
        twist = twist + amounts[: len(stage.seating)] @ stage.seating
    return twist


def _dimension(characteristic: Characteristic, drawing: Drawing, made: Drawing, frame: Array) -> Array:
    pose = exp(frame)
    turned = {
        key: tuple(rotate(pose, vector).tolist())
        for key in ("direction", "plane")
        if (vector := getattr(characteristic, key))
    }
    in_frame = characteristic.model_copy(update=turned)
    values = np.array([value_of(in_frame, drawing, names, made) for names in dimensioned(characteristic)])
    if characteristic.type == "coordinate":
        values += invert(pose)[:3, 3] @ np.array(characteristic.direction)
    return values


def _zones(characteristic: Characteristic, drawing: Drawing, made: Drawing) -> list[tuple[Array, Array]]:
    """For each zone, the wrenches by which it feels a motion, and the deviations along them."""
    if characteristic.type in (*PROFILE, *RUNOUT):
        nominals = {name: drawing.nominal(name) for name in characteristic.features}
        return [(n.rows, standing_out(made, name, n.samples)) for name, n in nominals.items()]
    return [
        (rows, rows @ sum(twist_of(drawing, made, name) for name in names) / len(names))
        for names, rows in _rows_of_cores(characteristic, drawing).items()
    ]


@lru_cache(maxsize=1024)
def _rows_of_cores(characteristic: Characteristic, drawing: Drawing) -> dict[tuple[str, ...], Array]:
    groups: Sequence[tuple[str, ...]] = [(name,) for name in characteristic.features]
    if characteristic.type == "symmetry":
        groups = location.symmetric_groups(characteristic, drawing)
    rows = {}
    for names in groups:
        core = _core(characteristic, scheme_of(drawing, characteristic.datums), drawing, names)
        marks, shape = core.marks, drawing.nominal(names[0]).shape
        if isinstance(shape, Slot):  # judged over the length of its straight sides
            marks = marks[0] + np.outer([-0.5, 0.5], shape.placement[:3, 0]) * (shape.length - shape.width)
        rows[names] = mark_rows(marks, core.across)
    return rows


def _core(
    characteristic: Characteristic, scheme: Scheme, drawing: Drawing, names: tuple[str, ...]
) -> Situation:
    if characteristic.type == "symmetry":
        return location.symmetry_plane(characteristic, drawing, scheme, names)
    if characteristic.by == "surface":
        return drawing.nominal(names[0]).situation
    if characteristic.type in ORIENTATION:
        return oriented_core(characteristic, drawing, scheme, names[0])
    if characteristic.type == "position":
        return location.true_core(
            with_direction(characteristic, drawing, names[0]), drawing.nominal(names[0])
        )
    return location.concentric_core(characteristic, drawing, scheme, names[0])


def _gauged(characteristic: Characteristic, scheme: Scheme, rows: Array, deviations: Array) -> Array:
    """What is left of the deviations once the gauge and the zone have moved as they may."""
    freedom = ALL_MOTIONS if characteristic.best_fit else scheme.freedom
    if characteristic.type in RUNOUT:
        freedom = freedom[:0]
    if characteristic.composite or characteristic.type in ORIENTATION:
        freedom = np.vstack([freedom, ALL_MOTIONS[:3]])
    rates = rows @ scheme.metric.seen(freedom, rows).T
    if characteristic.form_only or characteristic.type in RUNOUT:
        rates = np.column_stack([rates, np.ones(len(rows))])
    return beyond(deviations, rates)
