"""The result of a fit."""

import math
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from metrology.fitting.kinds import Kind
from metrology.geometry.arrays import Array, Indices, cross
from metrology.geometry.shapes import (
    Cone,
    Cylinder,
    Ellipse,
    Plane,
    Shape,
    Slot,
    Sphere,
    Torus,
    Wedge,
    Width,
)
from metrology.solver import Criterion


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted shape, in the points' coordinates and units. What a shape has not is None."""

    shape: str
    criterion: Criterion
    count: int
    form: float  # max d - min d; for a line in space, the diameter about it that holds the points
    contacts: Indices  # the points that touch
    essential: Indices  # the contacts that bear load
    warnings: tuple[str, ...]
    geometry: Shape = field(repr=False)
    point: Array
    direction: Array | None = None
    normal: Array | None = None  # of a line in a plane, and of the median of two lines or of a wedge
    x_axis: Array | None = None
    diameter: float | None = None
    minor_diameter: float | None = None
    width: float | None = None
    length: float | None = None
    angle: float | None = None  # degrees, full
    rms: float | None = None  # of d, unweighted; a stream's estimate has none
    residuals: Array | None = field(default=None, repr=False)  # d of every point given, removed ones too
    removed: Indices | None = None  # the outliers, where they were asked for

    def to_dict(self) -> dict[str, Any]:
        """What `cmm-agent fit --json` prints."""
        values = {each.name: getattr(self, each.name) for each in fields(self) if each.repr}
        return {
            name: np.asarray(value).tolist() if isinstance(value, np.ndarray | tuple) else value
            for name, value in values.items()
            if value is not None or name == "direction"
        }


def dimensions(
    kind: Kind, shape: Shape, centroid: Array, sheet: Array | None, hint: Array | None
) -> dict[str, Any]:
    """A shape's fields in a `Fit`. Where it can slide, its point is the one nearest the centroid.

    `sheet` is the normal of a 2D shape's plane. `hint` picks the sign of a direction that has none.
    """
    x_axis, y_axis, axis, origin = shape.placement[:3].T
    slides = shape.placement[:3, [index for index in shape.invariant_twists if index < 3]]
    found: dict[str, Any] = {
        "point": origin + slides @ ((centroid - origin) @ slides),
        "direction": signed(axis, hint),
    }
    match shape:
        case Plane() | Width() if sheet is not None:
            normal = axis if isinstance(shape, Plane) else found["direction"]
            found |= {"direction": signed(cross(axis, sheet)), "normal": normal}
        case Plane():
            found["direction"] = axis
        case Cylinder():
            found["diameter"] = 2 * shape.radius
        case Sphere():
            found |= {"direction": None, "diameter": 2 * shape.radius}
        case Cone():
            rise = float((centroid - origin) @ axis)
            found["point"], found["direction"] = (
                origin + rise * axis,
                math.copysign(1, shape.half_angle) * axis,
            )
            found["diameter"] = 2 * (shape.radius + rise * math.tan(shape.half_angle))
            found["angle"] = 2 * abs(math.degrees(shape.half_angle))
        case Wedge():
            found["normal"], found["direction"] = (
                found["direction"],
                y_axis if kind.planar else signed(x_axis),
            )
            found["angle"] = 2 * math.degrees(shape.half_angle)
        case Torus():
            found |= {"diameter": 2 * shape.major_radius, "minor_diameter": 2 * shape.minor_radius}
        case Slot():
            found |= {"x_axis": signed(x_axis), "length": shape.length, "width": shape.width}
        case Ellipse():
            minor, major = sorted(np.abs(shape.sizes).tolist())
            found["x_axis"] = signed(x_axis if major == abs(shape.major_radius) else y_axis)
            found |= {"diameter": 2 * major, "minor_diameter": 2 * minor}
    if isinstance(shape, Width):
        found["width"] = shape.width
    return found


def signed(direction: Array, hint: Array | None = None) -> Array:
    """The direction or its opposite: the one along `hint`, or else the one whose largest part is positive."""
    lead = direction[np.abs(direction).round(9).argmax()] if hint is None else direction @ hint
    return direction + 0.0 if lead >= 0 else 0.0 - direction
