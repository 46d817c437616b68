"""Finding the table in a text file: what stands above it, its dialect and its columns."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from agent.files.points import columns as meaning
from agent.files.points import doubts, preamble
from agent.files.points.columns import Columns, UnclearColumnsError
from agent.files.points.dialect import NOT_A_NUMBER, SHEET_SEPARATOR, WHITESPACE, Dialect, is_number
from agent.files.points.naming import with_feature_column
from agent.files.points.table import NoPointsError, PointFileError, PointOptions
from agent.files.points.titles import (
    DEVIATION,
    FEATURE,
    IGNORED,
    MEASURED,
    NOMINAL,
    POLAR,
    UNIT_WORDS,
    words_of,
)

COMMENT_MARKS = ("#", "//", "!", "%", "$$")
# Empty cells, and the rules that reports draw.
BLANK = ' \t,;|"\u00a0\f' + SHEET_SEPARATOR
_RULE = re.compile(r"[\s|+:]*[-=_*]{3,}[-=_*\s|+:,;]*")
# A cell such as #N/A starts as a comment does.
_SPREADSHEET_ERROR = re.compile(r'#(?:N/A\b|NV\b|[A-Z/0]+[!?]"?(?:[,;\t\x1f]|$)|#{3,}"?[,;\t\x1f]"?[-+\d#])')
SAMPLE_ROWS = 200
_FEWEST_IN_A_LONG_SCAN = 100_000
_MOST_TITLE_LINES = 1000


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
    kind_at: int | None = None
    """The column that says of each row whether it is nominal or measured."""
    warnings: tuple[str, ...] = ()


def is_remark(line: str, names: Collection[str] = ()) -> bool:
    """Blank, a rule or a comment. A feature may be called #1, so `names` are never comments."""
    line = line.lstrip(BLANK)
    if line.startswith(COMMENT_MARKS) and not _SPREADSHEET_ERROR.match(line):
        return not any(line.startswith(name) for name in names if name.startswith(COMMENT_MARKS))
    return not line or bool(_RULE.fullmatch(line))


def sample_lines(lines: Sequence[str], names: Collection[str]) -> list[str]:
    spread = lines[SAMPLE_ROWS :: max(10, len(lines) // SAMPLE_ROWS)]
    return [line[:2000] for line in (*lines[:SAMPLE_ROWS], *spread) if not is_remark(line, names)]


def find_layout(
    lines: Sequence[str], dialect: Dialect, options: PointOptions, names: Collection[str]
) -> Layout:
    header_at, header = _find_header(lines, dialect, names)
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
            columns = meaning.columns_from_header(_under_spans(header, lines[:header_at]))
        else:
            _refuse_unknown_header(above, dialect, rows[0])
            doubts.refuse_heading_rows(
                numbered, len(lines) - start - lines.count("") + lines[:start].count("")
            )
            last = [dialect.cells(line) for line in lines[max(start + SAMPLE_ROWS, len(lines) - 3) :]]
            columns, warnings = _columns_of_rows(rows, last, dialect, names, is_xyzijk)
    except UnclearColumnsError as error:
        raise PointFileError(f"{error}; {advice_on(rows)}") from None
    if is_xyzijk and columns.roles[-1] != IGNORED:
        columns = replace(columns, roles=(*columns.roles, IGNORED))
    if not options.columns:
        columns = with_feature_column(columns, header, rows, lines[start:], dialect, names)
    if options.probe_radius is None and preamble.speaks_of_ball_centres(above):
        warnings.append(preamble.BALL_CENTRES)

    columns = _with_stated_units(columns, above, dialect)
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
        kind_at=_kind_column(columns, rows),
        warnings=tuple(warnings),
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
    advice = meaning.say_columns(numeric, [all(map(str.isdigit, column)) for column in columns])
    return advice + "; if it is a grid of heights, give --spacing" * (all(numeric) and width > 3)


def _under_spans(header: list[str], above: Sequence[str]) -> list[str]:
    """`X Y Z X Y Z` under `Nominal` and `Actual`, each over its three."""
    line = next((line for line in reversed(above) if not is_remark(line)), "")
    spans = [word for word in words_of(line[:2000]) if word in MEASURED | NOMINAL | DEVIATION]
    firsts = [index for index, title in enumerate(header) if meaning.is_header([title, "y"])]
    firsts = [index for index in firsts if header[index] == header[firsts[0]]]
    if len(spans) < 2 or len(spans) != len(firsts):
        return header
    return [
        f"{title} {spans[sum(first <= index for first in firsts) - 1]}" if header.count(title) > 1 else title
        for index, title in enumerate(header)
    ]


def _kind_column(columns: Columns, rows: list[list[str]]) -> int | None:
    for index in (index for index, role in enumerate(columns.roles) if role == IGNORED):
        kinds = {"".join(cells[index : index + 1]).lower().strip(".:") for cells in rows}
        if kinds & NOMINAL and kinds & MEASURED:
            return index
    return None


def _find_header(
    lines: Sequence[str], dialect: Dialect, names: Collection[str]
) -> tuple[int, list[str] | None]:
    """The last line above the points that names two coordinates. It may be written as a comment."""
    found: tuple[int, list[str] | None] = (-1, None)
    for index, line in enumerate(lines[:_MOST_TITLE_LINES]):
        if not is_remark(line, names) and sum(map(is_number, dialect.cells(line))) >= 2:
            if found[1] or _has_no_header_below(lines, index, dialect):
                break
            continue
        if titles := header_titles(lines, index, dialect):
            found = (index, titles)
    return found


def header_titles(lines: Sequence[str], index: int, dialect: Dialect) -> list[str] | None:
    line = lines[index][:2000]
    if not line.startswith(f"#{dialect.separator}") or dialect.separator == WHITESPACE:
        line = re.sub(r"^\s*(?:#+|//|!|%|\$\$) *(?:[\w =]+:)?", "", line)
    for titles in _ways_to_split(line, dialect):
        if meaning.is_header(titles) and not _is_prose(
            titles, lines[index], lines[index + 1 : index + 21], dialect
        ):
            return titles
    return None


def _has_no_header_below(lines: Sequence[str], index: int, dialect: Dialect) -> bool:
    """Tells the table's start from a title line that happens to hold numbers."""
    return not any(meaning.is_header(dialect.cells(line[:2000])) for line in lines[index + 1 : index + 30])


def _is_prose(titles: list[str], line: str, below: Sequence[str], dialect: Dialect) -> bool:
    """A remark or title such as `measured x y z of the bore` mentions coordinates but heads no columns."""
    if dialect.separator != WHITESPACE and dialect.separator in line and not is_remark(line):
        return False
    widths = {len(cells) for cells in map(dialect.cells, below) if sum(map(is_number, cells)) >= 2}
    return len(titles) > max(widths, default=len(titles)) or (is_remark(line) and len(titles) not in widths)


def _ways_to_split(line: str, dialect: Dialect) -> list[list[str]]:
    glued = re.sub(r"\s+(?=[\[(])", "", line)
    if dialect.separator != WHITESPACE:
        return [dialect.cells(line), glued.split()]
    return [re.split(r"\s*[\t,;]\s*|\s{2,}", line.strip()), dialect.cells(glued)]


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


def _refuse_unknown_header(above: list[str], dialect: Dialect, row: list[str]) -> None:
    titled = [line for line in above if preamble.count_of(line) is None]
    titles = [cells for cells in map(dialect.cells, titled) if not preamble.unit_cells(cells)]
    if not titles or len(titles[-1]) != len(row) or is_remark(titles[-1][0]):
        return
    words = {word for title in titles[-1] for word in words_of(title)}
    if words & NOMINAL and not words & MEASURED:
        raise PointFileError(
            f"the header ({', '.join(titles[-1])[:100]}) names nominal points alone; export the measured ones"
        )
    if dialect.separator != WHITESPACE or max(map(len, titles[-1])) <= 3 or words & {"theta", "angle"}:
        raise UnclearColumnsError(f"the header ({', '.join(titles[-1])[:100]}) names no x, y and z")


def _columns_of_rows(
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
        shift = {"x": IGNORED, "y": "x", "z": "y"} if is_numbered else {}
        named = tuple(shift.get(role, role) for role in named)
        if any(textual) and is_numbered:
            raise UnclearColumnsError("its first column of numbers could be x, or could number the rows")
    warnings = [] if any(textual) else warnings
    roles = iter(named)
    return Columns(tuple(IGNORED if is_empty else next(roles) for is_empty in empty)), warnings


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
