"""A part of a cylinder's wall, such as a corner's radius."""

import math

import numpy as np
from numpy.typing import ArrayLike

from metrology.geometry.arrays import Array
from metrology.geometry.shapes import Cylinder
from metrology.solid.patches.cutouts import localised
from metrology.solid.patches.patch import edge_margin
from metrology.solid.patches.wall import Wall


class Arc(Wall):
    """Its second parameter runs from one end of the arc to the other. Its axis may lie far off the part."""

    is_whole = False

    def __init__(
        self, feature: str, shape: Cylinder, length: float, middle: ArrayLike, degrees: float
    ) -> None:
        super().__init__(feature, shape, length)
        x, y, _ = np.asarray(middle) @ self.pose[:3, :3]
        self.middle, self.sweep = math.atan2(y, x), math.radians(degrees)
        self.is_body = False
        if degrees < 150:  # no wall lies opposite
            self.half_gap = 2 * self.half_gap

    @property
    def spans(self) -> tuple[float, float]:
        return self.ends[1] - self.ends[0], self.sweep * self.radius

    def at(self, along: Array, around: Array) -> Array:
        return super().at(along, (self.middle + (around - 0.5) * self.sweep) / (2 * math.pi))

    @property
    def margin(self) -> float:
        return min(super().margin, edge_margin(self.spans[1]) / 2)

    def sector_depth(self, points: Array) -> Array:
        """How far points lie from the nearer end of the arc, at their own radius; negative past it."""
        x, y, _ = localised(self.pose, points).T
        spare = self.sweep / 2 - np.abs(np.angle((x + 1j * y) * np.exp(-1j * self.middle)))
        return np.asarray(2 * np.hypot(x, y) * np.sin(spare / 2))

    def inset(self, feet: Array) -> Array:
        return np.minimum(super().inset(feet), self.sector_depth(feet))

    def distance(self, points: Array) -> Array:
        """Past its ends, it is to the edges there."""
        ends = self.grid(np.zeros(1), np.array([0.0, 1.0]))
        across = np.linalg.norm(np.cross(points[:, None] - ends, self.axis), axis=2).min(axis=1)
        to_edges = np.hypot(across, np.minimum(Wall.inset(self, points), 0.0))
        return np.where(self.sector_depth(points) < 0, to_edges, super().distance(points))
