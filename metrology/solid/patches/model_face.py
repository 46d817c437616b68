"""One face of a model, of any shape."""

from functools import cached_property

import numpy as np

from metrology.geometry.arrays import Array
from metrology.geometry.motion import apply
from metrology.model import ModelSurface, Region
from metrology.solid.patches.freeform import Freeform
from metrology.solid.patches.patch import edge_margin


class ModelFace(Freeform):
    shape: ModelSurface
    region: Region
    guessed = False

    def __init__(self, feature: str, shape: ModelSurface) -> None:
        super().__init__(feature, shape)
        self.region = shape.region

    @cached_property
    def box(self) -> Array:
        corners = apply(self.shape.pose, self.region.mesh.vertices)
        reach = self.region.model.sag + abs(self.shape.lift)
        return np.array([corners.min(axis=0) - reach, corners.max(axis=0) + reach])

    @property
    def spans(self) -> tuple[float, float]:
        return self.region.breadth, self.region.area / self.region.breadth

    @property
    def margin(self) -> float:
        return edge_margin(self.region.breadth)

    def inset(self, feet: Array) -> Array:
        return self.region.room(self.shape.on_model(feet))

    def places(self, count: int, margin: float) -> Array:
        """Several times `count` points to choose from. A narrow face keeps to its own margin."""
        points = self.shape.points
        if 8 * count > len(points):
            points = apply(self.shape.pose, self.region.samples(8 * count)[0])
        return points[self.room(points) >= min(margin, self.margin)]
