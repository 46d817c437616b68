"""Material whose distance is known exactly: a rectangle or a disc, perhaps pierced, extruded. mm."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Outline:
    """A rectangle of `size`, or a disc if that is one number."""

    centre: tuple[float, float]
    size: tuple[float, float] | float

    def distance(self, points: Array) -> Array:
        u, v = np.abs(points[:, 0] - self.centre[0]), np.abs(points[:, 1] - self.centre[1])
        if isinstance(self.size, tuple):
            return _beyond(u - self.size[0] / 2, v - self.size[1] / 2)
        return np.asarray(np.hypot(u, v) - self.size / 2)


@dataclass(frozen=True)
class Prism:
    """It runs over `span` of the coordinate `axis`. Its `hole` lies wholly within its `outline`."""

    outline: Outline
    span: tuple[float, float]
    hole: Outline | None = None
    axis: int = 2

    @property
    def across(self) -> list[int]:
        return [axis for axis in range(3) if axis != self.axis]

    @property
    def bounds(self) -> Array:
        corners = np.empty((2, 3))
        corners[:, self.across] = self.outline.centre + np.outer([-0.5, 0.5], np.ones(2) * self.outline.size)
        corners[:, self.axis] = self.span
        return corners

    def distance(self, points: Array) -> Array:
        """Negative inside."""
        flat, level = points[:, self.across], points[:, self.axis]
        section = self.outline.distance(flat)
        if self.hole:
            section = np.maximum(section, -self.hole.distance(flat))
        return _beyond(section, np.maximum(self.span[0] - level, level - self.span[1]))


def block(x: tuple[float, float], y: tuple[float, float], z: tuple[float, float]) -> Prism:
    return Prism(Outline((sum(x) / 2, sum(y) / 2), (abs(x[1] - x[0]), abs(y[1] - y[0]))), z)


def _beyond(first: Array, second: Array) -> Array:
    outside = np.hypot(np.maximum(first, 0), np.maximum(second, 0))
    return np.asarray(outside + np.minimum(np.maximum(first, second), 0))
