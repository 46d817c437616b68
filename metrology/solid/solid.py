"""Where the material is. mm, plan coordinates."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from metrology.geometry.arrays import Array
from metrology.plan.features import Measured
from metrology.solid.patches.patch import Patch

UP = (0.0, 0.0, 1.0)


class Solid(ABC):
    """`up` is the way, in the plan's coordinates, that points away from the machine's table."""

    patches: Mapping[str, list[Patch]]
    """Each feature's surface."""
    drawn: list[Patch]
    """Those of all the features."""
    surfaces: list[Patch]
    """Those that are drawn, then any others that are known or assumed."""
    box: Array
    """Around part and fixture."""

    def __init__(self, features: Mapping[str, Measured], extent: Array | None, up: ArrayLike = UP) -> None:
        self.features, self.extent, self.up = features, extent, np.asarray(up, dtype=np.float64)

    @abstractmethod
    def distance(self, points: Array, within: float) -> Array:
        """To the nearest surface, or `within` if that is less."""

    def near(self, points: Array, within: float) -> list[Patch]:
        """The surfaces that may come within this distance of any of the points."""
        columns = np.ascontiguousarray(points.T)
        low, high = columns.min(axis=1) - within, columns.max(axis=1) + within
        overlaps = ((self._boxes[:, 0] <= high) & (self._boxes[:, 1] >= low)).all(axis=1)
        return [self.surfaces[index] for index in np.flatnonzero(overlaps)]

    @cached_property
    def _boxes(self) -> Array:
        return np.array([patch.box for patch in self.surfaces]).reshape(-1, 2, 3)
