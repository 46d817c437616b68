"""The box around part and fixture by which the probe goes between features. Machine coordinates."""

from collections.abc import Iterator

import numpy as np

from agent.probing.errors import ProbingError
from agent.probing.planning.route import Route
from agent.probing.planning.tooling import Stylus
from agent.probing.planning.touches import Touch
from drivers.machine import Vector
from drivers.vectors import describe, within
from metrology.geometry import Array, apply, corners_of, invert, rotate, unit, way_out
from metrology.plan import Plan

_USUAL_CLEARANCE = 10.0
_PROBE_BODY = 30.0  # mm more, over the part, for the body behind a stylus that lies on its side
_HEAD_ARM = 120.0  # mm from a head's pivot to its stylus
_USUAL_STYLUS = 80.0
_OFF_THE_WALL = 0.3  # mm


def swing_of(stylus: Stylus) -> float:
    return _HEAD_ARM + (stylus.length if np.isfinite(stylus.length) else _USUAL_STYLUS)


class ClearanceBox:
    def __init__(
        self, plan: Plan, route: Route, machine_from_plan: Array, doubt: float, radius: float
    ) -> None:
        self._pose, self._up = machine_from_plan, route.solid.up
        self._solid, self._doubt, self._radius = route.solid, doubt, radius
        stated = plan.clearance * plan.mm_per_unit if plan.clearance else _USUAL_CLEARANCE
        corners = apply(machine_from_plan, corners_of(route.solid.box))
        margin = max(stated, radius + doubt + 1.0)
        self.box = np.array([corners.min(axis=0) - margin, corners.max(axis=0) + margin])
        self.top = float(self.box[1, 2])

    def above(self, point: Array, stylus: Stylus) -> Array:
        lying = stylus.axis @ self._up < 0.9
        return np.array([point[0], point[1], self.top + _PROBE_BODY * lying])

    def off_the_wall(self, centre: Array) -> Array:
        """A little clear of a surface that the ball may rest on, as after a crash in mid-touch.

        It would scrape along a wall on its way up. Where the way off is in doubt, it stays where it is.
        """
        here, ways = apply(invert(self._pose), centre[None]), []
        for patch in self._solid.near(here, self._radius + self._doubt):
            heights, feet, normals = patch.project(here)
            if abs(heights[0] - self._radius) <= self._doubt and patch.room(feet)[0] > -self._doubt:
                if patch.half_gap - self._radius < self._doubt + _OFF_THE_WALL:
                    return centre
                ways.append(normals[0])
        away = np.mean(ways, axis=0) if ways else np.zeros(3)
        if not ways or min(way @ away for way in ways) < 0.3:
            return centre
        return centre + _OFF_THE_WALL * rotate(self._pose, unit(away))

    def turning_place(self, point: Array, stylus: Stylus, swing: float = 0.0) -> Array:
        """High enough for the ball to swing down by the whole length of head and stylus, or by `swing`."""
        return np.array([point[0], point[1], max(point[2], self.top + max(swing_of(stylus), swing))])

    def way_to_check_in(self, start: Array, check_in: Array) -> list[Array]:
        """The moves after which the straight line to a tool change's first point is clear of the box."""
        if not self._stands_in_way(start, check_in, _HEAD_ARM):
            return []
        above = np.array([check_in[0], check_in[1], max(start[2], check_in[2])])
        if self._stands_in_way(above, check_in, 0.0):
            raise ProbingError(
                f"the machine changes tools at {describe(check_in)}, inside the clearance box; move the part "
                "away from there, or check --part-at"
            )
        return [above]

    def _stands_in_way(self, start: Array, end: Array, margin: float) -> bool:
        """The head is above the ball, so a way under the box is blocked too."""
        points = np.linspace(start, end, 1000)
        over = (points[:, :2] > self.box[0, :2] - margin) & (points[:, :2] < self.box[1, :2] + margin)
        return bool((over.all(axis=1) & (points[:, 2] < self.top)).any())

    def way_out(self, touch: Touch, stylus: Stylus) -> list[Array]:
        """From the start of a touch to the top of the box."""
        start, hub = apply(self._pose, [touch.start, touch.hub])
        way = rotate(self._pose, touch.way)
        outside = hub + way_out(hub, way, self.box) * way
        above = self.above(outside, stylus)
        return [start, hub, outside, above if above[2] > outside[2] else outside]


def outside_travel(plan: Plan, route: Route, travel: tuple[Vector, Vector] | None) -> list[str]:
    problems = {}
    for limits in travels(plan, travel):
        for name, point in _corners(plan, route):
            if name not in problems and not within(limits, point):
                problems[name] = (
                    f"features.{name}: the way to it goes by {describe(point)}, outside the "
                    "machine's travel; check --part-at and `clearance`"
                )
    return list(problems.values())


def travels(plan: Plan, travel: tuple[Vector, Vector] | None) -> list[tuple[Vector, Vector]]:
    return [limits for limits in (travel, _stated_travel(plan)) if limits]


def _stated_travel(plan: Plan) -> tuple[Vector, Vector] | None:
    if plan.probing.travel is None:
        return None
    low, high = np.sort(np.array(plan.probing.travel) * plan.mm_per_unit, axis=0).tolist()
    return tuple(low), tuple(high)


def _corners(plan: Plan, route: Route) -> Iterator[tuple[str, Array]]:
    pose = route.expected.rough
    box = ClearanceBox(plan, route, pose, route.first_doubt, route.stylus.radius)
    for stylus, steps in route.legs:
        for step in steps:
            name, way = step.touch.patch.feature, box.way_out(step.touch, stylus)
            yield from ((name, point) for point in (way if step.via is None else way[:1]))
            if stylus.axis @ route.stylus.axis < 0.999:
                yield name, box.turning_place(way[-1], stylus)
