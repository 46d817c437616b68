"""DMIS output. `FA(...)` is what was measured; `F(...)` and `PTMEAS` are what was asked for."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from agent.files.points.dialect import is_number
from agent.files.points.machines.hits import Hits, numbers
from agent.files.points.preamble import BALL_CENTRES, one_unit
from agent.files.points.table import PointFileError, PointOptions, PointTable, left_out
from agent.files.points.titles import UNIT_WORDS, unknown_units

_ACTUAL = re.compile(
    r"FA\s*\(\s*([^()\[\]]+?)\s*(\[[\d, ]+\])?\s*\)\s*(\[[\d, ]+\])?\s*=\s*(.*)", re.IGNORECASE
)
_NEW_FRAME = re.compile(r"DA?\s*\(([^()]*)\)\s*=\s*(?:DATSET|ROTATE|TRANS|LOCATE|TRMATX)")
_RECALL = re.compile(r"RECALL\s*/\s*DA?\s*\(([^()]*)\)")
# How the axes of each working plane, and its normal, are ordered.
_PLANES = {"XYPLAN": (0, 1, 2), "YZPLAN": (2, 0, 1), "ZXPLAN": (1, 2, 0)}


@dataclass
class _Output:
    hits: Hits = field(default_factory=Hits)
    settings: dict[str, list[str]] = field(default_factory=dict)
    units: set[str] = field(default_factory=set)
    seen: set[tuple[str, ...]] = field(default_factory=set)
    raw: str | None = None
    """The feature whose raw data is being listed."""
    has_raw: bool = False
    frames: dict[str, int] = field(default_factory=dict)
    """The line at which each coordinate system was last defined."""
    fitted: set[str] = field(default_factory=set)
    probed: set[str] = field(default_factory=set)

    def take(self, line: int, statement: str) -> None:
        major, _, rest = (part.strip() for part in statement.upper().partition("/"))
        if actual := _ACTUAL.match(statement):
            self._actual(line, actual[1], actual[2] or actual[3] or "", _split(actual[4]))
        elif major == "ENDAT":
            self.raw = None
        elif self.raw is not None:
            self._point(line, self.raw, _split(statement), (3, 6))
        elif major.startswith("FA") and "(" in major:
            raise PointFileError(f"line {line}: {statement[:60]!r} is not a whole statement")
        elif major in ("UNITS", "PRCOMP", "WKPLAN"):
            self.settings[major] = _split(rest) or [""]
            self.units |= {self.settings[major][0].lower()} if major == "UNITS" else set()
        elif frame := _NEW_FRAME.match(statement.upper()):
            self.hits.frame = self.frames[frame[1].strip()] = line
        elif frame := _RECALL.match(statement.upper()):
            self.hits.frame = self.frames.setdefault(frame[1].strip(), line)

    def _actual(self, line: int, name: str, index: str, words: list[str]) -> None:
        is_raw = "RAWDAT" in words
        self.has_raw |= is_raw
        if is_raw and not any(map(is_number, words)):
            self.raw = name
        elif index or is_raw or "PTDATA" in words or words[1:2] in (["POINT"], ["EDGEPT"]):
            if (said := (name, index, *words)) not in self.seen:  # a feature is output for each tolerance
                self.seen.add(said)
                self._point(line, name, words, (6, 3, 9))
        else:
            self.fitted.add(name)

    def _point(self, line: int, name: str, words: list[str], counts: tuple[int, ...]) -> None:
        radius = math.nan if self.settings.get("PRCOMP") == ["OFF"] else 0.0
        if "PRBRAD" in words[:-1]:
            at = words.index("PRBRAD")
            radius, words = numbers(words[at + 1 : at + 2], line)[0], words[:at] + words[at + 2 :]
        first = next((at for at, word in enumerate(words) if not word.isalpha()), len(words))
        values = numbers(words[first:], line, counts)
        point = self._from_polar(line, values) if "POL" in words else values[:3]
        self.hits.add(line, point, values[-3:] if len(values) > 3 else (), name, radius)
        self.probed.add(name)

    def _from_polar(self, line: int, values: list[float]) -> list[float]:
        radius, angle, height = values[:3]
        angle = angle if "ANGRAD" in self.settings.get("UNITS", ()) else math.radians(angle)
        if (plane := self.settings.get("WKPLAN", ["XYPLAN"])[0]) not in _PLANES:
            raise PointFileError(f"line {line}: the working plane {plane[:20]!r} is unknown")
        return [(radius * math.cos(angle), radius * math.sin(angle), height)[axis] for axis in _PLANES[plane]]


def read_output(lines: list[str], options: PointOptions) -> PointTable:
    output = _Output()
    for line, statement in _statements(lines):
        output.take(line, statement)
    if output.raw is not None:
        raise PointFileError(f"the raw data of {output.raw} has no ENDAT, so it is cut short")
    if unknown := output.units - UNIT_WORDS.keys():
        raise unknown_units(min(unknown)[:20])
    table = output.hits.table(
        "this DMIS output gives fitted features and none of their points; have the program output those too"
        if output.fitted
        else "this is a DMIS program, whose F(...) and PTMEAS are nominal; give its output, with FA(...)",
        one_unit({UNIT_WORDS[word] for word in output.units}),
    )
    if bare := output.fitted - output.probed:
        table = table.warned(left_out(len(bare), f"features that have no points, such as {min(bare)}"))
    if output.has_raw and table.radii is None and options.probe_radius is None:
        table = table.warned(BALL_CENTRES)
    return table


def _split(text: str) -> list[str]:
    return [word.strip().upper() for word in re.split("[,/]", text.strip("/ "))] if text else []


def _statements(lines: list[str]) -> Iterator[tuple[int, str]]:
    """Each with its first line. `$` continues a line, and `$$` starts a comment."""
    start, parts = 0, list[str]()
    for number, line in enumerate(lines, 1):
        if not (line := line.partition("$$")[0].strip()):
            continue
        start = start if parts else number
        parts.append(line.removesuffix("$"))
        if not line.endswith("$"):
            yield start, "".join(parts)
            parts = []
    if parts:
        raise PointFileError(f"line {start}: its statement is not continued, so it is cut short")
