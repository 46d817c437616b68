"""Makes the moves, and always knows the way back to the top of the clearance box."""

import math
from collections.abc import Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from agent.probing.driving.clearance_box import ClearanceBox
from agent.probing.driving.columns import is_unvouched_hop, unvouched_column
from agent.probing.driving.first_rise import rise_from
from agent.probing.planning.hops import Step
from agent.probing.planning.tooling import Stylus
from drivers import DrivenMachine, Speeds
from drivers.machine import Vector
from drivers.vectors import check_travel
from metrology.geometry import Array, apply

_THERE = 1e-3  # mm
_CREEPING = 5.0  # mm/s, on a machine that does not tell its touch speed

# Each machine's last stroke, from its far end: after a fault the ball may rest against the surface.
_last_strokes: WeakKeyDictionary[DrivenMachine, tuple[Array, Array]] = WeakKeyDictionary()


class Walker:
    def __init__(self, machine: DrivenMachine, travels: Sequence[tuple[Vector, Vector]], here: Array) -> None:
        self._machine, self._travels, self.here = machine, travels, here
        self._way_out: list[Array] = []
        self._speeds = Speeds()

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

    async def set_speeds(self, speeds: Speeds) -> None:
        if speeds != self._speeds:
            self._speeds = speeds
            await self._machine.set_speeds(speeds)

    async def creep(self, *targets: Array) -> None:
        """At touch speed, so that whatever is in the way only trips the probe."""
        if all(math.dist(self.here, target) <= _THERE for target in targets):
            return
        speeds, usual = self._speeds, self._machine.info.usual_speeds or Speeds()
        slow = min(speeds.touch or usual.touch or _CREEPING, speeds.move or usual.move or math.inf)
        await self.set_speeds(replace(speeds, move=slow))
        await self.move(*targets)
        await self.set_speeds(speeds)

    async def rise(self, box: ClearanceBox, stylus: Stylus) -> None:
        """From wherever the last run or the operator left the ball, until `stylus` could cross the box."""
        info = self._machine.info
        held = replace(stylus, axis=np.array(info.tool_axis), radius=info.probe_radius or box.radius)
        rise = rise_from(self.here, box, box.route.first.space, held, _last_strokes.pop(self._machine, None))
        await self.creep(*rise.careful)
        await self.move(*rise.quick)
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
        touch, solid = step.touch, box.route.solid
        if step.via is None or not self._way_out:
            await self.leave()
            start, *way = box.way_out(touch, stylus)
            height = max(self.here[2], way[-1][2])
            await self.move(*(np.array([*point[:2], height]) for point in (self.here, way[-1])), *way[:0:-1])
            if column := unvouched_column(solid, touch, stylus.radius, box.doubt):
                outer, inner = apply(pose, column)
                if math.dist(outer, way[0]) < math.dist(self.here, way[0]):
                    await self.move(outer)
                await self.creep(inner)
            await self.move(way[0])
        else:
            start = apply(pose, touch.start)
            corners = [apply(pose, corner) for corner in step.via]
            await self.move(self._way_out[0])
            if is_unvouched_hop(solid, touch, stylus.radius):
                await self.creep(*corners, start)
            else:
                await self.move(*corners)
        if self._machine.info.probe_radius is None or touch.scan:
            await self.move(start)
        _last_strokes[self._machine] = apply(pose, touch.point - touch.stroke.search * touch.normal), start
        self._way_out = box.way_out(touch.last or touch, stylus)
        # A short retract leaves the ball near the surface, from where it must first go back to the start.
        at_start = (
            touch.stroke.retract is None and not touch.scan and self._machine.info.probe_radius is not None
        )
        self.here = start if at_start else apply(pose, touch.point)
