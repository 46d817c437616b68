"""Asks a server about itself and its tool. It may refuse any of the questions."""

from contextlib import suppress
from dataclasses import replace

from drivers.errors import MachineAlarmError, ProtocolError
from drivers.ipp.reports import read_hit
from drivers.ipp.session import Session
from drivers.ipp.syntax import Value, Word, call, numbers_of
from drivers.ipp.tools import find_swing, read_radius
from drivers.lines import printable
from drivers.machine import Array, Capability, MachineInfo, Vector
from drivers.vectors import as_direction, as_vector

GET_POSITION = call("Get", call("X"), call("Y"), call("Z"))
_HIT_REPORTS = tuple(f"X Y Z{ijk}{er}{q}" for er in (" ER", "") for q in (" Q", "") for ijk in (" IJK", ""))
_SCAN_REPORTS = ("X Y Z Q", "X Y Z")


def _text(values: tuple[Value, ...]) -> str | None:
    return printable(values[0]) if values and isinstance(values[0], str) else None


async def identify(session: Session, place: str) -> MachineInfo:
    details = {
        "I++ DME version": _text(await session.ask(call("GetDMEVersion"))),
        "machine class": _text(await session.ask(call("GetMachineClass"))),
    }
    tools: tuple[str, ...] = ()
    if listing := await session.attempt(call("EnumTools")):
        with suppress(ProtocolError):
            tools = tuple(printable(name) for name in listing.values() if isinstance(name, str))
    return MachineInfo(
        f"I++ DME server at {place}",
        tools=tools,
        details={name: value for name, value in details.items() if value},
    )


async def describe_options(session: Session, info: MachineInfo) -> MachineInfo:
    """`info` with what the server can do with its tool. Also chooses what a hit and a scan report."""
    has_quality = "Q" in await choose_report(session, "OnPtMeasReport")
    scans = bool(await choose_report(session, "OnScanReport"))
    has_angles = await _find_tilt(session) is not None
    user = numbers_of(await session.ask(call("IsUserEnabled")), 1)
    shown = {
        Capability.SCAN: scans,
        Capability.TOOL_CHANGE: len(set(info.tools) - {"NoTool"}) > 1,
        Capability.HEAD: has_angles,
        Capability.MANUAL_HITS: user is not None,
    }
    details = {
        "head": "tells its angles; a run tries those it needs"
        if has_angles
        else "tells no angles; may be fixed",
        "scanning": "offered" if scans else "not offered",
        "quality of hits": "reported" if has_quality else "not reported",
        "joystick": "not told"
        if user is None
        else "free"
        if user[0]
        else "locked; a run frees it at its end",
    }
    return replace(
        info,
        capabilities=frozenset(option for option, told in shown.items() if told),
        unconfirmed=frozenset(option for option, told in shown.items() if not told) - {Capability.SCAN},
        swing=await find_swing(session),
        details={**info.details, **details},
    )


async def select_machine_coordinates(session: Session) -> None:
    """A session inherits the last one's coordinate system."""
    if await session.attempt(call("SetCoordSystem", Word("MachineCsy"))) is None:
        system = _text(await session.ask(call("GetCoordSystem")))
        if system not in (None, "MachineCsy"):
            raise MachineAlarmError(f"the machine works in {system}, and refuses to change to MachineCsy")


async def choose_report(session: Session, method: str) -> list[str]:
    """Returns the names in the fullest report that the server takes. Its default also holds X, Y and Z."""
    for names in _HIT_REPORTS if method == "OnPtMeasReport" else _SCAN_REPORTS:
        if await session.attempt(call(method, *map(call, names.split()))):
            return names.split()
    return []


async def find_position(session: Session) -> Array | None:
    if transaction := await session.attempt(GET_POSITION):
        with suppress(ProtocolError):
            return read_hit(transaction.values()).centre
    return None


def read_alignment(values: tuple[Value, ...]) -> Vector | None:
    if numbers := numbers_of(values[:3], 3):
        with suppress(ValueError):
            return as_vector(as_direction(numbers))
    return None


async def find_tool_name(session: Session) -> str | None:
    return _text(await session.property("Tool.Name"))


async def _find_tilt(session: Session) -> float | None:
    tilt = numbers_of(await session.ask(call("Get", call("Tool.A"))), 1)
    return tilt[0] if tilt else None


async def find_tool_axis(session: Session, asked_tilt: float) -> Vector | None:
    """None if the head is tilted and the server does not say which way: makers differ on the angles."""
    if axis := read_alignment(await session.property("Tool.Alignment")):
        return axis
    tilt = await _find_tilt(session)
    return None if abs(asked_tilt if tilt is None else tilt) > 0.5 else (0.0, 0.0, 1.0)


async def describe_tool(session: Session, info: MachineInfo, radius: float | None) -> MachineInfo:
    """`info` with the state that can change between runs. `radius` serves where the server gives none."""
    homed = numbers_of(await session.ask(call("IsHomed")), 1)
    tool = await find_tool_name(session)
    if tool != info.tool:
        session.forget_refusals()
    average = read_radius(await session.property("Tool.AvrRadius"))
    assumed = average is None and radius is not None
    if average:
        radius = average
    elif radius is None and tool is not None and tool == info.tool:
        radius = info.probe_radius  # learnt from its hits
    warnings: tuple[str, ...] = ()
    if tool in ("NoTool", "UnDefTool"):
        warnings = (
            f"The active tool is {tool}, which cannot measure: name a tool in the plan, or load one.",
        )
    return replace(
        info,
        homed=bool(homed[0]) if homed else None,
        tool=tool,
        probe_radius=radius,
        radius_assumed=assumed,
        warnings=warnings,
        can_measure=not warnings,
    )
