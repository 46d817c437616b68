"""A round face, or a ring."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from metrology.geometry.arrays import Array
from metrology.geometry.motion import apply
from metrology.solid.patches.cutouts import Cutout, Tube, localised
from metrology.solid.patches.flat import Flat
from metrology.solid.patches.patch import edge_margin


class Disc(Flat):
    """Its parameters run over the square around it. A ring's middle is a cutout, as any hole in a face is."""

    def __init__(
        self, feature: str, centre: ArrayLike, normal: ArrayLike, x_axis: ArrayLike, diameters: ArrayLike
    ) -> None:
        self.inner, self.outer = (np.asarray(diameters) / 2).tolist()
        super().__init__(feature, centre, normal, x_axis, (2 * self.outer,) * 2)
        if self.inner:
            self.cutouts.append(self.middle)

    @property
    def middle(self) -> Cutout:
        return Tube(self.pose, (0.0, self.inner))

    @property
    def margin(self) -> float:
        return edge_margin(self.outer - self.inner if self.inner else 2 * self.outer)

    @cached_property
    def corners(self) -> Array:
        return self.circles(np.array([self.outer]), 16)

    @cached_property
    def box(self) -> Array:
        reach = self.outer * np.linalg.norm(self.pose[:3, :2], axis=1)
        return np.array([self.centre - reach, self.centre + reach])

    def circles(self, radii: Array, count: int) -> Array:
        """`count` points on each."""
        places = np.outer(radii, np.exp(2j * np.pi * np.arange(count) / count)).ravel()
        return apply(self.pose, np.column_stack([places.real, places.imag, np.zeros(len(places))]))

    def samples(self) -> Array:
        return self.circles(np.linspace(self.inner, self.outer, 7), 24)

    def radii(self, points: Array) -> Array:
        return np.asarray(np.linalg.norm(localised(self.pose, points)[:, :2], axis=1))

    def inset(self, feet: Array) -> Array:
        return np.asarray(self.outer - self.radii(feet))

    def prism(self, low: float, high: float, *open_toward: Array) -> Cutout:
        return Tube(self.pose, (self.inner, self.outer), (low, high))
