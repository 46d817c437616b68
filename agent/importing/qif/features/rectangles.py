"""The rectangle that a plan gives a flat feature."""

from dataclasses import dataclass

import numpy as np

from agent.importing.record import Keys
from metrology.geometry import Array, unit


@dataclass(frozen=True)
class Rectangle:
    anchor: Array
    """Any point of its plane."""
    normal: Array
    x_axis: Array
    low: Array
    high: Array
    """From `anchor`, along `x_axis` and across it."""

    @classmethod
    def around(cls, points: Array, anchor: Array, normal: Array, x_axis: Array | None = None) -> "Rectangle":
        """Along a coordinate axis, unless the outline's longest edge makes it much smaller."""
        if x_axis is not None:
            spans = (points - anchor) @ np.array([x_axis, np.cross(normal, x_axis)]).T
            return cls(anchor, normal, x_axis, spans.min(axis=0), spans.max(axis=0))
        square = cls.around(points, anchor, normal, plain_x_axis(normal))
        edges = np.cross(normal, np.diff(points, axis=0))
        if not len(edges) or not edges.any():
            return square
        slanted = cls.around(points, anchor, normal, unit(edges[np.argmax((edges**2).sum(axis=1))]))
        return slanted if slanted.size.prod() < 0.8 * square.size.prod() else square

    @property
    def size(self) -> Array:
        return self.high - self.low

    def at(self, shares: Array) -> Array:
        """From (0, 0) at one corner to (1, 1) at the opposite one."""
        axes = np.array([self.x_axis, np.cross(self.normal, self.x_axis)])
        return np.asarray(self.anchor + (self.low + shares * self.size) @ axes)

    @property
    def grid(self) -> Array:
        steps = np.linspace(0.02, 0.98, 25)
        return self.at(np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2))

    @property
    def keys(self) -> Keys:
        centre = self.at(np.array([0.5, 0.5]))
        return {"origin": centre, "normal": self.normal, "x_axis": self.x_axis, "size": self.size.round(5)}


def plain_x_axis(normal: Array) -> Array:
    """The coordinate axis that lies most nearly in the plane, brought into it."""
    axis = np.eye(3)[np.argmin(np.abs(normal).round(6))]
    return unit(axis - (axis @ normal) * normal)
