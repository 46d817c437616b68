"""The way up from wherever the last run or the operator left the ball. Machine coordinates."""

from dataclasses import dataclass, replace

import numpy as np

from agent.probing.driving.clearance_box import ClearanceBox
from agent.probing.errors import ProbingError
from agent.probing.planning.space import Space
from agent.probing.planning.sweeps import Sweep
from agent.probing.planning.tooling import Stylus
from drivers.vectors import describe, distance_to_segment
from metrology.geometry import Array, apply, invert, rotate, unit, way_out

_ON_STROKE = 0.5  # mm
_OFF_THE_WALL = 0.3  # mm


@dataclass(frozen=True, eq=False)
class Rise:
    careful: list[Array]
    """First, and at touch speed: the ball is bigger than the shaft that shows this way to be free."""
    quick: list[Array]


def rise_from(
    here: Array, box: ClearanceBox, space: Space, held: Stylus, last_stroke: tuple[Array, Array] | None
) -> Rise:
    """`held` has its axis in machine coordinates. `space` has the doubt before any touch."""
    solid, axis, plan_from_machine = space.solid, held.axis, invert(space.machine_from_plan)
    stylus, known = replace(held, axis=rotate(plan_from_machine, axis)), bool(solid.model or solid.fixtures)
    (low, high), above = box.kept_out(stylus), box.above(here, stylus)
    if here[2] >= above[2]:
        return Rise([], [])
    is_over = bool((here[:2] > box.box[0, :2]).all() and (here[:2] < box.box[1, :2]).all())
    if is_over and here[2] < low[2]:
        raise ProbingError(
            f"the probe is at {describe(here)}, below the part; check --part-at, or jog it clear"
        )
    start, end = apply(plan_from_machine, np.array([here, above]))
    is_clear = not known or space.room.moves_clear(start[None], end[None], stylus, space.misalignment)[0]
    is_tilted = axis[2] < 0.999
    if solid.model and is_clear:
        return Rise([], [above])
    if not is_over and (
        not is_tilted or (is_clear and (here[2] >= high[2] or not _meets(here, axis, box.box)))
    ):
        return Rise([], [above])
    if not is_over and not (known and not _meets(here, axis, box.box)):
        raise ProbingError(
            "the stylus is tilted toward the part from beside it; jog the probe clear above it"
        )
    on_stroke = last_stroke and distance_to_segment(here, *last_stroke) < _ON_STROKE
    free = last_stroke[1] if last_stroke and on_stroke else _off_the_wall(here, space, stylus.radius)
    far = way_out(free, axis, np.array([low, high]))
    if known and not _may_withdraw(start, stylus, space, float(far), is_tilted):
        raise ProbingError(
            f"no way up from {describe(here)} is known to be clear; check --part-at, or jog the probe above "
            "the part"
        )
    outside = free + far * axis
    top = [np.append(outside[:2], max(outside[2], above[2]))]
    return Rise([free, outside], top) if known else Rise([], [free, outside, *top])


def _may_withdraw(centre: Array, stylus: Stylus, space: Space, far: float, is_tilted: bool) -> bool:
    """An upright probe rises into the place that its own wider members leave. A tilted one does not."""
    shaft = centre + np.outer(np.arange(far), stylus.axis)
    if space.solid.model and (space.solid.model.mesh.closest(shaft).heights < -space.most_misplaced).any():
        return False
    return not is_tilted or bool(space.sure.room.body_clear(Sweep.at(centre[None]), stylus, 0.0, far)[0])


def _off_the_wall(centre: Array, space: Space, radius: float) -> Array:
    """A little clear of a surface that the ball may rest on, as after a crash in mid-touch.

    It would scrape along a wall on its way up. Where the way off is in doubt, it stays where it is.
    """
    solid, pose, doubt = space.solid, space.machine_from_plan, space.most_doubt
    here, ways = apply(invert(pose), centre[None]), []
    if solid.model:
        _, feet, heights, normals = solid.model.mesh.closest(here)
        roomy = solid.distance(feet + (radius + doubt) * normals, np.inf)[0] > radius + 0.7 * doubt
        is_near = abs(heights[0] - radius) <= doubt
        return centre + _OFF_THE_WALL * rotate(pose, normals[0]) if is_near and roomy else centre
    for patch in solid.near(here, radius + doubt):
        heights, feet, normals = patch.project(here)
        if abs(heights[0] - radius) <= doubt and patch.room(feet)[0] > -doubt:
            if patch.half_gap - radius < doubt + _OFF_THE_WALL:
                return centre
            ways.append(normals[0])
    away = np.mean(ways, axis=0) if ways else np.zeros(3)
    if not ways or min(way @ away for way in ways) < 0.3:
        return centre
    return centre + _OFF_THE_WALL * rotate(pose, unit(away))


def _meets(start: Array, direction: Array, box: Array) -> bool:
    """Whether a ray passes over or under the box, or through it."""
    points = start + np.outer(np.linspace(0, 400, 81), direction)
    return bool(((points[:, :2] > box[0, :2]) & (points[:, :2] < box[1, :2])).all(axis=1).any())
