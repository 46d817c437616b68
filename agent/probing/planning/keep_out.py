"""The box that the ball stays out of between features. Machine coordinates."""

import numpy as np

from agent.probing.planning.tooling import Stylus
from metrology.geometry import Array, apply, corners_of, rotate
from metrology.solid import Solid

_SIDEWAYS = 30.0  # mm more, over the part, for the body behind a stylus that lies on its side


def box_around(solid: Solid, machine_from_plan: Array, margin: float) -> Array:
    corners = apply(machine_from_plan, corners_of(solid.box))
    return np.array([corners.min(axis=0) - margin, corners.max(axis=0) + margin])


def growth_for(solid: Solid, stylus: Stylus, machine_from_plan: Array, tilt: float) -> Array:
    """By how much to grow that box, so that with the ball beyond a side all of the probe is.

    It holds for the top, and for each side by which the ball can leave along the shaft.
    """
    growth = np.zeros((2, 3))
    if solid.model or solid.fixtures:
        axis = rotate(machine_from_plan, stylus.axis)
        widths = np.abs(rotate(machine_from_plan, stylus.sides(solid.up))).sum(axis=0)
        length = stylus.length if stylus.length_known else 0.0
        neck = length + stylus.body_length
        outward = np.array([-axis, axis]) - tilt
        for radius, start, end in (
            (stylus.body_radius, length, neck),
            (stylus.head_radius, neck, neck + 2 * stylus.head_radius),
        ):
            growth = np.maximum(growth, radius * widths - np.minimum(start * outward, end * outward))
        growth[:, :2] *= outward[:, :2] > -2 * tilt - 1e-6
        growth[0, 2] = 0.0
    return growth * [[-1.0], [1.0]]


def headroom(solid: Solid, stylus: Stylus) -> float:
    return _SIDEWAYS if stylus.axis @ solid.up < 0.9 else 0.0
