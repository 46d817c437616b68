"""Caution toward material that the plan does not list, which may be anywhere inside `extent`."""

import numpy as np

from agent.probing.planning.room import AIR
from agent.probing.planning.space import Space
from agent.probing.planning.tooling import Stylus
from metrology.geometry import Array, Mask, depth_in_box, way_out
from metrology.solid import Patch, Solid, Wall

_FILLET = 0.2  # mm beyond the ball, at a corner that the plan does not describe
_LEANING = 0.05  # radians that a part's own tilt explains; the listed faces are checked exactly


def outside_extent(solid: Solid, points: Array) -> Array:
    """How far; negative inside."""
    low, high = solid.box if solid.extent is None else solid.extent
    return -depth_in_box(points, low, high)


def overhangs(space: Space, stylus: Stylus, patch: Patch, points: Array, normals: Array) -> Mask:
    """Whether the ball reaches over an edge at which a floor or a wall may begin."""
    over = np.zeros(len(points), dtype=bool)
    # A hole's ends are settled already.
    if patch.guessed or (isinstance(patch, Wall) and patch.internal and patch.is_whole):
        return over
    for region in patch.kept_off:
        over |= region.depth(points) > -stylus.radius - space.most_doubt
    for tangent in patch.tangents(normals):
        reach = stylus.radius + _FILLET + space.doubt_along(points, tangent)
        for sideways in (tangent, -tangent):
            rim = points + reach[:, None] * sideways
            way_in = sideways @ stylus.axis > 0.3  # the shaft passes there in any case
            in_extent = outside_extent(space.solid, rim + stylus.radius * normals) < 0
            over |= (patch.inset(patch.project(rim)[1]) < 0) & in_extent & ~way_in
    return over


def beside_extent(solid: Solid, stylus: Stylus, centres: Array) -> Mask:
    """Where the ball is outside the extent, whether the shaft points away from it."""
    heights = np.outer(way_out(centres, stylus.axis, solid.box), np.linspace(0, 1, 12))
    shafts = centres[:, None] + heights[..., None] * stylus.axis
    gaps = outside_extent(solid, shafts.reshape(-1, 3)).reshape(heights.shape)
    clear = (gaps >= stylus.shaft_radius - _LEANING * heights).all(axis=1)
    return np.asarray(clear | (gaps[:, 0] < stylus.radius - AIR))
