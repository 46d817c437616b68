"""Nominal features: their surface, the flaws that machining leaves on it, and their keys in a plan.

A place on a surface is a row (u, v, face). On round features u is the angle; all else runs from -1 to 1.
A flaw is a shape of unit height, positive out of the material.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from benchmarks.verdicts.programmes import Array

Vector = tuple[float, float, float]
LOBE_COUNTS = (2, 3, 4, 5)
ZONE_SIDES = 90  # a round zone is a polygon, which reads at most 0.06% low


def vectors(x: Any, y: Any, z: Any) -> Array:
    return np.column_stack(np.broadcast_arrays(x, y, z)).astype(float)


def radial(angles: Array) -> Array:
    return vectors(np.cos(angles), np.sin(angles), 0)


@dataclass(frozen=True, kw_only=True)
class Feature:
    centre: Vector = (0, 0, 0)
    x_axis: Vector = (1, 0, 0)
    z_axis: Vector = (0, 0, 1)
    length: float = 0
    breadth: float = 0
    size: float = 0  # diameter or width
    side: str | None = None

    leans_about: ClassVar[Vector] = (1, 1, 0)

    @property
    def axes(self) -> Array:
        return np.array([self.x_axis, np.cross(self.z_axis, self.x_axis), self.z_axis], float)

    @property
    def outward(self) -> int:
        return -1 if self.side == "internal" else 1

    def nominal(self, places: Array) -> tuple[Array, Array]:
        """Points, and normals out of the material, in the plan's coordinates."""
        points, normals = self.local(*places.T)
        return self.centre + points @ self.axes, self.outward * normals @ self.axes

    def local(self, u: Array, v: Array, face: Array) -> tuple[Array, Array]:
        raise NotImplementedError

    def flaws(self, u: Array, v: Array, face: Array, phase: float) -> dict[str, Array]:
        raise NotImplementedError

    def plan_keys(self) -> dict[str, Any]:
        raise NotImplementedError

    def opposite(self, places: Array) -> Array:
        return places * (1, 1, -1)

    def extremities(self) -> Array:
        """The ends of the axis, or the corners of the median plane."""
        corners = vectors([-1, -1, 1, 1], [-1, 1, -1, 1], 0) * (self.length / 2, self.breadth / 2, 0)
        return self.centre + corners @ self.axes

    def zone_normals(self) -> Array:
        return np.outer([1, -1], self.z_axis)


class Plane(Feature):
    def local(self, u, v, face):
        return vectors(u * self.length / 2, v * self.breadth / 2, 0), vectors(0 * u, 0, 1)

    def flaws(self, u, v, face, phase):
        return {
            "bow": 1 - u**2,
            "dish": 1 - (u**2 + v**2) / 2,
            "twist": u * v,
            "wave": np.cos(4 * u + phase) / 2,
        }

    def plan_keys(self):
        extent = {"x_axis": self.x_axis, "size": [self.length, self.breadth]}
        return {"type": "plane", "origin": self.centre, "normal": self.z_axis, **extent}


class Disc(Plane):
    """A turned face: the plan gives the square around it."""

    def local(self, u, v, face):
        return radial(u) * ((0.65 + 0.35 * v) * self.length / 2)[:, None], vectors(0 * u, 0, 1)

    def flaws(self, u, v, face, phase):
        return {"dish": v, **{f"lobing{k}": np.cos(k * u + phase) * (0.65 + 0.35 * v) for k in (2, 3)}}


class Line(Plane):
    leans_about = (0, 1, 0)

    def flaws(self, u, v, face, phase):
        return {"bow": 1 - u**2, "wave": np.cos(4 * u + phase) / 2}

    def plan_keys(self):
        start = self.centre - self.axes[0] * self.length / 2
        along = {"direction": self.x_axis, "length": self.length}
        return {"type": "line", "origin": start, "normal": self.z_axis, **along}


@dataclass(frozen=True, kw_only=True)
class Crown(Plane):
    """A paraboloid, which the plan knows only by a grid of points and normals."""

    curvatures: tuple[float, float]

    def local(self, u, v, face):
        x, y = u * self.length / 2, v * self.breadth / 2
        along, across = self.curvatures
        normals = vectors(along * x, across * y, 1)
        points = vectors(x, y, -(along * x**2 + across * y**2) / 2)
        return points, normals / np.linalg.norm(normals, axis=1, keepdims=True)

    def plan_keys(self):
        u, v = np.meshgrid(np.linspace(-1, 1, 11), np.linspace(-1, 1, 7))
        points, normals = self.nominal(vectors(u.ravel(), v.ravel(), 1))
        return {"type": "surface", "points": points, "normals": normals}


class Width(Plane):
    def local(self, u, v, face):
        return vectors(u * self.length / 2, v * self.breadth / 2, face * self.size / 2), vectors(0, 0, face)

    def flaws(self, u, v, face, phase):
        thickness = {"size": np.ones_like(u), "taper": u, "barrel": 1 - u**2}
        return {**thickness, "bow": face * (1 - u**2), "twist": face * u * v}

    def plan_keys(self):
        return {**super().plan_keys(), "type": "width", "width": self.size, "side": self.side}


class Slot(Feature):
    """z runs across the slot, and `length` is that of the straight sides. v = 1 marks a place on an end."""

    leans_about = (0, 1, 0)

    def local(self, u, v, face):
        end_normals = vectors(face * np.cos(u * np.pi / 2), 0, np.sin(u * np.pi / 2))
        normals = np.where(v[:, None] > 0, end_normals, vectors(0, 0, face))
        return vectors(np.where(v > 0, face, u) * self.length / 2, 0, 0) + normals * self.size / 2, normals

    def flaws(self, u, v, face, phase):
        belly = (1 - v) * (1 - u**2)
        stretch = v * np.cos(u * np.pi / 2)
        return {"size": np.ones_like(u), "stretch": stretch, "barrel": belly, "bow": face * belly}

    def plan_keys(self):
        sizes = {"length": self.length + self.size, "width": self.size, "side": self.side}
        return {"type": "slot", "origin": self.centre, "axis": self.axes[1], "x_axis": self.x_axis, **sizes}


class Cylinder(Feature):
    def local(self, u, v, face):
        return radial(u) * self.size / 2 + vectors(0, 0, v * self.length / 2), radial(u)

    def flaws(self, u, v, face, phase):
        lobes = {f"lobing{k}": np.cos(k * (u + phase)) / 2 for k in LOBE_COUNTS}
        bow = (1 - v**2) * np.cos(u - 7 * phase)
        return {"size": np.ones_like(u), "taper": v, "barrel": 1 - v**2, "bow": bow, **lobes}

    def plan_keys(self):
        round_keys = {"axis": self.z_axis, "diameter": self.size, "side": self.side}
        return {"type": "cylinder", "origin": self.extremities()[0], "length": self.length, **round_keys}

    def opposite(self, places):
        return np.add(places, (np.pi, 0, 0))

    def extremities(self):
        return self.centre + np.outer([-0.5, 0.5], self.z_axis) * self.length

    def zone_normals(self):
        return radial(np.arange(ZONE_SIDES) * 2 * np.pi / ZONE_SIDES) @ self.axes


class Circle(Cylinder):
    leans_about = (0, 0, 0)

    def flaws(self, u, v, face, phase):
        flaws = super().flaws(u, v, face, phase)
        return {name: flaws[name] for name in flaws if name.startswith(("size", "lobing"))}

    def plan_keys(self):
        return {key: value for key, value in super().plan_keys().items() if key != "length"} | {
            "type": "circle"
        }


class Sphere(Feature):
    leans_about = (0, 0, 0)

    def local(self, u, v, face):
        normals = radial(u) * np.sqrt(1 - v**2)[:, None] + vectors(0, 0, v)
        return normals * self.size / 2, normals

    def flaws(self, u, v, face, phase):
        lobes = {f"lobing{k}": np.cos(k * (u + phase)) * (1 - v**2) ** (k / 2) / 2 for k in (2, 3)}
        return {"size": np.ones_like(u), "barrel": 1 - v**2, **lobes}

    def plan_keys(self):
        return {"type": "sphere", "origin": self.centre, "diameter": self.size, "side": self.side}

    def opposite(self, places):
        return places * (1, -1, 1) + (np.pi, 0, 0)
