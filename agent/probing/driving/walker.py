"""Makes the moves, and always knows the way back to the top of the clearance box."""

import math
from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from agent.probing.driving.clearance_box import ClearanceBox
from agent.probing.errors import ProbingError
from agent.probing.planning.hops import Step
from agent.probing.planning.tooling import Stylus
from drivers import DrivenMachine
from drivers.machine import Vector
from drivers.vectors import check_travel, describe, distance_to_segment
from metrology.geometry import Array, apply, way_out

_THERE = 1e-3  # mm
_ON_STROKE = 0.5

# Each machine's last stroke, from its far end: after a fault the ball may rest against the surface.
_last_strokes: WeakKeyDictionary[DrivenMachine, tuple[Array, Array]] = WeakKeyDictionary()


class Walker:
    def __init__(self, machine: DrivenMachine, travels: Sequence[tuple[Vector, Vector]], here: Array) -> None:
        self._machine, self._travels, self.here = machine, travels, here
        self._way_out: list[Array] = []

    @property
    def ceiling(self) -> float:
        return min((high[2] for _, high in self._travels), default=math.inf)

    async def move(self, *targets: Array) -> None:
        for target in targets:
            if math.dist(self.here, target) > _THERE:
                for travel in self._travels:
                    check_travel(travel, target)
                await self._machine.move(target)
                self.here = target

    async def rise(self, box: ClearanceBox, stylus: Stylus) -> None:
        """From wherever the last run or the operator left the ball. The shaft shows which way is free."""
        low, high = box.box
        axis = np.array(self._machine.info.tool_axis)
        if (self.here[:2] > low[:2]).all() and (self.here[:2] < high[:2]).all():
            if self.here[2] < low[2]:
                raise ProbingError(
                    f"the probe is at {describe(self.here)}, below the part; check --part-at, or jog it clear"
                )
            stroke = _last_strokes.pop(self._machine, None)
            if stroke and distance_to_segment(self.here, *stroke) < _ON_STROKE:
                await self.move(stroke[1])
            else:
                await self.move(box.off_the_wall(self.here))
            if self.here[2] < high[2]:
                await self.move(self.here + way_out(self.here, axis, box.box) * axis)
        elif self.here[2] < high[2] and axis[2] < 0.999 and _meets(self.here, axis, box.box):
            raise ProbingError(
                "the stylus is tilted toward the part from beside it; jog the probe clear above it"
            )
        above = box.above(self.here, stylus)
        await self.move(above if above[2] > self.here[2] else self.here)

    async def leave(self) -> None:
        way, self._way_out = self._way_out, []
        await self.move(*way)

    async def give_up(self, step: Step, box: ClearanceBox, stylus: Stylus) -> None:
        """After `come_to`, for a scan that the machine has declined: the way out is from its start."""
        self.here, self._way_out = await self._machine.position(), box.way_out(step.touch, stylus)

    async def come_to(self, step: Step, box: ClearanceBox, pose: Array, stylus: Stylus) -> None:
        """Ready to touch. The driver makes the last move, to the start of the stroke."""
        touch = step.touch
        if step.via is None or not self._way_out:
            await self.leave()
            start, *way = box.way_out(touch, stylus)
            height = max(self.here[2], way[-1][2])
            await self.move(*(np.array([*point[:2], height]) for point in (self.here, way[-1])), *way[::-1])
        else:
            start = apply(pose, touch.start)
            await self.move(self._way_out[0], *(apply(pose, corner) for corner in step.via))
        if self._machine.info.probe_radius is None or touch.scan:
            await self.move(start)
        _last_strokes[self._machine] = apply(pose, touch.point - touch.stroke.search * touch.normal), start
        self._way_out = box.way_out(touch.last or touch, stylus)
        # A short retract leaves the ball near the surface, from where it must first go back to the start.
        at_start = (
            touch.stroke.retract is None and not touch.scan and self._machine.info.probe_radius is not None
        )
        self.here = start if at_start else apply(pose, touch.point)


def _meets(start: Array, direction: Array, box: Array) -> bool:
    """Whether a ray passes over or under the box, or through it."""
    points = start + np.outer(np.linspace(0, 400, 81), direction)
    return bool(((points[:, :2] > box[0, :2]) & (points[:, :2] < box[1, :2])).all(axis=1).any())
