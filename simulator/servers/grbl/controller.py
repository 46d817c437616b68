"""The controller's states: its line buffer, its planner, holds, alarms and resets."""

import asyncio
import math
import re
from collections import deque
from contextlib import suppress
from dataclasses import replace

import numpy as np

from drivers.machine import Array
from simulator.faults import Condition, Fault
from simulator.machine import CollisionError, SimulatedMachine
from simulator.servers.grbl.gcode import GcodeError, Interpreter, Move
from simulator.servers.grbl.reports import GrblOptions, Reports
from simulator.servers.wire import Wire, cancel, travel_setting

_PIECES = re.compile(r"[?!~\x18\r\n]|[^?!~\x18\r\n]+")
_IGNORED = re.compile(r"\(.*?\)|;.*|[^!-~]")
_LONGEST_LINE = 80
_MOST_LINES = 128  # waiting; a real buffer overflows sooner
_HOMING_SPEED = 50.0


class _AlarmError(Exception):
    def __init__(self, code: int) -> None:
        self.code = code


class GrblController:
    """A held move cannot be resumed here: only a reset leaves Hold."""

    def __init__(self, machine: SimulatedMachine, options: GrblOptions) -> None:
        self._machine = machine
        if options.firmware == "grbl" and machine.conditions & {Condition.NO_PROBE, Condition.NOT_HOMED}:
            options = options.model_copy(update={"firmware": "grblhal"})  # plain Grbl knows neither
        self._options = options
        self._reports = Reports(machine, options)
        self._gcode = Interpreter(options.work_offset, can_probe=self._reports.can_probe)
        self._gcode.spindle = 3.0 if Condition.SPINDLE_ON in machine.conditions else 5.0
        self._state = "Alarm" if self._reports.locks and not machine.homed else "Idle"
        self._deaf = False  # until a reset
        self._lines: deque[str] = deque()
        self._worker: asyncio.Task[None] | None = None
        self._last_error = 0
        self._last_probe: tuple[Array, bool] = np.zeros(3), False
        self._resting_at: Array | None = None  # against a surface
        self._moves_since_point = 2

    def client_settings(self) -> dict[str, str]:
        return {"probe_radius": f"{self._machine.tool.radius:.10g}", "travel": travel_setting(self._machine)}

    def _say(self, *lines: str) -> None:
        self._wire.write("".join(f"{line}\r\n" for line in lines))

    @property
    def _triggered(self) -> bool:
        return self._resting_at is not None and math.dist(self._resting_at, self._machine.position) < 1e-3

    async def converse(self, wire: Wire) -> None:
        self._wire, line = wire, ""
        if not self._reports.can_home:  # as an Arduino does when its port is opened
            self._reports.zero, self._state = self._machine.position.copy(), "Idle"
            self._restart(lost=False)
        try:
            while data := await wire.read():
                for piece in _PIECES.findall(data.decode("latin-1")):
                    if piece in "?!~\x18":
                        await self._act_at_once(piece)
                        line = "" if piece == "\x18" else line
                    elif piece in "\r\n":
                        self._accept(line)
                        line = ""
                    else:
                        line = (line + piece)[: 4 * _LONGEST_LINE]
        finally:
            self._lines.clear()
            await cancel(self._worker)

    def _accept(self, line: str) -> None:
        if not self._deaf and self._state != "Hold:0" and len(self._lines) < _MOST_LINES:
            self._lines.append(line)
            if self._worker is None or self._worker.done():
                self._worker = asyncio.create_task(self._work())

    async def _act_at_once(self, command: str) -> None:
        if command == "\x18":
            in_motion = self._machine.moving
            await cancel(self._worker)
            if in_motion:
                self._say("ALARM:3")
            self._restart(lost=in_motion)
        elif command == "?" and not self._deaf:
            state = "Run" if self._machine.moving and self._state == "Idle" else self._state
            self._say(self._reports.status(state, self._triggered, self._gcode.spindle))
        elif command == "!" and not self._deaf and self._state == "Idle":
            await cancel(self._worker)
            self._state = "Hold:0"

    def _restart(self, *, lost: bool) -> None:
        self._lines.clear()
        self._gcode = Interpreter(self._options.work_offset, can_probe=self._reports.can_probe)
        self._deaf, self._last_error, self._last_probe = False, 0, (np.zeros(3), False)
        self._machine.homed = self._machine.homed and not lost
        self._state = "Alarm" if lost or self._state == "Alarm" else "Idle"
        self._say(*self._reports.banner())
        if self._state == "Alarm":
            self._say("[MSG:'$H'|'$X' to unlock]")

    async def _work(self) -> None:
        while self._lines:
            block = _IGNORED.sub("", self._lines.popleft()).upper()
            try:
                await self._execute(block)
                self._last_error = 0
            except GcodeError as error:
                self._last_error = error.code
                self._say(f"error:{error.code}")
            except _AlarmError as alarm:
                self._state, self._deaf = "Alarm", True
                self._machine.homed = self._machine.homed and alarm.code == 2
                self._lines.clear()
                self._say(f"ALARM:{alarm.code}", "[MSG:Reset to continue]")

    async def _execute(self, block: str) -> None:
        if len(block) >= _LONGEST_LINE:
            raise GcodeError(11)
        move = None
        if block.startswith("$"):
            await self._system_command(block)
        elif block and self._state == "Alarm":
            raise GcodeError(9)
        elif block and self._last_error and self._options.firmware == "grblhal":
            raise GcodeError(self._last_error)
        elif block:
            zero = self._reports.zero
            move = self._gcode.read(block, self._machine.position - zero)
            move = move and replace(move, target=move.target + zero)
        if move and not self._machine.reaches(move.target):
            raise _AlarmError(2)
        try:
            if move is None or move.motion <= 1:
                self._say("ok")  # queued, not arrived
                await self._travel(move)
            elif await self._probe(move):
                self._say("ok")
        except CollisionError:
            raise _AlarmError(1) from None  # a real machine would plough on

    async def _system_command(self, command: str) -> None:
        if command == "$H" and not self._reports.can_home:
            raise GcodeError(5)
        if command == "$H":
            self._state = "Home"
            with suppress(CollisionError):
                await self._machine.home(_HOMING_SPEED)
            self._state = "Idle"
        elif command == "$X":
            self._state = "Idle"
        elif command == "$G":
            self._say(self._gcode.modes())
        elif (lines := self._reports.listing(command)) is not None:
            self._say(*lines, *([self._reports.probe(*self._last_probe)] if command == "$#" else []))
        else:
            raise GcodeError(3)

    async def _travel(self, move: Move | None) -> None:
        if move:
            self._moves_since_point += 1
            await self._machine.move(move.target, move.speed)

    async def _probe(self, move: Move) -> bool:
        """Returns whether the line gets its `ok`."""
        machine, measuring = self._machine, move.motion == 38.2
        # A fast and a slow touch, with one move between them, count as one point.
        repeat = measuring and self._moves_since_point == 1
        fault = machine.faults.strike() if measuring and not repeat else None
        self._moves_since_point = 2
        if fault not in (None, Fault.MISS, Fault.UNEXPECTED_TOUCH):
            return self._suffer(fault)
        if self._triggered or fault is Fault.UNEXPECTED_TOUCH:
            self._state = "Alarm"
            self._say("ALARM:4")
            return True
        contact = None if fault else await machine.probe(move.target, move.speed)
        if contact:
            self._resting_at, self._last_probe = machine.position, (contact.centre, True)
            if not measuring:
                machine.collide("ball")
            elif not repeat:
                self._moves_since_point = 0
                machine.faults.admit()
        elif measuring:
            self._state, self._last_probe = "Alarm", (self._last_probe[0], False)
            self._say("ALARM:5")
        else:
            self._last_probe = machine.position, False
        if self._options.probe_reports:
            self._say(self._reports.probe(*self._last_probe))
        return True

    def _suffer(self, fault: Fault | None) -> bool:
        if fault is Fault.ALARM:
            raise _AlarmError(1)
        if fault is Fault.GARBAGE:
            self._say("[PRB:12.3\xff5,-4.1:1]")
        elif fault is Fault.RESET:
            self._restart(lost=True)
        elif fault is Fault.LOST_LINK:
            self._wire.cut()
        else:
            self._deaf = True
        return fault is Fault.GARBAGE
