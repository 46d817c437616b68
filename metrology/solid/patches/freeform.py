"""A surface known only by nominal points and normals: a small disc around each."""

from functools import cached_property

import numpy as np

from metrology.geometry.arrays import Array
from metrology.geometry.shapes import Facets
from metrology.solid.patches.patch import Patch

_DISC_RADIUS = 3.5


class Freeform(Patch):
    shape: Facets
    guessed = True

    def __init__(self, feature: str, shape: Facets) -> None:
        super().__init__(feature, shape)

    @cached_property
    def box(self) -> Array:
        reach = _DISC_RADIUS * np.sqrt(np.maximum(1 - self.shape.directions**2, 0.0))
        return np.array([(self.shape.points - reach).min(axis=0), (self.shape.points + reach).max(axis=0)])

    @property
    def spans(self) -> tuple[float, float]:
        side = 2 * _DISC_RADIUS * len(self.shape.points) ** 0.5
        return side, side

    @property
    def margin(self) -> float:
        return 0.0

    def at(self, along: Array, around: Array) -> Array:
        points = self.shape.points
        return points[np.round((along + around / 16) % 1 * len(points)).astype(np.intp) % len(points)]

    def inset(self, feet: Array) -> Array:
        nearest = self.shape.points[self.shape.nearest(feet.T)]
        return np.asarray(_DISC_RADIUS - np.linalg.norm(feet - nearest, axis=1))
