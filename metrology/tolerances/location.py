"""Position, coaxiality, concentricity and symmetry."""

from dataclasses import replace

import numpy as np

from metrology.datums.directions import with_direction
from metrology.datums.frame import Frame
from metrology.datums.scheme import Scheme
from metrology.errors import InputError
from metrology.features.drawing import Drawing
from metrology.features.material import lengthwise
from metrology.features.nominal import Nominal
from metrology.features.opposed import across_plane, opposed_points
from metrology.features.part import Part, blaming
from metrology.features.rings import ROUND
from metrology.features.situation import Situation
from metrology.geometry.arrays import unit
from metrology.geometry.motion import rotate
from metrology.plan import Characteristic
from metrology.plan.features import Constructed
from metrology.tolerances.medians import Toleranced, midpoints, slot_ends, toleranced
from metrology.tolerances.requirement import Requirement, about_core
from metrology.tolerances.virtual_condition import by_surface, is_gauged

_SLOT_METHOD = "centre line at the worse end of its straight sides"
_Z_AXIS = Situation("line", np.zeros(3), np.array([0.0, 0.0, 1.0]), np.empty((0, 3)))


def true_core(characteristic: Characteristic, nominal: Nominal) -> Situation:
    """The point, line or plane in the middle of the zone, as the plan's `zone` and `direction` have it."""
    core, zone = nominal.situation, characteristic.zone
    direction = None if characteristic.direction is None else np.array(characteristic.direction)
    touched = nominal.has_surface and nominal.type in ("point", "line")
    if direction is not None and zone == "diameter" and core.kind == "point":
        return replace(core, kind="line", direction=direction)
    if direction is not None and core.kind != "plane" and zone in (None, "planes"):
        if core.kind == "line" and np.linalg.norm(np.cross(direction, core.direction)) < 0.5:
            raise InputError("`direction` lies along the feature; give the direction across the two planes")
        across = direction if core.kind == "point" else unit(core.offsets(core.point + direction))
        return replace(core, kind="plane", direction=across)
    if touched and zone in (None, "planes"):
        return replace(core, kind="plane", direction=nominal.shape.placement[:3, 2])
    if zone == "sphere" and not core.has_length:
        return replace(core, kind="point")
    if zone == "planes" and core.kind != "plane":
        raise InputError("a two-plane zone needs `direction`, across the planes; add it")
    if zone == "sphere" or (zone == "diameter" and core.kind == "plane"):
        raise InputError(f"a {nominal.type} cannot take the zone {zone!r}; remove `zone`")
    return core


def position(characteristic: Characteristic, part: Part, name: str, frame: Frame) -> list[Requirement]:
    nominal = part.drawing.nominal(name)
    characteristic = with_direction(characteristic, part.drawing, name)
    core = true_core(characteristic, nominal)
    if is_gauged(characteristic, part, name, core):
        return [by_surface(characteristic, part, name, core)]
    if nominal.type == "slot" and not part.rules.classic_dimensions:
        return _along_a_slot(characteristic, part, name, core, part.rules.medians == "extracted")
    return [
        about_core(characteristic, part, [name], core, toleranced(characteristic, part, name, frame.pose))
    ]


def _along_a_slot(
    characteristic: Characteristic, part: Part, name: str, core: Situation, by_midpoints: bool
) -> list[Requirement]:
    """Each end of its straight sides has a zone about its own true position, so a turn counts."""
    drawn, found = slot_ends(characteristic, part, name)
    aside = core.offsets(part.drawing.nominal(name).situation.point)
    zones = [
        (replace(core, point=place - aside, marks=place[None]), Toleranced(end[None], _SLOT_METHOD))
        for place, end in zip(drawn, found, strict=True)
    ]
    if by_midpoints and core.kind == "plane" and not lengthwise(part.drawing.nominal(name), core.direction):
        pairs = opposed_points(part.fit(name))
        if len(pairs.near):
            zones.append((replace(core, marks=drawn), midpoints(pairs, characteristic.tolerance or 0.0)))
    return [about_core(characteristic, part, [name], *zone) for zone in zones]


def datum_axis(drawing: Drawing, scheme: Scheme) -> Situation:
    """In an aligned plan without datums, that is Z."""
    axis = _Z_AXIS if drawing.plan.aligned and not scheme.stages else scheme.axis
    if axis is None:
        raise InputError("it needs a datum axis; name a cylinder, a cone or a common datum such as A-B")
    return axis


def concentric_core(characteristic: Characteristic, drawing: Drawing, scheme: Scheme, name: str) -> Situation:
    """The datum axis; or, for a sphere's concentricity, the datum's centre."""
    own = drawing.nominal(name).situation
    if characteristic.type == "concentricity" and own.kind == "point":
        centres = scheme.situations or [_Z_AXIS] * drawing.plan.aligned
        if centres and (drawing.rules.concentricity == "centroid" or centres[0].kind == "point"):
            return Situation.at(centres[0].point)
    axis = datum_axis(drawing, scheme)
    return replace(axis, marks=axis.foot(own.marks))


def concentricity(characteristic: Characteristic, part: Part, name: str, frame: Frame) -> list[Requirement]:
    """Also coaxiality."""
    core = concentric_core(characteristic, part.drawing, frame.scheme, name)
    if is_gauged(characteristic, part, name, core):
        return [by_surface(characteristic, part, name, core)]
    nominal, held = part.drawing.nominal(name), toleranced(characteristic, part, name, frame.pose)
    rule = part.rules.concentricity if characteristic.type == "concentricity" else "axis"
    if rule == "centroid":
        held = Toleranced(held.points.mean(axis=0)[None], "centroid")
    elif rule == "midpoints" and nominal.has_surface and nominal.type in (*ROUND, "sphere"):
        with blaming(f"feature {name!r}"):
            held = midpoints(opposed_points(part.fit(name)), characteristic.tolerance or 0.0)
    return [about_core(characteristic, part, [name], core, held)]


def symmetric_groups(characteristic: Characteristic, drawing: Drawing) -> list[tuple[str, ...]]:
    """Two faces, lines or points are judged as one pair; anything else has both sides in itself."""
    sides = [drawing.nominal(name) for name in characteristic.features]
    if not any(side.has_surface and side.type in ("plane", "line", "point") for side in sides):
        return [(name,) for name in characteristic.features]
    if len(sides) != 2 or not all(side.has_surface and side.type == sides[0].type for side in sides):
        raise InputError(
            "symmetry takes a width, a set of opposed points, or exactly two opposed faces or lines"
        )
    return [characteristic.features]


def symmetry_plane(
    characteristic: Characteristic, drawing: Drawing, scheme: Scheme, names: tuple[str, ...]
) -> Situation:
    """The plane through the datum, parallel to the feature's sides."""
    feature, first = drawing.plan.features[names[0]], drawing.nominal(names[0])
    if isinstance(feature, Constructed) and first.type == "set":
        first = drawing.nominal(feature.features[0])
    if characteristic.direction:
        normal = np.array(characteristic.direction)
    elif first.type == "slot":
        normal = first.shape.placement[:3, 1]
    elif first.situation.kind == "plane":
        normal = first.situation.direction
    elif first.has_surface and first.type in ("line", "point", "surface"):
        normal = first.shape.normals(first.samples[:1])[0]
    else:
        normal = next((datum.direction for datum in scheme.situations if datum.kind == "plane"), np.zeros(3))
    marks = np.vstack([drawing.nominal(name).situation.marks for name in names])
    middle = marks.mean(axis=0)
    holders = [
        datum
        for datum in scheme.situations
        if normal.any() and np.linalg.norm(datum.offsets(datum.point + normal)) > 0.9998
    ]
    if not holders:
        raise InputError(
            "no datum lies parallel to the feature's sides; name the median plane or axis as a datum"
        )
    datum = min(holders, key=lambda holder: abs(float((holder.point - middle) @ normal)))
    return Situation("plane", datum.point, unit(datum.offsets(datum.point + normal)), marks)


def symmetry(
    characteristic: Characteristic, part: Part, names: tuple[str, ...], frame: Frame
) -> list[Requirement]:
    core, name = symmetry_plane(characteristic, part.drawing, frame.scheme, names), names[0]
    nominal, regardless = part.drawing.nominal(name), characteristic.modifier == "RFS"
    if is_gauged(characteristic, part, name, core):
        return [by_surface(characteristic, part, name, core)]
    if nominal.type == "slot" and not part.rules.classic_dimensions:
        return _along_a_slot(characteristic, part, name, core, regardless)
    if len(names) == 2 or nominal.type in ("surface", "set"):
        points = np.vstack([part.surface_points(name) for name in names])
        normal = rotate(frame.pose, core.direction)
        heights = points @ normal
        above = heights > (heights.max() + heights.min()) / 2
        if len(names) == 2:
            above = np.arange(len(points)) < len(part.surface_points(name))
        pairs = across_plane(points, above, normal)
    elif nominal.type in ("width", "wedge", "slot") and regardless:
        pairs = opposed_points(part.fit(name))
    else:
        return [
            about_core(characteristic, part, names, core, toleranced(characteristic, part, name, frame.pose))
        ]
    with blaming(f"feature {name!r}"):
        return [
            about_core(characteristic, part, names, core, midpoints(pairs, characteristic.tolerance or 0.0))
        ]
