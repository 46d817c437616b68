"""Where the material is. mm, plan coordinates."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from metrology.geometry.arrays import Array
from metrology.geometry.boxes import depth_in_box
from metrology.model import Model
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
    model: Model | None = None
    """The whole part, where it is known. Without it, there may be material that no feature tells of."""
    fixtures: Sequence[Model] = ()

    def __init__(self, features: Mapping[str, Measured], extent: Array | None, up: ArrayLike = UP) -> None:
        self.features, self.extent, self.up = features, extent, np.asarray(up, dtype=np.float64)

    def distance(self, points: Array, within: float) -> Array:
        """To the nearest surface of part or fixture, or `within` if that is less."""
        return np.minimum(self.part_distance(points, within), distance_to(self.fixtures, points, within))

    @abstractmethod
    def part_distance(self, points: Array, within: float) -> Array: ...

    def near(self, points: Array, within: float) -> list[Patch]:
        """The surfaces that may come within this distance of any of the points."""
        columns = np.ascontiguousarray(points.T)
        low, high = columns.min(axis=1) - within, columns.max(axis=1) + within
        overlaps = ((self._boxes[:, 0] <= high) & (self._boxes[:, 1] >= low)).all(axis=1)
        return [self.surfaces[index] for index in np.flatnonzero(overlaps)]

    @cached_property
    def _boxes(self) -> Array:
        return np.array([patch.box for patch in self.surfaces]).reshape(-1, 2, 3)


def distance_to(models: Sequence[Model], points: Array, within: float) -> Array:
    """Never more than the true distance. It has no sign, so a path must start in known air."""
    least = np.full(len(points), within)
    for model in models:
        close = np.flatnonzero(depth_in_box(points, *model.mesh.box) > -(least + model.sag))
        least[close] = np.minimum(least[close], model.mesh.distance(points[close]) - model.sag)
    return least
