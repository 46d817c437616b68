"""Regions in which a patch has no surface. `depth` is how far a point is inside one; negative outside."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from metrology.geometry.arrays import Array
from metrology.geometry.boxes import depth_in_box
from metrology.geometry.shapes import Shape


class Cutout(Protocol):
    def depth(self, points: Array) -> Array: ...


def localised(pose: Array, points: Array) -> Array:
    return np.asarray((points - pose[:3, 3]) @ pose[:3, :3])


@dataclass(frozen=True, eq=False)
class Block:
    """A box in the coordinates of `pose`. Its sides may be endless."""

    pose: Array
    low: Array
    high: Array

    def depth(self, points: Array) -> Array:
        return depth_in_box(localised(self.pose, points), self.low, self.high)


@dataclass(frozen=True, eq=False)
class Tube:
    """Between two radii about the Z axis of `pose`, and two heights. An inner radius of 0 makes it solid."""

    pose: Array
    radii: tuple[float, float]
    heights: tuple[float, float] = (-np.inf, np.inf)

    def depth(self, points: Array) -> Array:
        x, y, z = localised(self.pose, points).T
        low = np.array([self.radii[0] or -np.inf, self.heights[0]])
        high = np.array([self.radii[1], self.heights[1]])
        return depth_in_box(np.column_stack([np.hypot(x, y), z]), low, high)


@dataclass(frozen=True, eq=False)
class Side:
    """The air side (`sign` +1) or the material side (-1) of a shape, over a `span` of its axis."""

    shape: Shape
    sign: float
    span: tuple[float, float] = (-np.inf, np.inf)
    box: Array | None = None
    """Around all of it, if it is bounded."""
    stretch: float = 1.0
    """From a depth along the shape's normal to one along the patch that is cut."""

    def depth(self, points: Array) -> Array:
        local = localised(self.shape.placement, points).T
        depth = self.stretch * self.sign * self.shape.gap(local, self.shape.sizes)
        return np.where((local[2] > self.span[0]) & (local[2] < self.span[1]), depth, -np.inf)
