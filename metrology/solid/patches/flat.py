"""A rectangle: a plane, a face of a width or wedge, or the surface around a line or point."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from metrology.geometry.arrays import Array
from metrology.geometry.boxes import bounds_of, depth_in_box
from metrology.geometry.motion import apply, pose_from_axes
from metrology.geometry.shapes import Plane
from metrology.solid.patches.cutouts import Block, Cutout, localised
from metrology.solid.patches.patch import Patch


class Flat(Patch):
    def __init__(
        self, feature: str, centre: ArrayLike, normal: ArrayLike, x_axis: ArrayLike | None, size: ArrayLike
    ) -> None:
        pose = pose_from_axes(centre, normal, x_axis)
        super().__init__(feature, Plane(pose[:3, 3], pose[:3, 2]), pose)
        self.half = np.asarray(size, dtype=np.float64) / 2

    @property
    def centre(self) -> Array:
        return self.pose[:3, 3]

    @property
    def spans(self) -> tuple[float, float]:
        return 2 * float(self.half[0]), 2 * float(self.half[1])

    @cached_property
    def corners(self) -> Array:
        return self.grid(np.array([0.0, 1.0]), np.array([0.0, 1.0]))

    @cached_property
    def box(self) -> Array:
        return bounds_of(self.corners)

    def at(self, along: Array, around: Array) -> Array:
        u, v = (2 * along - 1) * self.half[0], (2 * around - 1) * self.half[1]
        return apply(self.pose, np.column_stack([u, v, np.zeros(len(u))]))

    def inset(self, feet: Array) -> Array:
        return depth_in_box(localised(self.pose, feet)[:, :2], -self.half, self.half)

    def prism(self, low: float, high: float, *open_toward: Array) -> Cutout:
        """The block over it, between two heights. The sides that face `open_toward` are endless."""
        lows, highs = np.append(-self.half, low), np.append(self.half, high)
        for direction in open_toward:
            across = direction @ self.pose[:3, :2]
            side = int(np.abs(across).argmax())
            if abs(across[side]) > 0.1:  # no side faces along its own normal
                (highs if across[side] > 0 else lows)[side] = np.copysign(np.inf, across[side])
        return Block(self.pose, lows, highs)
