"""The server's session: the two queues, the error state and the daemons."""

import asyncio
import math
from collections import deque
from collections.abc import Awaitable, Callable

from drivers.ipp.conformance import Command, NonconformingError, parse_command
from drivers.ipp.error_codes import PREDEFINED, predefined
from drivers.ipp.syntax import MAX_LINE, UNSOLICITED, Word, call, write_values
from drivers.lines import LineBuffer
from simulator.faults import Condition
from simulator.machine import CollisionError, OutOfTravelError, SimulatedMachine
from simulator.scene import Contact
from simulator.servers.ipp.exchange import Exchange, RefusalError
from simulator.servers.ipp.motion import Motion
from simulator.servers.ipp.tooling import Tooling
from simulator.servers.wire import Wire, cancel, travel_setting

_WHILE_IN_ERROR = {"ClearAllErrors", "GetErrStatusE", "GetXtdErrStatus", "StartSession", "EndSession"}
_MOVING = {"Home", "GoTo", "PtMeas", "ChangeTool", "AlignTool", "ScanOnLine", "ScanOnCircle"}
_MOST_PENDING = 1000


class IppServer:
    """All coordinate systems coincide here, so it refuses to transform one."""

    def __init__(self, machine: SimulatedMachine) -> None:
        self._machine = machine
        self._tooling = tooling = Tooling(machine)
        self._motion = motion = Motion(machine, tooling)
        self._system = "MachineCsy"
        self.user_enabled = Condition.LOCKED_JOYSTICK not in machine.conditions
        self._in_session = self._in_error = False
        self._daemons: dict[str, list[str]] = {}
        self._pending: deque[Exchange] = deque()
        self._worker: asyncio.Task[None] | None = None
        handlers: dict[str, Callable[[Exchange], Awaitable[None]]] = {
            "StartSession EndSession": self._switch_session,
            "ClearAllErrors EnableUser DisableUser SetCoordSystem": self._set_state,
            "ScanOnLineHint ScanOnCircleHint ScanUnknownHint": self._set_state,
            "GetDMEVersion GetMachineClass GetCoordSystem GetCsyTransformation": self._tell_state,
            "IsHomed IsUserEnabled GetErrStatusE GetXtdErrStatus": self._tell_state,
            "GetErrorInfo": self._get_error_info,
            "OnMoveReportE StopDaemon StopAllDaemons": self._switch_daemon,
            "OnPtMeasReport OnScanReport": motion.on_report,
            "Get": motion.get,
            "Home": motion.home,
            "GoTo": motion.go_to,
            "PtMeas": motion.pt_meas,
            "ScanOnLine ScanOnCircle": motion.scan,
            "AlignTool": tooling.align_tool,
            "ChangeTool SetTool": tooling.change_tool,
            "FindTool": tooling.find_tool,
            "GetChangeToolAction": tooling.get_change_tool_action,
            "EnumTools": tooling.enum_tools,
            "EnumProp EnumAllProp": tooling.enum_prop,
            "GetProp GetPropE": tooling.get_prop,
            "SetProp": tooling.set_prop,
        }
        self._handlers = {name: handler for names, handler in handlers.items() for name in names.split()}

    def client_settings(self) -> dict[str, str]:
        return {"travel": travel_setting(self._machine)}

    async def converse(self, wire: Wire) -> None:
        self._wire = wire
        lines = LineBuffer(MAX_LINE)
        try:
            while data := await wire.read():
                for line in lines.feed(data):
                    await self._accept(line)
        finally:
            self._in_session = False
            self._pending.clear()
            await cancel(self._worker)

    def take_manual_hit(self, contact: Contact) -> None:
        """The operator touches the part with the joystick."""
        if self.user_enabled:
            self._wire.write(f"{UNSOLICITED} # {call('PtMeas', *self._motion.describe_hit(contact))}\r\n")

    async def _accept(self, line: str) -> None:
        try:
            exchange = Exchange(self._wire, parse_command(line))
        except NonconformingError as error:
            await self._refuse_line(line, error.code)
            return
        if len(self._pending) >= _MOST_PENDING and self._worker and exchange.name != "AbortE":
            await asyncio.wait([self._worker])  # a busy server holds back its acknowledgement
        exchange.acknowledge()
        if exchange.name == "AbortE":
            await self._abort()
            exchange.finish()
        elif exchange.name.endswith("E"):
            await self._execute(exchange)
        else:
            self._pending.append(exchange)
            if self._worker is None or self._worker.done():
                self._worker = asyncio.create_task(self._work())

    async def _refuse_line(self, line: str, code: int) -> None:
        await self._abort()
        tag = line[:5]
        if code in (1, 2) or not (tag.isascii() and tag.removeprefix("E").isdigit() and len(tag) == 5):
            self._wire.write(f"{UNSOLICITED} ! {predefined(code, 'Parser')}\r\n")
            return
        exchange = Exchange(self._wire, Command(tag, call("Parser")))
        exchange.acknowledge()
        exchange.report(code)
        exchange.finish()

    async def _abort(self) -> None:
        await cancel(self._worker)
        self._in_error = True
        self._drop_pending()

    def _drop_pending(self) -> None:
        while self._pending:
            if not (exchange := self._pending.popleft()).done:
                exchange.report(6)
                exchange.finish()

    async def _work(self) -> None:
        while self._pending:
            if await self._execute(self._pending[0]):
                self._pending.popleft()
            else:
                self._drop_pending()

    async def _execute(self, exchange: Exchange) -> bool:
        """Returns whether it succeeded."""
        before, code = self._machine.position, None
        try:
            if not self._in_session and exchange.name not in ("StartSession", "EndSession"):
                raise RefusalError(8)
            if self._in_error and exchange.name not in _WHILE_IN_ERROR:
                raise RefusalError(514)
            if exchange.name not in self._handlers:
                raise RefusalError(501)
            self.user_enabled = self.user_enabled and exchange.name not in _MOVING
            await self._handlers[exchange.name](exchange)
        except RefusalError as refusal:
            code = refusal.code
        except OutOfTravelError:
            code = 2500
        except CollisionError:
            code = 1001 if self._machine.collisions[-1].member == "ball" else 2504
        if self._daemons and math.dist(before, self._machine.position) > 0:
            for tag, names in self._daemons.items():
                self._wire.write(f"{tag} # {write_values(self._motion.describe(names))}\r\n")
        if code is not None:
            exchange.report(code)
            self._in_error = True
        exchange.finish()
        return code is None

    async def _switch_session(self, exchange: Exchange) -> None:
        starting = exchange.name == "StartSession"
        if starting and self._in_session:
            raise RefusalError(8)
        self._in_session, self._in_error = starting, False
        self._daemons.clear()
        self._motion.reset_reports()

    async def _set_state(self, exchange: Exchange) -> None:
        if exchange.name == "ClearAllErrors":
            self._in_error = False
        elif exchange.name == "SetCoordSystem":
            self._system = str(exchange.arguments[0])
        elif exchange.name.endswith("User"):
            self.user_enabled = exchange.name == "EnableUser"

    async def _tell_state(self, exchange: Exchange) -> None:
        homed = call("IsHomed", float(self._machine.homed))
        enabled = call("IsUserEnabled", float(self.user_enabled))
        answers = {
            "GetDMEVersion": [call("DMEVersion", "1.4")],
            "GetMachineClass": [call("GetMachineClass", "CartCMM")],
            "GetCoordSystem": [call("CoordSystem", Word(self._system))],
            "GetCsyTransformation": [call("GetCsyTransformation", *[0.0] * 6)],
            "IsHomed": [homed],
            "IsUserEnabled": [enabled],
            "GetErrStatusE": [call("ErrStatus", float(self._in_error))],
            "GetXtdErrStatus": [homed, enabled],
        }
        for answer in answers[exchange.name]:
            exchange.answer(answer)

    async def _get_error_info(self, exchange: Exchange) -> None:
        code = int(exchange.numbers[0])
        if code not in PREDEFINED:
            raise RefusalError(509)
        exchange.answer(PREDEFINED[code][1])

    async def _switch_daemon(self, exchange: Exchange) -> None:
        """A daemon reports at the end of each move, whatever its Time and Dis."""
        if exchange.name == "OnMoveReportE":
            if self._daemons:
                raise RefusalError(515)
            self._daemons[exchange.tag] = [
                name for name in exchange.properties if name not in ("Time", "Dis")
            ]
        elif exchange.name == "StopAllDaemons":
            if not self._daemons:
                exchange.report(512)
            self._daemons.clear()
        elif self._daemons.pop(str(exchange.arguments[0]), None) is None:
            raise RefusalError(513)
