"""The three moves that probing is made of, each checked against where the machine then says it is.

A probe move's target is in work coordinates and G53 is refused, so these go by distance (G91), which no
offset affects.
"""

import math

import numpy as np

from drivers.errors import MachineAlarmError, ProbeMissError, ProtocolError, UnexpectedTouchError
from drivers.grbl.configuration import Configuration, machine_position
from drivers.grbl.dialogue import Dialogue
from drivers.grbl.protocol import ProbeReport, Status, axis_words
from drivers.machine import Array
from drivers.vectors import describe, distance_to_segment

_SLACK = 0.1  # mm; covers a step of the coarsest machine
_TOO_SHORT = 0.01  # mm; Grbl refuses a probe move that goes nowhere


class Motion:
    def __init__(self, dialogue: Dialogue) -> None:
        self._dialogue = dialogue
        self.configuration = Configuration()
        self.position: Array = np.zeros(3)
        self.triggered = False
        self.under_way = False
        self.left_zero = False  # whether our own moves have taken it away from machine zero
        self.way_in: tuple[Array, Array] | None = None  # the last move that could end in a touch
        self._scale = 1.0
        self._reports_probing = False

    async def locate(self, status: Status) -> None:
        self._scale = self.configuration.mm_per_unit(status)
        self.position = await machine_position(self._dialogue, status) * self._scale
        self.triggered = status.probe_triggered

    async def arrive(self) -> None:
        await self.locate(await self._dialogue.await_standstill())
        if self.under_way:
            self.left_zero, self.under_way = bool(self.position.any()), False

    async def confirm_position(self) -> None:
        """The path was planned from where the last move ended. A jog or a silent restart voids it."""
        expected = self.position
        await self.arrive()
        if math.dist(self.position, expected) > _SLACK:
            raise MachineAlarmError(
                f"the machine is at {describe(self.position)}, but was left at {describe(expected)}: "
                "it was moved or reset during the run"
            )

    async def _send(self, words: str, values: Array, speed: float) -> None:
        self.under_way = True
        await self._dialogue.run(f"{words} {axis_words(values.tolist())} F{max(60 * speed, 1):.1f}")

    async def guarded(self, target: Array, speed: float) -> None:
        """A positioning move. Grbl watches the probe only in a probe move, so this is one: G38.3."""
        start = self.position
        if math.dist(start, target) < _TOO_SHORT:
            return
        self.way_in = start, target
        await self._send("G91 G38.3", target - start, speed)
        report = await self._arrive_probing()
        touched = (
            report and report.touched and distance_to_segment(self._scaled(report), start, target) < _SLACK
        )
        if self.triggered or touched:
            raise UnexpectedTouchError(
                f"unexpected touch at {describe(self.position)}, going to {describe(target)}"
            )
        self._check_arrival(target)

    async def retrace(self, target: Array, speed: float) -> None:
        """Back along the way that the ball came. Nothing guards it, as no probe move starts from a touch."""
        await self._send("G90 G53 G1", target, speed)
        await self._dialogue.run("G4 P0")  # `ok` means queued, but a dwell waits for the queue to run out
        await self.arrive()
        self._check_arrival(target)
        if self.triggered:
            raise UnexpectedTouchError(f"unexpected touch: the probe is triggered at {describe(target)}")

    async def probe(self, end: Array, speed: float) -> Array:
        """Move toward `end` until the probe triggers, and return where it did."""
        start = self.position
        self.way_in = start, end
        await self._send("G91 G38.2", end - start, speed)
        report = await self._arrive_probing()
        if not (report or self._reports_probing):
            # grblHAL can have the report switched off. `$#` repeats the last probe move's result,
            # and ours has just ended without an alarm.
            await self._dialogue.run("$#")
            report = self._dialogue.probe_report
        if not report:
            raise ProtocolError("the controller sent no [PRB:] report after its probe move")
        if not report.touched:
            raise ProbeMissError("the probe missed: no surface within the search distance")
        contact = self._scaled(report)
        if distance_to_segment(contact, start, self.position) > _SLACK:
            raise ProtocolError(
                f"the controller reported a touch at {describe(contact)}, which is not on the probe's way "
                f"from {describe(start)} to {describe(self.position)}"
            )
        return contact

    async def _arrive_probing(self) -> ProbeReport | None:
        await self.arrive()
        self._reports_probing = self._reports_probing or self._dialogue.probe_report is not None
        return self._dialogue.probe_report

    def _scaled(self, report: ProbeReport) -> Array:
        return np.asarray(np.array(report.position) * self._scale)

    def _check_arrival(self, target: Array) -> None:
        if math.dist(self.position, target) > _SLACK:
            raise MachineAlarmError(
                f"the machine stopped at {describe(self.position)}, but was sent to {describe(target)}"
            )
