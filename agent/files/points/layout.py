"""Finding the table in a text file: what stands above it, its dialect and its columns."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from agent.files.points import columns as meaning
from agent.files.points import doubts, preamble
from agent.files.points.columns import Columns, UnclearColumnsError
from agent.files.points.dialect import WHITESPACE, Dialect, is_number
from agent.files.points.header import find_header, under_spans
from agent.files.points.naming import with_feature_column
from agent.files.points.remarks import BLANK, SAMPLE_ROWS, is_remark, sample_lines
from agent.files.points.table import NoPointsError, PointFileError, PointOptions
from agent.files.points.titles import COORDINATES, FEATURE, IGNORED, POLAR, UNIT_WORDS
from agent.files.points.untitled import advice_on, columns_of_rows, refuse_unknown_header

_FEWEST_IN_A_LONG_SCAN = 100_000


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    columns: Columns
    start: int
    """The index of the first line that must be a point."""
    least_cells: int
    """Rows may leave out the columns past these."""
    header: list[str] | None = None
    count: int | None = None
    units: str | None = None
    assumed_units: str | None = None
    count_line: int = 0
    lacks_heights: bool = False
    """Several rows have NaN for z alone, as a profile scanner writes where it saw nothing."""
    is_guessed: bool = False
    """Neither a header nor `--columns` names the columns."""
    warnings: tuple[str, ...] = ()


def find_layout(
    lines: Sequence[str], dialect: Dialect, options: PointOptions, names: Collection[str]
) -> Layout:
    header_at, header = find_header(lines, dialect, names)
    start = _first_row(lines, header_at, dialect, names)
    numbered = [
        (number, cells)
        for number, line in enumerate(lines[start : start + SAMPLE_ROWS], start + 1)
        if not is_remark(line, names) and (cells := dialect.cells(line)) != header
    ]
    rows = [cells for _, cells in numbered]
    above = [line for line in lines[:start] if line.strip(BLANK)]
    is_xyzijk = any(re.match(r"\W*xyzijk\b", line, re.IGNORECASE) for line in above)
    if not rows:
        raise NoPointsError("it has a header and no points")

    warnings: list[str] = []
    try:
        if options.columns:
            columns = meaning.columns_from_option(options.columns)
            columns = columns.titled(header) if header and len(header) == len(columns.roles) else columns
        elif header:
            columns = meaning.columns_from_header(under_spans(header, lines[:header_at]))
        else:
            refuse_unknown_header(above, dialect, rows[0])
            doubts.refuse_heading_rows(
                numbered, lambda: len(lines) - start - lines[start:].count(""), dialect
            )
            last = [dialect.cells(line) for line in lines[max(start + SAMPLE_ROWS, len(lines) - 3) :]]
            columns, warnings = columns_of_rows(rows, last, dialect, names, is_xyzijk)
    except UnclearColumnsError as error:
        raise PointFileError(f"{error}; {advice_on(rows)}") from None
    if is_xyzijk and columns.roles[-1] != IGNORED:
        columns = replace(columns, roles=(*columns.roles, IGNORED))
    if not options.columns:
        columns = with_feature_column(columns, header, rows, lines[start:], dialect, names)
    if options.probe_radius is None and preamble.speaks_of_ball_centres(above):
        warnings.append(preamble.BALL_CENTRES)

    columns = _with_stated_units(columns, above, dialect)
    columns = _with_column_of_units(columns, header, rows, names)
    counts = {
        n: count for n, line in enumerate(lines[:start], 1) if (count := preamble.count_of(line)) is not None
    }
    return Layout(
        dialect,
        columns,
        start,
        _least_cells(columns, rows, is_xyzijk),
        header,
        counts[max(counts)] if counts else None,
        columns.units,
        "in" if is_xyzijk else None,
        count_line=max(counts, default=0),
        lacks_heights=sum("nan" in line.lower() for line in sample_lines(lines, names)) > 1
        or len(lines) > _FEWEST_IN_A_LONG_SCAN,
        is_guessed=not (header or options.columns),
        warnings=tuple(warnings),
    )


def _first_row(lines: Sequence[str], header_at: int, dialect: Dialect, names: Collection[str]) -> int:
    """Below a header every line is a row; with none, the first line that could be a row, good or bad."""
    for index in range(header_at + 1, len(lines)):
        if is_remark(lines[index], names):
            continue
        cells = dialect.cells(lines[index])
        if preamble.count_of(lines[index]) is not None or preamble.unit_cells(cells):
            continue
        if header_at >= 0 or _could_be_row(lines[index], cells, dialect):
            return index
    raise NoPointsError("no points were found; it needs rows of x y z")


def _could_be_row(line: str, cells: list[str], dialect: Dialect) -> bool:
    numeric = [is_number(cell) or cell.lower().lstrip("+-") in ("nan", "inf", "#n/a") for cell in cells]
    if sum(numeric) >= 2:
        # `Part 4711 rev 2` is a title.
        precise = sum(is_number(cell) and not cell.isdigit() for cell in cells)
        return dialect.separator != WHITESPACE or sum(numeric) > len(cells) / 2 or precise >= 3
    if any(numeric[:1]) and (len(cells) == 1 or not cells[0].isdigit()):
        return True
    # A row in another dialect is a bad row, not a title.
    words = re.split(r"[\s,;|]+", line.strip())
    return len(words) >= 3 and all(map(is_number, words))


def _with_stated_units(columns: Columns, above: list[str], dialect: Dialect) -> Columns:
    found: set[str] = set()
    prose = []
    for line in above:
        cells = preamble.unit_cells(dialect.cells(line.lstrip("#/!%$")))
        if cells is None:
            prose.append(line)
        elif len(cells) == len(columns.roles) or (len(cells) > 1 and dialect.separator != WHITESPACE):
            columns = columns.titled(cells)
        else:
            found |= {UNIT_WORDS[word] for word in cells if word in UNIT_WORDS}
    if columns.units:
        return columns
    return replace(columns, units=preamble.one_unit(found) or preamble.stated_units(prose))


def _with_column_of_units(
    columns: Columns, header: list[str] | None, rows: list[list[str]], names: Collection[str]
) -> Columns:
    """Each row may say its unit, under that title or right after its coordinates."""
    titled = [at for at, title in enumerate(header or ()) if title.lower() in ("unit", "units", "einheit")]
    at = titled[0] if len(titled) == 1 else max(columns.find(*COORDINATES), default=len(columns.roles)) + 1
    if columns.units or at >= len(columns.roles) or (header and columns.roles[at] != IGNORED):
        return columns
    if at and columns.roles[at - 1] == IGNORED and is_number("".join(rows[0][at - 1 : at])):
        return columns  # it is that number's unit
    said = {"".join(cells[at : at + 1]) for cells in rows}
    words = {cell.lower().rstrip(".") for cell in said}
    if not words <= UNIT_WORDS.keys() or not said.isdisjoint(names):
        return columns
    units = preamble.one_unit({UNIT_WORDS[word] for word in words})
    return replace(columns, roles=(*columns.roles[:at], IGNORED, *columns.roles[at + 1 :]), units=units)


def _least_cells(columns: Columns, rows: list[list[str]], is_xyzijk: bool) -> int:
    """A row that lacks a column of numbers may have lost any of its cells, so only notes may be left out."""
    needed = max(index for index, role in enumerate(columns.roles) if role != IGNORED) + 1
    if is_xyzijk:
        return needed
    filled = [
        index + 1
        for index in range(len(columns.roles))
        if 2 * sum(index < len(cells) and is_number(cells[index]) for cells in rows) > len(rows)
    ]
    return max([max(columns.find("x", "y", "z", *POLAR, FEATURE)) + 1, *filled])
