"""The columns of a table that has no header that we know, judged by its rows."""

import re
from collections import Counter
from collections.abc import Collection

import numpy as np

from agent.files.points import columns as meaning
from agent.files.points import doubts, preamble
from agent.files.points.columns import Columns, UnclearColumnsError
from agent.files.points.dialect import NOT_A_NUMBER, WHITESPACE, Dialect, is_number
from agent.files.points.remarks import is_remark
from agent.files.points.table import NoPointsError, PointFileError
from agent.files.points.titles import IGNORED, NOMINAL, polar_role_of, words_of

_WIDEST_POINT = 10
_ANY_NOMINAL = "|".join(NOMINAL)
_NOMINAL_AXIS = re.compile(rf"(?i)(?:[xyz][\W_]*(?:{_ANY_NOMINAL})|(?:{_ANY_NOMINAL})[\W_]*[xyz])(?:\W.*)?")
_GLUED_NUMBER = re.compile(r"(?<![\w.])\d+\.\d")


def refuse_unknown_header(above: list[str], dialect: Dialect, row: list[str]) -> None:
    titled = [line for line in above if preamble.count_of(line) is None]
    titles = [cells for cells in map(dialect.cells, titled) if not preamble.unit_cells(cells)]
    if not titles or len(titles[-1]) != len(row) or is_remark(titles[-1][0]):
        return
    words = {word for title in titles[-1] for word in words_of(title)}
    if sum(bool(_NOMINAL_AXIS.fullmatch(title)) for title in titles[-1]) >= 2:
        raise PointFileError(
            f"the header ({', '.join(titles[-1])[:100]}) names nominal points alone; export the measured ones"
        )
    roles = ["angle" if polar_role_of(title)[0] == "angle" else "{}" for title in titles[-1]]
    if sorted(roles) == ["angle", "{}"]:
        raise PointFileError(
            f"the header ({', '.join(titles[-1])[:100]}) does not say what stands beside each angle; "
            + meaning.say_polar(",".join(roles))
        )
    if dialect.separator != WHITESPACE or max(map(len, titles[-1])) <= 3 or words & {"theta", "angle"}:
        raise UnclearColumnsError(f"the header ({', '.join(titles[-1])[:100]}) names no x, y and z")


def columns_of_rows(
    rows: list[list[str]], last: list[list[str]], dialect: Dialect, names: Collection[str], is_xyzijk: bool
) -> tuple[Columns, list[str]]:
    """From the first rows and the last, with what was assumed."""
    width = Counter(len(cells) for cells in rows if sum(map(is_number, cells)) >= 2).most_common(1)
    usual = [cells for cells in (*rows, *last) if width and len(cells) == width[0][0]]
    if not usual:
        raise NoPointsError("no points were found; it needs rows of x y z")
    usual = [cells for cells in usual if not any(map(NOT_A_NUMBER.fullmatch, cells))] or usual
    values = np.array([[dialect.number(cell) for cell in cells] for cells in usual], dtype=float)
    empty = np.array([not any(column) for column in zip(*usual, strict=True)])
    textual = np.array(
        [
            np.mean([is_number(cell) or bool(NOT_A_NUMBER.fullmatch(cell)) for cell in column]) < 0.5
            for column in zip(*usual, strict=True)
        ]
    )
    if not any(textual) and len(textual) > 3 and all(cells[0] in names for cells in usual):
        textual[0] = True
    if np.sum(~textual) == 2:
        _refuse_glued_numbers(np.array(usual)[:, textual].T.tolist())
    sound = np.isfinite(values[:, ~textual]).all(axis=1)
    values = values[sound] if sound.any() else np.nan_to_num(values)
    found = meaning.columns_from_values(
        values[:, ~empty], textual[~empty].tolist(), ends_in_diameter=is_xyzijk
    )
    named, warnings = found.roles, list[str]()
    if np.sum(~textual) == 3 and not is_xyzijk:
        is_numbered, warnings = doubts.first_of_three(
            values[:, ~textual], np.array(usual)[:, ~textual].tolist()
        )
        warnings += [] if any(textual) else doubts.three_heights(values)
        shift = {"x": IGNORED, "y": "x", "z": "y"} if is_numbered else {}
        named = tuple(shift.get(role, role) for role in named)
        if any(textual) and is_numbered:
            raise UnclearColumnsError("its first column of numbers could be x, or could number the rows")
    warnings = [] if any(textual) else warnings
    roles = iter(named)
    return Columns(tuple(IGNORED if is_empty else next(roles) for is_empty in empty)), warnings


def _refuse_glued_numbers(columns: list[list[str]]) -> None:
    """In `GOTO/1.5,2.5,3.5` the first cell is no name, and the other two are not x and y."""
    for column in columns:
        if len(set(column)) > 1 and 2 * sum(bool(_GLUED_NUMBER.search(cell)) for cell in column) > len(
            column
        ):
            raise PointFileError(
                f"{column[0][:40]!r} joins a number to other text; export the points as rows of x y z"
            )


def advice_on(rows: list[list[str]]) -> str:
    """Names `--columns` only for rows that it can read."""
    width = Counter(map(len, rows)).most_common(1)[0][0]
    columns = list(zip(*(cells for cells in rows if len(cells) == width), strict=True))
    numeric = [all(is_number(cell) or NOT_A_NUMBER.fullmatch(cell) for cell in column) for column in columns]
    if sum(numeric) < 2 or len(columns[0]) < 0.9 * len(rows):
        return (
            "its rows are not alike either, so it is no table of points; export the points as rows of x y z"
        )
    values = np.array([[_number(cell) for cell in column] for column in columns])
    as_grid = "if it is a grid of heights, give --spacing"
    if all(numeric) and len(rows) == 3 and width > _WIDEST_POINT and not doubts.could_be_heights(values.T):
        return f"if each row is an axis, write X, Y and Z before them; {as_grid}"
    if width > meaning.MOST_COLUMNS:
        return as_grid if all(numeric) else "export the points as rows of x y z"
    # Counts, times and round nominals are the least likely to be the measured coordinates.
    is_unlikely = np.all(values == values.round(), axis=1)
    is_unlikely[0] |= np.all(np.diff(values[0]) > 0)
    advice = meaning.say_columns(numeric, is_unlikely.tolist())
    if not all(numeric) or width <= 3:
        return advice
    return f"{as_grid}; or else {advice}" if doubts.could_be_heights(values.T) else f"{advice}; {as_grid}"


def _number(cell: str) -> float:
    value = Dialect(WHITESPACE).number(cell.replace(",", "."))
    return np.nan if value is None or not np.isfinite(value) else value
