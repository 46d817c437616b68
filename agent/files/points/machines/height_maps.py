"""Grids of probed heights, from Duet, Klipper, Marlin, Candle and bCNC, or as a bare matrix."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import dropwhile, takewhile

import numpy as np

from agent.files.points.arrays import grid_of_heights, join_tables
from agent.files.points.delimited import parse_table
from agent.files.points.dialect import NOT_A_NUMBER, Dialect, detect_dialect, is_number
from agent.files.points.machines.hits import numbers
from agent.files.points.preamble import stated_units
from agent.files.points.remarks import is_remark, sample_lines
from agent.files.points.table import NoPointsError, PointFileError, PointOptions, PointTable
from metrology.geometry import Array

Rows = Sequence[tuple[int, list[str]]]
"""Each row's line and cells."""

_HEAD_LINES = 1000
_DUET_KEYS = (
    "min0 min1 spacing0 spacing1 num0 num1",
    "xmin ymin xspacing yspacing xnum ynum",
    "xmin ymin spacing spacing xnum ynum",
)
_KLIPPER_SECTION = re.compile(r"\[bed_mesh ([^\]]+)\]")
_KLIPPER_KEYS = ("min_x", "max_x", "min_y", "max_y", "x_count", "y_count")
_MARLIN_START = re.compile(r"(?i)bilinear leveling grid:|measured points:|bed topography report")
_CONSOLE_PREFIX = re.compile(r"(?i)^.*?(?:recv:|echo:|read:|<<+)")


def _heights(rows: Rows, across: float, down: float, unprobed: Sequence[str] = ()) -> Array:
    if len(rows) != down or not rows:
        raise PointFileError(
            f"its grid should have {down:g} rows but has {len(rows)}, so it may be cut short"
        )
    heights = []
    for line, cells in rows:
        is_blank = [cell.strip() in unprobed or bool(NOT_A_NUMBER.fullmatch(cell.strip())) for cell in cells]
        cells = ["0" if blank else cell for cell, blank in zip(cells, is_blank, strict=True)]
        heights.append(np.where(is_blank, math.nan, numbers(cells, line, [int(across)])))
    return np.array(heights)


def _between(heights: Array, low: Sequence[float], high: Sequence[float]) -> PointTable:
    steps = [(high[axis] - low[axis]) / max(heights.shape[1 - axis] - 1, 1) for axis in (0, 1)]
    return grid_of_heights(heights, (low[0], low[1]), (steps[0], steps[1]))


def _rows(lines: list[str], separator: str) -> Rows:
    return [(n, Dialect(separator).cells(line)) for n, line in enumerate(lines, 1) if line.strip(" ,;\t")]


def read_duet(lines: list[str], _options: PointOptions) -> PointTable:
    """A bare 0 is a place that was not probed; a height of nothing is 0.000."""
    titles = next(line for line in lines if re.match(r"(?i)\W*(?:axis0|xmin)\b", line))
    separator = next((mark for mark in ";\t\x1f" if mark in titles), ",")  # a spreadsheet may have saved it
    rows = [row for row in _rows(lines, separator) if row[0] > lines.index(titles)]
    stated = dict(zip(map(str.lower, rows[0][1]), rows[1][1], strict=False)) if len(rows) > 1 else {}
    keys = next((keys for keys in map(str.split, _DUET_KEYS) if stated.keys() >= set(keys)), None)
    if keys is None:
        raise PointFileError("its header does not give the grid of a Duet height map")
    x, y, x_step, y_step, across, down = numbers([stated[key] for key in keys], rows[1][0])
    return replace(
        grid_of_heights(_heights(rows[2:], across, down, ["0"]), (x, y), (x_step, y_step)), units="mm"
    )


def read_klipper(lines: list[str], _options: PointOptions) -> PointTable:
    """Each saved profile is a feature."""
    bare = [(n, line.removeprefix("#*#").strip()) for n, line in enumerate(lines, 1)]
    profiles = {}
    for start, title in ((n, found[1]) for n, line in bare if (found := _KLIPPER_SECTION.fullmatch(line))):
        section = list(takewhile(lambda row: not row[1].startswith("["), bare[start:]))
        pairs = [line.replace(":", "=").partition("=") for _, line in section]
        stated = {key.strip(): value for key, _, value in pairs}
        if missing := [key for key in _KLIPPER_KEYS if key not in stated]:
            raise PointFileError(f"line {start}: the profile has no {missing[0]}, so it may be cut short")
        x0, x1, y0, y1, across, down = numbers([stated[key] for key in _KLIPPER_KEYS], start)
        rows = [(n, line.split(",")) for n, line in section if re.match(r"[-+.\d]", line)]
        profiles[title] = _between(_heights(rows, across, down), (x0, y0), (x1, y1))
    table = next(iter(profiles.values())) if len(profiles) == 1 else join_tables(profiles)
    return replace(table, units="mm")


def read_marlin(lines: list[str], options: PointOptions) -> PointTable:
    """The last grid in a log. Its rows and columns are numbered, and their spacing is not told."""
    starts = [index for index, line in enumerate(lines) if _MARLIN_START.search(line)]
    said = [re.sub(r"[\[\]|]", " ", _CONSOLE_PREFIX.sub("", line[:2000])).split() for line in lines]
    below = [(n, cells) for n, cells in enumerate(said, 1) if starts and n > starts[-1] + 1 and cells]
    below = [(n, cells) for n, cells in below if not cells[0].startswith("(")]
    grid = list(takewhile(lambda row: re.match(r"[-+\d]", row[1][0]), below))
    rows = [(n, cells) for n, cells in grid if not all(map(str.isdigit, cells))]
    if not rows:
        raise NoPointsError("no heights follow the title of its grid")
    if all(cells[0].isdecimal() and len(cells[0]) < 4 for _, cells in rows):
        rows = [(n, cells[1:]) for n, cells in sorted(rows, key=lambda row: int(row[1][0]))]
    across = max(len(cells) for _, cells in (*rows, *grid[:1] * (len(grid) > len(rows))))
    heights = _heights(rows, across, len(rows), [".", *("=" * width for width in range(3, 10))])
    if options.spacing is None:
        raise PointFileError("this Marlin grid does not say how far apart its points are; give --spacing X,Y")
    table = replace(grid_of_heights(heights, (0, 0), options.spacing), units="mm")
    return table.warned(f"only the last of its {len(starts)} grids is read") if len(starts) > 1 else table


def read_candle(lines: list[str], _options: PointOptions) -> PointTable:
    border, grid, _, *rows = _rows(lines, ";")
    x, y, width, height = numbers(border[1], border[0], [4])
    across, down, *_ = numbers(grid[1], grid[0], [4])
    return _between(_heights(rows, across, down), (x, y), (x + width, y + height))


def is_bcnc(lines: list[str]) -> bool:
    """Whether the first two lines give the range and count of the x and y that follow."""
    cells = [line.split() for line in (*lines[:2], *[line for line in lines[3:] if line.strip()][:2])]
    try:
        (x0, x1, across), (y0, y1, down), *points = ([float(cell) for cell in row] for row in cells)
    except ValueError:
        return False
    if not (x0 < x1 and y0 < y1 and min(across, down) >= 2):
        return False
    expected = [(x0, y0), (x0 + (x1 - x0) / (across - 1), y0)]
    return all(len(p) < 3 or math.dist(p[:2], at) < 0.01 for p, at in zip(points, expected, strict=False))


def read_bcnc(lines: list[str], _options: PointOptions) -> PointTable:
    stated = float(lines[0].split()[2]) * float(lines[1].split()[2])
    table = parse_table(["", "", "", *lines[3:]], PointOptions(columns="x,y,z"))
    if len(table.points) != stated:
        raise PointFileError(
            f"its grid should have {stated:g} points but has {len(table.points)}: it is cut short"
        )
    return table


def _from_first_numbers(lines: list[str], dialect: Dialect) -> Rows:
    rows = ((n, dialect.cells(line)) for n, line in enumerate(lines, 1) if not is_remark(line))
    return list(dropwhile(lambda row: sum(map(is_number, row[1])) <= len(row[1]) / 2, rows))


def _is_framed(rows: list[list[str]], dialect: Dialect) -> bool:
    """A 0 in the corner, x in even steps beside it, and beneath them heights that differ by far less."""
    if len(rows) < 3 or len(rows[0]) < 4 or any(len(cells) != len(rows[0]) for cells in rows):
        return False
    values = np.array([[dialect.number(cell) for cell in cells] for cells in rows], dtype=float)
    if values[0, 0] != 0 or not np.all(np.abs(values) < 1e9):
        return False
    steps = np.diff(values[0, 1:])
    return bool(np.allclose(steps, steps[0], rtol=0.01) and np.ptp(values[1:, 1:]) < abs(steps[0]) / 5)


def read_matrix(lines: list[str], options: PointOptions) -> PointTable | None:
    """Heights alone, with `--spacing`; or with each x above its column and each y before its row."""
    try:
        dialect = detect_dialect(sample_lines(lines, ()), None)
    except NoPointsError:
        return None
    if not (head := _from_first_numbers(lines[:_HEAD_LINES], dialect)):
        return None
    corner, *along = head[0][1] or [""]
    corner = "y/x" if _is_framed([cells for _, cells in head[:20]], dialect) else corner
    has_axes = re.fullmatch(r"(?i)(?:[xy] ?[\\/] ?[xy])?", corner)
    if not has_axes and options.spacing is None:
        return None
    rows = _from_first_numbers(lines, dialect)
    units, width = stated_units(lines[: rows[0][0] - 1]), max(len(cells) for _, cells in rows)
    if has_axes and all(c and is_number(c[0]) for _, c in rows[1:]):
        x = numbers(along, rows[0][0], [width - 1])
        y = [numbers(cells[:1], n)[0] for n, cells in rows[1:]]
        heights = _heights(
            [(n, (cells + [""] * width)[1:width]) for n, cells in rows[1:]], width - 1, len(y), [""]
        )
        if not all(np.all(np.diff(axis) > 0) or np.all(np.diff(axis) < 0) for axis in (x, y)):
            return None
        if not corner and x == list(range(len(x))) and y == list(range(len(y))):  # as pandas numbers them
            if options.spacing is None:
                raise PointFileError(
                    "its rows and columns are only numbered; if each row is a point, give "
                    f"--skip-rows {rows[0][0]}, and if it is a grid of heights, give --spacing"
                )
            return replace(grid_of_heights(heights, (0, 0), options.spacing), units=units)
        table = grid_of_heights(heights, (0, 0), (1, 1))
        column, row, z = table.points.T
        pair = [np.take(x, column.astype(int)), np.take(y, row.astype(int))]
        return replace(
            table, points=np.column_stack([*pair[:: -1 if corner[:1] in ("x", "X") else 1], z]), units=units
        )
    if options.spacing is None:
        return None
    return replace(
        grid_of_heights(_heights(rows, width, len(rows), [""]), (0, 0), options.spacing), units=units
    )
