"""Turns what a server reports for a touch or a scan into points, or refuses it."""

import math
from dataclasses import dataclass

import numpy as np

from drivers.errors import ProbeMissError, ProtocolError
from drivers.ipp.syntax import Call, Value, by_name, numbers_of, parse_numbers
from drivers.lines import excerpt
from drivers.machine import Array, CircleScan, LineScan
from drivers.vectors import FARTHEST, distance_to_scan, scan_steps

_LEAST_SHARE = 0.75  # of a scan's points; the specification promises only about as many as were asked for


@dataclass(frozen=True, eq=False)
class Hit:
    centre: Array
    normal: Array | None
    effective_radius: float | None
    quality: float | None  # 0 is good, 100 bad


def read_hit(values: tuple[Value, ...]) -> Hit:
    """Properties come by name, in any order, and with others that were not asked for."""
    # A server that adds Q unasked may send it twice when it is asked for.
    repeated = [at for at, value in enumerate(values) if isinstance(value, Call) and value.name == "Q"][1:]
    table = by_name(tuple(v for at, v in enumerate(values) if not (at in repeated and v in values[:at])))

    def numbers(name: str, count: int = 1) -> list[float] | None:
        found = numbers_of(table.get(name), count)
        if name in table and (found is None or max(map(abs, found)) >= FARTHEST):
            raise ProtocolError(f"the machine reported a point with a malformed {name}")
        return found

    x, y, z = map(numbers, "XYZ")
    if not (x and y and z):
        raise ProtocolError(f"the machine reported no X, Y and Z, but {', '.join(table) or 'nothing'}")
    vector, radius, quality = numbers("IJK", 3), numbers("ER"), numbers("Q")
    if radius and radius[0] < 0:
        raise ProtocolError("the machine reported a negative ball radius")
    length = math.hypot(*vector) if vector else 0.0
    normal = np.array(vector) / length if length > 1e-9 else None
    return Hit(np.array(x + y + z), normal, radius[0] if radius else None, quality[0] if quality else None)


class ScanReader:
    """Scan data are bare numbers, and servers add or omit Q whatever was asked.

    The number of columns is therefore the one that puts the first points on the path. Every later point
    must also be within `reach` of it.
    """

    def __init__(self, path: LineScan | CircleScan, reach: float, worst_quality: float) -> None:
        self._path = path
        self._reach = reach
        self._worst_quality = worst_quality
        self._expected = scan_steps(path)
        self._columns: int | None = None
        self.accepted = self.rejected = 0

    def read(self, line: str) -> Array:
        """The good ball centres in this line."""
        numbers = parse_numbers(line)
        candidates = (self._columns,) if self._columns else (4, 3, 5)
        stray, columns = min((self._stray(numbers, columns), columns) for columns in candidates)
        if stray > self._reach:
            raise ProtocolError(f"scan data are not whole points on the path: {excerpt(line)}")
        good = self._good(numbers, columns)
        self.accepted += len(good)
        self.rejected += len(numbers) // columns - len(good)
        if len(good):
            self._columns = columns
        if self.accepted + self.rejected > 100 * self._expected + 10_000:
            raise ProtocolError("the scan does not end")
        return good

    def check_complete(self) -> None:
        if self.accepted < _LEAST_SHARE * self._expected:
            raise ProbeMissError(
                f"the scan gave {self.accepted} good points of about {self._expected}; "
                f"the machine flagged {self.rejected} as bad"
            )

    def _good(self, numbers: Array, columns: int) -> Array:
        rows = numbers.reshape(-1, columns)
        return rows[(rows[:, 3:] <= self._worst_quality).all(axis=1), :3]

    def _stray(self, numbers: Array, columns: int) -> float:
        if len(numbers) % columns:
            return math.inf
        quality, good = numbers.reshape(-1, columns)[:, 3:], self._good(numbers, columns)
        if ((quality < 0) | (quality > 100)).any() or (np.abs(good) >= FARTHEST).any():
            return math.inf
        return float(distance_to_scan(good, self._path).max()) if len(good) else self._reach
