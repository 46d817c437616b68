"""The one solver: shapes, the freedom left to them, and a criterion.

Shapes are given in frame coordinates and points in measured coordinates. `pose` is measured_from_frame, a
rough start. Steps are `pose @ exp(twist)` with the twist in the span of `freedom` (k, 6); twists that move no
shape stay put. Results hold on all the points, however many, and are checked for optimality.
"""

from metrology.solver.association import associate
from metrology.solver.criteria import CRITERIA, Criterion
from metrology.solver.errors import InfeasibleError, UnboundedError
from metrology.solver.excess import minimise_excess
from metrology.solver.search import TIE
from metrology.solver.terms import Limit, Solution, Term

__all__ = [
    "CRITERIA",
    "TIE",
    "Criterion",
    "InfeasibleError",
    "Limit",
    "Solution",
    "Term",
    "UnboundedError",
    "associate",
    "minimise_excess",
]
