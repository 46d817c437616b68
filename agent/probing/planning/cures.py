"""Says why a feature is out of reach, and finds what would reach it by planning it so."""

import copy
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from agent.probing.planning.directions import turned
from agent.probing.planning.obstacles import TABLE, Obstacle, obstacle_of
from agent.probing.planning.places import named_points, on_patches, trial_places
from agent.probing.planning.room import AIR, MEMBERS
from agent.probing.planning.space import Space
from agent.probing.planning.tooling import head_angles
from agent.probing.planning.touches import Reach
from agent.probing.planning.visits import Visit, missed_points, plan_visits
from metrology.geometry import Array, bounds_of, corners_of, pose_from_angles, rotate

_BALLS = (6.0, 4.0, 3.0, 2.0, 1.5, 1.0)  # diameters in mm, as they are sold
_FINEST_BALL = 0.5  # tried apart: its shaft is so near a wall that it may fail where a larger one does not
_WELL_FOUND = 1.0  # mm of doubt
_LENGTHS = (20.0, 30.0, 50.0, 75.0, 100.0, 150.0, 200.0, 300.0)
_RISES = (10.0, 25.0, 50.0, 100.0)
_LIES = ((0, 0, 0), (180, 0, 0), (90, 0, 0), (-90, 0, 0), (0, 90, 0), (0, -90, 0))
_MOST_LIES, _MOST_SEARCHES, _MOST_FACES = 2, 4, 12
_MORE_FINDERS = "add a face or a large bore to the plan, or "


@dataclass(frozen=True)
class Unreached:
    reason: str
    cure: str = ""

    def __str__(self) -> str:
        return f"{self.reason}; {self.cure}" if self.cure else self.reason


@dataclass(frozen=True)
class _Remedy:
    words: str
    applied: Callable[[Reach], Reach]
    turns_head: bool = False


class Explainer:
    """Searches for the first few cures. After them, it only tries what cured a feature that is alike."""

    def __init__(self) -> None:
        self._precedents: dict[object, Sequence[_Remedy]] = {}
        self._searches = 0

    def explain(self, name: str, reach: Reach, *, can_turn: bool) -> Unreached:
        """For a feature that `plan_visits` has no visit for."""
        solid, radius = reach.space.solid, reach.stylus.radius
        points, what = named_points(name, solid), "it is"
        places = trial_places(name, reach) if points is None else on_patches(solid.patches[name], points)
        reaches = [reach, *(turned(reach, places, ()) if can_turn else ())]
        if (gap := solid.patches[name][0].half_gap) < radius + 2 * AIR:
            reason = f"the ball is too big: {2 * radius:.3g} mm in an opening of {2 * gap:.3g} mm"
            return Unreached(reason, self._cure(name, reach, can_turn, Obstacle("ball", "")))
        if points is not None:
            missed = missed_points(name, points, reaches)
            what = f"point {', '.join(str(at + 1) for at in missed[:8])} is"
            places = on_patches(solid.patches[name], points[missed])
        obstacle = obstacle_of(name, reaches, places)
        may_be_doubt = obstacle is None or (obstacle.fixture is None and obstacle.member in MEMBERS[:2])
        may_be_doubt &= solid.model is None or reach.space.most_doubt > _WELL_FOUND
        if may_be_doubt and _visits(name, replace(reach, space=reach.space.sure), can_turn):
            finders, more = ("faces in reach", "") if solid.model else ("other features", _MORE_FINDERS)
            return Unreached(
                f"it cannot be probed safely, as the {finders} do not find the part closely enough",
                f"{more}lower `probing.misplacement` if the fixture allows",
            )
        why = f"the {2 * radius:.3g} mm ball has no room there, clear of the surface's edges"
        if obstacle:
            member = f"{2 * radius:.3g} mm ball" if obstacle.member == "ball" else obstacle.member
            why = f"the {member} would meet {obstacle.name}"
        turning = "" if can_turn or reach.habits.head else ", and the head does not turn"
        return Unreached(f"{what} unreachable: {why}{turning}", self._cure(name, reach, can_turn, obstacle))

    def _cure(self, name: str, reach: Reach, can_turn: bool, obstacle: Obstacle | None) -> str:
        if len(reach.space.solid.patches[name]) > _MOST_FACES:
            return ""
        likeness = obstacle and (
            obstacle.member,
            obstacle.fixture,
            obstacle.name.startswith(TABLE),
            reach.stylus.tool,
        )
        remedies = self._precedents.get(likeness, ())
        visits = _with(remedies, name, reach, can_turn) if remedies else []
        if not visits:
            if (searches := self._searches + 1) > _MOST_SEARCHES:
                return ""
            self._searches, (remedies, visits) = searches, _search(name, reach, can_turn, obstacle)
        if not visits:
            return "no smaller ball, longer stylus, head angle or lie of the part that was tried reaches it"
        self._precedents[likeness] = remedies
        axes = (rotate(visit.reach.space.machine_from_plan, visit.reach.stylus.axis) for visit in visits)
        angles = " and ".join(dict.fromkeys(map(head_angles, axes)))
        return "it is reached " + " and ".join(remedy.words.replace("ANGLES", angles) for remedy in remedies)


def _visits(name: str, reach: Reach, can_turn: bool) -> list[Visit]:
    return plan_visits(name, reach, can_turn=can_turn, can_scan=False)


def _with(remedies: Sequence[_Remedy], name: str, reach: Reach, can_turn: bool) -> list[Visit]:
    for remedy in remedies:
        reach = remedy.applied(reach)
    visits = _visits(name, reach, can_turn or any(remedy.turns_head for remedy in remedies))
    return visits if all(visit.is_sure for visit in visits) else []


def _search(
    name: str, reach: Reach, can_turn: bool, obstacle: Obstacle | None
) -> tuple[Sequence[_Remedy], list[Visit]]:
    works = partial(_with, name=name, reach=reach, can_turn=can_turn)
    ladders = [ladder for ladder in _ladders(reach, can_turn, obstacle) if ladder]
    finest = [[_ball(_FINEST_BALL)]] if 2 * reach.stylus.radius > _FINEST_BALL + 0.1 else []
    for ladder in (*ladders, *finest):
        if utmost := works(ladder[-1:]):
            milder = (([remedy], found) for remedy in ladder[:-1] if (found := works([remedy])))
            return next(milder, (ladder[-1:], utmost))
    for remedy in _lies(name, reach):
        if visits := works([remedy]):
            return [remedy], visits
    together = [ladder[-1] for ladder in ladders]
    if len(together) < 2 or not (visits := works(together)):
        return (), []
    for remedy in list(together):
        if len(together) > 2 and (found := works(fewer := [each for each in together if each is not remedy])):
            together, visits = fewer, found
    return together, visits


def _ladders(reach: Reach, can_turn: bool, obstacle: Obstacle | None) -> list[list[_Remedy]]:
    """Each kind of remedy, from the mildest up. The kind that the obstacle points to comes first."""
    stylus, member = reach.stylus, obstacle.member if obstacle else "ball"
    head = [] if can_turn else [_Remedy("with the head at ANGLES", lambda reach: reach, turns_head=True)]
    balls = [_ball(diameter) for diameter in _BALLS if diameter < 2 * stylus.radius - 0.1]
    longer = [length for length in _LENGTHS if length > stylus.length - stylus.length_assumed]
    lengths, rises = [_length(length) for length in longer], [_rise(rise) for rise in _RISES]
    moved = [_STEADIER, _without(obstacle)] if obstacle and obstacle.fixture else []
    if obstacle and obstacle.name.startswith(TABLE):
        return [rises, head, balls, lengths]
    if member == "ball":
        return [balls, moved, head, lengths, rises]
    if member in MEMBERS[2:]:
        return [head, lengths, moved, rises, balls]
    return [head, moved, rises, lengths, balls]


def _ball(diameter: float) -> _Remedy:
    def applied(reach: Reach) -> Reach:
        stylus = reach.stylus
        shaft = stylus.shaft_radius * diameter / 2 / stylus.radius
        return replace(reach, stylus=replace(stylus, radius=diameter / 2, shaft_radius=shaft))

    return _Remedy(f"with a {diameter:g} mm ball (`ball_diameter`)", applied)


def _length(length: float) -> _Remedy:
    def applied(reach: Reach) -> Reach:
        return replace(reach, stylus=replace(reach.stylus, length=length, length_assumed=False))

    return _Remedy(f"with a stylus {length:g} mm long (`length`)", applied)


def _rise(rise: float) -> _Remedy:
    def applied(reach: Reach) -> Reach:
        solid = reach.space.solid
        corners = np.vstack([corners_of(solid.box), corners_of(solid.box) - rise * solid.up])
        box = bounds_of(corners)
        return _with_solid(reach, reach.space.machine_from_plan, box=box, extent=box)

    return _Remedy(f"with the part raised by {rise:g} mm (and `extent` that much lower)", applied)


def _steadied(reach: Reach) -> Reach:
    doubt = reach.space.doubt
    assert doubt
    shift, turn = min(doubt.expected.shift, 0.5), min(doubt.expected.turn, float(np.radians(0.2)))
    less = replace(doubt, expected=replace(doubt.expected, shift=shift, turn=turn))
    return replace(reach, space=reach.space.doubting(less))


_STEADIER = _Remedy("with the part held within 0.5 mm and 0.2° (`misplacement`, `misalignment`)", _steadied)


def _without(obstacle: Obstacle) -> _Remedy:
    def applied(reach: Reach) -> Reach:
        others = [fixture for fixture in reach.space.solid.fixtures if fixture is not obstacle.fixture]
        return _with_solid(reach, reach.space.machine_from_plan, fixtures=others)

    return _Remedy(f"with {obstacle.name} out of the way", applied)


def _lies(name: str, reach: Reach) -> Iterator[_Remedy]:
    """The ways to lay the part in which most of the feature looks upward, or along the stylus."""
    normals = [patch.project(points)[2] for patch, points in trial_places(name, reach) if len(points)]
    if not normals:
        return
    poses = {lie: pose_from_angles((0, 0, 0), lie) for lie in _LIES}
    ups = {lie: pose[2, :3] for lie, pose in poses.items() if pose[2, :3] @ reach.space.solid.up < 0.99}
    middle = reach.space.solid.patches[name][0].box.mean(axis=0) - reach.space.solid.box.mean(axis=0)

    def promise(lie: tuple[int, int, int]) -> tuple[float, float]:
        facing = np.vstack(normals) @ ups[lie]
        return round(float(np.mean(facing > -0.05) + facing.mean() / 2), 1), float(middle @ ups[lie])

    for lie in sorted(ups, key=promise, reverse=True)[:_MOST_LIES]:

        def applied(reach: Reach, pose: Array = poses[lie]) -> Reach:
            laid = _with_solid(reach, pose, up=pose[2, :3])
            return replace(laid, stylus=replace(laid.stylus, axis=pose[2, :3]))

        yield _Remedy(f"with the part turned to `lie = {list(lie)}`", applied)


def _with_solid(reach: Reach, machine_from_plan: Array, **changes: object) -> Reach:
    solid = copy.copy(reach.space.solid)
    vars(solid).update(changes)
    return replace(reach, space=Space(solid, reach.space.doubt, machine_from_plan))
