"""The probe reports in a console's log. Whatever else the controller or its sender says is passed over."""

import math
import operator
import re
from itertools import zip_longest
from typing import NamedTuple

from agent.files.points.machines.hits import Hits, numbers
from agent.files.points.preamble import BALL_CENTRES
from agent.files.points.table import PointFileError, PointOptions, PointTable, left_out

_GRBL = re.compile(r"\[PRB:([^:\[\]]*)(?::([01]))?\]", re.IGNORECASE)
_OFFSETS = re.compile(r"\[(?:TLO|G92|G30|G28|G5\d)[:.]")
_PRINTER = re.compile(
    r"probe:? at (\S+?), ?(\S+) (?:is|bed will contact at) z=(\S+)|bed x: *(\S+) +y: *(\S+) +z: *(\S+)",
    re.IGNORECASE,
)
_FEED = re.compile(r"G38\.\d.*F ?(\d+\.?\d*)", re.IGNORECASE)


class _Touch(NamedTuple):
    line: int
    point: list[float]
    feed: float

    def refines(self, earlier: "_Touch") -> bool:
        """Senders find a surface fast, back off, and touch it again slowly."""
        is_same_place = sum(map(operator.eq, self.point, earlier.point)) == 2
        return is_same_place and self.feed < earlier.feed and math.dist(self.point, earlier.point) < 0.5


def read_grbl(lines: list[str], options: PointOptions) -> PointTable:
    """A miss repeats the last hit with the flag 0, and so does `$#`, after the offsets, with the flag 1."""
    touches: list[_Touch] = []
    misses, repeats, feed = 0, 0, 0.0
    last, is_listing, units = "", False, set()
    for number, line in enumerate(lines, 1):
        feed = float(found[1]) if (found := _FEED.search(line[:500])) else feed
        reports = _GRBL.findall(line)
        if len(reports) < line.upper().count("PRB:"):
            raise PointFileError(f"line {number}: {line.strip()[:60]!r} is not a whole probe report")
        for position, flag in reports:
            if flag == "0":
                misses += 1
            elif is_listing or position == last:
                repeats += 1
            else:
                touches.append(_Touch(number, numbers(position.split(","), number, range(3, 10))[:3], feed))
                last = position
        is_listing = bool(_OFFSETS.search(line)) or (is_listing and not line.strip())
        units |= {"in" if inches == "1" else "mm" for inches in re.findall(r"\$13 ?= ?([01])\b", line)}
    if len(units) > 1:
        raise PointFileError("it sets $13 to both inches and millimetres; keep one part of the log")
    hits = Hits()
    for touch, following in zip_longest(touches, touches[1:]):
        if not (following and following.refines(touch)):
            hits.add(touch.line, touch.point)
    table = hits.table("none of its probe reports is a fresh hit", next(iter(units), None))
    counted = (
        (misses, "probe moves that touched nothing"),
        (repeats, "reports that repeat an earlier hit"),
        (len(touches) - len(hits), "fast hits that were taken again slowly"),
    )
    table = table.warned(*(left_out(count, what) for count, what in counted if count))
    return table.warned(BALL_CENTRES) if options.probe_radius is None else table


def read_printer(lines: list[str], _options: PointOptions) -> PointTable:
    """Klipper's `probe at X,Y is z=Z`, and Marlin's `Bed X: Y: Z:`."""
    hits = Hits()
    for number, line in enumerate(lines, 1):
        if found := _PRINTER.search(line[:500]):
            hits.add(number, numbers([cell for cell in found.groups() if cell], number))
        elif re.search(r"(?i)probe:? at [-\d]|bed x:", line):
            raise PointFileError(f"line {number}: {line.strip()[:60]!r} is not a whole probe report")
    return hits.table("none of its probe reports is whole", "mm")
