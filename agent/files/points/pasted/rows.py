"""What rows with brackets and rows with axis letters have in common."""

import re
from typing import NamedTuple

from agent.files.points.dialect import SHEET_SEPARATOR
from agent.files.points.table import PointOptions

NUMBER = r"[-+−]?(?:\d+(?:[.,]\d+|\.)?|\.\d+)(?:[eE][-+]\d+|e\d+)?"
ONLY_BRACKETS = re.compile(r"[\s()\[\]{},;]*(?:dtype=\w+\))?\s*|\s*ok\s*")


class Pasted(NamedTuple):
    lines: list[str]
    options: PointOptions
    warnings: list[str]
    units: str | None = None


def name_before(before: str) -> str:
    """What stands before the numbers, less a row number or a constructor such as `Vector3`."""
    before = re.sub(r"""["']?\b(?:name|id|label|feature)["']?\s*[:=]""", "", before, flags=re.IGNORECASE)
    name = " ".join(before.replace(SHEET_SEPARATOR, " ").strip(" \t:=,;([{<\"'-*•|").split())
    is_idle = re.fullmatch(
        r"(?i)(?:n?\d+[.)\]]?\s*)?(?:g\d+|(?:np\.)?array|(?:point|vec|vector)(?:3[df]?)?)?", name
    )
    return "" if is_idle else name
