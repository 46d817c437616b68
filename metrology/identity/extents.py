"""Where on its unbounded surface a feature is drawn, and how far beyond that a point may still belong to it.

Plans give rough sizes for faces and depths, and an operator aims by eye, so the allowances are wide.
"""

from dataclasses import dataclass

import numpy as np

from metrology.features.drawing import Drawing
from metrology.features.nominal import nominal_of
from metrology.geometry.arrays import Array
from metrology.geometry.shapes import Facets, Shape
from metrology.model import Mesh
from metrology.plan import features as plan

_SHARE_OF_SPAN = 0.25
BESIDE_SECTION = 10.0
"""mm along the wall from a circle, or across the face from a line, at which it may be touched."""
_AROUND_TARGET = 4.0  # mm


@dataclass(frozen=True, eq=False)
class Span:
    """Bounds along each of `axes` (k, 3), either side of `centre`. With no axes, as on a sphere, none."""

    centre: Array
    axes: Array
    halves: Array
    allowances: Array

    def overhang(self, points: Array) -> Array:
        """From the feature to each point, along its surface."""
        along = (points - self.centre) @ self.axes.T
        return np.asarray((along - np.clip(along, -self.halves, self.halves)) @ self.axes)

    def miss(self, points: Array) -> float:
        """How far off the points lie, or 0 if three quarters of them lie within the allowance."""
        beyond = np.abs((points - self.centre) @ self.axes.T) - self.halves
        astray = (beyond > self.allowances).any(axis=1)
        return float(beyond.max()) if astray.mean() >= 0.25 else 0.0


@dataclass(frozen=True, eq=False)
class Spots:
    """Nominal points: datum targets, each of which must be touched, or those of a free-form surface."""

    facets: Facets
    allowance: float
    each_touched: bool
    extruded: Array | None = None

    def overhang(self, points: Array) -> Array:
        nearest = self.facets.nearest(points.T)
        arms, normals = points - self.facets.points[nearest], self.facets.directions[nearest]
        if self.extruded is not None:
            arms -= np.outer(arms @ self.extruded, self.extruded)
        return np.asarray(arms - np.einsum("ni,ni->n", arms, normals)[:, None] * normals)

    def miss(self, points: Array) -> float:
        misses = np.linalg.norm(self.overhang(points), axis=1)
        if not self.each_touched:
            return float(misses.max()) if np.mean(misses > self.allowance) >= 0.25 else 0.0
        arms = points[:, None] - self.facets.points
        aside = np.linalg.norm(np.cross(arms, self.facets.directions), axis=2)
        worst = float(max(misses.max(), aside.min(axis=0).max()))
        return worst if worst > self.allowance else 0.0


@dataclass(frozen=True, eq=False)
class Faces:
    """The model's own trimmed faces."""

    mesh: Mesh
    mm_per_unit: float
    shape: Shape
    allowance: float

    def overhang(self, points: Array) -> Array:
        arms = points - self.mesh.feet(points * self.mm_per_unit) / self.mm_per_unit
        normals = self.shape.normals(points)
        return np.asarray(arms - np.einsum("ni,ni->n", arms, normals)[:, None] * normals)

    def miss(self, points: Array) -> float:
        misses = np.linalg.norm(self.overhang(points), axis=1)
        return float(misses.max()) if np.mean(misses > self.allowance) >= 0.25 else 0.0


Extent = Span | Spots | Faces


def faces_of(drawing: Drawing, slack: float) -> dict[str, Faces]:
    """For the features that are whole faces of the plan's model, and not a place or a section on one."""
    model, found = drawing.plan.part_model, {}
    if model is None:
        return {}
    from metrology.solid import solid_of  # slow to import

    for name, patches in solid_of(drawing.plan).patches.items():
        nominal, regions = drawing.nominal(name), [patch.region for patch in patches if patch.region]
        if (
            model
            and len(regions) == len(patches) > 0
            and not (nominal.is_section or nominal.type == "targets")
        ):
            mesh = model.mesh.part(np.concatenate([region.triangles for region in regions]))
            found[name] = Faces(mesh, drawing.plan.mm_per_unit, nominal.shape, slack)
    return found


def extent_of(feature: plan.Measured, slack: float, mm: float, *, is_datum: bool) -> Extent:
    """`slack` is how far the part may stray without being another; `mm` is one in the plan's units."""
    nominal = nominal_of(feature)
    centre, direction, beside = nominal.situation.point, nominal.situation.direction, BESIDE_SECTION * mm

    def span(*bounds: tuple[Array, float]) -> Span:
        lengths = np.array([length for _, length in bounds])
        allowances = np.where(lengths > 0, np.maximum(_SHARE_OF_SPAN * lengths, slack), max(beside, slack))
        return Span(centre, np.array([axis for axis, _ in bounds]).reshape(-1, 3), lengths / 2, allowances)

    match feature:
        case plan.Plane() | plan.Width() | plan.Wedge():
            x_axis = np.array(feature.x_axis)
            return span((x_axis, feature.size[0]), (np.cross(direction, x_axis), feature.size[1]))
        case plan.Line(normal=normal) if normal:
            return span((direction, feature.length), (np.cross(direction, normal), 0.0))
        case plan.Cylinder() | plan.Cone() | plan.Line():
            return span((direction, feature.length))
        case plan.Circle() | plan.Slot() | plan.Ellipse():
            return span((direction, 0.0))
        case plan.Point(normal=normal) if normal:
            allowance = max(_AROUND_TARGET * mm if is_datum else beside, slack)
            return Spots(Facets(centre, np.array(normal)), allowance, each_touched=True)
        case plan.Surface():
            facets = Facets(np.array(feature.points), np.array(feature.normals))
            extruded = None if feature.extruded is None else np.array(feature.extruded)
            if feature.type == "targets":
                return Spots(facets, max(_AROUND_TARGET * mm, slack), extruded is None, extruded)
            # Its nominal points may be as few as its corners.
            return Spots(facets, max(nominal.metric.reach, beside), False, extruded)
    return span()
