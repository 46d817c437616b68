"""One part on a machine that the agent moves."""

import asyncio
from collections import Counter
from collections.abc import AsyncGenerator
from contextlib import aclosing
from dataclasses import replace
from functools import partial

import numpy as np

from agent.probing import events
from agent.probing.driving.clearance_box import ClearanceBox, travels
from agent.probing.driving.finding import Finder
from agent.probing.driving.mounting import Mount, Mounter
from agent.probing.driving.needs import checked_route
from agent.probing.driving.trials import Trials, as_mounted
from agent.probing.driving.walker import Walker
from agent.probing.errors import ProbingError
from agent.probing.planning.further import Way, further_visits, usable_by
from agent.probing.planning.hops import Step
from agent.probing.planning.lengths import length_notices
from agent.probing.planning.rehearsal import rehearsed
from agent.probing.planning.route import first_touch
from agent.probing.planning.tooling import Stylus, habits_of, stated_radius
from agent.probing.planning.touches import Reach
from agent.probing.planning.visits import Visit, plan_visits
from agent.probing.qualification import Radii
from agent.probing.setup import Setup
from drivers import Capability, CircleScan, DrivenMachine, LineScan, Points, UnsupportedError
from drivers.vectors import as_vector
from metrology.adaptive import Adviser
from metrology.geometry import Array, apply, rotate
from metrology.plan import Plan

_LARGEST_UNKNOWN_BALL = 4.0  # mm of radius allowed for until a machine tells its own
_SAME_AXIS = 2e-3
_LEANING = (
    "as the part lies, the ball or its shaft would strike it at {}; set the part straighter, or use a larger "
    "ball on a thinner shaft"
)
_NO_WAY_BACK = (
    "the machine does not tell its tool's name, so that tool is not fetched back, for added touches or "
    "for the next part; state `tool` in [probing]"
)


class DrivenRun:
    def __init__(self, plan: Plan, machine: DrivenMachine, setup: Setup, radii: Radii) -> None:
        self._plan, self._machine, self._radii = plan, machine, radii
        self._part_at, self._partial = setup.part_at, setup.partial or plan.probing.partial
        self._mounter = Mounter(plan, machine, setup.part_at, radii)
        self._head_is_fixed = False
        self._mounted: Mount | None = None
        self._adaptive = setup.adaptive
        self._ways: dict[str, list[Way]] = {}
        self._not_scanned: set[str] = set()
        self._adviser: Adviser | None = None

    async def run(self) -> AsyncGenerator[events.Event]:
        machine = self._machine
        await self._mounter.ask_about_tools()
        await self._plan_route()
        yield events.Planned(counts := self._route.counts)
        if self._mounter.loses_first_tool:
            yield events.Notice(_NO_WAY_BACK)
        if self._route.visits or not self._route.unreached:
            if machine.info.homed is False:
                await self._home()
            self._walker = Walker(machine, travels(self._plan, machine.info.travel), await machine.position())
            await self._set_up()
        route = self._route
        if route.counts != counts:
            yield events.Planned(route.counts)
        for name, why in route.unreached.items():
            yield events.LeftOut(name, str(why))
        if route.unreached and not route.visits:
            return
        for text in length_notices(route.lengths) if route.solid.model or route.solid.fixtures else ():
            yield events.Notice(text)
        await self._find_part()
        if adapting := self._adapt():
            yield adapting
        for stage in (self._visit_all, self._add_touches):
            async with aclosing(stage()) as taken:
                async for event in taken:
                    yield event
        await self._walker.leave()
        await self._mount(route.stylus)  # or the next part would be measured with the last feature's

    async def _visit_all(self) -> AsyncGenerator[events.Event]:
        left = Counter(visit.feature for visit in self._route.visits)
        for planned in self._route.visits:
            if not left[name := planned.feature]:
                continue
            if visit := await self._prepare(planned, planned.reach.stylus):
                if self._can_fetch_back(planned.reach.stylus):
                    self._ways.setdefault(name, []).append(Way.of(planned, visit, self._route.lengths))
                async with aclosing(self._measure(visit)) as taken:
                    async for event in taken:
                        yield event
                left[name] -= 1
                if not left[name]:
                    yield events.FeatureDone(name)
            elif self._partial:
                left[name] = 0
                yield events.LeftOut(name, _LEANING.format("this feature"))
            else:
                await self._walker.leave()
                raise ProbingError(_LEANING.format(repr(name)))

    def _can_fetch_back(self, stylus: Stylus) -> bool:
        """A tool that has no name is gone, once the route has changed to another."""
        is_changed = any(visit.reach.stylus.tool for visit in self._route.visits)
        return bool(stylus.tool) or not (is_changed and self._mounter.loses_first_tool)

    def _adapt(self) -> events.Adapting | None:
        """Takes an adviser for the features that are touched point by point."""
        plan, visits = self._plan, self._route.visits
        scanned = {visit.feature for visit in visits if any(touch.scan for touch in visit.touches)}
        usable = {
            name: partial(usable_by, self._ways.setdefault(name, []))
            for name in self._route.counts
            if name not in scanned - self._not_scanned and plan.measured_features[name].budget(plan.probing)
        }
        if not (usable and self._adaptive):
            return None
        self._adviser = Adviser(plan, self._route.solid, self._pose, usable)
        return events.Adapting(self._adviser)

    async def _add_touches(self) -> AsyncGenerator[events.Event]:
        while adviser := self._adviser:
            await self._walker.leave()  # meanwhile the points are judged
            yield (waiting := events.Waiting(asyncio.Event()))
            await waiting.reviewed.wait()
            wanted, adviser.wanted = adviser.wanted, {}
            if not wanted:
                return
            # In the route's order, which has the fewest turns and changes.
            further = {
                name: await asyncio.to_thread(further_visits, name, self._ways[name], wanted[name])
                for name in self._route.counts
                if name in wanted
            }
            yield events.Reopened(
                {name: sum(visit.count for _, visit in own) for name, own in further.items()}
            )
            for name, own in further.items():
                for way, planned in own:
                    if visit := await self._prepare(planned, way.stylus):
                        async with aclosing(self._measure(visit)) as taken:
                            async for event in taken:
                                yield event
                yield events.FeatureDone(name)

    async def _home(self) -> None:
        before = self._machine.info
        await self._machine.home()
        if (before.travel, before.tool_axis) != (self._machine.info.travel, self._machine.info.tool_axis):
            await self._plan_route()

    async def _plan_route(self, *, as_mounted: bool = False) -> None:
        info = self._mounter.prospects
        if self._head_is_fixed:
            info = replace(info, capabilities=info.capabilities - {Capability.HEAD})
        route = await asyncio.to_thread(
            checked_route,
            self._plan,
            self._part_at,
            info,
            partial=self._partial,
            as_mounted=as_mounted,
            radii=self._mounter.told_radii,
        )
        self._route = await asyncio.to_thread(rehearsed, self._plan, route, partial=self._partial)
        self._finder = Finder(route.expected)
        self._doubt = route.first.space.most_doubt

    @property
    def _pose(self) -> Array:
        return self._finder.placement.machine_from_plan

    @property
    def _box(self) -> ClearanceBox:
        radius = self._machine.info.probe_radius or _LARGEST_UNKNOWN_BALL
        return ClearanceBox(self._route, self._pose, self._doubt, radius)

    async def _set_up(self) -> None:
        """Mount the first stylus, and see that the machine can come to all the others."""
        machine = self._machine
        await self._walker.set_speeds(habits_of(self._plan).speeds)
        await self._walker.rise(self._box, self._route.stylus)
        if await self._mount(self._route.stylus):
            await self._plan_route(as_mounted=True)
        await self._try_styli(
            trials := Trials(self._plan, machine, self._part_at, self._mounter, self._walker)
        )
        if machine.info.probe_radius is None:
            await self._learn_radius()
            await self._try_styli(trials)  # the true ball may call for other angles
        self._mounter.require_known_ball(self._route.stylus.tool, machine.info.probe_radius)

    async def _try_styli(self, trials: Trials) -> None:
        unreached = await trials.run(self._route, self._box)
        exacting = self._partial or self._route.solid.model is not None
        if self._mounter.refusals and exacting and not self._head_is_fixed:
            self._head_is_fixed = True
            await self._plan_route(as_mounted=True)
            unreached = await trials.run(self._route, self._box)
        if unreached and not self._partial:
            raise ProbingError(f"{', '.join(map(repr, unreached))} {next(iter(unreached.values()))}")
        self._route = self._route.without(
            {name: replace(why, reason=f"it {why.reason}") for name, why in unreached.items()}
        )

    async def _find_part(self) -> None:
        route = self._route
        if route.solid.model and not np.allclose(
            rotate(self._part_at, route.stylus.axis), self._machine.info.tool_axis, atol=_SAME_AXIS
        ):
            raise ProbingError(
                "the head has not come back to the angle that it first had; check it, and run again"
            )
        for made, step in enumerate(route.survey):
            hit = await self._touch(step, route.stylus, self._box, route.searching(made))
            self._finder.add(step.touch, hit)
        self._doubt = route.found.most_doubt
        if route.solid.fixtures:
            self._finder.require_clear_of_fixtures(route.found)

    async def _learn_radius(self) -> None:
        """Some servers tell it only with a hit, so make one that has room for any usual ball."""
        radius = stated_radius(self._plan, self._route.stylus.tool) or _LARGEST_UNKNOWN_BALL
        if (first := await asyncio.to_thread(first_touch, self._route, radius)) is None:
            return
        await self._touch(first, self._route.stylus, self._box)
        await self._walker.leave()
        self._mounter.require_right_ball(self._route.stylus.tool, self._machine.info.probe_radius)
        await self._plan_route(as_mounted=True)

    async def _prepare(self, visit: Visit, stylus: Stylus) -> Visit | None:
        await self._mount(stylus)
        await self._walker.set_speeds(visit.reach.habits.speeds)
        info = self._machine.info
        self._mounter.require_known_ball(visit.reach.stylus.tool, info.probe_radius)
        return await as_mounted(self._plan, visit, info, self._pose)

    async def _mount(self, stylus: Stylus) -> bool:
        if (mount := self._mounter.mount_of(stylus)) != self._mounted:
            await self._walker.leave()
        self._mounted = mount
        return await self._mounter.mount(stylus, self._walker, self._box)

    async def _touch(
        self, step: Step, stylus: Stylus, box: ClearanceBox, reach: Reach | None = None
    ) -> Points:
        pose, touch = self._pose, step.touch
        await self._walker.come_to(step, box, pose, stylus, reach)
        return await self._machine.touch(apply(pose, touch.point), rotate(pose, touch.normal), touch.stroke)

    async def _measure(self, visit: Visit) -> AsyncGenerator[events.Event]:
        name, stylus, box, rejected, begun = visit.feature, visit.reach.stylus, self._box, 0, False
        for text in visit.notices:
            yield events.Notice(text)
        for step in visit.steps:
            if step.touch.scan is None:
                hit = await self._touch(step, stylus, box, visit.reach)
                yield self._radii.taken(name, hit, self._machine.info)
                continue
            await self._walker.come_to(step, box, self._pose, stylus, visit.reach)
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
        visits = await asyncio.to_thread(plan_visits, name, visit.reach, can_turn=False, can_scan=False)
        if not visits:
            raise refusal
        (touched,) = visits
        for text in (f"{name!r} was not scanned: {refusal}", *touched.notices):
            yield events.Notice(text)
        self._not_scanned.add(name)
        if adapting := self._adapt():
            yield adapting
        await self._walker.leave()
        for step in touched.steps:
            hit = await self._touch(step, touched.reach.stylus, self._box, touched.reach)
            yield self._radii.taken(name, hit, self._machine.info)


def _placed(path: LineScan | CircleScan, pose: Array) -> LineScan | CircleScan:
    start = as_vector(apply(pose, path.start))
    if isinstance(path, LineScan):
        return LineScan(
            start, as_vector(apply(pose, path.end)), as_vector(rotate(pose, path.normal)), path.step
        )
    centre, axis = as_vector(apply(pose, path.centre)), as_vector(rotate(pose, np.array(path.axis)))
    return replace(path, centre=centre, start=start, axis=axis)
