"""Rows and columns of a plain table that look like points and may be something else."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from agent.files.points.dialect import NOT_A_NUMBER, Dialect, is_number
from agent.files.points.table import PointFileError, PointTable
from metrology.geometry import Array

_INTEGER = re.compile(r"[-+]?\d+")
# A comma separates only where the point marks the decimals.
_SEPARATORS = {True: re.compile(r"[\s;,|]+"), False: re.compile(r"[\s;|]+")}
_DECIMALS = re.compile(r"[.,](\d*)[^\d.,]*$")
_FEWEST_TO_TELL = 4
_LEAST_SPREAD = 0.1


def counts_rows(numbers: Array) -> bool:
    """Whole numbers that go up by one, but for a few gaps and fresh starts."""
    steps = np.diff(numbers)
    is_orderly = np.all(numbers == np.round(numbers)) and np.all((steps >= 1) | np.isin(numbers[1:], (0, 1)))
    return bool(is_orderly and numbers.min(initial=0) >= 0 and 2 * np.sum(steps == 1) > len(steps))


def first_of_three(values: Array, cells: Sequence[Sequence[str]] = ()) -> tuple[bool, list[str]]:
    """Whether the first of three untitled columns numbers the rows, and a warning if it is not certain.

    An x in whole steps is written as y and z are, or runs along a trace on which they hardly change.
    """
    spreads = np.ptp(values[:, 1:], axis=0)
    if len(values) < _FEWEST_TO_TELL or not counts_rows(values[:, 0]) or not spreads.all():
        return False, []
    written_apart = bool(cells) and all(_INTEGER.fullmatch(row[0].rstrip(".")) for row in cells)
    written_apart &= 2 * sum(decimals(cell) >= 2 for row in cells for cell in row[1:]) > 2 * len(cells)
    if written_apart and spreads.max() > _LEAST_SPREAD:
        return True, ["its first column is taken for row numbers; if it is x, give --columns x,y,z"]
    is_doubtful = written_apart or (
        values[0, 0] in (0, 1) and np.all(np.diff(values[:, 0]) == 1) and spreads.min() > _LEAST_SPREAD
    )
    return False, ["its first column is taken for x; if it numbers the rows, give --columns -,x,y"] * int(
        is_doubtful
    )


def decimals(cell: str) -> int:
    """How many the last number in it is written with."""
    return len(found[1]) if (found := _DECIMALS.search(cell[-40:])) else 0


def ends_in_mid_number(lines: Sequence[str]) -> bool:
    """A last line with no line end, whose last number is shorter than those above it all are."""
    if not lines or not re.search(r"[\d.]$", lines[-1][-1:]):
        return False
    *above, last = (
        [decimals(cell) for cell in _SEPARATORS["." in line].split(line[-500:]) if cell]
        for line in lines[-9:]
    )
    alike = [row for row in above if len(row) >= len(last) and row[: len(last) - 1] == last[:-1]]
    usual = [row[len(last) - 1] for row in alike if len(row) == min(map(len, alike))]
    is_fixed = len(set(usual)) == 1 and (len(usual) > 2 or any(last[:-1]))
    return is_fixed and last[-1] < usual[0]


def refuse_cut_number(lines: Sequence[str]) -> None:
    """A program writes every row alike, so in its file this is certain."""
    if ends_in_mid_number(lines):
        raise PointFileError("it ends in the middle of a number, so it is cut short")


def refuse_heading_rows(rows: list[tuple[int, list[str]]], following: int, dialect: Dialect) -> None:
    """Sizes and counts above a table with no header. `following` is the number of rows in the file."""
    shapes = [tuple(map(_is_value, cells)) for _, cells in rows]
    if not all(Counter(shapes).most_common(1)[0][0][:1]):
        shapes = [(False, *shape[1:]) for shape in shapes]  # a name may be a number
    usual = Counter(shapes).most_common(1)[0][0]
    top = shapes.index(usual)
    # Some rows may lack the normals or notes that others have.
    is_short = len(usual) > 5 and all(
        shape == usual[: len(shape)] and sum(shape) >= 3 for shape in shapes[:top]
    )
    if top and not is_short and len(rows) - top >= max(_FEWEST_TO_TELL, 2 * top):
        raise PointFileError(
            f"line {rows[0][0]}: {' '.join(rows[0][1])[:60]!r} is unlike the rows from line "
            f"{rows[top][0]} on; if the lines above those are a heading, give --skip-rows {rows[top][0] - 1}"
        )
    if len(set(shapes)) > 1 or not all(usual):
        return
    # A heading's numbers are written otherwise than the rows' are.
    written = [tuple(map(decimals, cells)) for _, cells in rows]
    fixed = written[-1]
    top = written.index(fixed)
    if (
        not top
        or not all(fixed)
        or len(rows) - top < max(_FEWEST_TO_TELL, 2 * top)
        or set(written[top:]) != {fixed}
    ):
        return
    values = np.array([[dialect.number(cell) for cell in cells] for _, cells in rows], dtype=float)
    heading, body = values[:top], values[top:]
    is_count = following - top in {*heading.ravel(), *(a * b for a, b in pairwise(heading.ravel().tolist()))}
    is_set_apart = rows[top][0] > rows[top - 1][0] + 1 and rows[-1][0] - rows[top][0] == len(rows) - top - 1
    is_far = np.abs(heading - body[0]).max() > 3 * np.ptp(body, axis=0).max()
    if heading.any() and np.isfinite(heading).all() and (is_count or is_set_apart or is_far):
        raise PointFileError(
            f"line {rows[0][0]}: {' '.join(rows[0][1])[:60]!r} could be a heading or a point; for a heading "
            f"give --skip-rows {rows[top][0] - 1}, and for a point name the columns with --columns"
        )


def _is_value(cell: str) -> bool:
    return is_number(cell) or bool(NOT_A_NUMBER.fullmatch(cell))


def refuse_faces(lines: Sequence[str], table: PointTable, dialect: Dialect) -> None:
    """Rows of vertex numbers after rows with decimals are a mesh's faces."""
    assert table.rows is not None
    if np.any(table.points[-1:] != np.round(table.points[-1:])):
        return
    is_index = np.all((table.points == np.round(table.points)) & (table.points >= 0), axis=1)
    vertices = len(is_index) - int(np.argmin(is_index[::-1]))
    if vertices == len(is_index) or table.points[vertices:].max() > vertices or vertices < 3:
        return
    faces = table.points[vertices:]
    distinct = np.all(faces != np.roll(faces, 1, axis=1))
    if distinct and _all_whole(dialect.cells(lines[table.rows[vertices] - 1])):
        written = [dialect.cells(lines[row - 1]) for row in table.rows[:vertices][:20]]
        if all(decimals(cell) for cells in written for cell in cells):
            raise PointFileError(
                f"line {table.rows[vertices]}: the rows from here on could be a mesh's faces; delete them, "
                "or if they are points give --columns x,y,z"
            )


def _all_whole(cells: list[str]) -> bool:
    return all(_INTEGER.fullmatch(cell) for cell in cells)
