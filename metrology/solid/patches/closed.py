"""A sphere or a torus: a surface with no outline of its own."""

import math

import numpy as np

from metrology.geometry.arrays import Array
from metrology.geometry.motion import apply, pose_from_axes
from metrology.geometry.shapes import Sphere, Torus
from metrology.solid.patches.patch import Patch, edge_margin

_FILLET = 0.17


class Closed(Patch):
    guessed = True

    def __init__(self, feature: str, shape: Sphere | Torus, up: Array) -> None:
        if isinstance(shape, Sphere):
            super().__init__(feature, shape, pose_from_axes(shape.point, up))
            self._major, self.bend_radius, self._sweep = 0.0, shape.radius, math.pi
        else:
            super().__init__(feature, shape)
            self._major, self.bend_radius, self._sweep = shape.major_radius, shape.minor_radius, 2 * math.pi
        self.is_body = not self.internal
        self.half_gap = self.bend_radius if self.internal else np.inf

    @property
    def spans(self) -> tuple[float, float]:
        return self._sweep * self.bend_radius, 2 * math.pi * (self._major or self.bend_radius)

    @property
    def margin(self) -> float:
        return edge_margin(min(self.bend_radius, self.region.breadth) if self.region else self.bend_radius)

    @property
    def is_fillet(self) -> bool:
        """So little of it is there, as in a corner, that it holds no rings."""
        return self.region is not None and self.region.area < _FILLET * self.area

    def at(self, along: Array, around: Array) -> Array:
        latitude, turn = self._sweep * along - math.pi / 2, 2 * np.pi * around
        radii, heights = (
            self._major + self.bend_radius * np.cos(latitude),
            self.bend_radius * np.sin(latitude),
        )
        return apply(self.pose, np.column_stack([radii * np.cos(turn), radii * np.sin(turn), heights]))

    def inset(self, feet: Array) -> Array:
        return np.full(len(feet), np.inf)
