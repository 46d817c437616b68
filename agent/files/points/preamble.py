"""What the lines above a table say about it: its units, its count, and whether the ball is taken off."""

import re
from collections.abc import Iterable

from agent.files.points.table import PointFileError
from agent.files.points.titles import DEGREES, OTHER_LENGTHS, RADIANS, UNIT_WORDS, unknown_units

BALL_CENTRES = "its points may be the centres of the probe's ball; if so, give --probe-radius (if not, 0)"

_STATED_UNITS = re.compile(
    r"(?:(?<![a-z])(?:length)?(?:units?|uom)|einheit(?:en)?|\bunités?"
    r"|\b(?:coordinates|coords|dimensions|values|data|lengths|points|measurements|measured|maße) (?:are )?in)"
    r"(?: of \w+)?\W+(?:are |in (?=\w))?(\w+)"
    r"|^\W*xyz(?:ijk)?\W+(\w+)"
    # A bracket after a number, or before one, belongs to that number: `Stylus (mm): 2`.
    r"|^[^\d\[(]*[\[(]\s*(\w+)\s*[\])]\W*$"
    r"|\b(\w+)\W+ang(?:dec|dms|rad)\b"
    r"|^\W*(\w\w+)\W*$"
)
_OTHER_QUANTITY = re.compile(r"(?:dev\w*|tol\w*|angle|angular|temp\w*|speed)\W+units?\W+\w+")
_UNCOMPENSATED = re.compile(
    r"\b(?:un|not |non-?)compensated|(?:ball|probe|tip|stylus) cent(?:re|er)s?\b|kugelmitte"
    r"|comp(?:ensation|ensated)?\W+(?:off|no|none|false)\b",
    re.IGNORECASE,
)
_COUNT = re.compile(
    r"\W*(?:number of points|no\. of points|point ?count|num ?points|points|anzahl(?: punkte)?)"
    r"[\s:=,;\x1f]+(\d{1,11})[\s,;\x1f]*",
    re.IGNORECASE,
)
_NO_LENGTH = {"", "unit", "units", "einheit", "n/a", "none", "no", "s", "c", "°c", *DEGREES, *RADIANS}


def unit_cells(cells: list[str]) -> list[str] | None:
    """A row that gives each column's unit, with a dash or nothing where it has none."""
    words = [cell.strip("[]()<> -–—#/").lower() for cell in cells]
    if not all(word in UNIT_WORDS or word in OTHER_LENGTHS or word in _NO_LENGTH for word in words):
        return None
    is_dashes = all(cell and not cell.strip("[]() -–—") for cell in cells)
    tells = is_dashes or any(
        word in UNIT_WORDS or word in OTHER_LENGTHS | DEGREES | RADIANS for word in words
    )
    return words if cells and tells else None


def stated_units(lines: Iterable[str]) -> str | None:
    found: set[str] = set()
    for line in lines:
        line = _OTHER_QUANTITY.sub("", line[:500].lower().replace("\x1f", " "))
        for word in (word for groups in _STATED_UNITS.findall(line) for word in groups):
            if word in OTHER_LENGTHS:
                raise unknown_units(line.strip()[:60])
            found |= {UNIT_WORDS[word]} if word in UNIT_WORDS else set()
    return one_unit(found)


def one_unit(found: set[str]) -> str | None:
    if len(found) > 1:
        raise PointFileError(f"it states several units ({', '.join(sorted(found))}); keep one")
    return next(iter(found), None)


def count_of(line: str) -> int | None:
    """From a line that holds nothing but a count of points."""
    bare = line.strip(' \t,;|"\x1f')
    if bare.isascii() and bare.isdigit() and len(bare) < 12:
        return int(bare)
    return int(stated[1]) if (stated := _COUNT.fullmatch(line[:100])) else None


def speaks_of_ball_centres(lines: Iterable[str]) -> bool:
    return any(_UNCOMPENSATED.search(line[:500]) for line in lines)
