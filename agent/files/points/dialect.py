"""How a text table separates its cells and writes its numbers."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from agent.files.points.table import NoPointsError, PointFileError

SHEET_SEPARATOR = "\x1f"
WHITESPACE = " "
# The comma is last because it may be a decimal mark between any of the others.
_SEPARATORS = (SHEET_SEPARATOR, ";", "\t", "|", WHITESPACE, ",")
_WORD = re.compile(r'"((?:[^"]|"")*)"|\'([^\']*)\'(?!\S)|(\S+)')
_SPELLINGS = str.maketrans({"−": "-", "–": "-", "d": "e", "D": "e", "\u200b": None})


def _number_pattern(mark: str, group: str) -> re.Pattern[str]:
    # Thousands are taken as grouped only where a decimal mark follows: 1,234 alone could be either.
    grouped = rf"[1-9]\d{{0,2}}(?:[{group}'\u2019 \u00a0\u202f]\d{{3}})+[{mark}]\d+"
    # `5.` is a number, but the comma of `5, 6` is a separator.
    decimals = r"\.\d*" if mark == "." else r",\d+"
    return re.compile(rf"[-+]?(?:\d+(?:{decimals})?|[{mark}]\d+|{grouped})(?:[eE][-+]?\d+)?", re.ASCII)


_NUMBERS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_PLAIN_NUMBER = re.compile(r"-?[0-9]+(?:[.,][0-9]+)?")
_NO_NUMBER = re.compile(r"[a-cf-zA-CF-Z;|\t\x1f]|^$")
NOT_A_NUMBER = re.compile(r"[-+]?(?:nan(?:\(\w*\))?|inf(?:inity)?|1[.,]#(?:qnan|ind|inf)0*)", re.IGNORECASE)
"""As programs write it. A spreadsheet's #N/A is a fault in a typed table, and not this."""
_GROUPING = {
    ".": str.maketrans("", "", ",'\u2019 \u00a0\u202f"),
    ",": str.maketrans(",", ".", ".'\u2019 \u00a0\u202f"),
}


@dataclass(frozen=True)
class Dialect:
    separator: str
    decimal: str = "."

    def cells(self, line: str) -> list[str]:
        """The line's cells, unquoted and trimmed, without the empty ones at its end."""
        if self.separator == WHITESPACE:
            if '"' in line or "'" in line:
                return [a.replace('""', '"') or b or c for a, b, c in _WORD.findall(line)]
            return line.split()
        if '"' in line and self.separator != SHEET_SEPARATOR and len(line) < csv.field_size_limit():
            cells = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        else:
            cells = line.split(self.separator)
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def number(self, cell: str) -> float | None:
        pattern = _NUMBERS[self.decimal]
        if not pattern.fullmatch(cell):
            # A spreadsheet marks a number that it holds as text with an apostrophe.
            cell = cell.translate(_SPELLINGS).strip("'")
            if not pattern.fullmatch(cell):
                return None
        return float(cell.translate(_GROUPING[self.decimal]))


def is_number(cell: str) -> bool:
    """With either decimal mark."""
    if _PLAIN_NUMBER.fullmatch(cell):
        return True
    if _NO_NUMBER.search(cell):
        return False
    return any(Dialect(WHITESPACE, mark).number(cell) is not None for mark in ".,")


def detect_dialect(sample: Sequence[str], decimal: str | None) -> Dialect:
    """The dialect under which most of these lines hold coordinates."""
    whole = "".join(sample)
    rows = {
        separator: [
            cells
            for cells in map(Dialect(separator).cells, sample if separator in whole + WHITESPACE else ())
            if len(cells) >= 2 and sum(map(is_number, cells)) >= 2
        ]
        for separator in _SEPARATORS
    }
    most = max(map(len, rows.values()))
    if not most:
        raise NoPointsError("no points were found; it needs rows of x y z")
    separator = next(separator for separator in _SEPARATORS if len(rows[separator]) > most / 2)
    if separator == "\t" and _tabs_only_align(rows["\t"], rows[WHITESPACE]):
        separator = WHITESPACE
    return Dialect(separator, decimal or _decimal_mark(rows[separator]))


def _tabs_only_align(by_tab: list[list[str]], by_space: list[list[str]]) -> bool:
    def layouts(rows: list[list[str]]) -> set[tuple[bool, ...]]:
        return {tuple(map(is_number, cells)) for cells in rows}

    if len(layouts(by_space)) != 1:
        return False
    spaced_numbers = any(
        " " in cell and not is_number(cell) and all(map(is_number, cell.split())) for cell in by_tab[0]
    )
    return spaced_numbers or (
        len({len(cells) for cells in by_tab}) > 1 and any("" in cells for cells in by_tab)
    )


def _decimal_mark(rows: list[list[str]]) -> str:
    """The mark of most numbers. A number with the other one is then a bad row."""
    point, comma = Dialect(WHITESPACE, "."), Dialect(WHITESPACE, ",")
    if not any("," in cell for cells in rows for cell in cells):
        return "."
    votes = Counter(
        "." if comma.number(cell) is None else ","
        for cells in rows
        for cell in cells
        if (point.number(cell) is None) != (comma.number(cell) is None)
    )
    return "," if votes[","] > votes["."] else "."


def join_decimal_commas(line: str) -> str:
    """`1,5,2,25` as `1.5,2.25`, for a file whose commas serve as both marks."""
    cells = Dialect(",").cells(line)
    if sum(map(is_number, cells)) < 2:
        return line
    joined = []
    while cells:
        cell = cells.pop(0)
        if not is_number(cell):
            joined.append('"{}"'.format(cell.replace('"', '""')))
        elif cells and cells[0][:1].isdigit():
            joined.append(f"{cell}.{cells.pop(0)}")
        else:
            raise PointFileError(
                f"{cell} has no decimals, so its commas cannot be told apart; save the file with semicolons"
            )
    return ",".join(joined)
