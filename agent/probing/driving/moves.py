"""The moves from one touch to the next: a planned hop, a low crossing, or by the top. Machine coordinates."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from agent.probing.driving.clearance_box import ClearanceBox
from agent.probing.driving.columns import is_unvouched_hop, unvouched_column
from agent.probing.driving.crossing import low_crossing
from agent.probing.planning.hops import Step
from agent.probing.planning.tooling import Stylus
from agent.probing.planning.touches import Reach
from drivers.machine import Vector
from drivers.vectors import within
from metrology.geometry import Array, apply


class Move(NamedTuple):
    target: Array
    is_slow: bool = False
    """At touch speed."""


def moves_to(
    step: Step,
    here: Array,
    way_out: list[Array],
    box: ClearanceBox,
    stylus: Stylus,
    reach: Reach | None,
    travels: Sequence[tuple[Vector, Vector]],
) -> list[Move]:
    """Up to where the stroke's start is in plain sight. `way_out` is the last touch's; none above the box."""
    touch, solid = step.touch, box.route.solid
    if way_out and step.via is not None:
        corners = [apply(box.pose, corner) for corner in step.via]
        if is_unvouched_hop(solid, touch, stylus.radius):
            return [Move(way_out[0]), *(Move(at, True) for at in (*corners, apply(box.pose, touch.start)))]
        return [Move(at) for at in (way_out[0], *corners)]
    way_in = box.way_out(touch, stylus)
    low = low_crossing(way_out, way_in, reach, box) if way_out and reach and reach.crosses_low else None
    if low and all(within(travel, corner) for travel in travels for corner in low):
        return [Move(at) for at in (*way_out[:2], *low, way_in[1])]
    above, (_, hub, outside, top) = way_out[-1] if way_out else here, way_in
    across = [np.array([*point[:2], max(above[2], top[2])]) for point in (above, top)]
    moves = [Move(at) for at in (*way_out, *across, top, outside)]
    if column := unvouched_column(solid, touch, stylus.radius, box.doubt):
        outer, inner = apply(box.pose, column)
        moves += [Move(outer)] if math.dist(outer, hub) < math.dist(outside, hub) else []
        moves.append(Move(inner, True))
    return [*moves, Move(hub)]
