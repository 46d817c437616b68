"""The point, line or plane that says where a feature is: its centre, axis or median plane."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from metrology.errors import InputError
from metrology.geometry import shapes
from metrology.geometry.arrays import Array, basis_about
from metrology.geometry.motion import apply, rotate

Kind = Literal["point", "line", "plane"]


@dataclass(frozen=True)
class Situation:
    kind: Kind
    point: Array
    """Its middle."""
    direction: Array
    """Along a line, or normal to a plane. For a point it has no meaning."""
    marks: Array
    """Where it is judged: a point itself, a line's ends, a plane's corners, a section's centre."""
    members: Array = field(default_factory=lambda: np.empty((0, 3)))
    """The centres that it was constructed through."""
    diameter: float | None = None
    """Of a constructed circle."""

    @classmethod
    def at(cls, point: Array) -> "Situation":
        return cls("point", point, np.array([0.0, 0.0, 1.0]), point[None])

    @property
    def has_length(self) -> bool:
        """Whether it extends far enough to have an orientation that was measured."""
        return len(self.marks) > 1

    @property
    def sides(self) -> Array:
        """From its first mark: along a line, or along the two edges of a plane."""
        return np.asarray(self.marks[[1] if len(self.marks) == 2 else [1, 3]] - self.marks[0])

    @property
    def across(self) -> Array:
        """Orthonormal rows that span the directions in which a point can leave it."""
        if self.kind == "line":
            return np.array(basis_about(self.direction))
        return np.eye(3) if self.kind == "point" else self.direction[None]

    def offsets(self, points: Array) -> Array:
        """The shortest vectors from it to the points."""
        return (points - self.point) @ self.across.T @ self.across

    def foot(self, points: Array) -> Array:
        return points - self.offsets(points)

    def symmetry(self) -> Array:
        if self.kind == "point":
            return shapes.Sphere(self.point, 0.0).symmetry()
        return (shapes.Line if self.kind == "line" else shapes.Plane)(self.point, self.direction).symmetry()

    def moved(self, pose: Array) -> "Situation":
        return replace(
            self,
            point=apply(pose, self.point),
            direction=rotate(pose, self.direction),
            marks=apply(pose, self.marks),
            members=apply(pose, self.members),
        )

    def cut_at(self, marks: Array, nominal_direction: Array) -> Array:
        """Where a line meets the nominal end planes, or a plane the nominal normals at its corners."""
        if not self.has_length:
            return self.marks
        lean = float(self.direction @ nominal_direction)
        if abs(lean) < 0.5:
            raise InputError("it lies more than 60° from its nominal; check the points' labels and the plan")
        if self.kind == "line":
            return self.point + np.outer((marks - self.point) @ nominal_direction / lean, self.direction)
        return marks + np.outer((self.point - marks) @ self.direction / lean, nominal_direction)


def principal_axes(points: Array) -> tuple[Array, Array]:
    """The root-mean-square spreads of the points, largest first, and their directions as rows."""
    arms = points - points.mean(axis=0)
    variances, directions = np.linalg.eigh(arms.T @ arms / len(points))
    return np.sqrt(np.maximum(variances[::-1], 0)), directions.T[::-1]
