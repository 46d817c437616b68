"""Any plan's part, made imperfectly and set down askew."""

from simulator.part.centring import GoodPart, good_part
from simulator.part.errors import WITH_A_PLACE, WITH_A_WIDTH, ErrorKind, NamedError
from simulator.part.workpiece import Workpiece, askew

__all__ = [
    "WITH_A_PLACE",
    "WITH_A_WIDTH",
    "ErrorKind",
    "GoodPart",
    "NamedError",
    "Workpiece",
    "askew",
    "good_part",
]
