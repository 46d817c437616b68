"""Tries each tool and head angle that the machine cannot vouch for, before anything is measured."""

import asyncio
from dataclasses import replace
from weakref import WeakKeyDictionary

from agent.probing.driving.clearance_box import ClearanceBox
from agent.probing.driving.mounting import Mount, Mounter
from agent.probing.driving.walker import Walker
from agent.probing.errors import ProbingError
from agent.probing.planning.cures import Unreached
from agent.probing.planning.route import Route
from agent.probing.planning.tooling import Stylus, stated_radius, stylus_of
from agent.probing.planning.visits import Visit, visit_again
from drivers import Capability, DrivenMachine, MachineAlarmError, MachineInfo, ToolChange
from metrology.geometry import Array, invert, rotate
from metrology.plan import Plan

# What each machine said with each mount in place, so that it is tried once for a series of parts.
_tried: WeakKeyDictionary[DrivenMachine, dict[Mount, MachineInfo]] = WeakKeyDictionary()


async def as_mounted(plan: Plan, visit: Visit, info: MachineInfo, machine_from_plan: Array) -> Visit | None:
    """The visit for the stylus that `info` describes, or None if that cannot make it."""
    axis = rotate(invert(machine_from_plan), info.tool_axis)
    planned = visit.reach.stylus
    held = stylus_of(plan, planned.tool, info.probe_radius, axis)
    stylus = replace(planned, radius=held.radius, shaft_radius=held.shaft_radius, axis=axis)
    reach = replace(visit.reach, stylus=stylus)
    return await asyncio.to_thread(visit_again, visit, reach, can_scan=Capability.SCAN in info.capabilities)


class Trials:
    def __init__(
        self, plan: Plan, machine: DrivenMachine, part_at: Array, mounter: Mounter, walker: Walker
    ) -> None:
        self._plan, self._machine, self._part_at, self._mounter, self._walker = (
            plan,
            machine,
            part_at,
            mounter,
            walker,
        )
        self._tried = dict(_tried.get(machine, {}))

    async def run(self, route: Route, box: ClearanceBox) -> dict[str, Unreached]:
        """Returns what proves out of reach. Starts and ends with the survey's stylus, above the box."""
        mounter, tried = self._mounter, self._tried
        _tried.pop(self._machine, None)  # whatever fails now is tried afresh for the next part
        first, unreached = mounter.mount_of(route.stylus), []
        for visit in route.visits:
            stylus = visit.reach.stylus
            mount = mounter.mount_of(stylus)
            if mount not in tried and self._needs_trial(stylus, route.stylus):
                try:
                    await mounter.mount(stylus, self._walker, box)
                except MachineAlarmError as error:
                    raise MachineAlarmError(f"trying the stylus for {visit.feature!r}: {error}") from error
                tried[mount] = self._machine.info
            if mount != first and (info := tried.get(mount)):
                if mount[0] != first[0]:
                    self._require_own_ball(stylus.tool, info)
                if not await as_mounted(self._plan, visit, info, self._part_at):
                    unreached.append(visit.feature)
        await mounter.mount(route.stylus, self._walker, box)
        if unreached:
            return dict.fromkeys(unreached, self._explain())
        if not mounter.refusals:
            _tried[self._machine] = tried
        await self._try_room_to_change(route, box)
        return {}

    def _require_own_ball(self, tool: str | None, info: MachineInfo) -> None:
        """The URL's radius is the first tool's, and no word for another's."""
        if (info.radius_assumed or not info.probe_radius) and not stated_radius(self._plan, tool):
            raise ProbingError(
                f"the machine does not tell the ball's size of the tool {tool!r}; state "
                f"`probing.tools.{tool}.ball_diameter` in the plan"
            )

    def _needs_trial(self, stylus: Stylus, first: Stylus) -> bool:
        (tool, direction), (first_tool, first_direction) = map(self._mounter.mount_of, (stylus, first))
        if tool == first_tool:
            return direction != first_direction
        if first_tool is None:
            return False  # a tool with no name could not be fetched back
        told = self._mounter.told.get(tool or "")
        if direction != first_direction or told is None or told.change in (None, ToolChange.ROTATE):
            return True
        return not (told.probe_radius or stated_radius(self._plan, tool))

    async def _try_room_to_change(self, route: Route, box: ClearanceBox) -> None:
        """A machine need not tell its travel, and the way to a change may lie beyond it."""
        styli = {visit.reach.stylus.tool: visit.reach.stylus for visit in route.visits}
        for tool, stylus in styli.items():
            if tool and tool != self._mounter.mount_of(route.stylus)[0]:
                await self._mounter.make_room(tool, stylus, self._walker, box)

    def _explain(self) -> Unreached:
        if refusal := next(iter(self._mounter.refusals.values()), None):
            return Unreached(f"cannot be reached, as the head does not turn ({refusal})", "turn the part")
        return Unreached(
            "cannot be reached with the ball and the head angle that the machine comes to",
            "change the stylus or how the part lies",
        )
