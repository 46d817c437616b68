"""Thread codes: ISO metric and unified inch. Both have the same 60° basic profile."""

import math
import re
from dataclasses import dataclass

from metrology.plan.fields import Side

DEPTH_PER_PITCH = 5 * math.sqrt(3) / 16
"""From the major to the minor cylinder."""

_COARSE: dict[float, float] = {
    **{1: 0.25, 1.1: 0.25, 1.2: 0.25, 1.4: 0.3, 1.6: 0.35, 1.8: 0.35, 2: 0.4, 2.2: 0.45, 2.5: 0.45, 3: 0.5},
    **{3.5: 0.6, 4: 0.7, 4.5: 0.75, 5: 0.8, 6: 1, 7: 1, 8: 1.25, 9: 1.25, 10: 1.5, 11: 1.5, 12: 1.75, 14: 2},
    **{16: 2, 18: 2.5, 20: 2.5, 22: 2.5, 24: 3, 27: 3, 30: 3.5, 33: 3.5, 36: 4, 39: 4, 42: 4.5, 45: 4.5},
    **{48: 5, 52: 5, 56: 5.5, 60: 5.5, 64: 6, 68: 6},
}
_FINE = (0.2, 0.25, 0.35, 0.5, 0.75, 1, 1.25, 1.5, 2, 3, 4, 6, 8)
_LARGEST_METRIC = 300

# Threads to the inch of UNC, UNF and UNEF: by the screw's number, and by sixteenths of an inch.
_NUMBERED = {
    **{0: (0, 80, 0), 1: (64, 72, 0), 2: (56, 64, 0), 3: (48, 56, 0), 4: (40, 48, 0), 5: (40, 44, 0)},
    **{6: (32, 40, 0), 8: (32, 36, 0), 10: (24, 32, 0), 12: (24, 28, 32)},
}
_SIXTEENTHS = {
    **{4: (20, 28, 32), 5: (18, 24, 32), 6: (16, 24, 32), 7: (14, 20, 28), 8: (13, 20, 28), 9: (12, 18, 24)},
    **{10: (11, 18, 24), 11: (0, 0, 24), 12: (10, 16, 20), 13: (0, 0, 20), 14: (9, 14, 20), 15: (0, 0, 20)},
    **{16: (8, 12, 20), 18: (7, 12, 18), 20: (7, 12, 18), 22: (6, 12, 18), 24: (6, 12, 18), 28: (5, 0, 0)},
    **{32: (4.5, 0, 0), 36: (4.5, 0, 0), **dict.fromkeys(range(40, 65, 4), (4, 0, 0))},
}
_SERIES = ("UNC", "UNF", "UNEF")
_CONSTANT_PITCH = (4, 6, 8, 12, 16, 20, 28, 32)
_LARGEST_UNIFIED = 96  # sixteenths

_NUMBER = r"\d{1,3}(?:\.\d{1,4})?"
_HAND = r"(?:[ -]*(?:RH|(?P<left>LH)))?"
_METRIC = re.compile(
    rf"M ?(?P<size>{_NUMBER})(?: ?[xX\u00d7] ?(?P<pitch>{_NUMBER}))?"
    rf"(?:[ -]+(?:(?P<internal>(?:[4-8][GH]){{1,2}})|(?P<external>(?:[3-9][e-h]){{1,2}})))?{_HAND}"
)
_UNIFIED = re.compile(
    r"(?P<hash>#)?(?:(?:(?P<whole>\d)[ -])?(?P<over>\d\d?)/(?P<under>2|4|8|16)"
    r"|(?P<size>\d\d?|\d?\.\d{1,4}))\"?"
    rf" ?- ?(?P<count>{_NUMBER})(?:[ -]*(?P<series>UNC|UNF|UNEF|UN))?"
    rf"(?:[ -]+[1-3](?:(?P<internal>B)|(?P<external>A)))?{_HAND}"
)


@dataclass(frozen=True)
class Thread:
    """Basic sizes, in mm."""

    major: float
    pitch: float
    """Negative for a left-hand thread."""
    side: Side | None
    """As its tolerance class tells."""

    @property
    def minor(self) -> float:
        return self.major - 2 * DEPTH_PER_PITCH * abs(self.pitch)


def thread_of(code: str) -> Thread | None:
    """None if the tables do not cover the code."""
    if match := _METRIC.fullmatch(code.strip()):
        sizes = _metric(float(match["size"]), match["pitch"])
    elif match := _UNIFIED.fullmatch(code.strip()):
        sizes = _unified(match)
    if not match or not sizes:
        return None
    sides: tuple[Side, ...] = ("internal", "external")
    side = next((side for side in sides if match[side]), None)
    return Thread(sizes[0], -sizes[1] if match["left"] else sizes[1], side)


def _metric(major: float, pitch_text: str | None) -> tuple[float, float] | None:
    coarse = _COARSE.get(major)
    if pitch_text is None:
        return (major, coarse) if coarse else None
    pitch = float(pitch_text)
    is_fine = pitch in _FINE and pitch < (coarse or major / 8) and major <= _LARGEST_METRIC
    return (major, pitch) if pitch == coarse or is_fine else None


def _unified(match: re.Match[str]) -> tuple[float, float] | None:
    count = float(match["count"])
    if not count or not (size := _unified_size(match, count)):
        return None
    inches, counts = size
    if match["series"] in _SERIES:
        is_listed = count == counts[_SERIES.index(match["series"])]
    else:
        is_listed = count in counts or (inches > 0.3 and count in _CONSTANT_PITCH and count * inches > 7)
    return (25.4 * inches, 25.4 / count) if is_listed else None


def _unified_size(match: re.Match[str], count: float) -> tuple[float, tuple[float, float, float]] | None:
    """Its diameter in inches, and its series. "1-64" is a numbered screw, and "1-8" is an inch across."""
    size = float(match["size"] or int(match["whole"] or 0) + int(match["over"]) / int(match["under"]))
    for number, counts in _NUMBERED.items():
        if count in counts and (size == number or abs(size - 0.06 - 0.013 * number) < 5e-4):
            return 0.06 + 0.013 * number, counts
    sixteenths = round(16 * size)
    if match["hash"] or abs(size - sixteenths / 16) > 6e-4 or not 4 <= sixteenths <= _LARGEST_UNIFIED:
        return None
    return sixteenths / 16, _SIXTEENTHS.get(sixteenths, (0, 0, 0))
