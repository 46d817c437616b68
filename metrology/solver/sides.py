"""One side of a zone, as a constraint."""

from typing import NamedTuple

HARD = -1


class Side(NamedTuple):
    sign: float
    bound: float
    slack: int  # the slack variable's index, or HARD
