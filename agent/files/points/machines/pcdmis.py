"""The text of a PC-DMIS edit window. A hit is its nominal, its direction and then what was measured."""

import re

from agent.files.points.machines.hits import Hits, numbers
from agent.files.points.table import PointFileError, PointOptions, PointTable

_FEATURE = re.compile(r"\s*(\S[^=]*?)\s*=\s*FEAT/(.*)", re.IGNORECASE)
_TRIPLE = re.compile(r"<([^<>]*)>")
_NUMBERS = re.compile(r"[A-Z,/ ]+((?:[-\d.]+, ?){8}[-\d.]+)(?:,|$)")


def read_hits(lines: list[str], _options: PointOptions) -> PointTable:
    hits, name, is_point, is_run = Hits(), "", False, False
    nominal: list[float] = []
    radius = 0.0
    for number, line in enumerate(lines, 1):
        said = line.strip().upper()
        if feature := _FEATURE.match(line[:500]):
            name, is_point = feature[1], "POINT" in feature[2].upper()
            # A measured point lists its one hit as well.
            is_point &= not any(below.lstrip().upper().startswith("HIT/") for below in lines[number:][:5])
        elif "ALIGNMENT/" in said:
            hits.frame = number
        elif said.startswith("PROBECOMP/"):
            radius = float("nan") if "OFF" in said else 0.0
        elif is_point and said.startswith("THEO/"):
            nominal = _values(said, number, 2)
        elif said.startswith("HIT/") or (is_point and said.startswith("ACTL/")):
            values = (
                _values(said, number, 3) if said[0] == "H" else [*nominal[:6], *_values(said, number, 2)[:3]]
            )
            hits.add(number, values[-3:], values[3:6] if len(values) == 9 else (), name, radius)
            is_run |= values[:3] != values[-3:]
    table = hits.table("this PC-DMIS text lists no hits; copy it in command mode, with the hits shown")
    if not is_run:
        raise PointFileError("every hit in it equals its nominal, so this PC-DMIS program has not been run")
    return table


def _values(said: str, line: int, triples: int) -> list[float]:
    found = ",".join(_TRIPLE.findall(said)[:triples])
    if not found and triples == 2:
        found = said.partition("/")[2]
    elif not found and (bare := _NUMBERS.match(said)):
        found = bare[1]
    return numbers(found.split(","), line, [3 * triples])
