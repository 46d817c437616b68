"""The server's tools, their properties, and the head."""

import math

import numpy as np

from drivers.ipp.syntax import Call, Value, Word, call, coordinates
from drivers.machine import Array
from simulator.faults import Condition
from simulator.machine import SimulatedMachine
from simulator.servers.ipp.exchange import Exchange, RefusalError

_RANGES = {  # least, default, most
    "GoToPar.Speed": (1.0, 250.0, 500.0),
    "GoToPar.Accel": (1.0, 500.0, 2000.0),
    "PtMeasPar.Speed": (0.1, 8.0, 100.0),
    "PtMeasPar.Accel": (1.0, 50.0, 500.0),
    "PtMeasPar.Approach": (0.0, 2.0, 1000.0),
    "PtMeasPar.Search": (0.0, 5.0, 1000.0),
    "PtMeasPar.Retract": (-1.0, 2.0, 1000.0),
    "ScanPar.Speed": (0.1, 30.0, 300.0),
    "ScanPar.Accel": (1.0, 100.0, 500.0),
    "ScanPar.Retract": (0.0, 2.0, 1000.0),
}
_STEEPEST = 115.0  # degrees that the head tilts
_LONG_RETRACT = (25.0, 25.0, 1000.0)
_SWING = 150.0  # mm by which the ball dips while the head turns to another tool


class Tooling:
    def __init__(self, machine: SimulatedMachine) -> None:
        self._machine = machine
        self._found: str | None = None
        self._ranges = dict(_RANGES)
        if Condition.LONG_RETRACT in machine.conditions:
            self._ranges["ScanPar.Retract"] = _LONG_RETRACT
        self.parameters = self._defaults()
        if Condition.STALE_SPEED in machine.conditions:
            self.parameters["PtMeasPar.Speed"] = _RANGES["PtMeasPar.Speed"][2]

    def _defaults(self) -> dict[str, float]:
        return {name: limits[1] for name, limits in self._ranges.items()}

    @property
    def effective_radius(self) -> float:
        """As a qualified tool reports it."""
        return self._machine.tool.radius - self._machine.pre_travel

    @property
    def angles(self) -> tuple[float, float]:
        x, y, z = self._machine.tool_axis.tolist()
        return math.degrees(math.atan2(math.hypot(x, y), z)), math.degrees(math.atan2(y, x))

    async def turn_to(self, a: float, b: float) -> None:
        tilt, turn = math.radians(a), math.radians(b)
        await self._turn(
            np.array([math.sin(tilt) * math.cos(turn), math.sin(tilt) * math.sin(turn), math.cos(tilt)])
        )

    async def _turn(self, axis: Array) -> None:
        machine = self._machine
        if Condition.FIXED_HEAD in machine.conditions:
            raise RefusalError(1502)
        if axis[2] < math.cos(math.radians(_STEEPEST)):
            raise RefusalError(2505)
        await machine.clock.sleep(2.0)
        machine.turn(axis)

    async def align_tool(self, exchange: Exchange) -> None:
        axis = np.array(exchange.numbers[:3])
        if len(exchange.numbers) > 4:
            raise RefusalError(506)  # a ball has no second direction
        if not 1e-9 < math.hypot(*axis) < 1e9:
            raise RefusalError(1010)
        await self._turn(axis / math.hypot(*axis))
        exchange.answer(call("", *self._machine.tool_axis.tolist()))

    def _named(self, exchange: Exchange) -> str:
        name = str(exchange.arguments[0])
        if name not in self._machine.tools:
            raise RefusalError(1502)
        return name

    async def change_tool(self, exchange: Exchange) -> None:
        tool = self._machine.tools[self._named(exchange)]
        if tool is not self._machine.tool:
            if exchange.name == "ChangeTool":
                await self._move_to_change()
            self._machine.tool = tool
            self.parameters = self._defaults()

    async def _move_to_change(self) -> None:
        machine, speed = self._machine, self.parameters["GoToPar.Speed"]
        if Condition.TOOL_RACK in machine.conditions:
            await machine.move(machine.rack, speed)
        elif Condition.TOOL_SWING in machine.conditions:
            for end in (machine.position - (0, 0, _SWING), machine.position):
                await machine.move(end, speed)
        await machine.clock.sleep(5.0)

    async def find_tool(self, exchange: Exchange) -> None:
        self._found = None
        self._found = "BaseTool" if exchange.arguments == ("BaseTool",) else self._named(exchange)

    async def get_change_tool_action(self, exchange: Exchange) -> None:
        self._named(exchange)
        conditions = self._machine.conditions
        action, place = "Rotate" if Condition.TOOL_SWING in conditions else "Switch", np.zeros(3)
        if Condition.TOOL_RACK in conditions:
            action, place = "MoveAuto", self._machine.rack
        exchange.answer(call("ChangeToolAction", Word(action), *coordinates(place)))

    async def enum_tools(self, exchange: Exchange) -> None:
        for name in self._machine.tools:
            exchange.answer(name)

    async def enum_prop(self, exchange: Exchange) -> None:
        prefix = "".join(f"{part}." for part in next(iter(exchange.properties)).split(".")[1:])
        leaves = {f"{name}.{part}": "Number" for name in _RANGES for part in ("Min", "Max", "Act", "Def")}
        leaves |= {"Name": "String", "AvrRadius": "Number"}
        below = {name.removeprefix(prefix): kind for name, kind in leaves.items() if name.startswith(prefix)}
        if exchange.name == "EnumProp":
            below = {name.split(".")[0]: "Property" if "." in name else kind for name, kind in below.items()}
        for name, kind in below.items():
            exchange.answer(name, kind)

    async def get_prop(self, exchange: Exchange) -> None:
        exchange.answer(*(Call(name, self._property(name)) for name in exchange.properties))

    def _property(self, path: str) -> tuple[Value, ...]:
        owner, _, name = path.partition(".")
        tool = self._machine.tool.name if owner == "Tool" else self._found
        if tool is None:
            raise RefusalError(1503)
        parameter, _, part = name.rpartition(".") if name.count(".") == 2 else (name, "", "Act")
        if parameter in _RANGES:
            least, default, most = self._ranges[parameter]
            actual = self.parameters[parameter] if owner == "Tool" else default
            return ({"Min": least, "Def": default, "Max": most, "Act": actual}[part],)
        if name in ("Name", "Id"):
            return (tool,)
        if name == "AvrRadius" and tool in self._machine.tools:
            return (self._machine.tools[tool].radius - self._machine.pre_travel,)
        if name == "Alignment":
            return tuple(self._machine.tool_axis.tolist())
        raise RefusalError(506)

    async def set_prop(self, exchange: Exchange) -> None:
        for path, (value,) in exchange.properties.items():
            owner, _, name = path.removesuffix(".Act").partition(".")
            if owner != "Tool":
                raise RefusalError(506)
            least, _, most = self._ranges[name]
            self.parameters[name] = min(max(value, least), most)
            if not least <= value <= most:
                exchange.report(504)
