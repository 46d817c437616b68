"""Points from text: CSV, TSV, TXT, XYZ, ASC, XYZIJK and the like.

numpy reads the rows a block at a time. A block that it balks at is read cell by cell, which knows more
spellings and names the line of a bad row.
"""

import math
import re
from collections.abc import Collection
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from agent.files.points import doubts
from agent.files.points.dialect import (
    NOT_A_NUMBER,
    WHITESPACE,
    Dialect,
    detect_dialect,
    is_number,
    join_decimal_commas,
)
from agent.files.points.layout import Layout, find_layout
from agent.files.points.polar import polar_points
from agent.files.points.remarks import COMMENT_MARKS, is_remark, sample_lines
from agent.files.points.row_kinds import measured_rows
from agent.files.points.table import Labels, PointFileError, PointOptions, PointTable, unit_normals
from agent.files.points.titles import COORDINATES, FEATURE, IGNORED, NORMAL, POLAR, RADIUS
from metrology.geometry import Array

_BLOCK_ROWS = 10_000
_NUMERIC_ROLES = (*COORDINATES, *NORMAL, RADIUS, *POLAR)
_NUMBER_STARTS = {first + second for first in "-0123456789" for second in "0123456789.,"}
_SWAP_MARKS = str.maketrans(".,", ",.")
_SAY_DECIMAL = "say which with --decimal point or --decimal comma"


class Block(NamedTuple):
    values: Array
    """In the order of _NUMERIC_ROLES."""
    labels: Labels | None
    rows: NDArray[np.intp]


def parse_table(lines: list[str], options: PointOptions, names: Collection[str] = ()) -> PointTable:
    """`names` are the plan's features, if there is a plan. A scanner's invalid pixels stay, as NaN."""
    decimal = {"point": ".", "comma": ",", None: None}[options.decimal]
    sample = sample_lines(lines, names)
    dialect = detect_dialect(sample, decimal)
    commas_alone = dialect.separator == "," and _could_pair_up(sample)
    if commas_alone and decimal == ",":
        lines, dialect = _with_decimal_points(lines), Dialect(",")
    try:
        layout = find_layout(lines, dialect, options, names)
    except PointFileError:
        if commas_alone and not decimal:
            raise _commas_unclear() from None
        raise
    if commas_alone and not decimal and not _commas_are_settled(layout, lines, options):
        raise _commas_unclear()

    starts = range(layout.start, len(lines), _BLOCK_ROWS)
    blocks = [_read_block(lines[start : start + _BLOCK_ROWS], start, layout, names) for start in starts]
    table = _assemble(blocks, layout, options)
    if layout.count not in (None, len(table.points)):
        raise PointFileError(
            f"its count line says {layout.count} points but it has {len(table.points)}, so it may be cut "
            f"short; if that line is no count, give --skip-rows {layout.count_line}"
        )
    if layout.is_guessed and layout.columns.roles[-3:] == COORDINATES:
        doubts.refuse_faces(lines, table, dialect)
    if doubts.ends_in_mid_number(lines):
        table = table.warned("its last number is shorter than the others, so it may be cut short")
    return measured_rows(table, lines, layout, names)


def _could_pair_up(sample: list[str]) -> bool:
    """Whether the rows are all whole numbers, as they would be if decimal commas had been split at too."""
    widest = 0
    for line in sample:
        if len(cells := [cell for cell in Dialect(",").cells(line) if is_number(cell)]) >= 2:
            if not all(re.fullmatch(r"[-+]?\d+(?:[eE][-+]?\d+)?", cell) for cell in cells):
                return False
            widest = max(widest, len(cells))
    return widest >= 4


def _commas_are_settled(layout: Layout, lines: list[str], options: PointOptions) -> bool:
    named = layout.header or options.columns
    return bool(named) and len(layout.dialect.cells(lines[layout.start])) <= len(layout.columns.roles)


def _commas_unclear() -> PointFileError:
    return PointFileError(f"its commas could separate columns or mark decimals; {_SAY_DECIMAL}")


def _with_decimal_points(lines: list[str]) -> list[str]:
    joined = []
    for number, line in enumerate(lines, 1):
        try:
            joined.append(line if is_remark(line) else join_decimal_commas(line))
        except PointFileError as error:
            raise PointFileError(f"line {number}: {error}") from None
    return joined


def _read_block(lines: list[str], start: int, layout: Layout, names: Collection[str]) -> Block:
    rows = np.arange(start + 1, start + 1 + len(lines))
    if (block := _read_at_once(lines, rows, layout)) is None:
        remarks = [
            at for at, line in enumerate(lines) if line[:2] not in _NUMBER_STARTS and is_remark(line, names)
        ]
        edges = zip([-1, *remarks], [*remarks, len(lines)], strict=True)
        plain = list(chain.from_iterable(lines[above + 1 : below] for above, below in edges))
        block = _read_at_once(plain, np.delete(rows, remarks), layout) if remarks else None
    return block or _read_cell_by_cell(lines, start, layout, names)


def _read_at_once(lines: list[str], numbers: NDArray[np.intp], layout: Layout) -> Block | None:
    """None unless every line is a plain, sound row."""
    dialect, roles = layout.dialect, layout.columns.roles
    first = next((line for line in lines if line.strip()), None)
    if first is None:
        return None
    separator = None if dialect.separator == WHITESPACE else dialect.separator
    width = len(first.split(separator)) if '"' not in first else len(dialect.cells(first))
    if width < max(layout.least_cells, *(index + 1 for index in layout.columns.find(*_NUMERIC_ROLES))):
        return None
    if dialect.decimal == ",":
        lines = "\n".join(lines).translate(_SWAP_MARKS).split("\n")
        separator = separator and separator.translate(_SWAP_MARKS)
    roles = (*roles, *["beyond"] * width)[:width]
    kinds = ["f8" if role in _NUMERIC_ROLES else "O" if role == FEATURE else "U2" for role in roles]
    try:
        rows = np.loadtxt(
            lines, np.dtype([("", kind) for kind in kinds]), None, separator, quotechar='"', ndmin=1
        )
    except ValueError:
        return None
    cells = [rows[name] for name in rows.dtype.names or ()]
    if (numeric := layout.columns.find(*_NUMERIC_ROLES)) == list(range(width)):
        values = rows.view(np.float64).reshape(-1, width)  # which spares a copy
    else:
        values = np.column_stack([cells[index] for index in numeric])
    if len(rows) != len(lines):
        numbers = numbers[[bool(line.strip()) for line in lines]]
    overflows = any(np.any(cells[index] != "") for index in range(len(layout.columns.roles), width))
    # An unclosed quote swallows the lines after it.
    if len(rows) != len(numbers) or overflows or not _is_sound(values, layout):
        return None
    if roles[0] == IGNORED and any(is_remark(cell) for cell in np.unique(cells[0]) if cell):
        return None
    if FEATURE not in roles:
        return Block(values, None, numbers)
    labels = _tidy_labels(cells[roles.index(FEATURE)], dialect)
    return None if labels is None else Block(values, labels, numbers)


def _is_sound(values: Array, layout: Layout) -> bool:
    """Whether whatever is not finite is a normal, or a place where a scanner saw nothing."""
    if (finite := np.isfinite(values)).all():
        return True
    roles = np.array([role for role in _NUMERIC_ROLES if role in layout.columns.roles])
    finite |= np.isin(roles, NORMAL)
    if FEATURE not in layout.columns.roles and "x" in roles:
        finite |= np.isnan(values[:, np.isin(roles, COORDINATES)]).all(axis=1, keepdims=True)
        finite |= np.isnan(values) & (roles == "z") & layout.lacks_heights
    return bool(finite.all())


def _tidy_labels(labels: Labels, dialect: Dialect) -> Labels | None:
    tidy = {label: label.strip() for label in set(labels.tolist())}
    if any(not label or label.startswith((*COMMENT_MARKS, '"', "'")) for label in tidy.values()):
        return None
    if dialect.decimal == ",":
        tidy = {raw: label.translate(_SWAP_MARKS) for raw, label in tidy.items()}
    # Every row of a feature then shares one string.
    return np.fromiter(map(tidy.__getitem__, labels.tolist()), dtype=object, count=len(labels))


def _read_cell_by_cell(lines: list[str], start: int, layout: Layout, names: Collection[str]) -> Block:
    rows, labels, numbers = [], [], []
    label_at = layout.columns.find(FEATURE)
    for number, line in enumerate(lines, start + 1):
        cells = layout.dialect.cells(line)
        if not (is_remark(line, names) or cells == layout.header):
            try:
                rows.append(_row_values(cells, layout))
            except PointFileError as error:
                raise PointFileError(f"line {number}: {error}") from None
            numbers.append(number)
            labels += [cells[index] for index in label_at]
    values = np.array(rows, dtype=float).reshape(len(rows), len(layout.columns.find(*_NUMERIC_ROLES)))
    return Block(values, np.array(labels, dtype=object) if label_at else None, np.array(numbers, np.intp))


def _row_values(cells: list[str], layout: Layout) -> list[float]:
    columns, dialect = layout.columns, layout.dialect
    normal_at = columns.find(*NORMAL)
    # Some features may have normals and others none.
    no_normal = bool(normal_at) and not any(cells[index] for index in normal_at if index < len(cells))
    least = min(normal_at) if no_normal and max(normal_at) == len(columns.roles) - 1 else layout.least_cells
    if not min(least, layout.least_cells) <= len(cells) <= len(columns.roles):
        raise PointFileError(
            f"{_shown(cells)} has {len(cells)} values where {len(columns.roles)} are expected"
        )
    cells = cells + [""] * (len(columns.roles) - len(cells))
    if any(not cells[index] for index in columns.find(FEATURE)):
        raise PointFileError("the feature's name is missing")
    read = {
        index: 0.0 if no_normal and index in normal_at else dialect.number(cells[index])
        for index in columns.find(*_NUMERIC_ROLES)
    }
    values = [math.nan if value is None else value for value in read.values()]
    unread = [index for index, value in read.items() if value is None or not math.isfinite(value)]
    if not unread or (
        all(NOT_A_NUMBER.fullmatch(cells[index]) for index in unread)
        and _is_sound(np.array([values]), layout)
    ):
        return values
    cell, role = cells[unread[0]], columns.roles[unread[0]]
    if read[unread[0]] is None and is_number(cell):
        mark = "comma" if dialect.decimal == "," else "point"
        raise PointFileError(f"{role} is {cell!r}, but the file's decimal mark is taken to be a {mark}")
    raise PointFileError(f"{role} is {cell[:40]!r}, not a finite number" if cell else f"{role} is missing")


def _shown(cells: list[str]) -> str:
    return repr(" ".join(cells)[:60])


def _assemble(blocks: list[Block], layout: Layout, options: PointOptions) -> PointTable:
    values = np.concatenate([block.values for block in blocks])
    roles = [role for role in _NUMERIC_ROLES if role in layout.columns.roles]
    units = layout.units or (None if options.units else layout.assumed_units)

    def triples(wanted: tuple[str, ...]) -> Array:
        first, width = roles.index(wanted[0]), sum(role in roles for role in wanted)
        chosen = values[:, first : first + width]
        return np.ascontiguousarray(chosen) if width == 3 else np.pad(chosen, ((0, 0), (0, 1)))

    if "angle" in roles:
        named = dict(zip(roles, values.T, strict=True))
        points, units, assumed = polar_points(named, layout.columns, units or options.units, options)
    else:
        points, assumed = layout.columns.with_even_units(triples(COORDINATES)), []
    labels = [block.labels for block in blocks if block.labels is not None]
    return PointTable(
        points,
        unit_normals(triples(NORMAL)) if "i" in roles else None,
        np.concatenate(labels) if labels else None,
        units=units,
        radii=values[:, roles.index(RADIUS)] if RADIUS in roles else None,
        rows=np.concatenate([block.rows for block in blocks]),
        warnings=(*layout.warnings, *assumed),
    )
