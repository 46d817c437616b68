from dataclasses import dataclass, replace

import numpy as np

from metrology.errors import InputError
from metrology.geometry.arrays import Array, basis_about, cross
from metrology.geometry.motion import adjoint, translation
from metrology.geometry.shapes import Cone, Shape


@dataclass(frozen=True, eq=False)
class Start:
    """A shape near the optimum, in the points' coordinates, with its material on the right side."""

    shape: Shape
    sheet: Array | None  # the normal of the plane that a 2D shape is held to
    seen: Array  # the points that it was found from
    warnings: tuple[str, ...] = ()

    @property
    def freedom(self) -> Array:
        if self.sheet is not None:
            twists = np.zeros((3, 6))
            twists[:2, :3], twists[2, :3], twists[2, 3:] = (
                basis_about(self.sheet),
                cross(self.seen[0], self.sheet),
                self.sheet,
            )
            return twists
        # A slender cone would slide far along its axis to do what its radius does at once.
        idle = (2, 5) if isinstance(self.shape, Cone) else self.shape.invariant_twists
        return adjoint(self.shape.placement).T[[index for index in range(6) if index not in idle]]

    def with_radius(self, radius: float) -> "Start":
        """A round shape of another size, which still passes through the points where they are an arc."""
        if radius <= 0:
            raise InputError("the ball is no smaller than the known diameter of the hole: check both")
        toward_points = self.shape.air_side * self.shape.normals(self.seen).mean(axis=0)
        shift = translation((self.shape.sizes[0] - radius) * toward_points)
        return replace(self, shape=self.shape.with_sizes([radius]).moved(shift))

    def flattened(self, points: Array) -> Array:
        """The points as a 2D shape sees them."""
        return (
            points if self.sheet is None else points - np.outer((points - points[0]) @ self.sheet, self.sheet)
        )
