"""Line profile: the zone of a surface profile, for each section alone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from metrology.datums.frame import Frame
from metrology.errors import InputError
from metrology.features.drawing import Drawing
from metrology.features.faces import nearest
from metrology.features.sections import round_sections_of, sections_of
from metrology.geometry.arrays import Array
from metrology.geometry.motion import rotate
from metrology.geometry.shapes import Cone, Cylinder, Plane
from metrology.plan import Characteristic
from metrology.tolerances.requirement import Requirement


def section_normal(characteristic: Characteristic, drawing: Drawing, name: str) -> Array | None:
    """The normal of a line profile's sections; None for a feature that is one curve already."""
    nominal = drawing.nominal(name)
    given = characteristic.direction or getattr(drawing.plan.features[name], "extruded", None)
    if given:
        return np.array(given)
    if nominal.type in ("cylinder", "cone"):
        return nominal.situation.direction
    if nominal.type in ("plane", "width", "wedge", "sphere", "torus"):
        raise InputError(
            f"a line profile of a {nominal.type} needs `direction`, the normal of its sections; add it"
        )
    return None


def line_elements(requirements: Sequence[Requirement], drawing: Drawing, frame: Frame) -> list[Requirement]:
    """Those of one characteristic. An outline or a combined zone is cut through all its features."""
    characteristic = requirements[0].characteristic
    if characteristic.type != "line-profile":
        return list(requirements)
    normals = [section_normal(characteristic, drawing, requirement.feature) for requirement in requirements]
    if characteristic.combined or characteristic.all_around:
        normal = next((normal for normal in normals if normal is not None), None)
        return list(requirements) if normal is None else _by_section(requirements, normal, frame)
    return [
        each
        for whole, normal in zip(requirements, normals, strict=True)
        for each in ([whole] if normal is None else _by_section([whole], normal, frame))
    ]


def _by_section(requirements: Sequence[Requirement], normal: Array, frame: Frame) -> list[Requirement]:
    """Each section has the freedom that keeps it in its plane."""
    limit, scheme = requirements[0].zone.limit, frame.scheme
    touched = [r.zone.limit.points if r.touched is None else r.touched for r in requirements]
    points, owners = np.vstack(touched), np.repeat(np.arange(len(touched)), list(map(len, touched)))
    across = rotate(frame.pose, normal)
    sections = sections_of(points @ across, scheme.metric.reach)
    if (
        len(touched) == 1
        and isinstance(limit.shape, Cylinder | Cone)
        and abs(limit.shape.direction @ normal) > 0.99
    ):
        x, y, _ = limit.shape.moved(frame.pose).localise(points)
        sections = round_sections_of(points @ across, np.arctan2(y, x), scheme.metric.reach)
    planar, rows = Plane(scheme.metric.centre, normal).symmetry(), [r.zone.rows for r in requirements]
    own = scheme.metric.seen(scheme.metric.intersection(scheme.freedom, planar), np.vstack(rows))
    if not len(own) and not limit.free_offset:
        return list(requirements)
    if min(map(len, sections.groups)) <= len(own) + limit.free_offset:
        raise InputError(
            f"too few points: each section of a line profile needs {len(own) + limit.free_offset + 1}"
        )
    if len(touched) > 1 and any(len(set(owners[indices])) < len(touched) for indices in sections.groups):
        raise InputError("a section misses some of its features; touch them all at the same levels")
    elements = []
    for at, whole in enumerate(requirements):
        limit, mine = whole.zone.limit, np.flatnonzero(owners == at)
        # Each stand-in joins the section of the point that is nearest to its level.
        neighbours = mine[nearest((touched[at] @ across)[:, None], (limit.points @ across)[:, None])[1]]
        neighbours[: len(mine)] = mine
        for number, indices in enumerate(sections.groups):
            alone = replace(
                limit,
                points=limit.points[np.isin(neighbours, indices)],
                own_freedom=own if len(own) else limit.own_freedom,
                group=(whole.characteristic.id, number) if len(touched) > 1 else None,
            )
            own_points = points[indices[owners[indices] == at]]
            elements.append(replace(whole, zone=replace(whole.zone, limit=alone), touched=own_points))
    return elements
