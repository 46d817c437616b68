"""Rows whose name or status says that they are no measurement: nominals, summaries and missed probes."""

import re
from collections.abc import Collection

import numpy as np

from agent.files.points.layout import Layout
from agent.files.points.naming import match_names
from agent.files.points.table import PointTable
from agent.files.points.titles import DEVIATION, IGNORED, MEASURED, NOMINAL

_SUMMARIES = {"min", "max", "minimum", "maximum", "mean", "average", "avg", "median", "range", "sum", "total"}
_SUMMARIES |= {"std", "stdev", "stddev", "sigma", "rms", "centroid", "mittelwert", "tol", "tolerance"}
_NO_POINTS = _SUMMARIES | NOMINAL | DEVIATION
# Not `fail`: a point that is out of tolerance is the one that matters most.
_MISSES = {"miss", "missed", "nohit", "nocontact", "invalid", "notfound"}
_FLAGS = {"valid", "isvalid", "triggered", "tripped", "touched"}
_STATUSES = {"status", "state", "result", "hit", "contact", "probe"}
_NO_MEASUREMENTS = "rows that give a nominal, a deviation or a summary"
_AT_EACH_END = 20


def measured_rows(table: PointTable, lines: list[str], layout: Layout, names: Collection[str]) -> PointTable:
    def cells(index: int, most: int | None = None) -> list[str]:
        assert table.rows is not None
        return [_bare("".join(layout.dialect.cells(lines[row - 1])[index:][:1])) for row in table.rows[:most]]

    for index in (index for index, role in enumerate(layout.columns.roles) if role == IGNORED):
        title, first = _bare("".join((layout.header or [])[index:][:1])), set(cells(index, 200))
        if first & NOMINAL and first & MEASURED:
            table = table.without([cell in _NO_POINTS for cell in cells(index)], _NO_MEASUREMENTS)
        elif title in _FLAGS or (title in _STATUSES and not any(map(str.isdigit, first))):
            misses = _MISSES | {"0", "false", "no"} if title in _FLAGS else _MISSES
            table = table.without(
                [cell in misses for cell in cells(index)], f"rows whose {title!r} is a miss"
            )
    if table.labels is None:
        return table
    # Such rows alternate with the points, or stand above or below them.
    ends = {*table.labels[:_AT_EACH_END].tolist(), *table.labels[-_AT_EACH_END:].tolist()}
    # Among points that have names of their own, a row called `Actual` is their feature's centre.
    has_own_names = any(_bare(label) not in _NO_POINTS | MEASURED for label in ends)
    kinds = _NO_POINTS | MEASURED if has_own_names else _NO_POINTS
    unwanted = [label for label in ends if _bare(label) in kinds and not match_names([label], names)]
    return table.without(np.isin(table.labels, unwanted), _NO_MEASUREMENTS) if unwanted else table


def _bare(cell: str) -> str:
    return re.sub(r"[\s.:_]", "", cell.lower())
