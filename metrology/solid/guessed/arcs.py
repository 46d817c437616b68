"""What an arc takes off the faces that it rounds, and how far a circle's arc reaches along its axis."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metrology.geometry.arrays import Array
from metrology.solid.guessed.ends import BESIDE_SECTION, sunk_section
from metrology.solid.guessed.rays import TOUCHING, Rays
from metrology.solid.patches.arc import Arc
from metrology.solid.patches.flat import Flat

_IN_MATERIAL = 0.05  # mm behind the arc, where a face that it bounds is sure to be
_TANGENT = 0.01  # mm
_BEYOND = 2.0  # mm past the sharp corner, as a face may be drawn a little too large


@dataclass(frozen=True, eq=False)
class _Beside:
    """What an arc bounds on one side of it, where its neighbours are drawn with a sharp corner."""

    arc: Arc
    is_air: bool
    is_tangent: bool
    """The neighbour runs on from the arc, and so ends where the arc begins."""
    span: tuple[float, float]
    """Along the axis."""

    def depth(self, points: Array) -> Array:
        arc = self.arc
        depths, levels = arc.heights(points) * (1 if self.is_air else -1), arc.levels(points)
        if self.is_air == arc.internal:  # toward its axis, as far as its chord
            middle = arc.at(np.zeros(1), np.full(1, 0.5))
            rise = (points - middle) @ (arc.feet_on_axis(middle) - middle)[0] / arc.radius
            is_near = rise < arc.radius * (1 - math.cos(arc.sweep / 2)) + _BEYOND
        else:
            is_near = depths < arc.radius * (1 / math.cos(min(arc.sweep / 2, math.pi / 4)) - 1) + _BEYOND
            depths = np.minimum(np.inf if self.is_tangent else depths, arc.sector_depth(points))
        is_near &= (levels > self.span[0]) & (levels < self.span[1])
        return np.where(is_near, depths, -np.inf)


def settle_section(arc: Arc, rays: Rays) -> None:
    """It runs to the faces above and below it."""
    middle = arc.at(np.zeros(1), np.full(1, 0.5))
    behind = (middle - _IN_MATERIAL * arc.project(middle)[2])[0]
    for side, sign in enumerate((-1.0, 1.0)):
        # The face that it is drawn in, seen from the air, ends it only on the other side.
        faces = [
            c for c in rays.crossings(behind, sign * arc.axis, arc) if c.facing > 0 or c.distance > TOUCHING
        ]
        arc.ends[side] = sign * max(faces[0].distance if faces else BESIDE_SECTION, 1e-3)
    arc.section = sunk_section(arc.ends)


def round_corners(arc: Arc, flats: Sequence[Flat]) -> None:
    """A face that the arc lies behind loses its air side; one that it stands on, its material side."""
    samples = arc.samples()
    normals = arc.project(samples)[2]
    for flat in flats:
        heights = flat.heights(samples)
        if np.abs(heights).min() < TOUCHING:
            is_behind = heights.max() < (TOUCHING if abs(flat.axis @ arc.axis) > 0.9 else _TANGENT)
            is_tangent = ((normals @ flat.axis > 0.999) & (np.abs(heights) < _TANGENT)).any()
            levels = arc.levels(flat.corners)
            low = arc.ends[0] if levels.min() < arc.ends[0] - TOUCHING else -np.inf
            high = arc.ends[1] if levels.max() > arc.ends[1] + TOUCHING else np.inf
            flat.cutouts.append(_Beside(arc, bool(is_behind), bool(is_tangent), (low, high)))
