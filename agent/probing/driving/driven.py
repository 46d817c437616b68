"""One part on a machine that the agent moves."""

import asyncio
from collections import Counter
from collections.abc import AsyncGenerator
from contextlib import aclosing
from dataclasses import replace

import numpy as np

from agent.probing import events
from agent.probing.driving.clearance_box import ClearanceBox, outside_travel, travels
from agent.probing.driving.finding import Finder
from agent.probing.driving.walker import Walker
from agent.probing.errors import ProbingError
from agent.probing.planning.hops import Step
from agent.probing.planning.rehearsal import rehearse_route
from agent.probing.planning.route import Route, first_touch, plan_route
from agent.probing.planning.tooling import Stylus, habits_of, stated_radius, stylus_of
from agent.probing.planning.visits import Visit, visit_again
from agent.probing.qualification import ANOTHER_BALL, Radii
from drivers import Capability, CircleScan, DrivenMachine, LineScan, MachineInfo, Points, Speeds
from drivers.vectors import as_vector
from metrology.errors import PlanError
from metrology.geometry.arrays import Array
from metrology.geometry.motion import apply, rotate
from metrology.plan import Plan

_LARGEST_UNKNOWN_BALL = 4.0  # mm of radius allowed for until a machine tells its own


def checked_route(plan: Plan, part_at: Array, info: MachineInfo, *, as_mounted: bool = False) -> Route:
    route = plan_route(plan, part_at, info, as_mounted=as_mounted)
    if problems := outside_travel(plan, route, info.travel):
        raise PlanError(problems)
    return route


class DrivenRun:
    def __init__(self, plan: Plan, machine: DrivenMachine, part_at: Array, radii: Radii) -> None:
        self._plan, self._machine, self._part_at, self._radii = plan, machine, part_at, radii
        self._speeds = Speeds()
        self._head: tuple[float, float] | None = None

    async def run(self) -> AsyncGenerator[events.Event]:
        machine = self._machine
        self._require_stated_ball(None)
        await self._plan_route()
        await asyncio.to_thread(rehearse_route, self._plan, self._route)
        yield events.Planned(self._route.counts)
        if machine.info.homed is False:
            await machine.home()
        self._walker = Walker(machine, travels(self._plan, machine.info.travel), await machine.position())
        await self._find_part()
        left = Counter(visit.feature for visit in self._route.visits)
        for planned in self._route.visits:
            visit = await self._prepare(planned)
            for text in visit.notices:
                yield events.Notice(text)
            async with aclosing(self._measure(visit)) as taken:
                async for event in taken:
                    yield event
            left[visit.feature] -= 1
            if not left[visit.feature]:
                yield events.FeatureDone(visit.feature)
        await self._walker.leave()

    async def _plan_route(self, *, as_mounted: bool = False) -> None:
        info = self._machine.info
        self._route = await asyncio.to_thread(
            checked_route, self._plan, self._part_at, info, as_mounted=as_mounted
        )
        self._finder = Finder(self._route.expected)
        self._doubt = self._route.first_doubt

    @property
    def _pose(self) -> Array:
        return self._finder.placement.machine_from_plan

    @property
    def _box(self) -> ClearanceBox:
        radius = self._machine.info.probe_radius or _LARGEST_UNKNOWN_BALL
        return ClearanceBox(self._plan, self._route, self._pose, self._doubt, radius)

    async def _find_part(self) -> None:
        await self._set_speeds(habits_of(self._plan).speeds)
        await self._walker.rise(self._box, self._route.stylus)
        if await self._mount(self._route.stylus):
            await self._plan_route(as_mounted=True)
        if self._machine.info.probe_radius is None:
            await self._learn_radius()
        self._require_known_ball(self._route.stylus.tool)
        for step in self._route.survey:
            hit = await self._touch(step, self._route.stylus, self._box)
            self._finder.add(step.touch, hit)
        if self._route.visits:
            self._doubt = self._route.visits[0].reach.space.most_doubt

    async def _learn_radius(self) -> None:
        """Some servers tell it only with a hit, so make one that has room for any usual ball."""
        radius = stated_radius(self._plan, self._route.stylus.tool) or _LARGEST_UNKNOWN_BALL
        if (first := await asyncio.to_thread(first_touch, self._plan, self._route, radius)) is None:
            return
        await self._touch(first, self._route.stylus, self._box)
        await self._walker.leave()
        self._require_stated_ball(self._route.stylus.tool)
        await self._plan_route(as_mounted=True)

    async def _prepare(self, visit: Visit) -> Visit:
        await self._walker.leave()
        planned = visit.reach.stylus
        await self._mount(planned)
        await self._set_speeds(visit.reach.habits.speeds)
        info = self._machine.info
        self._require_known_ball(planned.tool)
        axis = rotate(self._finder.placement.plan_from_machine, info.tool_axis)
        reach = replace(visit.reach, stylus=stylus_of(self._plan, planned.tool, info.probe_radius, axis))
        can_scan = Capability.SCAN in info.capabilities
        if again := await asyncio.to_thread(visit_again, visit, reach, can_scan=can_scan):
            return again
        raise ProbingError(
            f"as the part lies, the ball or its shaft would strike it at {visit.feature!r}; "
            "set the part straighter, or use a larger ball on a thinner shaft"
        )

    async def _mount(self, stylus: Stylus) -> bool:
        """Whether tool or head had to change. The ball is above the clearance box."""
        machine, walker = self._machine, self._walker
        fetch = stylus.tool not in (None, machine.info.tool)
        if fetch:
            assert stylus.tool
            await machine.change_tool(stylus.tool)
            self._require_stated_ball(stylus.tool)
            walker.here = await machine.position()
            await walker.rise(self._box, stylus)
        wanted = rotate(self._part_at, stylus.axis)
        angles_differ = stylus.head is not None and stylus.head != self._head
        turn = Capability.HEAD in machine.info.capabilities and (
            (angles_differ or fetch) if stylus.head else wanted @ machine.info.tool_axis < 0.999
        )
        if turn:
            await walker.move(self._box.turning_place(walker.here, stylus))
            await (machine.orient(*stylus.head) if stylus.head else machine.align(wanted))
            self._head, walker.here = stylus.head, await machine.position()
        return bool(fetch or turn)

    def _require_known_ball(self, tool: str | None) -> None:
        if not self._machine.info.probe_radius and stated_radius(self._plan, tool) is None:
            raise ProbingError(
                "the machine does not tell its ball's size, so no path is known to be clear; add "
                "probe_radius=R to its URL, or state `probing.stylus.ball_diameter` in the plan"
            )

    def _require_stated_ball(self, tool: str | None) -> None:
        info = self._machine.info
        if tool is None and self._plan.probing.tool not in (None, info.tool):
            return  # another tool is about to be fetched
        stated = stated_radius(self._plan, tool or info.tool)
        if stated and info.probe_radius and abs(stated - info.probe_radius) > ANOTHER_BALL:
            raise ProbingError(
                f"the plan is for a ball of {2 * stated:.3g} mm, and the machine holds one of "
                f"{2 * info.probe_radius:.3g} mm; mount the right stylus"
            )

    async def _set_speeds(self, speeds: Speeds) -> None:
        if speeds != self._speeds:
            self._speeds = speeds
            await self._machine.set_speeds(speeds)

    async def _touch(self, step: Step, stylus: Stylus, box: ClearanceBox) -> Points:
        pose, touch = self._pose, step.touch
        await self._walker.come_to(step, box, pose, stylus)
        return await self._machine.touch(apply(pose, touch.point), rotate(pose, touch.normal), touch.stroke)

    async def _measure(self, visit: Visit) -> AsyncGenerator[events.Event]:
        name, stylus, box, rejected = visit.feature, visit.reach.stylus, self._box, 0
        for step in visit.steps:
            if step.touch.scan is None:
                yield self._radii.taken(name, await self._touch(step, stylus, box), self._machine.info)
                continue
            await self._walker.come_to(step, box, self._pose, stylus)
            async with aclosing(
                self._machine.scan(_placed(step.touch.scan, self._pose), step.touch.stroke)
            ) as scan:
                async for batch in scan:
                    rejected += batch.rejected
                    yield self._radii.taken(name, batch, self._machine.info)
        if rejected:
            yield events.Notice(
                f"the machine flagged {rejected} points of {name!r} as bad; they were left out"
            )


def _placed(path: LineScan | CircleScan, pose: Array) -> LineScan | CircleScan:
    start = as_vector(apply(pose, path.start))
    if isinstance(path, LineScan):
        return LineScan(
            start, as_vector(apply(pose, path.end)), as_vector(rotate(pose, path.normal)), path.step
        )
    centre, axis = as_vector(apply(pose, path.centre)), as_vector(rotate(pose, np.array(path.axis)))
    return replace(path, centre=centre, start=start, axis=axis)
