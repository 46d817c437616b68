"""Talks to a Grbl controller, one line at a time, and keeps track of what it has said."""

import asyncio
import time
from collections import deque
from dataclasses import dataclass, field

from drivers.errors import MachineAlarmError, MachineError, MachineTimeoutError, ProtocolError
from drivers.grbl import codes
from drivers.grbl.protocol import (
    FEED_HOLD,
    MAX_LINE,
    SOFT_RESET,
    STATUS_QUERY,
    Alarm,
    Banner,
    Message,
    Note,
    ProbeReport,
    Reply,
    Status,
    parse_message,
)
from drivers.lines import LineBuffer
from drivers.links import Link
from drivers.machine import Vector

_POLL = 0.2  # seconds; Grbl's authors ask for no more than five status queries a second
_BRIEF = 3.0  # seconds for a board to start, or an axis to brake


@dataclass
class Answer:
    error: int | None = None
    messages: deque[Message] = field(default_factory=lambda: deque(maxlen=2000))


class Dialogue:
    def __init__(self, link: Link, timeout: float) -> None:
        self.timeout = timeout
        self.alarm: int | None = None  # the last one, until it is cleared
        self.banner: str | None = None
        self.restarted = False  # without our asking
        self.work_offset: Vector | None = None
        self.homed: bool | None = None  # as its status reports last said
        self.strict = False  # in a run, alarms, restarts and garbled lines raise
        self.line_in_flight = False
        self.probe_report: ProbeReport | None = None  # the last one since the last line was sent
        self._link = link
        self._brief = min(timeout, _BRIEF)
        self._buffer = LineBuffer(MAX_LINE)
        self._lines: deque[str] = deque()
        self._garbled: ProtocolError | None = None

    def catch_up(self) -> None:
        """Take in what has come unasked, so that none of it passes for the answer to what is sent next."""
        while data := self._link.take():
            self._lines.extend(self._buffer.feed(data))
        while self._lines:
            self._interpret(self._lines.popleft())

    def _interpret(self, line: str) -> Message | None:
        try:
            message = parse_message(line)
        except ProtocolError as error:
            if self.strict:
                raise
            self._garbled = error
            return None
        fault: MachineError | None = None
        if isinstance(message, Reply):
            self.line_in_flight = False
        elif isinstance(message, Status):
            self.work_offset = message.work_offset or self.work_offset
            self.homed = self.homed if message.homed is None else message.homed
            if message.spindle_turning:
                fault = MachineAlarmError("the spindle was started during the run")
        elif isinstance(message, ProbeReport):
            self.probe_report = message
        elif isinstance(message, Alarm):
            if self.alarm is None or self.alarm in codes.KEEP_POSITION:
                self.alarm = message.code
            fault = codes.alarm_error(message.code)
        elif isinstance(message, Banner):
            self.banner, self.restarted, self.work_offset = message.text, True, None
            self.line_in_flight, self.homed = False, None
            fault = MachineAlarmError("the controller was reset during the run, and has lost its position")
        if fault and self.strict:
            raise fault
        return message

    async def _next(self, deadline: float) -> Message | None:
        """None once the deadline has passed."""
        while True:
            while self._lines:
                if message := self._interpret(self._lines.popleft()):
                    return message
            data = await self._link.read(deadline)
            self._lines.extend(self._buffer.feed(data))
            if time.monotonic() >= deadline and not self._lines:
                return None

    def _timeout(self, what: str) -> MachineTimeoutError:
        return MachineTimeoutError(
            f"timeout: the controller on {self._link.name} neither moved nor answered {what} "
            f"within timeout={self.timeout:g} s"
        )

    async def exchange(self, line: str, patience: float | None = None) -> Answer:
        """Send a line and wait for its reply, for as long as the machine keeps moving."""
        patience = patience or self.timeout
        self.catch_up()
        self._link.write(f"{line}\n")
        self.line_in_flight, self.probe_report = True, None
        answer, seen = Answer(), None
        give_up, poll = time.monotonic() + patience, time.monotonic() + _POLL
        while True:
            message = await self._next(min(poll, give_up))
            now = time.monotonic()
            if isinstance(message, Reply):
                answer.error = message.error
                return answer
            if isinstance(message, Banner):
                raise MachineAlarmError(f"the controller was reset before it answered {line!r}")
            if isinstance(message, Status):
                self._check_not_held(message)
                if seen != (seen := message.machine_position or message.work_position):
                    give_up = now + patience
            elif message:
                answer.messages.append(message)
            if now >= give_up and not self._lines:
                raise self._timeout(repr(line))
            if now >= poll:
                self._link.write(STATUS_QUERY)
                poll = now + _POLL

    async def run(self, line: str, patience: float | None = None) -> Answer:
        answer = await self.exchange(line, patience)
        if answer.error is not None:
            raise codes.refusal_error(answer.error, line)
        return answer

    async def ask(self, line: str) -> list[str]:
        """The lines that answer a `$` command which not every firmware has."""
        return [note.text for note in (await self.exchange(line)).messages if isinstance(note, Note)]

    def _check_not_held(self, status: Status) -> None:
        if self.strict and status.state in ("Hold", "Door", "Sleep", "Check"):
            raise MachineAlarmError(f"the controller went into {status.state} during the run")

    async def try_status(self, patience: float) -> Status | None:
        self.catch_up()
        give_up = time.monotonic() + patience
        while (now := time.monotonic()) < give_up:
            self._link.write(STATUS_QUERY)
            ask_again = min(give_up, now + 2.5 * _POLL)
            while message := await self._next(ask_again):
                if isinstance(message, Status):
                    return message
                if isinstance(message, Banner) or (time.monotonic() >= ask_again and not self._lines):
                    break  # a restart swallows the query
        return None

    async def status(self) -> Status:
        if status := await self.try_status(self.timeout):
            return status
        raise self._timeout("a status query")

    async def await_standstill(self) -> Status:
        give_up, seen = 0.0, None
        while (status := await self.status()).state in ("Run", "Jog", "Home"):
            if seen != (seen := status.machine_position or status.work_position):
                give_up = time.monotonic() + self.timeout
            elif time.monotonic() > give_up:
                raise self._timeout("that it stands")
            await asyncio.sleep(_POLL / 10)
        self._check_not_held(status)
        if self.strict and status.state != "Idle":
            raise MachineAlarmError(f"the controller went into {status.state} during the run")
        return status

    async def make_contact(self) -> Status:
        """Opening the port may have reset the board, or not. After a limit, Grbl hears only a reset."""
        status = await self.try_status(self._brief)
        if status is None:
            await self.reset()
            status = await self.try_status(self._brief)
        if status is None:
            raise self._garbled or MachineTimeoutError(
                f"no Grbl controller answers on {self._link.name}: check the port, the power and baud="
            )
        return status

    async def reset(self) -> None:
        """Empty the controller's queue. It keeps its position if it stood, and raises an alarm if not."""
        self.catch_up()
        restarted = self.restarted
        self._link.write(SOFT_RESET)
        deadline = time.monotonic() + min(self._brief, 1.0)  # FluidNC's banner can be set to anything
        while time.monotonic() < deadline and not isinstance(await self._next(deadline), Banner):
            pass
        self.restarted, self.line_in_flight = restarted, False

    def hold(self) -> None:
        self._link.write(FEED_HOLD)

    async def flush_held_motion(self) -> None:
        """After `hold()`: let the axes brake, since a reset in motion loses the position, then reset."""
        deadline = time.monotonic() + 2 * self._brief
        while (status := await self.try_status(min(self._brief, 1.0))) and time.monotonic() < deadline:
            if status.state not in ("Run", "Jog") and (status.state, status.substate) != ("Hold", 1):
                break
            await asyncio.sleep(_POLL / 10)
        if not (status and status.state == "Alarm" and not self.line_in_flight):
            await self.reset()
