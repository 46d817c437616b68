"""What a plan's tolerances ask of a good part, each as a share of the room that it leaves."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from metrology.checking import (
    Team,
    dimensioned,
    gains_of,
    is_angle,
    readings_of,
    sources_of,
    teams_of,
    twist_of,
    value_of,
)
from metrology.datums import scheme_of
from metrology.features import (
    Drawing,
    face_across,
    mark_rows,
    material_limits,
    principal_axes,
    taper_direction,
)
from metrology.geometry import Array
from metrology.plan import FORM, PROFILE, Characteristic

Change = Literal["size", "slide", "turn"]

_WELL_INSIDE = 0.25  # mm; a part farther off its nominals than it need be would only trouble the probe
FARTHEST = 3.0  # mm from the nominal, beyond which a limit is taken for a mistake
_LEAST_ROOM = 1e-6
_USUAL_GAIN = 3.0
_MOST_READINGS = 400  # of one characteristic: a profile over a whole model has thousands


@dataclass(frozen=True, eq=False)
class Demand:
    use: Callable[[Drawing], Array]
    """Of a made part: 0 in the middle of the limits, and 1 or -1 on them."""
    room: float
    """How far, in the plan's units, the surfaces may stray before all of it is used."""
    sources: frozenset[str] = frozenset()
    """The measured features that it depends on."""
    means: frozenset[tuple[str, Change]] = frozenset()
    """The changes of features by which it can be met."""


def demands_of(drawing: Drawing) -> Iterator[Demand]:
    for characteristic in drawing.plan.characteristics:
        if characteristic.type in FORM:
            yield Demand(lambda _: np.zeros(1), _zone_room(characteristic, drawing))
        elif characteristic.limits:
            for names in dimensioned(characteristic):
                yield from _dimension(characteristic.model_copy(update={"features": names}), drawing)
    for team in teams_of(drawing.plan):
        if not team[0].limits:
            yield from (_zones(members, drawing) for members in _independent(team, drawing))


def _aim(nominal: float, low: float, high: float, inset: float) -> tuple[float, float]:
    """The middle of the limits, or of wide ones the nearest value well inside; and the room about it."""
    inset = min(inset, (high - low) / 2)
    aim = min(max(nominal, low + inset), high - inset)
    return aim, max(min(aim - low, high - aim), _LEAST_ROOM)


def _means(team: Team, drawing: Drawing, *changes: Change) -> frozenset[tuple[str, Change]]:
    names = [source for member in team for name in member.features for source in drawing.plan.sources(name)]
    return frozenset((name, change) for name in names for change in changes)


def _dimension(characteristic: Characteristic, drawing: Drawing) -> Iterator[Demand]:
    assert characteristic.limits
    (low, high), names, team = characteristic.limits, characteristic.features, (characteristic,)
    nominal, per_mm = value_of(characteristic, drawing, names, drawing), 1 / drawing.plan.mm_per_unit
    gain = gains_of(drawing).get(characteristic.id, 0.0) / _USUAL_GAIN
    if is_angle(characteristic, drawing, names):
        per_mm *= math.degrees(1 / min(drawing.nominal(name).metric.reach for name in names))
        gain = gain or math.degrees(2 / principal_axes(drawing.nominal(names[0]).situation.marks)[0][0])
    else:
        gain = max(gain, 1.0)
    aim, room = _aim(nominal, low, high, _WELL_INSIDE * per_mm)
    if low <= nominal <= high and _is_folded(characteristic, drawing, nominal):
        aim, room = nominal, max(high - nominal, nominal - low, _LEAST_ROOM)
    if abs(aim - nominal) > FARTHEST * per_mm:
        return

    sources, changes = set(sources_of(team, drawing)), list[Change](["slide"])
    if characteristic.type == "angle":
        changes.append("turn")
    elif characteristic.type == "size" and names[0] in drawing.plan.measured_features:
        changes = ["size"]
    elif characteristic.measure in ("wall", "across", "depth"):
        changes.append("size")
    face = face_across(drawing, names[0]) if _is_gauged_on_taper(characteristic, drawing) else None

    def use(made: Drawing) -> Array:
        if characteristic.type == "size":
            values = np.array([value_of(characteristic, drawing, names, made)])
            values += _slipped(characteristic, drawing, made, face) if face else 0.0
        else:
            values = readings_of(team, drawing, made)[0]
            values = np.append(values, values[0] + _across_faces(characteristic, drawing, made))
        return np.asarray((values - aim) / room)

    yield Demand(use, room / gain, frozenset(sources | {face or names[0]}), _means(team, drawing, *changes))


def _is_folded(characteristic: Characteristic, drawing: Drawing, nominal: float) -> bool:
    """A distance of nothing, or an angle in space between parallels, can only err to one side."""
    if characteristic.type != "angle" or characteristic.plane:
        return characteristic.type == "distance" and nominal < _LEAST_ROOM
    first, *other = (drawing.nominal(name).situation.direction for name in characteristic.features)
    return abs(float(first @ (other[0] if other else np.array(characteristic.direction)))) > 1 - 1e-9


def _is_gauged_on_taper(characteristic: Characteristic, drawing: Drawing) -> bool:
    names = characteristic.features
    tapers = characteristic.type == "size" and drawing.nominal(names[0]).type in ("cone", "wedge")
    return tapers and not drawing.plan.aligned and not is_angle(characteristic, drawing, names)


def _slipped(characteristic: Characteristic, drawing: Drawing, made: Drawing, face: str) -> float:
    """What a taper's size gains when the face from which it is gauged moves along it."""
    name = characteristic.features[0]
    moves = [
        made.nominal(each).situation.point - drawing.nominal(each).situation.point for each in (face, name)
    ]
    slope = math.tan(math.radians(dict(made.plan.features[name])["angle"] / 2))
    along = float((moves[0] - moves[1]) @ taper_direction(drawing.nominal(name)))
    return along * slope * (1 if characteristic.measure == "radius" else 2)


def _across_faces(characteristic: Characteristic, drawing: Drawing, made: Drawing) -> Array:
    """Between parallel faces: what the distance gains from the middle to the corners."""
    situations = [drawing.nominal(name).situation for name in characteristic.features]
    if characteristic.type != "distance" or [each.kind for each in situations] != ["plane", "plane"]:
        return np.zeros(0)
    first, second = (twist_of(drawing, made, name) for name in characteristic.features)
    gains = mark_rows(situations[0].marks, situations[1].across) @ (first - second)
    return np.asarray(gains - gains.mean())


def _independent(team: Team, drawing: Drawing) -> list[Team]:
    """Zones on a gauge that cannot move are met one by one, which keeps a large pattern quick."""
    first = team[0]
    moves = len(scheme_of(drawing, first.datums).freedom) or first.composite or first.form_only
    if moves or first.type == "symmetry":
        return [team]
    return [(member.model_copy(update={"features": (name,)}),) for member in team for name in member.features]


def _zone_room(characteristic: Characteristic, drawing: Drawing) -> float:
    """Half of the zone, with the bonus of a feature in the middle of its size."""
    bonus = 0.0
    if characteristic.modifier != "RFS":
        spans = [material_limits(drawing, name)[0].tolerance for name in characteristic.features]
        bonus = min(min(spans) / 2, _WELL_INSIDE / drawing.plan.mm_per_unit)
    return max(((characteristic.tolerance or 0.0) + bonus) / 2, _LEAST_ROOM)


def _zones(team: Team, drawing: Drawing) -> Demand:
    aims, rooms = {}, [_zone_room(member, drawing) for member in team]
    for at, member in enumerate(team):
        if member.outside is not None:
            low = member.outside - (member.tolerance or 0.0)
            aims[member.id], rooms[at] = _aim(
                0.0, low, member.outside, _WELL_INSIDE / drawing.plan.mm_per_unit
            )

    def use(made: Drawing) -> Array:
        found = readings_of(team, drawing, made, aims)
        uses = (deviations / room for deviations, room in zip(found, rooms, strict=True))
        return np.concatenate([use[:: 1 + len(use) // _MOST_READINGS] for use in uses])

    profiles = tuple(member for member in team if member.type in PROFILE)
    gain = max(1.0, *(gains_of(drawing)[member.id] / _USUAL_GAIN for member in team))
    means = _means(team, drawing, "slide") | _means(profiles, drawing, "size")
    return Demand(use, min(rooms) / gain, frozenset(sources_of(team, drawing)), means)
