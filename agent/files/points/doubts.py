"""Rows and columns of a plain table that look like points and may be something else."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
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
_FLAT_GRID, _ROUGH_GRID = 0.3, 1.0
_MOST_GRID_ROWS = 12


def counts_rows(numbers: Array) -> bool:
    """Whole numbers that go up by one, but for a few gaps and fresh starts."""
    steps = np.diff(numbers)
    is_orderly = np.all(numbers == np.round(numbers)) and np.all((steps >= 1) | np.isin(numbers[1:], (0, 1)))
    return bool(is_orderly and numbers.min(initial=0) >= 0 and 2 * np.sum(steps == 1) > len(steps))


def first_of_three(values: Array, cells: Sequence[Sequence[str]] = ()) -> tuple[bool, list[str]]:
    """Whether the first of three untitled columns numbers the rows, and a warning if it is not certain.

    An x in whole steps is written as y and z are, or runs along a trace on which they hardly change.
    """
    first, spreads = values[:, 0], np.ptp(values[:, 1:], axis=0)
    if len(values) < _FEWEST_TO_TELL or not spreads.all():
        return False, []
    written_apart = bool(cells) and all(_INTEGER.fullmatch(row[0].rstrip(".")) for row in cells)
    written_apart &= all(any(decimals(row[column]) >= 2 for row in cells) for column in (1, 2))
    is_spread = spreads.min() > _LEAST_SPREAD
    if not counts_rows(first):
        is_doubtful = written_apart and is_spread and np.all(np.diff(first) > 0) and _turns_back(values)
    elif written_apart and spreads.max() > _LEAST_SPREAD:
        return True, ["its first column is taken for row numbers; if it is x, give --columns x,y,z"]
    else:
        is_unbroken = np.all(np.diff(first) == 1) and (first[0] in (0, 1) or _turns_back(values))
        is_doubtful = written_apart or (is_unbroken and is_spread)
    doubt = "its first column is taken for x; if it numbers the rows, give --columns -,x,y"
    return False, [doubt] if is_doubtful else []


def _turns_back(values: Array) -> bool:
    """As a contour's x or y does, and a line's do not."""
    steps = np.diff(values[:, 1:], axis=0)
    return bool(np.any((steps.min(axis=0) < 0) & (steps.max(axis=0) > 0)))


def could_be_heights(values: Array, within: float = _ROUGH_GRID) -> bool:
    """Whether every column holds much the same few digits, as those of a probed surface would."""
    is_alike = len(values) >= 3 and np.ptp(values) < within and np.ptp(values, axis=0).all()
    return bool(is_alike and np.allclose(values, values.round(4), rtol=0, atol=1e-9))


def three_heights(values: Array) -> list[str]:
    """A bare grid that is three heights wide reads as x y z. So does a very small part, of more points."""
    doubt = "its three columns could be a grid of heights; if so give --spacing, and if not --columns x,y,z"
    if len(values) <= _MOST_GRID_ROWS and could_be_heights(values, _FLAT_GRID):
        raise PointFileError(doubt)
    return [doubt] if could_be_heights(values) else []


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


def refuse_heading_rows(
    rows: list[tuple[int, list[str]]], count: Callable[[], int], dialect: Dialect
) -> None:
    """Sizes and counts above a table with no header. `count` gives the number of rows in the file."""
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
    # Where numbers have only the digits that they need, a point too may be whole.
    if is_terse := len(set(written[len(written) // 3 :])) > 1:
        written = [(int(any(row)),) for row in written]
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
    is_count = count() - top in {*heading.ravel(), *(a * b for a, b in pairwise(heading.ravel().tolist()))}
    is_set_apart = rows[top][0] > rows[top - 1][0] + 1 and rows[-1][0] - rows[top][0] == len(rows) - top - 1
    is_far = np.abs(heading - body[0]).max() > 3 * np.ptp(body, axis=0).max()
    is_numbering = np.array_equal(heading, [np.arange(heading.shape[1])])  # as pandas titles its columns
    is_outside = np.any(np.abs(heading - np.median(body, axis=0)) > np.ptp(body, axis=0))
    is_heading = is_numbering or ((is_count or is_set_apart or is_far) and (is_outside or not is_terse))
    if is_heading and heading[:, :3].any() and np.isfinite(heading).all():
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
        if all(decimals(cell) for cells in written for cell in cells[-3:]):
            raise PointFileError(
                f"line {table.rows[vertices]}: the rows from here on could be a mesh's faces; delete them, "
                "or if they are points give --columns x,y,z"
            )


def _all_whole(cells: list[str]) -> bool:
    return all(_INTEGER.fullmatch(cell) for cell in cells)
