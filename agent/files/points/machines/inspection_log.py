"""A CNC's inspection results, as Fusion and PowerInspect have it print them.

G800 is a nominal point with its normal. G801 is where the ball's centre was, with the ball's radius.
"""

import math
import re

from agent.files.points.machines.hits import Hits, numbers
from agent.files.points.table import PointFileError, PointOptions, PointTable, left_out

_WORD = re.compile(r"([A-Z])\s*([^A-Z]*)")


def read_results(lines: list[str], _options: PointOptions) -> PointTable:
    hits, name, missed = Hits(), "", 0
    nominal: dict[str, float] = {}
    offsets: dict[str, tuple[float, ...]] = dict.fromkeys(("G330", "G331"), (0.0,) * 6)
    for number, line in enumerate(lines, 1):
        said = line.strip().upper()
        if said.startswith("TOOLPATH "):
            name = line.strip()[9:].strip()
        elif said[:4] in offsets:
            words = _words(said, number, "")
            offsets[said[:4]] = tuple(words.get(letter, 0.0) for letter in "ABCXYZ")
        elif said.startswith("G800"):
            missed += bool(nominal)
            nominal = _words(said, number, "N")
        elif said.startswith("G801"):
            words = _words(said, number, "NXYZ")
            normal = [nominal.get(letter, 0.0) for letter in "IJK"] if nominal.get("N") == words["N"] else []
            hits.frame = tuple(offsets.values())
            hits.add(number, [words[axis] for axis in "XYZ"], normal, name, words.get("R", math.nan))
            nominal = {}
    marks = [said for line in lines if (said := line.strip().upper()) in ("START", "END")]
    table = hits.table("it has nominal points (G800) and no measured ones (G801)")
    if marks[-1:] == ["START"]:
        raise PointFileError(
            "it has START and no END, so it is cut short; if the cycle was ended early, add END"
        )
    missed += bool(nominal)
    return table.warned(left_out(missed, "nominal points that have no measurement")) if missed else table


def _words(said: str, line: int, needed: str) -> dict[str, float]:
    found = _WORD.findall(said[4:])
    words = {letter: numbers([value.replace(" ", "")], line)[0] for letter, value in found}
    if len(words) < len(found) or not words.keys() >= set(needed):
        raise PointFileError(f"line {line}: {said[:60]!r} does not give each of {', '.join(needed)} once")
    return words
