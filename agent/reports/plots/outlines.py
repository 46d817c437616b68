"""The nominal features as rings, so that a few dozen points read as a part."""

import math

import numpy as np

from metrology.geometry import Array, basis_about
from metrology.plan import (
    Circle,
    Cone,
    Constructed,
    Cylinder,
    Ellipse,
    Feature,
    Line,
    Plane,
    Point,
    Slot,
    Sphere,
    Surface,
    Torus,
    Wedge,
    Width,
)

_TURN = np.linspace(0, 2 * math.pi, 49)
_MOST_PLACES = 60


def rings_of(feature: Feature) -> tuple[list[Array], str]:
    """Polylines in the plan's coordinates, and their skin: `flat` fills each, `tube` joins two, or `none`."""
    if isinstance(feature, Plane) and feature.ring:
        rings = [_circle(np.array(feature.origin), feature.normal, size) for size in feature.ring if size > 0]
        return rings, "tube" if len(rings) == 2 else "flat"
    if isinstance(feature, Plane):
        return [_rectangle(feature, 0)], "flat"
    if isinstance(feature, Width | Wedge):
        taper = math.tan(math.radians(getattr(feature, "angle", 0) / 2))
        return [_rectangle(feature, side * feature.width / 2, side * taper) for side in (-1, 1)], "flat"
    if isinstance(feature, Cylinder | Cone):
        growth = 2 * feature.length * math.tan(math.radians(getattr(feature, "angle", 0) / 2))
        end = np.add(feature.origin, np.multiply(feature.axis, feature.length))
        start = _section(feature, np.array(feature.origin), feature.diameter)
        return [start, _section(feature, end, feature.diameter + growth)], "tube"
    return _curves(feature), "none"


def places_of(feature: Feature) -> Array:
    """Points on it, at which its name may stand."""
    if isinstance(feature, Surface):
        return np.array(feature.points[:: len(feature.points) // _MOST_PLACES + 1])
    if isinstance(feature, Point):
        return np.array([feature.origin])
    rings, skin = rings_of(feature)
    # Its rim is another face's too.
    if skin == "tube":
        return np.asarray((rings[0] + rings[1]) / 2)
    if skin == "flat":
        rings = [(ring + ring[:-1].mean(axis=0)) / 2 for ring in rings]
    return np.vstack([np.zeros((0, 3)), *rings])


def _curves(feature: Feature) -> list[Array]:
    if isinstance(feature, Surface | Constructed | Point):
        return []
    origin = np.array(feature.origin)
    if isinstance(feature, Line):
        return [origin + np.outer([0, feature.length], feature.direction)]
    if isinstance(feature, Sphere):
        return [_circle(origin, axis, feature.diameter) for axis in ((1, 0, 0), (0, 1, 0), (0, 0, 1))]
    if isinstance(feature, Circle):
        return [_section(feature, origin, feature.diameter)]
    if isinstance(feature, Torus):
        return [_circle(origin, feature.axis, feature.diameter + s * feature.tube_diameter) for s in (-1, 1)]
    if isinstance(feature, Ellipse):
        along, across = feature.diameters[0] / 2 * np.cos(_TURN), feature.diameters[1] / 2 * np.sin(_TURN)
    elif isinstance(feature, Slot):
        straight = np.copysign((feature.length - feature.width) / 2, np.cos(_TURN))
        along, across = straight + feature.width / 2 * np.cos(_TURN), feature.width / 2 * np.sin(_TURN)
    else:
        return []
    y_axis = np.cross(feature.axis, feature.x_axis)
    return [origin + np.outer(along, feature.x_axis) + np.outer(across, y_axis)]


def _section(feature: Circle | Cylinder | Cone, centre: Array, diameter: float) -> Array:
    """A circle, or as much of one as the feature's `arc` covers."""
    if isinstance(feature, Cone) or not (feature.arc and feature.x_axis):
        return _circle(centre, feature.axis, diameter)
    angles = (_TURN - math.pi) * feature.arc / 360
    ways = np.array([feature.x_axis, np.cross(feature.axis, feature.x_axis)])
    return np.asarray(centre + diameter / 2 * np.column_stack([np.cos(angles), np.sin(angles)]) @ ways)


def _circle(centre: Array, axis: tuple[float, float, float], diameter: float) -> Array:
    u, v = basis_about(axis)
    return centre + diameter / 2 * (np.outer(np.cos(_TURN), u) + np.outer(np.sin(_TURN), v))


def _rectangle(feature: Plane | Width | Wedge, height: float, slope: float = 0.0) -> Array:
    along = np.array([-1, 1, 1, -1, -1]) * feature.size[0] / 2
    across = np.array([-1, -1, 1, 1, -1]) * feature.size[1] / 2
    basis = np.array([feature.x_axis, np.cross(feature.normal, feature.x_axis), feature.normal])
    return np.asarray(np.column_stack([along, across, height + slope * along]) @ basis + feature.origin)
