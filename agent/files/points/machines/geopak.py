"""Mitutoyo's GEOPAK contours (.gws), in which a number before each line says what it holds."""

import re

from agent.files.points.dialect import is_number
from agent.files.points.machines.hits import Hits, cells_of, numbers
from agent.files.points.preamble import one_unit
from agent.files.points.table import PointFileError, PointOptions, PointTable, left_out
from agent.files.points.titles import UNIT_WORDS, unknown_units

_RECORD = re.compile(r"\s*#(\d\d):(.*)")
_NAME, _PLANE, _UNITS, _POINTS = "02", "04", "06", ("03", "12")


def read_contours(lines: list[str], _options: PointOptions) -> PointTable:
    hits, name, unknown = Hits(), "", 0
    units, planes, widths = set(), set(), dict[str, list[int]]()
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        if not (record := _RECORD.match(line)):
            raise PointFileError(
                f"line {number}: {line[:60]!r} does not start as a GEOPAK line does, with #NN:"
            )
        code, text = record[1], record[2].strip()
        if code in _POINTS:
            values = numbers(cells_of(text), number, widths.get(code, (3, 6, 4, 7)))
            widths[code] = [len(values)]
            hits.add(number, values[:3], values[3:6], name)
        elif code == _NAME:
            name, widths = text, {}
        elif code == _UNITS:
            if text.lower() not in UNIT_WORDS:
                raise unknown_units(text[:20])
            units.add(UNIT_WORDS[text.lower()])
        elif code == _PLANE:
            planes.add(text[:2].upper())
        else:
            unknown += sum(map(is_number, cells_of(text))) >= 3
    table = hits.table("this GEOPAK file has no lines of points (#03: or #12:)", one_unit(units))
    if planes - {"XY"}:
        table = table.warned(
            "a contour is not in the XY plane; its columns are taken as x, y and z all the same"
        )
    return table.warned(left_out(unknown, "lines of numbers whose code is unknown")) if unknown else table
