"""Asks a server about a tool that it does not hold, and about what its head can do."""

from drivers.ipp.error_codes import TOOL_NOT_FOUND
from drivers.ipp.session import Session
from drivers.ipp.syntax import Call, Value, call, numbers_of
from drivers.machine import ToolChange, ToolInfo

_CHANGES = {
    "Switch": ToolChange.SWITCH,
    "Rotate": ToolChange.ROTATE,
    "MoveAuto": ToolChange.RACK,
    "MoveMan": ToolChange.MANUAL,
}


def can_be_named(tool: str) -> bool:
    return bool(tool) and tool.isascii() and tool.isprintable() and '"' not in tool


def read_radius(values: tuple[Value, ...]) -> float | None:
    """A server gives zero for a tip that is no ball."""
    numbers = numbers_of(values, 1)
    return numbers[0] if numbers and 0 < numbers[0] < 100 else None


async def ask_about(session: Session, name: str) -> ToolInfo:
    if not can_be_named(name):
        return ToolInfo(exists=False)
    found = await session.attempt(call("FindTool", name))
    if session.refusal == TOOL_NOT_FOUND:
        return ToolInfo(exists=False)
    radius = read_radius(await session.property("FoundTool.AvrRadius")) if found else None
    action = await session.ask(call("GetChangeToolAction", name))
    change = _CHANGES.get(action[0]) if action and isinstance(action[0], str) else None
    if change is None:
        return ToolInfo(False if session.refusal == TOOL_NOT_FOUND else True if found else None, radius)
    axes = {axis.name: axis.arguments for axis in action[1:] if isinstance(axis, Call)}
    numbers = numbers_of(tuple(number for axis in "XYZ" for number in axes.get(axis, ())), 3)
    x, y, z = numbers or (0.0, 0.0, 0.0)
    if change in (ToolChange.SWITCH, ToolChange.ROTATE):  # the numbers are the offset between the two balls
        return ToolInfo(True, radius, change, drop=max(-z, 0.0))
    return ToolInfo(True, radius, change, check_in=(x, y, z) if x or y or z else None)


async def find_swing(session: Session) -> float:
    """How far below the ball the sphere reaches in which the head turns."""
    sphere = numbers_of((await session.property("Tool.AlignmentVolume"))[1:], 4)
    return max(sphere[3] - sphere[2], 0.0) if sphere else 0.0
