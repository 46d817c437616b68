"""The soft gauge: the pose that leaves zones the most margin while boundaries are kept."""

import math
from collections.abc import Sequence

import numpy as np

from metrology.errors import InputError
from metrology.geometry.arrays import Array
from metrology.solver.assembly import Assembly, Part
from metrology.solver.search import Search
from metrology.solver.sides import HARD, Side
from metrology.solver.terms import Limit, Solution
from metrology.solver.working_set import WorkingSet


def minimise_excess(
    zones: Sequence[Limit], boundaries: Sequence[Limit] = (), *, pose: Array, freedom: Array
) -> Solution:
    """Minimise t with low - t <= d <= high + t on zones and low <= d <= high on boundaries.

    `objective` is t, negative when there is margin to spare. Raises `InfeasibleError` if no pose near
    the start clears the boundaries, and `UnboundedError` if t has no least value.
    """
    if not any(_sides(zone, 0) for zone in zones):
        raise InputError("there is no zone with a finite limit to make the most of")
    limits = [*zones, *boundaries]
    parts = [
        Part(
            limit.shape,
            np.asarray(limit.points, dtype=np.float64).reshape(-1, 3),
            limit.shape.size_names if limit.free_sizes else (),
            limit.own_freedom,
            limit.group,
            limit.free_offset,
        )
        for limit in limits
    ]
    assembly = Assembly(parts, pose, freedom)
    sets = [
        WorkingSet(assembly, body, _sides(limit, 0 if body.index < len(zones) else HARD))
        for body, limit in zip(assembly.bodies, limits, strict=True)
    ]
    search = Search(assembly, sets, power=0)
    search.run(ties=False)
    return search.solution(float(search.slacks()[0]))


def _sides(limit: Limit, slack: int) -> tuple[Side, ...]:
    if math.isnan(limit.low) or math.isnan(limit.high):
        raise InputError("a limit is not a number")
    both = (Side(1.0, limit.high, slack), Side(-1.0, -limit.low, slack))
    return tuple(side for side in both if side.bound < math.inf)
