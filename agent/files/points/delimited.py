"""Points from text: CSV, TSV, TXT, XYZ, ASC, XYZIJK and the like.

numpy reads the rows a block at a time. A block that it balks at is read cell by cell, which knows more
spellings and names the line of a bad row.
"""

import math
import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from agent.files.points.columns import COORDINATES, FEATURE, IGNORED, NORMAL, RADIUS, SAY_COLUMNS
from agent.files.points.dialect import WHITESPACE, Dialect, detect_dialect, is_number, join_decimal_commas
from agent.files.points.layout import COMMENT_MARKS, Layout, find_layout, is_remark, sample_lines
from agent.files.points.table import Labels, PointFileError, PointOptions, PointTable, unit_normals
from metrology.geometry import Array

_BLOCK_ROWS = 10_000
_NUMERIC_ROLES = (*COORDINATES, *NORMAL, RADIUS)
_NUMBER_STARTS = {first + second for first in "-0123456789" for second in "0123456789.,"}
_SWAP_MARKS = str.maketrans(".,", ",.")
_SAY_DECIMAL = "say which with --decimal point or --decimal comma"

Block = tuple[Array, Labels | None]
"""Values in the order of _NUMERIC_ROLES, and the labels."""


def parse_text(text: str, options: PointOptions, names: Collection[str] = ()) -> PointTable:
    """`names` are the plan's features, if there is a plan."""
    lines = text.split("\n")
    lines[: options.skip_rows] = [""] * min(options.skip_rows, len(lines))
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
    table = _assemble(blocks, layout)
    if layout.count not in (None, len(table.points)):
        raise PointFileError(
            f"its count line says {layout.count} points but it has {len(table.points)}, so it may be cut "
            "short; if that line is no count, pass over it with --skip-rows"
        )
    return replace(table, units=layout.units or (None if options.units else layout.assumed_units))


def _could_pair_up(sample: list[str]) -> bool:
    """Whether the rows are all whole numbers, as they would be if decimal commas had been split at too."""
    rows = [[cell for cell in Dialect(",").cells(line) if is_number(cell)] for line in sample]
    rows = [cells for cells in rows if len(cells) >= 2]
    whole = all(re.fullmatch(r"[-+]?\d+(?:[eE][-+]?\d+)?", cell) for cells in rows for cell in cells)
    return whole and max(map(len, rows)) >= 4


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
    block = _read_at_once(lines, layout)
    if block is None:
        plain = [line for line in lines if line[:2] in _NUMBER_STARTS or not is_remark(line, names)]
        block = _read_at_once(plain, layout) if len(plain) < len(lines) else None
    return block or _read_cell_by_cell(lines, start, layout, names)


def _read_at_once(lines: list[str], layout: Layout) -> Block | None:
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
    values = np.column_stack([cells[index] for index in layout.columns.find(*_NUMERIC_ROLES)])
    # An unclosed quote swallows the lines after it.
    swallowed = len(rows) != len(lines) and len(rows) != sum(1 for line in lines if line.strip())
    overflows = any(np.any(cells[index] != "") for index in range(len(layout.columns.roles), width))
    if swallowed or overflows or not np.isfinite(values).all():
        return None
    if roles[0] == IGNORED and any(is_remark(cell) for cell in np.unique(cells[0]) if cell):
        return None
    if FEATURE not in roles:
        return values, None
    labels = _tidy_labels(cells[roles.index(FEATURE)], dialect)
    return None if labels is None else (values, labels)


def _tidy_labels(labels: Labels, dialect: Dialect) -> Labels | None:
    tidy = {label: label.strip() for label in set(labels.tolist())}
    if any(not label or label.startswith((*COMMENT_MARKS, '"', "'")) for label in tidy.values()):
        return None
    if dialect.decimal == ",":
        tidy = {raw: label.translate(_SWAP_MARKS) for raw, label in tidy.items()}
    # Every row of a feature then shares one string.
    return np.fromiter(map(tidy.__getitem__, labels.tolist()), dtype=object, count=len(labels))


def _read_cell_by_cell(lines: list[str], start: int, layout: Layout, names: Collection[str]) -> Block:
    rows, labels = [], []
    label_at = layout.columns.find(FEATURE)
    for number, line in enumerate(lines, start + 1):
        cells = layout.dialect.cells(line)
        if not (is_remark(line, names) or cells == layout.header):
            try:
                rows.append(_row_values(cells, layout))
            except PointFileError as error:
                raise PointFileError(f"line {number}: {error}") from None
            labels += [cells[index] for index in label_at]
    values = np.array(rows, dtype=float).reshape(len(rows), len(layout.columns.find(*_NUMERIC_ROLES)))
    return values, np.array(labels, dtype=object) if label_at else None


def _row_values(cells: list[str], layout: Layout) -> list[float]:
    columns, dialect = layout.columns, layout.dialect
    normal_at = columns.find(*NORMAL)
    # Some features may have normals and others none.
    no_normal = bool(normal_at) and not any(cells[index] for index in normal_at if index < len(cells))
    least = min(normal_at) if no_normal and max(normal_at) == len(columns.roles) - 1 else layout.least_cells
    if not min(least, layout.least_cells) <= len(cells) <= len(columns.roles):
        cure = f"; if the table is meant so, {SAY_COLUMNS}" if len(cells) > len(columns.roles) else ""
        raise PointFileError(
            f"{_shown(cells)} has {len(cells)} values where {len(columns.roles)} are expected{cure}"
        )
    cells = cells + [""] * (len(columns.roles) - len(cells))
    if any(not cells[index] for index in columns.find(FEATURE)):
        raise PointFileError("the feature's name is missing")
    values = []
    for index in columns.find(*_NUMERIC_ROLES):
        cell, role = cells[index], columns.roles[index]
        value = 0.0 if no_normal and role in NORMAL else dialect.number(cell)
        if value is None and is_number(cell):
            mark = "comma" if dialect.decimal == "," else "point"
            raise PointFileError(
                f"{role} is {cell!r}, but the decimal mark is taken to be a {mark}; {_SAY_DECIMAL}"
            )
        if value is None or not math.isfinite(value):
            raise PointFileError(
                f"{role} is {cell[:40]!r}, not a finite number" if cell else f"{role} is missing"
            )
        values.append(value)
    return values


def _shown(cells: list[str]) -> str:
    return repr(" ".join(cells)[:60])


def _assemble(blocks: list[Block], layout: Layout) -> PointTable:
    values = np.concatenate([values for values, _ in blocks])
    roles = [role for role in _NUMERIC_ROLES if role in layout.columns.roles]

    def triples(wanted: tuple[str, ...]) -> Array:
        first, width = roles.index(wanted[0]), sum(role in roles for role in wanted)
        chosen = values[:, first : first + width]
        return np.ascontiguousarray(chosen) if width == 3 else np.pad(chosen, ((0, 0), (0, 1)))

    labels = [labels for _, labels in blocks if labels is not None]
    return PointTable(
        triples(COORDINATES),
        unit_normals(triples(NORMAL)) if "i" in roles else None,
        np.concatenate(labels) if labels else None,
        radii=values[:, -1] if RADIUS in roles else None,
    )
