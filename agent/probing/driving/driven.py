"""One part on a machine that the agent moves."""

import asyncio
from collections import Counter
from collections.abc import AsyncGenerator
from contextlib import aclosing
from dataclasses import replace

import numpy as np

from agent.probing import events
from agent.probing.driving.clearance_box import ClearanceBox, travels
from agent.probing.driving.finding import Finder
from agent.probing.driving.mounting import Mounter
from agent.probing.driving.needs import checked_route
from agent.probing.driving.trials import Trials, as_mounted
from agent.probing.driving.walker import Walker
from agent.probing.errors import ProbingError
from agent.probing.planning.hops import Step
from agent.probing.planning.rehearsal import rehearse_route
from agent.probing.planning.route import first_touch
from agent.probing.planning.tooling import Stylus, habits_of, stated_radius
from agent.probing.planning.visits import UnreachableError, Visit, plan_visits
from agent.probing.qualification import Radii
from drivers import CircleScan, DrivenMachine, LineScan, Points, Speeds, UnsupportedError
from drivers.vectors import as_vector
from metrology.geometry import Array, apply, rotate
from metrology.plan import Plan

_LARGEST_UNKNOWN_BALL = 4.0  # mm of radius allowed for until a machine tells its own
_NO_WAY_BACK = (
    "the machine does not tell its tool's name, so that tool is not fetched back for the next part; "
    "state `tool` in [probing]"
)


class DrivenRun:
    def __init__(self, plan: Plan, machine: DrivenMachine, part_at: Array, radii: Radii) -> None:
        self._plan, self._machine, self._part_at, self._radii = plan, machine, part_at, radii
        self._mounter = Mounter(plan, machine, part_at, radii)
        self._speeds = Speeds()

    async def run(self) -> AsyncGenerator[events.Event]:
        machine = self._machine
        await self._mounter.ask_about_tools()
        await self._plan_route()
        await asyncio.to_thread(rehearse_route, self._plan, self._route)
        yield events.Planned(self._route.counts)
        if self._mounter.loses_first_tool:
            yield events.Notice(_NO_WAY_BACK)
        if machine.info.homed is False:
            await self._home()
        self._walker = Walker(machine, travels(self._plan, machine.info.travel), await machine.position())
        await self._set_up()
        await self._find_part()
        left = Counter(visit.feature for visit in self._route.visits)
        for planned in self._route.visits:
            async with aclosing(self._measure(await self._prepare(planned))) as taken:
                async for event in taken:
                    yield event
            left[planned.feature] -= 1
            if not left[planned.feature]:
                yield events.FeatureDone(planned.feature)
        await self._walker.leave()
        await self._mount(self._route.stylus)  # or the next part would be measured with the last feature's

    async def _home(self) -> None:
        before = self._machine.info
        await self._machine.home()
        if (before.travel, before.tool_axis) != (self._machine.info.travel, self._machine.info.tool_axis):
            await self._plan_route()

    async def _plan_route(self, *, as_mounted: bool = False) -> None:
        mounter = self._mounter
        self._route = await asyncio.to_thread(
            checked_route,
            self._plan,
            self._part_at,
            mounter.prospects,
            as_mounted=as_mounted,
            radii=mounter.told_radii,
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

    async def _set_up(self) -> None:
        """Mount the first stylus, and see that the machine can come to all the others."""
        machine = self._machine
        await self._set_speeds(habits_of(self._plan).speeds)
        await self._walker.rise(self._box, self._route.stylus)
        if await self._mount(self._route.stylus):
            await self._plan_route(as_mounted=True)
        trials = Trials(self._plan, machine, self._part_at, self._mounter, self._walker)
        await trials.run(self._route, self._box)
        if machine.info.probe_radius is None:
            await self._learn_radius()
            await trials.run(self._route, self._box)  # the true ball may call for other angles
        self._mounter.require_known_ball(self._route.stylus.tool, machine.info.probe_radius)

    async def _find_part(self) -> None:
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
        self._mounter.require_right_ball(self._route.stylus.tool, self._machine.info.probe_radius)
        await self._plan_route(as_mounted=True)

    async def _prepare(self, visit: Visit) -> Visit:
        await self._walker.leave()
        await self._mount(visit.reach.stylus)
        await self._set_speeds(visit.reach.habits.speeds)
        info = self._machine.info
        self._mounter.require_known_ball(visit.reach.stylus.tool, info.probe_radius)
        if again := await as_mounted(self._plan, visit, info, self._pose):
            return again
        raise ProbingError(
            f"as the part lies, the ball or its shaft would strike it at {visit.feature!r}; "
            "set the part straighter, or use a larger ball on a thinner shaft"
        )

    async def _mount(self, stylus: Stylus) -> bool:
        return await self._mounter.mount(stylus, self._walker, self._box)

    async def _set_speeds(self, speeds: Speeds) -> None:
        if speeds != self._speeds:
            self._speeds = speeds
            await self._machine.set_speeds(speeds)

    async def _touch(self, step: Step, stylus: Stylus, box: ClearanceBox) -> Points:
        pose, touch = self._pose, step.touch
        await self._walker.come_to(step, box, pose, stylus)
        return await self._machine.touch(apply(pose, touch.point), rotate(pose, touch.normal), touch.stroke)

    async def _measure(self, visit: Visit) -> AsyncGenerator[events.Event]:
        name, stylus, box, rejected, begun = visit.feature, visit.reach.stylus, self._box, 0, False
        for text in visit.notices:
            yield events.Notice(text)
        for step in visit.steps:
            if step.touch.scan is None:
                yield self._radii.taken(name, await self._touch(step, stylus, box), self._machine.info)
                continue
            await self._walker.come_to(step, box, self._pose, stylus)
            try:
                path = _placed(step.touch.scan, self._pose)
                async with aclosing(self._machine.scan(path, step.touch.stroke)) as scan:
                    async for batch in scan:
                        rejected, begun = rejected + batch.rejected, True
                        yield self._radii.taken(name, batch, self._machine.info)
            except UnsupportedError as refusal:
                if begun:
                    raise
                await self._walker.give_up(step, box, stylus)
                async with aclosing(self._touch_instead(visit, refusal)) as taken:
                    async for event in taken:
                        yield event
                return
        if rejected:
            yield events.Notice(
                f"the machine flagged {rejected} points of {name!r} as bad; they were left out"
            )

    async def _touch_instead(self, visit: Visit, refusal: UnsupportedError) -> AsyncGenerator[events.Event]:
        """No question shows whether this tool makes this scan, so the refusal comes only now."""
        name = visit.feature
        try:
            (touched,) = await asyncio.to_thread(
                plan_visits, name, visit.reach, can_turn=False, can_scan=False
            )
        except UnreachableError:
            raise refusal from None
        for text in (f"{name!r} was not scanned: {refusal}", *touched.notices):
            yield events.Notice(text)
        await self._walker.leave()
        for step in touched.steps:
            hit = await self._touch(step, touched.reach.stylus, self._box)
            yield self._radii.taken(name, hit, self._machine.info)


def _placed(path: LineScan | CircleScan, pose: Array) -> LineScan | CircleScan:
    start = as_vector(apply(pose, path.start))
    if isinstance(path, LineScan):
        return LineScan(
            start, as_vector(apply(pose, path.end)), as_vector(rotate(pose, path.normal)), path.step
        )
    centre, axis = as_vector(apply(pose, path.centre)), as_vector(rotate(pose, np.array(path.axis)))
    return replace(path, centre=centre, start=start, axis=axis)
