"""The server's moves, touches and scans, and the faults that strike them."""

import asyncio
import math
from collections import defaultdict

import numpy as np

from drivers.ipp.syntax import Call, write_values
from drivers.machine import Array, CircleScan, LineScan
from drivers.vectors import along_scan, as_direction, as_point, as_vector, last_within, scan_steps
from simulator.faults import Condition, Fault
from simulator.machine import SimulatedMachine
from simulator.members import struck_in_move
from simulator.scene import Contact
from simulator.servers.ipp.exchange import Exchange, RefusalError
from simulator.servers.ipp.tooling import Tooling

_POINTS_TO_A_LINE = 25
_LONGEST_SCAN = 1_000_000
_FOLLOWING = 0.5  # mm by which the surface may rise from one point of a scan to the next
_CHORD_SAG = 0.03  # mm by which the search for strikes may cut a circle short
_POOR_QUALITY, _POOR_BY = 80.0, 0.05  # Q, and mm


class Motion:
    def __init__(self, machine: SimulatedMachine, tooling: Tooling) -> None:
        self._machine = machine
        self._tooling = tooling
        self.reset_reports()

    def reset_reports(self) -> None:
        self._reports = {"OnPtMeasReport": ["X", "Y", "Z"], "OnScanReport": ["X", "Y", "Z", "Q"]}

    def describe(self, names: list[str], contact: Contact | None = None) -> tuple[Call, ...]:
        """The named properties of a contact, or of the present position."""
        x, y, z = (contact.centre if contact else self._machine.position).tolist()
        a, b = self._tooling.angles
        known = {"X": x, "Y": y, "Z": z, "Tool.A": a, "Tool.B": b, "ER": self._tooling.effective_radius}
        known["Q"] = _POOR_QUALITY if Condition.POOR_HITS in self._machine.conditions else 0.0
        normal = tuple(contact.normal.tolist()) if contact else (0.0, 0.0, 0.0)
        return tuple(Call(name, normal if name == "IJK" else (known.get(name, 0.0),)) for name in names)

    def describe_hit(self, contact: Contact) -> tuple[Call, ...]:
        if Condition.POOR_HITS in self._machine.conditions:
            contact = Contact(contact.centre + _POOR_BY * contact.normal, contact.normal)
        return self.describe(self._reports["OnPtMeasReport"], contact)

    async def on_report(self, exchange: Exchange) -> None:
        if exchange.name == "OnScanReport":
            self._require_scanning()
        self._reports[exchange.name] = list(exchange.properties)

    def _require_scanning(self) -> None:
        if Condition.NO_SCANNING in self._machine.conditions:
            raise RefusalError(501)

    async def get(self, exchange: Exchange) -> None:
        if Condition.FIXED_HEAD in self._machine.conditions and {"Tool.A", "Tool.B"} & set(
            exchange.properties
        ):
            raise RefusalError(509)
        exchange.answer(*self.describe(list(exchange.properties)))

    async def home(self, exchange: Exchange) -> None:
        await self._machine.home(self._tooling.parameters["GoToPar.Speed"])

    def _target(self, asked: dict[str, list[float]]) -> Array:
        here = self._machine.position.tolist()
        return np.array(
            [asked[axis][0] if axis in asked else at for axis, at in zip("XYZ", here, strict=True)]
        )

    async def _move(self, target: Array) -> None:
        if not self._machine.homed:
            raise RefusalError(1011)
        await self._machine.move(target, self._tooling.parameters["GoToPar.Speed"])

    async def go_to(self, exchange: Exchange) -> None:
        asked = exchange.properties
        if "R" in asked or "Tool.C" in asked:
            raise RefusalError(506)
        if "Tool.A" in asked or "Tool.B" in asked:
            a, b = self._tooling.angles
            await self._tooling.turn_to(asked.get("Tool.A", [a])[0], asked.get("Tool.B", [b])[0])
        await self._move(self._target(asked))

    async def pt_meas(self, exchange: Exchange) -> None:
        asked = exchange.properties
        try:
            nominal = as_point(self._target(asked))
            normal = as_direction(asked.get("IJK", self._machine.position - nominal))
        except ValueError:
            raise RefusalError(1010) from None
        start, contact = await self._touch(exchange, nominal, normal)
        self._machine.faults.admit()
        exchange.answer(*self.describe_hit(contact))
        retract = self._tooling.parameters["PtMeasPar.Retract"]
        if retract < 0:
            await self._machine.glide(start, self._tooling.parameters["GoToPar.Speed"])  # the way it came
        else:
            await self._move(self._machine.position + retract * normal)

    async def _touch(self, exchange: Exchange, nominal: Array, normal: Array) -> tuple[Array, Contact]:
        machine, parameters = self._machine, self._tooling.parameters
        start = nominal + (machine.tool.radius + parameters["PtMeasPar.Approach"]) * normal
        await self._move(start)
        await self._suffer_fault(exchange)
        end = nominal - parameters["PtMeasPar.Search"] * normal
        contact = await machine.probe(last_within(machine.travel, start, end), parameters["PtMeasPar.Speed"])
        if contact is None:
            raise RefusalError(1006 if machine.reaches(end) else 2500)
        return start, contact

    async def scan(self, exchange: Exchange) -> None:
        machine, parameters = self._machine, self._tooling.parameters
        self._require_scanning()
        path, steps = _scan_path(exchange)
        points, normals = along_scan(path, np.linspace(0.0, 1.0, steps + 1))
        following = min(_FOLLOWING, parameters["PtMeasPar.Approach"])
        stretches = _stretches(path, steps)
        await self._touch(exchange, points[0], normals[0])
        height = float((machine.position - points[0]) @ normals[0])
        line: list[str] = []
        try:
            for index, (point, normal) in enumerate(zip(points, normals, strict=True), 1):
                if not machine.faults.admit():
                    await self._suffer_fault(exchange, line)
                for places, ways in stretches.get(index - 1, []):
                    self._slide(places + height * ways, following * ways)
                above = point + (height + following) * normal
                below = point - parameters["PtMeasPar.Search"] * normal
                contact = machine.scene.cast(above, below, machine.tool.radius)
                if contact is None or not machine.reaches(contact.centre):
                    raise RefusalError(1006 if contact is None else 2500)
                height = float((contact.centre - point) @ normal)
                await machine.glide(contact.centre, parameters["ScanPar.Speed"])
                report = self.describe(self._reports["OnScanReport"], machine.reading(contact))
                line += [write_values(item.arguments) for item in report]
                if index % _POINTS_TO_A_LINE == 0:
                    _send_line(exchange, line)
                    await exchange.wire.drain()
        except RefusalError:
            _send_line(exchange, line)
            raise
        _send_line(exchange, line)
        await self._move(machine.position + parameters["ScanPar.Retract"] * normals[-1])

    def _slide(self, centres: Array, lifts: Array) -> None:
        """Between two centres of a scan. What stands higher than the ball can follow is struck."""
        machine, (start, end) = self._machine, centres + lifts
        if machine.scene.cast(start, end, machine.tool.radius):
            raise machine.collide("ball")
        if member := struck_in_move(machine.scene, machine.tool, machine.tool_axis, centres[0], centres[1]):
            raise machine.collide(member)

    async def _suffer_fault(self, exchange: Exchange, unsent: list[str] | None = None) -> None:
        fault = self._machine.faults.strike()
        if fault is None:
            return
        _send_line(exchange, unsent or [])
        if fault in (Fault.MISS, Fault.UNEXPECTED_TOUCH):
            raise RefusalError(1006 if fault is Fault.MISS else 1001)
        if fault in (Fault.ALARM, Fault.RESET):
            self._machine.homed = fault is not Fault.RESET
            exchange.report(500 if fault is Fault.ALARM else 503, unsolicited=True)
            raise RefusalError(6)
        if fault is Fault.GARBAGE:
            exchange.answer_text("X(12.3.4), Y(\xff")
            exchange.finish()
        if fault is Fault.LOST_LINK:
            exchange.wire.cut()
        await asyncio.Event().wait()  # until an abort, or the end of the connection


def _send_line(exchange: Exchange, numbers: list[str]) -> None:
    if numbers:
        exchange.answer_text(", ".join(numbers))
        numbers.clear()


def _stretches(path: LineScan | CircleScan, steps: int) -> dict[int, list[tuple[Array, Array]]]:
    """The path in straight pieces, each as two points and their normals, by the scan's next point."""
    points = along_scan(path, np.linspace(0.0, 1.0, 361))[0]
    pieces = 1
    if isinstance(path, CircleScan):
        length = float(np.linalg.norm(np.diff(points, axis=0), axis=1).sum())
        radius = math.dist(path.centre, points[0])
        pieces = max(1, math.ceil(length / min(math.sqrt(8 * radius * _CHORD_SAG), radius / 2)))
    points, normals = along_scan(path, np.linspace(0.0, 1.0, pieces + 1))
    stretches = defaultdict(list)
    for piece in range(pieces):
        stretches[piece * steps // pieces + 1].append((points[piece : piece + 2], normals[piece : piece + 2]))
    return stretches


def _scan_path(exchange: Exchange) -> tuple[LineScan | CircleScan, int]:
    """A scan's nominal path, and its count of steps."""
    numbers = exchange.numbers
    try:
        first, second, direction = (as_vector(as_point(numbers[at : at + 3])) for at in (0, 3, 6))
        path: LineScan | CircleScan = (
            LineScan(first, second, direction, numbers[9])
            if exchange.name == "ScanOnLine"
            else CircleScan(first, second, direction, *numbers[9:])
        )
        steps = scan_steps(path)
        slant = as_direction(direction) @ as_direction(np.subtract(second, first))
    except ValueError:
        raise RefusalError(1010) from None
    if steps > _LONGEST_SCAN or abs(slant) > math.sin(math.radians(0.1)):
        raise RefusalError(509)
    return path, steps
