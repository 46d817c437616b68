"""Each feature's patches, before its neighbours have cut them."""

import math
from collections.abc import Mapping

import numpy as np

from metrology.features.nominal import nominal_shape
from metrology.geometry import shapes
from metrology.geometry.arrays import Array
from metrology.model import ModelSurface
from metrology.plan import features as plan
from metrology.solid.patches.arc import Arc
from metrology.solid.patches.closed import Closed
from metrology.solid.patches.disc import Disc
from metrology.solid.patches.flat import Flat
from metrology.solid.patches.freeform import Freeform
from metrology.solid.patches.model_face import ModelFace
from metrology.solid.patches.patch import Patch
from metrology.solid.patches.wall import Profile, Wall

_AROUND_ELEMENT = 3.5  # mm of surface assumed around a point or a line


def outline_features(features: Mapping[str, plan.Measured], up: Array) -> dict[str, list[Patch]]:
    """A point or line in space has no patch."""
    points = [f for f in features.values() if isinstance(f, plan.Point) and f.normal]
    spots = np.array([(point.origin, point.normal) for point in points]).reshape(-1, 2, 3)
    return {name: _outline(name, feature, up, spots) for name, feature in features.items()}


def _outline(name: str, feature: plan.Measured, up: Array, spots: Array) -> list[Patch]:
    if isinstance(feature, plan.Point | plan.Line):
        return [_element(name, feature, np.array(feature.normal), spots)] if feature.normal else []
    if isinstance(feature, plan.Plane) and feature.ring:
        return [Disc(name, feature.origin, feature.normal, feature.x_axis, feature.ring)]
    if isinstance(feature, plan.Plane):
        return [Flat(name, feature.origin, feature.normal, feature.x_axis, feature.size)]
    if isinstance(feature, plan.Width | plan.Wedge):
        return [_face(name, feature, sign) for sign in (1.0, -1.0)]
    shape = nominal_shape(feature)
    if isinstance(shape, ModelSurface):
        return [ModelFace(name, shape.face(face)) for face in shape.region.faces]
    if isinstance(shape, shapes.Facets):
        return [Freeform(name, shape)]
    if isinstance(shape, shapes.Sphere | shapes.Torus):
        return [Closed(name, shape, up)]
    assert isinstance(shape, Profile)
    length = feature.length if isinstance(feature, plan.Cylinder | plan.Cone) else 0.0
    if isinstance(feature, plan.Cylinder | plan.Circle) and feature.arc and feature.x_axis:
        assert isinstance(shape, shapes.Cylinder)
        return [Arc(name, shape, length, feature.x_axis, feature.arc)]
    return [Wall(name, shape, length)]


def _element(name: str, feature: plan.Point | plan.Line, normal: Array, spots: Array) -> Flat:
    origin, reach = np.array(feature.origin), _AROUND_ELEMENT
    if isinstance(feature, plan.Line):
        middle = origin + feature.length / 2 * np.array(feature.direction)
        flat = Flat(name, middle, normal, feature.direction, (feature.length, 2 * reach))
    else:
        # On a curved surface, one point's tangent plane must not reach over the next point.
        arms = spots[:, 0] - origin
        beside = (np.abs(arms @ normal) > 1e-3) & (spots[:, 1] @ normal > 0)
        reach = min(reach, max(0.2, 0.35 * np.linalg.norm(arms[beside], axis=1).min(initial=np.inf)))
        flat = Flat(name, origin, normal, None, (2 * reach, 2 * reach))
    flat.guessed = True
    return flat


def _face(name: str, feature: plan.Width | plan.Wedge, sign: float) -> Flat:
    origin, normal, x_axis = np.array([feature.origin, feature.normal, feature.x_axis])
    lean = math.radians(feature.angle / 2) if isinstance(feature, plan.Wedge) else 0.0
    away = sign * normal * math.cos(lean) - x_axis * math.sin(lean)
    along = x_axis * math.cos(lean) + sign * normal * math.sin(lean)
    internal = feature.side == "internal"
    size = (feature.size[0] / math.cos(lean), feature.size[1])
    flat = Flat(name, origin + sign * feature.width / 2 * normal, -away if internal else away, along, size)
    if internal and not lean:
        flat.half_gap = feature.width / 2
    return flat
