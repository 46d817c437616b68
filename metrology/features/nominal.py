"""A plan's feature as geometry, in the plan's coordinates."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from metrology.features.situation import Situation
from metrology.geometry import shapes
from metrology.geometry.arrays import Array, basis_about
from metrology.geometry.bends import bends_of
from metrology.geometry.shapes import Shape
from metrology.geometry.twist_space import ALL_MOTIONS, Metric, beyond, wrenches
from metrology.plan import features as plan

# Unevenly spaced, so that no symmetry of the samples hides a motion.
_ANGLES = np.radians([0, 35, 90, 125, 180, 215, 270, 305])


@dataclass(frozen=True, eq=False)
class Nominal:
    type: str
    """The plan's feature type; for a constructed one, what it makes: point, line, plane, circle or set."""
    situation: Situation
    shape: Shape
    """The unbounded surface. A surface line or point is a plane, of which `samples` see only a part."""
    samples: Array
    """Points that span the feature as it is drawn."""
    has_surface: bool = True
    """False for a point, line or plane in space, with no material beside it."""
    ring: tuple[float, float] | None = None
    """A round face's inner and outer diameter."""
    arc: float | None = None
    """The degrees that there are of a partial circle or cylinder."""
    is_sized_at_end: bool = False
    """A cone's diameter is meant at its wide end."""

    @classmethod
    def in_space(cls, type: str, situation: Situation) -> "Nominal":
        shape: Shape = shapes.Sphere(situation.point, 0.0)
        if situation.kind != "point":
            shape = (shapes.Line if situation.kind == "line" else shapes.Plane)(
                situation.point, situation.direction
            )
        return cls(type, situation, shape, situation.marks, has_surface=False)

    @cached_property
    def metric(self) -> Metric:
        return Metric.around(self.samples)

    @cached_property
    def rows(self) -> Array:
        """The wrenches by which its surface feels a motion."""
        if not self.has_surface:
            return mark_rows(self.situation.marks, self.situation.across)
        return wrenches(self.samples, self.shape.normals(self.samples))

    @cached_property
    def symmetry(self) -> Array:
        """The Lie algebra of the motions that leave it where it is."""
        if self.type in ("point", "line") or not self.has_surface:
            return self.situation.symmetry()
        if isinstance(self.shape, shapes.Facets):
            return self.metric.unseen(ALL_MOTIONS, self.rows)
        return self.shape.symmetry()

    @cached_property
    def fit_freedom(self) -> Array:
        """The motions that its own points can tell. The rest are taken from the part as it lies."""
        if not self.has_surface:
            return self.metric.seen(ALL_MOTIONS, self.rows)
        return self.metric.seen(ALL_MOTIONS, beyond(self.rows, self.shape.size_jacobian(self.samples)))

    @property
    def unknowns(self) -> int:
        return len(self.fit_freedom) + len(self.shape.sizes)

    @property
    def is_section(self) -> bool:
        """Whether it is a point or a curve, which lies in a plane that is taken from the part."""
        return self.type in ("point", "line", "circle", "slot", "ellipse")

    @property
    def has_size(self) -> bool:
        """Whether it is a feature of one linear size, and so has material conditions."""
        is_opposed = self.arc is None or self.arc > 180
        return (
            self.type in ("cylinder", "circle", "sphere", "width", "slot") and self.has_surface and is_opposed
        )

    def inset(self, points: Array) -> Array:
        """Of a plane: how far within its outline the points lie, seen along its normal."""
        sides = self.situation.sides
        halves = np.linalg.norm(sides, axis=1) / 2
        places = (points - self.situation.point) @ sides.T / (2 * halves)
        if self.ring is None:
            return np.asarray((halves - np.abs(places)).min(axis=1))
        radii, (inner, outer) = np.linalg.norm(places, axis=1), self.ring
        return np.asarray(np.minimum(outer / 2 - radii, radii - inner / 2 if inner else np.inf))


def mark_rows(marks: Array, directions: Array) -> Array:
    """The wrenches of every mark along every direction."""
    return wrenches(np.repeat(marks, len(directions), axis=0), np.tile(directions, (len(marks), 1)))


def nominal_shape(feature: plan.Measured) -> Shape:
    return nominal_of(feature).shape


@lru_cache(maxsize=4096)
def nominal_of(feature: plan.Measured) -> Nominal:
    match feature:
        case plan.Point() | plan.Line():
            return _element(feature)
        case plan.Plane() | plan.Width() | plan.Wedge():
            return _flat(feature)
        case plan.Sphere():
            centre = np.array(feature.origin)
            sphere = shapes.Sphere(centre, feature.diameter / 2, feature.side == "internal")
            poles = centre + sphere.radius * np.vstack([np.eye(3), -np.eye(3)])
            return Nominal("sphere", Situation.at(centre), sphere, poles)
        case plan.Surface():
            return _surface(feature)
        case plan.Cylinder() | plan.Cone():
            return _turned(feature)
    return _section(feature)


def _element(feature: plan.Point | plan.Line) -> Nominal:
    origin = np.array(feature.origin)
    situation = Situation.at(origin)
    if isinstance(feature, plan.Line):
        direction = np.array(feature.direction)
        ends = origin + np.outer([0, feature.length], direction)
        situation = Situation("line", ends.mean(axis=0), direction, ends)
    if feature.normal is None:
        return Nominal.in_space(feature.type, situation)
    return Nominal(
        feature.type, situation, shapes.Plane(situation.point, np.array(feature.normal)), situation.marks
    )


def _flat(feature: plan.Plane | plan.Width | plan.Wedge) -> Nominal:
    origin, normal, x_axis = np.array([feature.origin, feature.normal, feature.x_axis])
    spans = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * feature.size / 2
    corners = origin + spans @ [x_axis, np.cross(normal, x_axis)]
    situation = Situation("plane", origin, normal, corners)
    if isinstance(feature, plan.Plane):
        rim = _outline(origin, *situation.sides / 2) if feature.ring else corners
        return Nominal("plane", situation, shapes.Plane(origin, normal), rim, ring=feature.ring)
    internal, halves = feature.side == "internal", np.full(4, feature.width / 2)
    shape: Shape = shapes.Width(origin, normal, feature.width, internal)
    if isinstance(feature, plan.Wedge):
        half_angle = math.radians(feature.angle / 2)
        edge = origin - x_axis * feature.width / 2 / math.tan(half_angle)
        shape = shapes.Wedge(edge, normal, np.cross(x_axis, normal), half_angle, internal)
        # A wedge may come to its edge, where a sample would belong to neither face.
        halves = np.maximum(halves + spans[:, 0] * math.tan(half_angle), 1e-6 * feature.size[0])
    faces = np.outer(halves, normal)
    return Nominal(feature.type, situation, shape, np.vstack([corners + faces, corners - faces]))


def _outline(centre: Array, u: Array, v: Array, arc: float | None = None) -> Array:
    """An `arc` lies either side of `u`."""
    angles = _ANGLES if arc is None else (_ANGLES / _ANGLES[-1] - 0.5) * math.radians(arc)
    return np.asarray(centre + np.outer(np.cos(angles), u) + np.outer(np.sin(angles), v))


def _spokes(feature: plan.Measured, axis: Array) -> tuple[Array, Array]:
    if x_axis := getattr(feature, "x_axis", None):
        return np.array(x_axis), np.cross(axis, x_axis)
    return basis_about(axis)


def _turned(feature: plan.Cylinder | plan.Cone) -> Nominal:
    origin, axis = np.array([feature.origin, feature.axis])
    ends = origin + np.outer([0, feature.length], axis)
    radii, internal = [feature.diameter / 2] * 2, feature.side == "internal"
    shape: Shape = shapes.Cylinder(origin, axis, radii[0], internal)
    if isinstance(feature, plan.Cone):
        shape = shapes.Cone(origin, axis, radii[0], math.radians(feature.angle / 2), internal)
        radii = [max(radii[0], 1e-6 * feature.length), radii[0] + feature.length * math.tan(shape.half_angle)]
    (u, v), arc = _spokes(feature, axis), getattr(feature, "arc", None)
    samples = np.vstack(
        [_outline(end, radius * u, radius * v, arc) for end, radius in zip(ends, radii, strict=True)]
    )
    situation, has_mouth = Situation("line", ends.mean(axis=0), axis, ends), getattr(feature, "mouth", None)
    return Nominal(feature.type, situation, shape, samples, arc=arc, is_sized_at_end=bool(has_mouth))


def _section(feature: plan.Circle | plan.Torus | plan.Slot | plan.Ellipse) -> Nominal:
    centre, axis = np.array([feature.origin, feature.axis])
    internal = feature.side == "internal"
    (u, v), arc = _spokes(feature, axis), getattr(feature, "arc", None)
    shape: Shape
    match feature:
        case plan.Circle():
            shape = shapes.Cylinder(centre, axis, feature.diameter / 2, internal)
            samples = _outline(centre, shape.radius * u, shape.radius * v, arc)
        case plan.Torus():
            shape = shapes.Torus(centre, axis, feature.diameter / 2, feature.tube_diameter / 2, internal)
            tube = [(shape.major_radius, 0.0)] + shape.minor_radius * np.array(
                [(1, 0), (0, 1), (-1, 0), (0, -1)]
            )
            samples = np.vstack([_outline(centre + z * axis, radius * u, radius * v) for radius, z in tube])
        case plan.Slot():
            shape = shapes.Slot(centre, axis, u, feature.length, feature.width, internal)
            cap = _outline(np.zeros(3), feature.width / 2 * u, feature.width / 2 * v)
            cap = cap[cap @ u > -1e-9] + (feature.length - feature.width) / 2 * u
            samples = centre + np.vstack([cap, -cap])
        case plan.Ellipse():
            shape = shapes.Ellipse(
                centre, axis, u, feature.diameters[0] / 2, feature.diameters[1] / 2, internal
            )
            samples = _outline(centre, shape.major_radius * u, shape.minor_radius * v)
    return Nominal(feature.type, Situation("line", centre, axis, centre[None]), shape, samples, arc=arc)


def _surface(feature: plan.Surface) -> Nominal:
    points, normals = np.array(feature.points), np.array(feature.normals)
    if feature.modelled:
        return Nominal(feature.type, Situation.at(points.mean(axis=0)), feature.modelled, points)
    along = None if feature.extruded is None else np.array(feature.extruded)
    if along is not None:
        normals -= np.outer(normals @ along, along)
    section = shapes.Facets(points, normals)
    # Datum targets are met by flat pads, whatever lies between them.
    bends = bends_of(points, section.directions, along) if feature.type == "surface" else None
    if along is not None:
        step, twice = along * Metric.around(points).reach / 2, np.tile(np.arange(len(points)), 2)
        points, normals = np.vstack([points - step, points + step]), normals[twice]
        bends = bends and bends.of(twice)
    shape = shapes.Facets(points, normals, bends)
    return Nominal(feature.type, Situation.at(points.mean(axis=0)), shape, points)
