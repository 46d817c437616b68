"""A route gone through with no machine: the ball's whole path, and how long that takes."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from agent.probing.driving.clearance_box import ClearanceBox
from agent.probing.driving.moves import moves_to
from agent.probing.planning.hops import Step
from agent.probing.planning.route import Route
from agent.probing.planning.tooling import Stylus
from agent.probing.planning.touches import Reach, Touch
from drivers import Speeds
from drivers.vectors import along_scan
from metrology.geometry import Array, apply, rotate

MOVE_SPEED, TOUCH_SPEED, SCAN_SPEED = 250.0, 8.0, 30.0
"""mm/s, where the plan states none."""
TURN_TIME, TOOL_CHANGE_TIME = 2.0, 5.0
"""Seconds."""
_ON_A_SCAN = 73  # points by which a scan's track is followed
_SAME_AXIS = 0.999


@dataclass(frozen=True, eq=False)
class Itinerary:
    paths: list[Array]
    """For each of the route's legs, from the end of the one before. Machine coordinates."""
    travel: float
    """mm, from above the first touch to above the last."""
    seconds: float
    turns: int
    tool_changes: int


def itinerary_of(route: Route) -> Itinerary:
    """With the part where the plan expects it."""
    space, styli = route.first.space, [route.stylus, *(visit.reach.stylus for visit in route.visits)]
    searching, found = (
        ClearanceBox(route, space.machine_from_plan, each.most_doubt, route.stylus.radius)
        for each in (space, route.found)
    )
    run = _DryRun(route.stylus, route.first.habits.speeds)
    for made, step in enumerate(route.survey):
        run.touch(step, searching, route.searching(made))
    ends = [len(run.points)]
    for visit in route.visits:
        run.mount(visit.reach.stylus, found)
        for step in visit.steps:
            run.touch(step, found, visit.reach)
        ends.append(len(run.points))
    run.leave()
    run.mount(route.stylus, found)
    path = np.array(run.points).reshape(-1, 3)
    lengths = np.linalg.norm(np.diff(path, axis=0), axis=1)
    turns, changes = _changes([*styli, route.stylus])
    seconds = (lengths / run.paces[1:]).sum() + turns * TURN_TIME + changes * TOOL_CHANGE_TIME
    paths = [path[max(begin - 1, 0) : end] for begin, end in pairwise([0, *ends[:-1], len(path)])]
    return Itinerary(paths, float(lengths.sum()), float(seconds), turns, changes)


class _DryRun:
    """Notes where the walker would send the ball, and how fast."""

    def __init__(self, held: Stylus, speeds: Speeds) -> None:
        self.points, self.paces = list[Array](), list[float]()
        self._held, self._move_speed = held, speeds.move or MOVE_SPEED
        self._last: tuple[Touch, ClearanceBox] | None = None

    def touch(self, step: Step, box: ClearanceBox, reach: Reach) -> None:
        touch, stylus, speeds = step.touch, reach.stylus, reach.habits.speeds
        if not self.points:
            self._go(box.way_out(touch, stylus)[-1:])
        way_out = self._way_out() if step.via is None else self.points[-1:]
        for move in moves_to(step, self.points[-1], way_out, box, stylus, reach, ()):
            self._go([move.target], (speeds.touch or TOUCH_SPEED) if move.is_slow else None)
        points, normals = touch.point[None], touch.normal[None]
        if touch.scan:
            points, normals = along_scan(touch.scan, np.linspace(0, 1, _ON_A_SCAN))
        last = touch.last or touch
        start, *track, end = apply(box.pose, [touch.start, *points + stylus.radius * normals, last.start])
        self._go([start])
        self._go(track[:1], speeds.touch or TOUCH_SPEED)
        self._go(track[1:], speeds.scan or SCAN_SPEED)
        self._go([end])
        self._last = last, box

    def leave(self) -> None:
        self._go(self._way_out())
        self._last = None

    def mount(self, stylus: Stylus, box: ClearanceBox) -> None:
        if self.points and (stylus.tool != self._held.tool or _is_turned(self._held, stylus)):
            self.leave()
            held = rotate(box.pose, self._held.axis) if stylus.tool == self._held.tool else None
            self._go([box.turning_place(self.points[-1], stylus, held=held)])
        self._held = stylus

    def _way_out(self) -> list[Array]:
        return self._last[1].way_out(self._last[0], self._held) if self._last else []

    def _go(self, points: list[Array], speed: float | None = None) -> None:
        self.points += points
        self.paces += [speed or self._move_speed] * len(points)


def _is_turned(before: Stylus, after: Stylus) -> bool:
    return bool(before.axis @ after.axis < _SAME_AXIS)


def _changes(styli: list[Stylus]) -> tuple[int, int]:
    """Turns of the head, each of which is also tried before the first touch, and tool changes."""
    turns = sum(_is_turned(*pair) for pair in pairwise(styli))
    return 2 * turns, sum(before.tool != after.tool for before, after in pairwise(styli))
