"""The two directions that a flat plot has on paper, named as the plan's axes where they are those."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from metrology.features import principal_axes
from metrology.geometry import Array, basis_about, unit


@dataclass(frozen=True)
class View:
    right: Array
    up: Array

    @classmethod
    def along(cls, direction: ArrayLike) -> "View":
        axis = unit(direction)
        nearest = int(np.abs(axis).argmax())
        if abs(axis[nearest]) < 0.9999:
            return cls(*basis_about(axis))
        right, up = np.delete(np.eye(3), nearest, axis=0)
        return cls(right, up)

    @property
    def names(self) -> list[str]:
        return [name_of(self.right), name_of(self.up)]

    def project(self, vectors: Array) -> Array:
        return vectors @ np.column_stack([self.right, self.up])


def name_of(direction: Array) -> str:
    nearest = int(np.abs(direction).argmax())
    if abs(direction[nearest]) > 0.9999:
        return ("−" if direction[nearest] < 0 else "") + "XYZ"[nearest]
    return "({:z.2f}, {:z.2f}, {:z.2f})".format(*direction)


def principal_directions(points: Array) -> Array:
    """Three rows, from the direction in which the points spread most to that in which they spread least."""
    _, directions = principal_axes(points)
    return np.array([row * np.sign(row[np.abs(row).argmax()]) for row in directions])
