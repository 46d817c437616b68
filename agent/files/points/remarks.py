"""The lines of a text table that are no rows: blanks, rules and comments."""

import re
from collections.abc import Collection, Sequence

from agent.files.points.dialect import SHEET_SEPARATOR

COMMENT_MARKS = ("#", "//", "!", "%", "$$")
# Empty cells, and the rules that reports draw.
BLANK = ' \t,;|"\u00a0\f' + SHEET_SEPARATOR
_RULE = re.compile(r"[\s|+:]*[-=_*]{3,}[-=_*\s|+:,;]*")
# A cell such as #N/A starts as a comment does.
_SPREADSHEET_ERROR = re.compile(r'#(?:N/A\b|NV\b|[A-Z/0]+[!?]"?(?:[,;\t\x1f]|$)|#{3,}"?[,;\t\x1f]"?[-+\d#])')
SAMPLE_ROWS = 200


def is_remark(line: str, names: Collection[str] = ()) -> bool:
    """Blank, a rule or a comment. A feature may be called #1, so `names` are never comments."""
    line = line.lstrip(BLANK)
    if line.startswith(COMMENT_MARKS) and not _SPREADSHEET_ERROR.match(line):
        return not any(line.startswith(name) for name in names if name.startswith(COMMENT_MARKS))
    return not line or bool(_RULE.fullmatch(line))


def sample_lines(lines: Sequence[str], names: Collection[str]) -> list[str]:
    spread = lines[SAMPLE_ROWS :: max(10, len(lines) // SAMPLE_ROWS)]
    return [line[:2000] for line in (*lines[:SAMPLE_ROWS], *spread) if not is_remark(line, names)]
