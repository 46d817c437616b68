"""The line that titles a table's columns, among whatever else stands above it."""

import re
from collections.abc import Collection, Sequence

from agent.files.points import columns as meaning
from agent.files.points.dialect import WHITESPACE, Dialect, is_number
from agent.files.points.remarks import is_remark
from agent.files.points.titles import DEVIATION, MEASURED, NOMINAL, words_of

_MOST_TITLE_LINES = 1000


def find_header(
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


def under_spans(header: list[str], above: Sequence[str]) -> list[str]:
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
