"""The box around part and fixture by which the probe goes between features. Machine coordinates."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from agent.probing.errors import ProbingError
from agent.probing.planning.cures import Unreached
from agent.probing.planning.keep_out import box_around, growth_for, headroom
from agent.probing.planning.route import Route
from agent.probing.planning.tooling import Stylus
from agent.probing.planning.touches import Touch
from drivers.machine import Vector
from drivers.vectors import describe, within
from metrology.geometry import Array, apply, rotate, way_out
from metrology.plan import Plan

_HEAD_ARM = 120.0  # mm from a head's pivot to its stylus, at the least
_USUAL_STYLUS = 80.0
_SPARE_SWING = 0.2  # of the whole, for the head's width and a cranked stylus


def swing_of(stylus: Stylus, least_length: float = 0.0) -> float:
    arm = max(_HEAD_ARM, stylus.body_length + 2 * stylus.head_radius)
    return arm + (stylus.length if stylus.length_known else max(_USUAL_STYLUS, least_length))


class ClearanceBox:
    def __init__(self, route: Route, machine_from_plan: Array, doubt: float, radius: float) -> None:
        self.route, self.pose, self.doubt, self.radius = route, machine_from_plan, doubt, radius
        staying = route.first.space.most_misplaced if route.solid.fixtures else 0.0
        self.margin = max(route.first.habits.clearance, radius + doubt + staying + 1.0)
        self.box = box_around(route.solid, machine_from_plan, self.margin)
        self.top = float(self.box[1, 2])
        self._kept_out: dict[Stylus, Array] = {}

    def kept_out(self, stylus: Stylus) -> Array:
        """With the ball outside this, body and head are outside the box."""
        if stylus not in self._kept_out:
            tilt = self.route.first.space.misalignment
            self._kept_out[stylus] = self.box + growth_for(self.route.solid, stylus, self.pose, tilt)
        return self._kept_out[stylus]

    def above(self, point: Array, stylus: Stylus) -> Array:
        height = max(self.top + headroom(self.route.solid, stylus), self.kept_out(stylus)[1, 2])
        return np.array([point[0], point[1], height])

    def turning_place(
        self, point: Array, stylus: Stylus, swing: float = 0.0, held: ArrayLike | None = None
    ) -> Array:
        """High enough for the ball to swing down by the whole length of head and stylus, or by `swing`.

        `held` is the axis that the head turns from. No turn takes the ball lower than straight down does.
        """
        drop = swing_of(stylus, max(self.route.lengths.values(), default=0.0))
        if held is not None and (upright := np.asarray(held)[2]) < 0:  # the ball is above the head
            drop *= 1.0 - upright
        elif held is not None and self.route.first.crosses_low and stylus.head is None:
            steepest = min(upright, rotate(self.pose, stylus.axis)[2])
            drop *= min(1.0, 1.0 - steepest + _SPARE_SWING)
        return np.array([point[0], point[1], max(point[2], self.top + max(drop, swing))])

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
        start, hub = apply(self.pose, [touch.start, touch.hub])
        way = rotate(self.pose, touch.way)
        outside = hub + way_out(hub, way, self.kept_out(stylus)) * way
        above = self.above(outside, stylus)
        return [start, hub, outside, above if above[2] > outside[2] else outside]


def outside_travel(
    plan: Plan, route: Route, travel: tuple[Vector, Vector] | None
) -> dict[str | None, Unreached]:
    """By feature; None is the survey."""
    problems, limits = {}, travels(plan, travel)
    for name, point in _corners(route) if limits else ():
        if name not in problems and not all(within(each, point) for each in limits):
            reason = f"the way to it goes by {describe(point)}, outside the machine's travel"
            problems[name] = Unreached(reason, "check --part-at and `clearance`")
    return problems


def travels(plan: Plan, travel: tuple[Vector, Vector] | None) -> list[tuple[Vector, Vector]]:
    return [limits for limits in (travel, _stated_travel(plan)) if limits]


def _stated_travel(plan: Plan) -> tuple[Vector, Vector] | None:
    if plan.probing.travel is None:
        return None
    low, high = np.sort(np.array(plan.probing.travel) * plan.mm_per_unit, axis=0).tolist()
    return tuple(low), tuple(high)


def _corners(route: Route) -> Iterator[tuple[str | None, Array]]:
    box = ClearanceBox(route, route.expected.rough, route.first.space.most_doubt, route.stylus.radius)
    for name, stylus, steps in route.legs:
        for step in steps:
            way = box.way_out(step.touch, stylus)
            yield from ((name, point) for point in (way if step.via is None else way[:1]))
            if stylus.axis @ route.stylus.axis < 0.999:
                yield name, box.turning_place(way[-1], stylus)
