"""A feature as a distance or an angle sees it. The same code reads the nominals and the fits."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metrology.datums.frame import Frame
from metrology.errors import InputError
from metrology.features.drawing import Drawing
from metrology.features.nominal import Nominal
from metrology.features.part import Part
from metrology.features.situation import Situation
from metrology.geometry.arrays import Array, unit
from metrology.geometry.motion import apply, invert
from metrology.geometry.shapes import Cylinder, Shape, Sphere
from metrology.plan.features import Constructed

# These have a surface that closes round their centre, and so lies elsewhere than it.
_CLOSED = ("circle", "cylinder", "cone", "sphere", "slot", "ellipse", "torus", "width", "wedge")


@dataclass(frozen=True)
class Element:
    """A feature in the frame's coordinates, as drawn or as measured."""

    nominal: Nominal
    situation: Situation
    shape: Shape
    points: Array
    """For the minimum and maximum: its surface points; its marks if it has no surface."""

    @property
    def is_face(self) -> bool:
        return self.nominal.has_surface and self.nominal.type in ("plane", "line")


def drawn_elements(drawing: Drawing, names: Sequence[str]) -> list[Element]:
    nominals = [drawing.nominal(name) for name in names]
    return [Element(nominal, nominal.situation, nominal.shape, nominal.samples) for nominal in nominals]


def measured_element(part: Part, name: str, frame: Frame) -> Element:
    nominal, frame_from_machine = part.drawing.nominal(name), invert(frame.pose)
    is_constructed = isinstance(part.plan.features[name], Constructed)
    points = part.marks(name, frame.pose) if is_constructed else part.surface_points(name)
    shape = part.fit(name).shape.moved(frame_from_machine) if is_closed(nominal) else nominal.shape
    return Element(
        nominal, part.situation(name).moved(frame_from_machine), shape, apply(frame_from_machine, points)
    )


def is_closed(nominal: Nominal) -> bool:
    return nominal.has_surface and nominal.type in _CLOSED


def in_plane(vector: Array, normal: Array, what: str) -> Array:
    flat = vector - (vector @ normal) * normal
    if np.linalg.norm(flat) < 0.02:
        raise InputError(f"{what} has no direction in the working plane; choose another `plane`")
    return unit(flat)


def trace_in(situation: Situation, normal: Array) -> Array:
    """A line's direction in the working plane, or that of the line in which a plane cuts it."""
    if situation.kind == "point":
        raise InputError("a point has no direction; name a line, an axis or a plane")
    direction = np.cross(normal, situation.direction) if situation.kind == "plane" else situation.direction
    return in_plane(direction, normal, "the feature")


@dataclass(frozen=True)
class Span:
    """From a first feature to a second."""

    first: int
    """Which of the two that is."""
    second: Element
    across: Array
    """Orthonormal rows: the directions that count."""
    way: Array
    """Between their centres."""
    method: str

    @property
    def is_apart(self) -> bool:
        """Whether the centres differ by more than the rounding of typed nominals."""
        return bool(np.linalg.norm(self.way) > 1e-4 * self.second.nominal.metric.reach)

    @property
    def is_shortest(self) -> bool:
        """Whether it takes the shortest way to the second feature, in whatever direction."""
        return self.method.startswith("3D")

    def to(self, points: Array) -> Array:
        """From points to the second feature's fitted surface."""
        shape, situation = self.second.shape, self.second.situation
        spans = np.linalg.norm((points - situation.point) @ self.across.T, axis=1)
        if not is_closed(self.second.nominal):
            return np.asarray(spans)
        if isinstance(shape, Cylinder | Sphere):
            return np.asarray(np.abs(spans - shape.radius))
        on_span = points - (points - situation.point) @ (np.eye(3) - self.across.T @ self.across)
        return np.abs(shape.distance(points if self.is_shortest else on_span))
