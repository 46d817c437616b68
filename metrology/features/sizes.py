"""A feature's sizes, and which of them a characteristic means."""

import math

import numpy as np

from metrology.errors import InputError
from metrology.features.drawing import Drawing
from metrology.features.nominal import Nominal
from metrology.geometry import shapes
from metrology.geometry.arrays import Array
from metrology.geometry.shapes import Shape
from metrology.plan import Characteristic

_HALVES = {"radius": "diameter", "tube_radius": "width"}


def size_behind(measure: str) -> tuple[str, float]:
    """The key in `sizes_of` that a measure comes from, and its share of that."""
    return (_HALVES[measure], 0.5) if measure in _HALVES else (measure, 1.0)


def sizes_of(shape: Shape, at: Array) -> dict[str, float]:
    """Each size by name. A cone's diameter and a wedge's width are taken at the point `at`."""
    _, along_y, along_z = shape.localise(at)[:, 0].tolist()
    match shape:
        case shapes.Cylinder() | shapes.Sphere():
            return {"diameter": 2 * shape.radius}
        case shapes.Cone():
            radius = shape.radius + along_z * math.tan(shape.half_angle)
            return {"angle": math.degrees(2 * shape.half_angle), "diameter": 2 * radius}
        case shapes.Width():
            return {"width": shape.width}
        case shapes.Wedge():
            return {
                "angle": math.degrees(2 * shape.half_angle),
                "width": 2 * along_y * math.tan(shape.half_angle),
            }
        case shapes.Slot():
            return {"width": shape.width, "length": shape.length}
        case shapes.Ellipse():
            return {"length": 2 * shape.major_radius, "width": 2 * shape.minor_radius}
        case shapes.Torus():
            return {"diameter": 2 * shape.major_radius, "width": 2 * shape.minor_radius}
    return {}


def gauge_point(nominal: Nominal) -> Array:
    """Where a tapering size is stated: the feature's `origin`, or a countersink's mouth."""
    if nominal.type != "cone":
        return nominal.situation.point
    return np.asarray(nominal.situation.marks[int(nominal.is_sized_at_end)])


def taper_direction(nominal: Nominal) -> Array:
    return nominal.shape.placement[:3, 2 if nominal.type == "cone" else 1]


def face_across(drawing: Drawing, name: str) -> str | None:
    """The nearest face across a taper, or sphere: what says where along it its size is taken."""
    if mouth := getattr(drawing.plan.features[name], "mouth", None):
        return str(mouth)
    nominal, distances = drawing.nominal(name), {}
    along = taper_direction(nominal)
    for other in drawing.plan.measured_features:
        there = drawing.nominal(other)
        is_face = there.type in ("plane", "width", "point", "line") and there.has_surface
        if there.type == "sphere" or (is_face and abs(there.shape.placement[:3, 2] @ along) > 0.999):
            distances[other] = abs(float((gauge_point(nominal) - there.situation.point) @ along))
    return min(distances, key=lambda other: distances[other], default=None)


def require_gauging_place(drawing: Drawing, name: str, measure: str) -> None:
    kind = drawing.nominal(name).type
    if (
        kind in ("cone", "wedge")
        and measure != "angle"
        and not drawing.plan.aligned
        and not face_across(drawing, name)
    ):
        raise InputError(
            f"a {kind}'s {measure} depends on where it is taken; add a face across {name!r} to the plan"
        )


def nominal_sizes(nominal: Nominal) -> dict[str, float]:
    if nominal.has_surface:
        return sizes_of(nominal.shape, gauge_point(nominal))
    return {} if nominal.situation.diameter is None else {"diameter": nominal.situation.diameter}


def measure_of(characteristic: Characteristic, nominal: Nominal) -> str:
    """Which size a characteristic means: the one it names, else the one that its limits are around."""
    sizes = nominal_sizes(nominal)
    if characteristic.measure:
        offered = [*sizes, *["radius"] * ("diameter" in sizes), *["tube_radius"] * (nominal.type == "torus")]
        if characteristic.measure not in offered:
            raise InputError(
                f"a {nominal.type} has no {characteristic.measure}; measure its {' or '.join(offered)}"
            )
        return characteristic.measure
    assert characteristic.limits
    misses = {name: abs(size - float(np.clip(size, *characteristic.limits))) for name, size in sizes.items()}
    if list(misses.values()).count(0.0) > 1:
        raise InputError(f"the limits would suit its {' or its '.join(sizes)}; say which with `measure`")
    return min(misses, key=lambda name: misses[name])
