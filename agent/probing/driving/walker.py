"""Makes the moves, and always knows the way back to the top of the clearance box."""

import asyncio
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from weakref import WeakKeyDictionary

import numpy as np

from agent.probing.driving.clearance_box import ClearanceBox
from agent.probing.driving.first_rise import rise_from
from agent.probing.driving.moves import moves_to
from agent.probing.planning.hops import Step
from agent.probing.planning.tooling import Stylus
from agent.probing.planning.touches import Reach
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
        """After a touch, it first leaves for the top of the box."""
        way, self._way_out = self._way_out, []
        for target in (*way, *targets):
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
        await self.move()

    async def give_up(self, step: Step, box: ClearanceBox, stylus: Stylus) -> None:
        """After `come_to`, for a scan that the machine has declined: the way out is from its start."""
        self.here, self._way_out = await self._machine.position(), box.way_out(step.touch, stylus)

    async def come_to(
        self, step: Step, box: ClearanceBox, pose: Array, stylus: Stylus, reach: Reach | None = None
    ) -> None:
        """Ready to touch, from wherever the probe is. The driver makes the last move, to the stroke's start.

        `reach` is that of the stylus as it is mounted. Without one, the probe does not cross low.
        """
        touch, start = step.touch, apply(pose, step.touch.start)
        way = partial(moves_to, step, self.here, self._way_out, box, stylus, reach, self._travels)
        moves = await asyncio.to_thread(way) if reach and step.via is None else way()  # a proof takes a while
        self._way_out = []
        for is_slow, alike in groupby(moves, key=lambda move: move.is_slow):
            await (self.creep if is_slow else self.move)(*(move.target for move in alike))
        if self._machine.info.probe_radius is None or touch.scan:
            await self.move(start)
        _last_strokes[self._machine] = apply(pose, touch.point - touch.stroke.search * touch.normal), start
        self._way_out = box.way_out(touch.last or touch, stylus)
        # A short retract leaves the ball near the surface, from where it must first go back to the start.
        at_start = (
            touch.stroke.retract is None and not touch.scan and self._machine.info.probe_radius is not None
        )
        self.here = start if at_start else apply(pose, touch.point)
