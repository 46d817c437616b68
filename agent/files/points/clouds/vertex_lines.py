"""The vertices of a mesh or cloud in text, where a header has said which lines and columns hold them."""

from collections.abc import Mapping, Sequence

import numpy as np

from agent.files.points.dialect import NOT_A_NUMBER, WHITESPACE, Dialect
from agent.files.points.table import PointFileError, PointTable, unit_normals
from agent.files.points.titles import COORDINATES, NORMAL
from metrology.geometry import Array


def cut_short(stated: int, found: int) -> PointFileError:
    return PointFileError(f"it should have {stated} vertices but it has {max(found, 0)}: it is cut short")


def read_vertex_lines(lines: Mapping[int, str], roles: Sequence[str]) -> PointTable:
    """`lines` are by their index in the file. Invalid pixels stay, as NaN."""
    try:
        values = (
            np.loadtxt(filter(None, lines.values()), comments=None, ndmin=2)
            if all(map(str.strip, lines.values()))
            else None
        )
    except ValueError:
        values = None
    if values is None or values.shape != (len(lines), len(roles)):
        values = np.array([_row(line, at + 1, len(roles)) for at, line in lines.items()])

    def triples(wanted: Sequence[str]) -> Array:
        blank = np.zeros(len(lines))
        return np.column_stack([values[:, roles.index(role)] if role in roles else blank for role in wanted])

    normals = unit_normals(triples(NORMAL)) if "i" in roles else None
    return PointTable(triples(COORDINATES), normals, rows=np.fromiter(lines, np.intp) + 1)


def _row(line: str, number: int, width: int) -> list[float]:
    cells = line.split()
    if len(cells) != width:
        raise PointFileError(
            f"line {number}: {line[:60]!r} has {len(cells)} values where {width} are expected"
        )
    values = []
    for cell in cells:
        value = np.nan if NOT_A_NUMBER.fullmatch(cell) else Dialect(WHITESPACE).number(cell.replace(",", "."))
        if value is None:
            raise PointFileError(f"line {number}: {cell[:40]!r} is not a number")
        values.append(value)
    return values
