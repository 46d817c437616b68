"""Changes tools and turns the head, where neither can strike the part. Machine coordinates."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from agent.probing.driving.clearance_box import ClearanceBox, swing_of
from agent.probing.driving.walker import Walker
from agent.probing.errors import ProbingError
from agent.probing.planning.tooling import Stylus, stated_radius, stylus_of, tools_of
from agent.probing.qualification import ANOTHER_BALL, Radii
from drivers import (
    Capability,
    DrivenMachine,
    MachineAlarmError,
    MachineInfo,
    ToolChange,
    ToolInfo,
    UnsupportedError,
)
from drivers.vectors import describe
from metrology.errors import PlanError
from metrology.geometry import Array, rotate
from metrology.plan import Plan

Mount = tuple[str | None, tuple[float, ...]]
"""A tool, and the angles or the direction that its head is asked for."""

# While a machine holds one feature's tool: its name, and the machine as it was with the plan's usual tool.
_put_aside: WeakKeyDictionary[DrivenMachine, tuple[str, MachineInfo]] = WeakKeyDictionary()


class Mounter:
    """Make one at the start of a run.

    The tool that a plan does not name is the one held then, or the one that a broken-off run had put aside.
    """

    def __init__(self, plan: Plan, machine: DrivenMachine, part_at: Array, radii: Radii) -> None:
        self._plan, self._machine, self._part_at, self._radii = plan, machine, part_at, radii
        self._held = machine.info.tool
        fetched, usual = _put_aside.pop(machine, (None, machine.info))
        if fetched and fetched == self._held and plan.probing.tool is None:
            _put_aside[machine] = fetched, usual
        self._first_tool = self._usual.tool
        self._swing = swing_of(stylus_of(plan, self._held, None, np.zeros(3)))
        self._turned_to: Mount | None = None
        self._turning_tools: set[str | None] = set()
        self.told: dict[str, ToolInfo] = {}
        """Of the plan's other tools."""
        self._missing: set[str] = set()
        self.refusals: dict[str | None, str] = {}
        """The tools whose head has turned out to be fixed, with the machine's words."""

    @property
    def _usual(self) -> MachineInfo:
        return _put_aside[self._machine][1] if self._machine in _put_aside else self._machine.info

    async def ask_about_tools(self) -> None:
        """Moves nothing."""
        plan, info = self._plan, self._usual
        for tool in tools_of(plan):
            if tool in (None, self._first_tool):
                self.require_right_ball(tool, info.probe_radius)
                continue
            told = await self._machine.ask_about_tool(tool)
            if told.exists is not False:
                self.told[tool] = told
                self.require_right_ball(tool, told.probe_radius)
            elif tool == plan.probing.tool:
                raise PlanError([f"probing: the machine has no tool {tool!r}, and so cannot fetch it"])
            else:
                self._missing.add(tool)

    @property
    def prospects(self) -> MachineInfo:
        """The machine to plan for. What it has not confirmed is tried before anything is measured."""
        info = replace(self._machine.info, tool=self._usual.tool, probe_radius=self._usual.probe_radius)
        found = tuple(tool for tool, told in self.told.items() if told.exists and info.tools)
        tools = info.tools + found
        if self._missing:
            tools = tuple(
                tool for tool in tools or (info.tool or "", *self.told) if tool not in self._missing
            )
        return replace(info, capabilities=info.capabilities | info.unconfirmed, tools=tools)

    @property
    def told_radii(self) -> dict[str, float]:
        return {tool: told.probe_radius for tool, told in self.told.items() if told.probe_radius}

    @property
    def loses_first_tool(self) -> bool:
        can_change = Capability.TOOL_CHANGE in self.prospects.capabilities
        return can_change and bool(self.told) and not (self._first_tool or self._plan.probing.tool)

    def mount_of(self, stylus: Stylus) -> Mount:
        direction = stylus.head or (rotate(self._part_at, stylus.axis).round(3) + 0.0).tolist()
        return stylus.tool or self._first_tool, tuple(direction)

    def require_right_ball(self, tool: str | None, radius: float | None) -> None:
        if not radius:
            return
        name = tool or self._first_tool
        stated = stated_radius(self._plan, tool) or stated_radius(self._plan, name)
        if stated and abs(stated - radius) > ANOTHER_BALL:
            which = "the machine holds" if name == self._held else f"the tool {name!r} has"
            raise ProbingError(
                f"the plan is for a ball of {2 * stated:.3g} mm, and {which} one of {2 * radius:.3g} mm; "
                "mount the right stylus"
            )
        self._radii.effective(name, radius)

    def require_known_ball(self, tool: str | None, radius: float | None) -> None:
        if not radius and stated_radius(self._plan, tool) is None:
            raise ProbingError(
                "the machine does not tell its ball's size, so no path is known to be clear; add "
                "probe_radius=R to its URL, or state `probing.stylus.ball_diameter` in the plan"
            )

    async def mount(self, stylus: Stylus, walker: Walker, box: ClearanceBox) -> bool:
        """Whether tool or head had to change. The ball is above the clearance box, before and after."""
        machine, mount = self._machine, self.mount_of(stylus)
        tool = mount[0]
        fetch = tool not in (None, self._held)
        if tool and fetch:
            await self.make_room(tool, stylus, walker, box)
            await self._fetch(tool)
            self._held, self._swing, self._turned_to = tool, swing_of(stylus), None
            self.require_right_ball(stylus.tool, machine.info.probe_radius)
            walker.here = await machine.position()
            await walker.rise(box, stylus)
        wanted = rotate(self._part_at, stylus.axis)
        turn = (
            Capability.HEAD in self.prospects.capabilities
            and mount != self._turned_to
            and (stylus.head is not None or wanted @ machine.info.tool_axis < 0.999)
        )
        if turn:
            await self._turn(stylus, wanted, walker, box)
        return bool(fetch or turn)

    async def _fetch(self, tool: str) -> None:
        machine, usual = self._machine, self._plan.probing.tool or self._first_tool
        if usual not in (None, tool):
            _put_aside[machine] = tool, self._usual
        await machine.change_tool(tool)
        if tool == usual:
            _put_aside.pop(machine, None)

    async def make_room(self, tool: str, stylus: Stylus, walker: Walker, box: ClearanceBox) -> None:
        """Go to where the change to `tool` can begin."""
        told = await self._machine.ask_about_tool(tool)  # the answer depends on the tool that is held
        if told.change is ToolChange.SWITCH:  # but the other tip may hang lower
            await walker.move(np.array([*walker.here[:2], max(walker.here[2], box.top + told.drop)]))
            return
        place = box.turning_place(walker.here, stylus, max(self._swing, self._machine.info.swing, told.drop))
        if told.change in (ToolChange.RACK, ToolChange.MANUAL):  # nothing swings here, so less height will do
            place[2] = max(min(place[2], walker.ceiling), walker.here[2])
        onward = box.way_to_check_in(place, np.array(told.check_in)) if told.check_in else []
        await _rise_to(place, walker)
        await walker.move(*onward)

    async def _turn(self, stylus: Stylus, wanted: Array, walker: Walker, box: ClearanceBox) -> None:
        machine, tool = self._machine, self._held
        if tool not in self.refusals:
            axis = machine.info.tool_axis  # at first it may not be known, and is then said to be upright
            held = axis if self._turned_to or axis[2] < 0 else None
            await _rise_to(box.turning_place(walker.here, stylus, machine.info.swing, held), walker)
            try:
                await (machine.orient(*stylus.head) if stylus.head else machine.align(wanted))
            except UnsupportedError as refusal:
                self.refusals[tool] = str(refusal)
            else:
                self._turning_tools.add(tool)
            walker.here = await machine.position()
        self._turned_to = self.mount_of(stylus)
        # A fixed head may still reach enough, unless the plan asks for this very angle.
        if tool in self.refusals and (tool in self._turning_tools or (stylus.head and stylus.head[0])):
            aim = "A{:g} B{:g}".format(*stylus.head) if stylus.head else f"the axis {self._turned_to[1]}"
            raise ProbingError(
                f"the head does not turn to {aim} ({self.refusals[tool]}); qualify it there, change `head` "
                "in the plan, or turn the part"
            )


async def _rise_to(turning_place: Array, walker: Walker) -> None:
    try:
        await walker.move(turning_place)
    except MachineAlarmError as error:
        raise MachineAlarmError(
            f"going up to {describe(turning_place)}, where head and tool can change clear of the part: "
            f"{error}. If the machine is too low for that, lay the part lower, or state the stylus's "
            "`length`; for a change at a rack, it is enough to state the machine's `travel`"
        ) from error
