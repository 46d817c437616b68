"""ISO 2768-1: general tolerances, as plus or minus so much. Sizes are in mm."""

import math
import re
from bisect import bisect_left
from dataclasses import dataclass
from typing import Literal

Kind = Literal["length", "broken edge", "angle"]

_LEAST_SIZE = 0.5
# Each holds up to and including its size. Angles are in minutes, and go by the shorter leg.
_UP_TO: dict[Kind, tuple[float, ...]] = {
    "length": (3, 6, 30, 120, 400, 1000, 2000, 4000),
    "broken edge": (3, 6, math.inf),
    "angle": (10, 50, 120, 400, math.inf),
}
_ALLOWED: dict[Kind, dict[str, tuple[float | None, ...]]] = {
    "length": {
        "f": (0.05, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5, None),
        "m": (0.1, 0.1, 0.2, 0.3, 0.5, 0.8, 1.2, 2),
        "c": (0.2, 0.3, 0.5, 0.8, 1.2, 2, 3, 4),
        "v": (None, 0.5, 1, 1.5, 2.5, 4, 6, 8),
    },
    "broken edge": {"f": (0.2, 0.5, 1), "m": (0.2, 0.5, 1), "c": (0.4, 1, 2), "v": (0.4, 1, 2)},
    "angle": {
        "f": (60, 30, 20, 10, 5),
        "m": (60, 30, 20, 10, 5),
        "c": (90, 60, 30, 15, 10),
        "v": (180, 120, 60, 30, 20),
    },
}
_CODE = re.compile(
    r"(?:[A-Z]{2,5}[ -]){0,2}ISO ?2768(?:-1)?(?::\d{4})?[ -]+([fmcv])(?:[ -]?([HKL]))?([ -]+E)?",
    re.IGNORECASE | re.ASCII,  # title blocks are often all in capitals
)


@dataclass(frozen=True)
class GeneralTolerance:
    lengths: str
    """The class of part 1: f, m, c or v."""
    geometry: str | None
    """The class of part 2: H, K or L."""
    envelope: bool

    @staticmethod
    def parse(code: str) -> "GeneralTolerance":
        if not (found := _CODE.fullmatch(code.strip().replace("\u2013", "-"))):
            raise ValueError(
                f'{code!r} is not known here; write "ISO 2768-" and f, m, c or v, or give the values '
                "under [title_block]"
            )
        return GeneralTolerance(found[1].lower(), found[2] and found[2].upper(), bool(found[3]))

    def plus_minus(self, kind: Kind, size: float) -> float | None:
        """In mm or degrees. None where the table has no value."""
        row = bisect_left(_UP_TO[kind], size)
        if row == len(_UP_TO[kind]) or (size < _LEAST_SIZE and kind != "angle"):
            return None
        allowed = _ALLOWED[kind][self.lengths][row]
        return allowed / 60 if allowed and kind == "angle" else allowed
