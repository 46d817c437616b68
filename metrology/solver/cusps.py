"""Zones about an axis or a centre, whose points lie on or near the cusp of the distance.

One tangent plane says nothing of the far side of such a zone. Five more, spread round it, bound the step in
every direction; they are slack at the optimum, unless the point ends on the core, where they hold it exactly.
"""

import math
from collections.abc import Sequence

import numpy as np

from metrology.geometry.arrays import Array, cross
from metrology.geometry.shapes import Shape
from metrology.geometry.shapes.round import Round
from metrology.geometry.shapes.shape import lengths
from metrology.solver.sides import Side

# Each cut's direction, along the outward normal and two tangents: a hexagon, and an octahedron.
_ABOUT_AXIS = np.array([[math.cos(k * math.pi / 3), math.sin(k * math.pi / 3), 0.0] for k in range(1, 6)])
_ABOUT_CENTRE = np.array([[-1.0, 0, 0], [0, 1, 0], [0, -1, 0], [0, 0, 1], [0, 0, -1]])


def side_to_cut(shape: Shape, local: Array, sizes: Array, sides: Sequence[Side]) -> Side | None:
    """The side that keeps points within reach of a core, unless they clearly lie on a real surface."""
    if not isinstance(shape, Round):
        return None
    enclosing = next((side for side in sides if side.sign == shape.air_side), None)
    if enclosing is None or not len(sizes) or local.shape[1] <= 2:
        return enclosing
    on_surface = np.abs(shape.gap(local, sizes)).max() < sizes[0] / 4
    return None if on_surface else enclosing


def cuts_around(shape: Shape, local: Array, outward: Array) -> tuple[Array, Array]:
    """The cuts' normals (3, 5n), and how far each falls short of the true distance (5, n)."""
    assert isinstance(shape, Round)
    if shape.across == 2:
        pattern = _ABOUT_AXIS
        first = np.array([-outward[1], outward[0], outward[2]])
        second = first
    else:
        pattern = _ABOUT_CENTRE
        first = cross(outward, np.eye(3)[:, np.abs(outward).argmin(axis=0)])
        first /= lengths(first)
        second = cross(outward, first)
    directions = pattern @ np.array([outward, first, second]).transpose(1, 0, 2)
    return directions.reshape(3, -1), (1 - pattern[:, :1]) * lengths(local[: shape.across])
