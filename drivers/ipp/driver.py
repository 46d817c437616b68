"""`ipp://HOST[:1294]`: a CMM behind an I++ DME server."""

import math
import time
from collections.abc import AsyncGenerator
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from drivers.errors import (
    MachineAlarmError,
    MachineError,
    MachineUrlError,
    ProbeMissError,
    ProtocolError,
    UnsupportedError,
)
from drivers.interlock import InterlockedMachine
from drivers.ipp import survey, tools
from drivers.ipp.error_codes import NO_SUCH_TURN, NOT_OFFERED, as_exception
from drivers.ipp.parameters import ToolParameters
from drivers.ipp.protocol import Transaction
from drivers.ipp.reports import Hit, ScanReader, read_hit
from drivers.ipp.session import Session
from drivers.ipp.syntax import Call, call, coordinates
from drivers.links import open_link
from drivers.machine import Array, CircleScan, LineScan, Points, Speeds, Stroke, ToolInfo, Vector
from drivers.url import Positive, Radius, Settings, TcpAddress, Travel, parse_address, parse_settings
from drivers.vectors import as_direction, as_point, check_travel, describe, distance_to_segment

_LONG = 20  # timeouts allowed for homing, a tool change or a turn of the head
_ARRIVED = 0.1  # mm from its target
_STRAY = 10.0  # mm from its stroke or path, beyond which a point cannot be the one that was asked for
_NO_QUALITY = "the machine reports no Q with a touch, so worst_quality is not applied to touches"


class IppSettings(Settings):
    probe_radius: Radius | None = None
    travel: Travel | None = None
    move_speed: Positive | None = None
    touch_speed: Positive | None = None
    scan_speed: Positive | None = None
    worst_quality: float = Field(99, ge=0, lt=100)
    timeout: Positive = 15.0


async def connect(url: str) -> "IppMachine":
    address = parse_address(url, default_port=1294)
    if not isinstance(address, TcpAddress):
        raise MachineUrlError(
            f"{url!r} names a serial port, but I++ DME runs over TCP: write ipp://HOST:PORT"
        )
    return await IppMachine(address, parse_settings(url, IppSettings)).connect()


class IppMachine(InterlockedMachine):
    def __init__(self, address: TcpAddress, settings: IppSettings) -> None:
        super().__init__()
        self._address = address
        self._settings = settings
        self._speeds = Speeds()
        self._near: Array | None = None  # about where the ball is, to judge how long a move may take
        self._axis_known = True
        self._found: dict[str, float | None] = {}  # the parameters that a run has set, as they were before
        self._found_for: str | None = None  # their tool
        self._in_run = False

    async def _open(self) -> None:
        self._link = await open_link(self._address)
        self._session = Session(self._link, self._settings.timeout)

    async def _greet(self) -> None:
        session = self._session
        session.client.auditing = True
        await session.start()
        await session.clear_errors()
        self.info = replace(await survey.identify(session, str(self._address)), travel=self._settings.travel)
        await survey.select_machine_coordinates(session)
        await self._learn_tool()
        session.client.auditing = False
        found = {
            "position": None if self._near is None else describe(self._near),
            "first line off the specification": session.client.departure,
        }
        self.info = replace(self.info, details={**self.info.details, **{k: v for k, v in found.items() if v}})

    async def _prepare(self) -> None:
        await self._session.clear_errors()
        await survey.select_machine_coordinates(self._session)
        await self._learn_tool()
        self.info, self._speeds, self._in_run = replace(self.info, notices=()), Speeds(), True
        await self._send_speeds()

    def _halt(self) -> None:
        self._session.send(call("AbortE"))

    async def _settle(self) -> None:
        await self._session.finish()

    async def _hand_back(self) -> None:
        if not self._session.client.alarm:  # such as an emergency stop, which is for a person to clear
            await self._restore()

    async def _restore(self) -> None:
        """Speeds and distances outlive the session, and each move has locked the joystick."""
        if not self._in_run:
            return
        session, self._in_run = self._session, False
        session.timeout = session.grace
        try:
            if self._tripped:
                await session.clear_errors()
            await session.attempt(call("EnableUser"))
            await self._renew_parameters(await survey.find_tool_name(session))
            await self._parameters.restore()
        finally:
            session.timeout = self._settings.timeout

    async def _take_leave(self) -> None:
        with suppress(MachineAlarmError):
            await self._restore()
        await self._session.end(aborted=self._tripped)

    async def _renew_parameters(self, tool: str | None, *, fetched: bool = False) -> None:
        self._parameters = ToolParameters(self._session, self._found)
        if fetched or tool != self._found_for:
            await self._parameters.note_new_tool()
        self._found_for = tool

    async def _learn_tool(
        self, axis: Vector | None = None, *, tilt: float = 0.0, fetched: bool = False
    ) -> None:
        session, url = self._session, self._settings
        self._effective_radius: float | None = None  # of the last hit; scans do not report it
        info = await survey.describe_tool(session, self.info, url.probe_radius)
        info = await survey.describe_options(session, info)
        await self._renew_parameters(info.tool, fetched=fetched)
        usual = await self._parameters.usual_speeds()
        self.info = replace(
            info,
            details={**info.details, **await self._parameters.details()},
            shortest_stroke=await self._parameters.shortest_stroke(),
            usual_speeds=self._or_the_urls(Speeds(), usual),
        )
        axis = axis or await survey.find_tool_axis(session, tilt)
        self._axis_known = axis is not None
        if axis:
            self.info = replace(self.info, tool_axis=axis)
        else:
            warning = "The head is tilted and the server does not say which way: turn it to A = 0."
            self.info = replace(self.info, warnings=(*self.info.warnings, warning))
        self._near = await survey.find_position(self._session)

    def _or_the_urls(self, first: Speeds, last: Speeds) -> Speeds:
        url = self._settings
        return Speeds(
            first.move or url.move_speed or last.move,
            first.touch or url.touch_speed or last.touch,
            first.scan or url.scan_speed or last.scan,
        )

    async def _send_speeds(self) -> None:
        await self._parameters.set_speeds(
            self._or_the_urls(self._speeds, await self._parameters.usual_speeds())
        )

    def _heed_jog_box(self) -> None:
        """The operator may have changed what the path was planned for."""
        self._session.check_alarm()
        changes = {event.name for event in self._session.client.events}
        self._session.client.events.clear()
        if "ChangeTool" in changes:
            raise MachineAlarmError("the tool was changed at the machine during the run")
        if "SetProp" in changes:
            self._parameters = ToolParameters(self._session, self._found)

    def _check_before_move(self) -> None:
        self._heed_jog_box()
        if not self._axis_known:
            raise UnsupportedError(self.info.warnings[-1])

    async def _time_to(self, target: Array) -> float:
        distance = 1000.0 if self._near is None else math.dist(self._near, target)
        return await self._parameters.duration("move", distance)

    async def set_speeds(self, speeds: Speeds) -> None:
        async with self._command():
            self._speeds = speeds
            await self._send_speeds()

    async def home(self) -> None:
        async with self._command():
            await self._session.run(call("Home"), _LONG * self._session.timeout)
            await self._learn_tool()  # homing may have turned the head
            if self.info.homed is False:
                raise MachineAlarmError("the machine has ended its homing, and says that it is not homed")
            self.info = replace(self.info, homed=True)

    async def position(self) -> Array:
        async with self._command():
            self._near = read_hit((await self._session.run(survey.GET_POSITION)).values()).centre
            return self._near.copy()

    async def move(self, target: ArrayLike) -> None:
        point = as_point(target)
        async with self._command():
            self._check_before_move()
            await self._go_to(point)

    async def _go_to(self, target: Array) -> None:
        check_travel(self.info.travel, target)
        move = await self._session.run(call("GoTo", *coordinates(target)), await self._time_to(target))
        self._near = await survey.find_position(self._session) if move.reports else target
        if self._near is None or math.dist(self._near, target) > _ARRIVED:  # a refusal, sent as a warning
            raise as_exception(move.reports[0], move.method)

    async def touch(self, point: ArrayLike, normal: ArrayLike, stroke: Stroke) -> Points:
        nominal, outward = as_point(point), as_direction(normal)
        async with self._command():
            self._check_before_move()
            start = nominal + ((self.info.probe_radius or 0.0) + stroke.approach) * outward
            check_travel(self.info.travel, start)
            must_return = await self._parameters.set_stroke(stroke)
            duration = await self._time_to(start) + await self._time_to_probe(stroke)
            # Where the server allows less approach, aim that much higher, so that the stroke stays the same.
            aim = nominal + await self._parameters.lacking_approach(stroke) * outward
            method = call("PtMeas", *coordinates(aim), call("IJK", *outward.tolist()))
            touch = await self._session.run(method, duration)
            if touch.reports and not touch.data:
                raise as_exception(touch.reports[0], touch.method)
            hit = read_hit(touch.values())
            if distance_to_segment(hit.centre, start, nominal - stroke.search * outward) > _STRAY:
                raise ProtocolError(
                    f"the machine reported a hit at {describe(hit.centre)} for a touch at {describe(nominal)}"
                )
            points = self._as_points(hit)
            self._near = start
            if must_return:
                await self._go_to(nominal + (points.probe_radius + stroke.approach) * outward)
            return points

    async def _time_to_probe(self, stroke: Stroke) -> float:
        return await self._parameters.duration("touch", stroke.approach + stroke.search)

    def _check_quality(self, hit: Hit) -> None:
        """Only a hit shows whether Q comes: a server may take the request, and leave it out."""
        worst = self._settings.worst_quality
        if hit.quality is None:
            if "worst_quality" in self._settings.model_fields_set:
                self.info = replace(self.info, notices=(_NO_QUALITY,))
        elif hit.quality > worst:
            raise ProbeMissError(
                f"the machine flagged the hit at {describe(hit.centre)} as bad: its Q is {hit.quality:g}, "
                f"above worst_quality={worst:g}; clean ball and part, and see that the stylus is tight"
            )

    def _as_points(self, hit: Hit) -> Points:
        self._check_quality(hit)
        self._effective_radius = hit.effective_radius
        radius = hit.effective_radius or self.info.probe_radius
        if radius is None and hit.effective_radius is None:
            raise MachineUrlError(
                "the machine does not tell its ball's radius: add ?probe_radius=R to its URL"
            )
        if self.info.probe_radius is None:
            self.info = replace(self.info, probe_radius=radius or 0.0)
        return Points(hit.centre[None], radius or 0.0, None if hit.normal is None else hit.normal[None])

    async def scan(self, path: LineScan | CircleScan, stroke: Stroke) -> AsyncGenerator[Points]:
        method, length = _scan_method(path)
        async with self._command():
            self._check_before_move()
            if (radius := self._effective_radius or self.info.probe_radius) is None:
                raise UnsupportedError(
                    "a scan needs the ball's radius: add ?probe_radius=R to the machine's URL"
                )
            reach = radius + max(stroke.approach, stroke.search) + _STRAY
            reader = ScanReader(path, reach, self._settings.worst_quality)
            await survey.choose_report(self._session, "OnScanReport")
            await self._parameters.set_scan_stroke(stroke)
            origin = self._near = await survey.find_position(self._session)
            # A server may keep all its points until the end.
            patience = self._session.timeout + await self._parameters.duration("scan", length)
            patience += await self._time_to(as_point(path.start)) + await self._time_to_probe(stroke)
            transaction = self._session.send(method)
        try:
            reported, ended = 0, False
            while not ended:
                batches, fault = [np.empty((0, 3))], None
                try:
                    async with self._command():
                        for line in await self._scan_lines(transaction, patience):
                            batches.append(reader.read(line))
                        if ended := transaction.done:
                            await self._end_scan(reader, origin)
                except MachineError as error:  # the machine is halted; the points before it are kept
                    fault = error
                if len(centres := np.concatenate(batches)):
                    yield Points(centres, radius, rejected=reader.rejected - reported)
                    reported = reader.rejected
                if fault:
                    raise fault
        finally:
            if not transaction.done and self._session.client.transaction is transaction:
                self._trip()

    async def _scan_lines(self, transaction: Transaction, patience: float) -> list[str]:
        deadline = time.monotonic() + patience
        while True:
            await self._session.check_offered()
            if not transaction.data:  # points that came before a fault are kept
                self._session.check()
            if transaction.data or transaction.done:
                lines, transaction.data = transaction.data, []
                return lines
            await self._session.receive(deadline)

    async def _end_scan(self, reader: ScanReader, origin: Array | None) -> None:
        self._session.check()
        self._near = await survey.find_position(self._session)
        stood_still = (
            origin is not None and self._near is not None and np.allclose(origin, self._near, atol=0.01)
        )
        if stood_still and reader.accepted + reader.rejected == 0:
            raise UnsupportedError("the machine acknowledges a scan, but makes none")
        reader.check_complete()

    async def ask_about_tool(self, name: str) -> ToolInfo:
        async with self._turn:  # not a command: `doctor` asks too, and begins no run
            return await tools.ask_about(self._session, name)

    async def change_tool(self, name: str) -> None:
        if not tools.can_be_named(name):
            raise UnsupportedError(f"I++ DME cannot name the tool {name!r}: use ASCII, without quotes")
        await self._refit(call("ChangeTool", name))
        if self.info.tool not in (None, name):
            raise UnsupportedError(
                f"the machine was asked for the tool {name}, and still holds {self.info.tool}"
            )
        self.info = replace(self.info, tool=name)

    async def orient(self, a: float, b: float) -> None:
        as_point((a, b, 0))
        await self._refit(call("GoTo", call("Tool.A", float(a)), call("Tool.B", float(b))), tilt=a)

    async def align(self, tool_axis: ArrayLike) -> None:
        await self._refit(call("AlignTool", *as_direction(tool_axis).tolist(), 0.0))

    async def _refit(self, method: Call, tilt: float = 0.0) -> None:
        async with self._command():
            changing = method.name == "ChangeTool"
            refusals = NOT_OFFERED if changing else NO_SUCH_TURN
            transaction = await self._session.run_if_offered(method, _LONG * self._session.timeout, refusals)
            self._session.client.events.clear()
            reached = transaction.values() if method.name == "AlignTool" else ()
            if reached and isinstance(reached[0], Call):
                reached = reached[0].arguments
            if fetched := changing and method.arguments != (self.info.tool,):
                self.info = replace(self.info, probe_radius=None)
            await self._learn_tool(survey.read_alignment(reached), tilt=tilt, fetched=fetched)
            await self._send_speeds()

    async def manual_hit(self) -> Points:
        async with self._command():
            session = self._session
            self._heed_jog_box()  # which also drops an earlier hit, as stale
            if await session.attempt(call("EnableUser")) is None:
                raise UnsupportedError("the machine does not hand over to its joystick")
            while not (hits := [event for event in session.client.events if event.name == "PtMeas"]):
                await session.receive(None)
                session.check_alarm()
            await session.attempt(call("DisableUser"))
            self._heed_jog_box()
            hit = read_hit(hits[0].arguments)
            self._near = hit.centre
            return self._as_points(hit)


def _scan_method(path: LineScan | CircleScan) -> tuple[Call, float]:
    """The command, and the length of its path."""
    start = as_point(path.start).tolist()
    if isinstance(path, LineScan):
        numbers = [*start, *as_point(path.end).tolist(), *as_direction(path.normal).tolist(), path.step]
        return call("ScanOnLine", *numbers), math.dist(start, path.end)
    numbers = [*as_point(path.centre).tolist(), *start, *as_direction(path.axis).tolist()]
    method = call("ScanOnCircle", *numbers, path.sweep, path.surface_angle % 360, path.step)
    return method, math.dist(start, path.centre) * math.radians(abs(path.sweep))
