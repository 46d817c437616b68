"""A route gone through with no machine: the ball's whole path, and how long that takes."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from agent.probing.driving.clearance_box import ClearanceBox
from agent.probing.driving.moves import Move, moves_to
from agent.probing.planning.route import Route
from agent.probing.planning.tooling import Stylus
from agent.probing.planning.touches import Touch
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
    space, first = route.first.space, route.first
    radius, pose = route.stylus.radius, space.machine_from_plan
    searching, found = (ClearanceBox(route, pose, each.most_doubt, radius) for each in (space, route.found))
    legs = [(first, route.survey), *((visit.reach, visit.steps) for visit in route.visits)]
    if not (touches := [(reach.stylus, steps[0].touch) for reach, steps in legs if steps]):
        return Itinerary([np.zeros((0, 3))] * len(legs), 0.0, 0.0, 0, 0)
    here, held, way_out = searching.way_out(*touches[0][::-1])[-1], route.stylus, list[Array]()
    paths, seconds = list[Array](), 0.0
    for number, (reach, steps) in enumerate(legs):
        box, speeds, stylus = found if number else searching, reach.habits.speeds, reach.stylus
        points, paces = [here], list[float]()
        if _differ(held, stylus):
            changing = [*way_out, _changing_place(box, [here, *way_out][-1], held, stylus)]
            points, paces, way_out = [here, *changing], [_move_speed(speeds)] * len(changing), []
        for made, step in enumerate(steps):
            moves = moves_to(
                step, points[-1], way_out, box, stylus, reach if number else route.searching(made), ()
            )
            timed = [*(_timed(move, speeds) for move in moves), *_stroke(step.touch, stylus, pose, speeds)]
            points, paces = points + [at for at, _ in timed], paces + [speed for _, speed in timed]
            way_out = box.way_out(step.touch.last or step.touch, stylus)
        if number == len(legs) - 1:
            if _differ(stylus, route.stylus):
                way_out.append(_changing_place(box, way_out[-1], stylus, route.stylus))
            points, paces = points + way_out, paces + [_move_speed(speeds)] * len(way_out)
        paths.append(np.array(points))
        here, held, seconds = points[-1], stylus, seconds + float((_lengths(paths[-1]) / paces).sum())
    turns, changes = _changes([*(reach.stylus for reach, _ in legs), route.stylus])
    seconds += turns * TURN_TIME + changes * TOOL_CHANGE_TIME
    return Itinerary(paths, sum(float(_lengths(path).sum()) for path in paths), seconds, turns, changes)


def _differ(before: Stylus, after: Stylus) -> bool:
    return before.tool != after.tool or bool(before.axis @ after.axis < _SAME_AXIS)


def _changing_place(box: ClearanceBox, point: Array, before: Stylus, after: Stylus) -> Array:
    held = rotate(box.pose, before.axis) if before.tool == after.tool else None
    return box.turning_place(point, after, held=held)


def _changes(styli: list[Stylus]) -> tuple[int, int]:
    """Turns of the head, each of which is also tried before the first touch, and tool changes."""
    turns = sum(bool(before.axis @ after.axis < _SAME_AXIS) for before, after in pairwise(styli))
    return 2 * turns, sum(before.tool != after.tool for before, after in pairwise(styli))


def _move_speed(speeds: Speeds) -> float:
    return speeds.move or MOVE_SPEED


def _timed(move: Move, speeds: Speeds) -> tuple[Array, float]:
    return move.target, speeds.touch or TOUCH_SPEED if move.is_slow else _move_speed(speeds)


def _stroke(touch: Touch, stylus: Stylus, pose: Array, speeds: Speeds) -> list[tuple[Array, float]]:
    """To the start, along the surface if it is a scan, and back off."""
    points, normals = touch.point[None], touch.normal[None]
    if touch.scan:
        points, normals = along_scan(touch.scan, np.linspace(0, 1, _ON_A_SCAN))
    contact, *track = apply(pose, points + stylus.radius * normals)
    start, end = apply(pose, [touch.start, (touch.last or touch).start])
    return [
        (start, _move_speed(speeds)),
        (contact, speeds.touch or TOUCH_SPEED),
        *((point, speeds.scan or SCAN_SPEED) for point in track),
        (end, _move_speed(speeds)),
    ]


def _lengths(path: Array) -> Array:
    return np.asarray(np.linalg.norm(np.diff(path, axis=0), axis=1))
