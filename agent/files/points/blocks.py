"""A file with a block of rows for each feature or contour, and headings, counts and summaries between.

The lines between are blanked, and what is left is read as one table, so a bad row stops it as in any other.
"""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise

import numpy as np

from agent.files.points import headings, preamble
from agent.files.points.delimited import parse_table
from agent.files.points.dialect import NOT_A_NUMBER, Dialect, detect_dialect, is_number
from agent.files.points.header import header_titles
from agent.files.points.naming import match_names
from agent.files.points.remarks import is_remark, sample_lines
from agent.files.points.table import NoPointsError, PointFileError, PointOptions, PointTable, joined

_FIGURE = re.compile(r"\W*(?:[XYZIJKDRLA]|DIA?M?|RAD|PR|PA|DF|RN)[\s,;:=\x1f]")
_MOST_FIGURES = 15
_MOST_HEADINGS = 20_000


@dataclass
class _Block:
    above: list[int] = field(default_factory=list)
    """The indices of the lines between the last block and this one."""
    rows: list[int] = field(default_factory=list)
    header: int | None = None
    figures: set[int] = field(default_factory=set)
    """Those of `above` that give the feature's size, place or form."""


def read_blocks(lines: list[str], options: PointOptions, names: Collection[str]) -> PointTable | None:
    """None unless every line between the rows is plainly no row."""
    try:
        dialect = detect_dialect(sample_lines(lines, names), None)
    except NoPointsError:
        return None
    *blocks, foot = _split(lines, dialect, names)
    if not blocks or not _are_gaps_explained(blocks, foot, lines, dialect, names):
        return None
    if len(blocks) == 1 and not blocks[0].figures and not _spoken(foot.above, lines, names):
        return None
    for block in blocks:
        _check_count(block, lines)
    for previous, block in pairwise(blocks):
        block.header = previous.header if block.header is None else block.header
    parts = [
        _read_alike(list(alike), lines, options, names)
        for _, alike in groupby(blocks, lambda b: b.header is not None and dialect.cells(lines[b.header]))
    ]
    between = [lines[index] for block in blocks for index in block.above]
    units = {part.units for part in parts} | {preamble.stated_units(between)}
    table = replace(joined(parts), units=preamble.one_unit({unit for unit in units if unit}))
    if options.probe_radius is None and preamble.speaks_of_ball_centres(between):
        table = table.warned(preamble.BALL_CENTRES)
    if closing := _spoken(foot.above, lines, names):
        table = table.warned(f"no point is read from line {closing[0] + 1} on") if len(blocks) == 1 else table
    said = [[lines[index] for index in block.above if index != block.header] for block in blocks]
    return _labelled(table, [block.rows[0] + 1 for block in blocks], said, names)


def named(table: PointTable, lines: list[str], options: PointOptions, names: Collection[str]) -> PointTable:
    """A table that reads as one, parted where its comments name features or call rows nominal."""
    assert table.rows is not None
    before = np.concatenate([[0], table.rows[:-1]])
    gaps = np.flatnonzero(table.rows - before > 1)
    if len(gaps) > _MOST_HEADINGS:
        return table
    said = {
        int(table.rows[at]): heading
        for at in gaps
        if (heading := [line for line in lines[before[at] : table.rows[at] - 1] if line.strip()])
    }
    found = {headings.plan_name(heading, names) for heading in said.values() if names} - {None}
    is_parted = len(found) > (options.feature is None) or any(headings.are_nominal(list(said.values())))
    if not is_parted:
        return table
    said = {0: [], **said}
    return _labelled(table, list(said), list(said.values()), names)


def _split(lines: list[str], dialect: Dialect, names: Collection[str]) -> list[_Block]:
    """The last block has no rows: it is whatever follows them."""
    sample = [dialect.cells(line) for line in sample_lines(lines, names) if not _FIGURE.match(line)]
    shapes = Counter((count, is_number(cells[0])) for cells in sample if (count := _numbers_in(cells)) >= 2)
    usual, starts_with_number = shapes.most_common(1)[0][0] if shapes else (2, False)
    blocks = [_Block()]
    for index, line in enumerate(lines):
        if not line.strip():
            continue
        cells = [] if is_remark(line, names) else dialect.cells(line)
        numbers, block = _numbers_in(cells), blocks[-1]
        is_named = numbers >= 2 and not _numbers_in(cells[:1])
        is_figure = is_named and (
            _reads_as_figure(line, starts_with_number)
            or (_awaits_header(block, lines, names) and _has_header_below(lines, index, dialect))
        )
        if numbers >= min(usual, 3) and 2 * numbers > len(cells) and not is_figure:
            block.rows.append(index)
            continue
        if block.rows:
            blocks.append(block := _Block())
        block.above.append(index)
        block.figures |= {index} if is_figure else set()
        if numbers < 2 and header_titles(lines, index, dialect):
            block.header = index
    return [*blocks, _Block()] if blocks[-1].rows else blocks


def _reads_as_figure(line: str, are_rows_unnamed: bool) -> bool:
    """A feature's size, place or form, which looks like a named point."""
    if headings.is_closing(line):
        return are_rows_unnamed or bool(re.search("[=:]", line))
    return are_rows_unnamed and bool(_FIGURE.match(line))


def _awaits_header(block: _Block, lines: list[str], names: Collection[str]) -> bool:
    return not block.rows and block.header is None and bool(_spoken(block.above[:20], lines, names))


def _has_header_below(lines: list[str], index: int, dialect: Dialect) -> bool:
    for below in range(index + 1, min(index + _MOST_FIGURES, len(lines))):
        if _numbers_in(dialect.cells(lines[below])[:1]):
            return False
        if header_titles(lines, below, dialect):
            return True
    return False


def _numbers_in(cells: list[str]) -> int:
    return sum(is_number(cell) or bool(NOT_A_NUMBER.fullmatch(cell)) for cell in cells)


def _spoken(indices: list[int], lines: list[str], names: Collection[str]) -> list[int]:
    return [index for index in indices if not is_remark(lines[index], names)]


def _are_gaps_explained(
    blocks: list[_Block], foot: _Block, lines: list[str], dialect: Dialect, names: Collection[str]
) -> bool:
    first = [lines[index] for index in blocks[0].above]
    row = dialect.cells(lines[blocks[0].rows[0]])
    is_titled = any(index != blocks[0].header for index in blocks[0].above)
    is_counted = any(preamble.count_of(line) is not None for line in first)
    for block in (*blocks, foot):
        said = [
            lines[index]
            for index in _spoken(block.above, lines, names)
            if index != block.header and not (is_counted and preamble.count_of(lines[index]) is not None)
        ]
        figures = {lines[index] for index in block.figures}
        if any(_could_be_damaged_row(line, dialect, row) for line in said if line not in figures):
            return False
        # Below a header, only rows may stand.
        if block.header is not None and any(
            not (preamble.unit_cells(dialect.cells(lines[at])) or headings.is_heading(lines[at], names, ()))
            for at in _spoken(block.above, lines, names)
            if at > block.header and preamble.count_of(lines[at]) is None
        ):
            return False
        if block is blocks[0] or not said:
            continue
        if block is foot:
            return headings.is_closing(said[0])
        # A blank line, a count or a header shows a fresh start; a lone word among the rows is a bad row.
        starts_afresh = len(said) < len(block.above) or not lines[block.above[0] - 1].strip()
        is_told = any(headings.is_heading(line, names, first) or headings.is_closing(line) for line in said)
        if not is_titled or not (starts_afresh or is_told):
            return False
    return True


def _could_be_damaged_row(line: str, dialect: Dialect, row: list[str]) -> bool:
    cells = dialect.cells(line)
    if len(cells) == len(row) and (_numbers_in(cells) >= 2 or cells[0] == row[0] or len(set(cells)) == 1):
        return True
    words = re.split(r"[\s,;|\x1f]+", line.strip())
    precise = sum(is_number(cell) and not cell.isdigit() for cell in cells)
    is_numeric = 2 * sum(map(is_number, words)) > len(words)
    is_short = not is_number(row[0]) and bool(precise) and len(cells) <= len(row)
    if headings.is_closing(line) and (is_number(row[0]) or re.search("[=:]", line)):
        return False
    return (
        is_numeric
        or is_short
        or line.lstrip().startswith("#")
        or (precise >= 2 and len(cells) <= 2 * precise)
    )


def _check_count(block: _Block, lines: list[str]) -> None:
    counts = {n: count for n in block.above if (count := preamble.count_of(lines[n])) is not None}
    if counts and len(block.rows) not in counts.values():
        at = max(counts)
        raise PointFileError(
            f"line {at + 1}: it says {counts[at]} points but {len(block.rows)} follow, so it may be cut short"
        )


def _read_alike(
    blocks: list[_Block], lines: list[str], options: PointOptions, names: Collection[str]
) -> PointTable:
    """Blocks under one header."""
    kept = [""] * (blocks[-1].rows[-1] + 1)
    header = blocks[0].header
    units = [index for index in blocks[0].above if header is not None and index == header + 1]
    units = [index for index in units if preamble.unit_cells(re.split(r"[\s,;\x1f]+", lines[index].strip()))]
    marks = [index for index in blocks[0].above if header is None and "XYZIJK" in lines[index].upper()]
    for index in (*marks, *units, *(row for block in blocks for row in block.rows)):
        kept[index] = lines[index]
    if header is not None:
        kept[header] = lines[header]
    # Titles are sought only near the top.
    skipped = min([*marks, blocks[0].rows[0]]) if header is None else header
    try:
        table = parse_table(kept[skipped:] + [""] * (len(kept) < len(lines)), options, names)
    except PointFileError as error:
        raise PointFileError(
            re.sub(r"(?<=line )\d+", lambda n: str(int(n[0]) + skipped), str(error))
        ) from None
    assert table.rows is not None
    return replace(table, rows=table.rows + skipped)


def _labelled(
    table: PointTable, starts: list[int], said: list[list[str]], names: Collection[str]
) -> PointTable:
    """`said` is what stands above the block that starts at each line of `starts`."""
    assert table.rows is not None
    block_of = np.searchsorted(starts, table.rows, side="right") - 1
    found: list[str | None] = []
    for heading in said:
        titled = [line for line in heading if not headings.is_qualifier(line)]
        found.append(headings.name_of(titled, names) or next(reversed(found), None))
    has_own = table.labels is not None and match_names(table.rows_by_label(), names)
    if any(found) and not has_own and (len(set(found)) > 1 or match_names(filter(None, found), names)):
        table = replace(
            table, labels=np.array([name or "untitled" for name in found], dtype=object)[block_of]
        )
    is_nominal = np.array(headings.are_nominal(said))[block_of]
    if is_nominal.all():
        raise PointFileError("its heading calls its points nominal; export the measured ones")
    return table.without(is_nominal, "rows under a heading that calls them nominal, or deviations")
