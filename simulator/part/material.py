"""What a probe can run into. mm, plan coordinates."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from metrology.geometry import Array, basis_about, corners_of
from metrology.model import Mesh, Model
from metrology.solid import Solid

FEWEST_SCANNED = 600  # points on a feature, however small
_TABLE_AROUND = 200.0  # mm beyond the part and its fixtures
_TABLE_THICKNESS = 10.0


class Material(Protocol):
    box: Array
    """Around all of it."""

    def distance(self, points: Array, radius: float, within: float) -> Array:
        """To the surface as a ball of `radius` feels it. Over `within`, it need only stay over."""

    def normal(self, centre: Array, radius: float) -> Array:
        """Out of the material, where a ball rests on it."""


class MadePart(Material, Protocol):
    def resting(self, feature: str, index: int, points: Array, radius: float) -> Array:
        """Where a ball's centre is when it rests on the real surface, at nominal points of that patch."""

    def scanned(self, total: int, radius: float, random: np.random.Generator) -> Iterator[Array]:
        """Batches of about `total` such centres, all over it."""


class Obstacle:
    """A fixture, or the table: never measured, so its triangles will do."""

    def __init__(self, mesh: Mesh) -> None:
        self._mesh, self.box = mesh, mesh.box

    def distance(self, points: Array, radius: float, within: float) -> Array:
        return self._mesh.distance(points)

    def normal(self, centre: Array, radius: float) -> Array:
        return np.asarray(self._mesh.closest(centre[None]).normals[0])


def table_level(solid: Solid) -> float:
    """Along `up`: the lowest point of part, fixtures and extent."""
    if solid.model is None:
        return float((corners_of(solid.box) @ solid.up).min())
    levels = [(model.mesh.vertices @ solid.up).min() - model.sag for model in (solid.model, *solid.fixtures)]
    return float(min(levels + ([] if solid.extent is None else list(corners_of(solid.extent) @ solid.up))))


def table_under(solid: Solid) -> Obstacle:
    axes, level = np.array([*basis_about(solid.up), solid.up]), table_level(solid)
    corners = corners_of(solid.box) @ axes.T
    slab = np.array([corners.min(axis=0) - _TABLE_AROUND, corners.max(axis=0) + _TABLE_AROUND])
    slab[:, 2] = level - _TABLE_THICKNESS, level
    mesh = Model.of_box("table", slab).mesh
    return Obstacle(Mesh(mesh.vertices @ axes, mesh.triangles))
