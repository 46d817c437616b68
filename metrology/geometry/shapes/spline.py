from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from metrology.geometry.arrays import Array
from metrology.geometry.nurbs import Nurbs
from metrology.geometry.shapes.shape import Shape, Slope


@dataclass(frozen=True, eq=False)
class Spline(Shape):
    """A free-form surface, with the air along Su × Sv unless `internal`.

    Past its edges, distances are to the tangent plane at the nearest point of the edge.
    """

    surface: Nurbs
    internal: bool = False
    lift: float = 0.0
    """How far it has been offset along Su × Sv."""
    pose: Array = field(default_factory=lambda: np.eye(4))

    def __post_init__(self) -> None:
        """It has no point or direction to tidy."""

    @cached_property
    def placement(self) -> Array:
        return self.pose

    def gap(self, local: Array, sizes: Array) -> Array:
        return self.slope(local, sizes)[0]

    def slope(self, local: Array, sizes: Array) -> Slope:
        heights, normals = self.surface.project(local.T)
        return self.air_side * (heights - self.lift), self.air_side * normals.T, normals.T[:0]

    def moved(self, pose: Array) -> Self:
        return self._with(pose=pose @ self.pose)

    def offset(self, distance: float) -> Self:
        return self._with(lift=self.lift + self.air_side * distance)
