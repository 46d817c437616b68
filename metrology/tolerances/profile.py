"""Line and surface profile: deviations along the nominal's normals."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from metrology.datums.frame import Frame
from metrology.datums.gauge import ROUNDING, Reading, Zone
from metrology.errors import InputError
from metrology.features.drawing import Drawing
from metrology.features.faces import nearest
from metrology.features.part import Part
from metrology.features.sections import round_sections_of, sections_of
from metrology.geometry.arrays import Array
from metrology.geometry.motion import apply, rotate
from metrology.geometry.shapes import Cone, Cylinder, Facets, Plane
from metrology.geometry.twist_space import ALL_MOTIONS
from metrology.plan import Characteristic
from metrology.solver import Limit, Term, associate
from metrology.tolerances.finding import Finding, Trace
from metrology.tolerances.requirement import Requirement
from metrology.unseen import at_the_edges, at_the_nominals, edge_doubt, filled, gap_doubt


def profile(characteristic: Characteristic, part: Part, name: str, frame: Frame) -> list[Requirement]:
    assert characteristic.tolerance is not None
    cloud, tolerance = part.cloud(name), characteristic.tolerance
    _require_every_point(part, name, frame)
    high = tolerance / 2 if characteristic.outside is None else characteristic.outside
    middle, legacy = high - tolerance / 2, part.rules.classic_dimensions
    # A zone that is free to move would find room in the gaps between the points.
    surface, count = filled(part, name, whole=False), len(cloud.points)
    can_move = frame.scheme.can_move or bool(characteristic.composite)
    held = surface.points if can_move and not legacy else cloud.points
    limit = Limit(cloud.centres_shape, held, high - tolerance, high)
    if characteristic.form_only:
        limit = replace(limit, free_offset=True, group=characteristic.id)

    def finding(reading: Reading) -> Finding:
        least, most = float(reading.distances.min()), float(reading.distances.max())
        twice_worst = 2 * max(most - middle, middle - least)
        method = (
            "form only: maximum less minimum" if characteristic.form_only else "twice the worst deviation"
        )
        if legacy and not characteristic.form_only:
            method = "maximum less minimum; each is judged against its side of the zone"
        touched = reading.points[:count]
        if cloud.radius:
            touched = touched - cloud.radius * reading.shape.normals(touched)
        found = Finding(
            name,
            most - least if legacy else twice_worst,
            None,
            tolerance,
            method,
            judged=(twice_worst,),
            details={"minimum": least, "maximum": most, "twice_worst": twice_worst},
            trace=Trace(touched, reading.distances[:count] - middle),
        )
        return _with_the_unseen(
            found,
            part,
            reading,
            middle,
            surface.points if len(reading.points) == len(held) else None,
            can_move,
        )

    zone = Zone(limit, cloud.nominal.rows)
    return [
        Requirement(
            characteristic, name, zone, finding, cloud.points, surface.leeway if len(held) > count else 0.0
        )
    ]


def _with_the_unseen(
    found: Finding, part: Part, reading: Reading, middle: float, centres: Array | None, can_move: bool
) -> Finding:
    """What the zone has not met of the `centres`, and what lies beyond them, can only put it in doubt.

    A section that is judged alone has none.
    """
    name, shape, upper = found.feature, reading.shape, found.upper + ROUNDING
    deviations = reading.distances - middle
    if isinstance(shape, Facets):
        sizes, leeways = np.abs(deviations), shape.leeways(reading.points)
        # A zone that can move spreads the doubt at one point over them all.
        if (
            2 * (sizes - (leeways.max() if can_move else leeways)).max()
            <= upper
            < 2 * (sizes + leeways).max()
        ):
            doubt = (
                f"between its nominal points the surface is known only to {leeways.max():.2g}; "
                "touch it at them, or give more of them: two to a flat, and one every 10° of a curve"
            )
            return replace(found, doubt=doubt, doubt_of_failure=doubt)
    if found.is_out or centres is None:
        return found
    if isinstance(shape, Facets):
        worst = 2 * np.abs(at_the_nominals(part, name, shape, reading.points, deviations)).max()
        return replace(found, doubt=edge_doubt(worst)) if worst > upper else found
    if len(deviations) < len(centres):
        deviations = shape.distance(apply(reading.frame_from_machine, centres)) - middle
        if (worst := 2 * np.abs(deviations).max()) > upper:
            return replace(found, doubt=gap_doubt(worst))
    worst = 2 * np.abs(at_the_edges(part, name, centres, deviations, found.margin)).max()
    return replace(found, doubt=edge_doubt(worst)) if worst > upper else found


def _require_every_point(part: Part, name: str, frame: Frame) -> None:
    """Too few points would let a best fit swallow the error."""
    cloud = part.cloud(name)
    if not isinstance(cloud.centres_shape, Facets):
        part.situation(name)
    freedom = len(cloud.nominal.metric.seen(frame.scheme.freedom, cloud.nominal.rows))
    if isinstance(cloud.centres_shape, Facets) and len(cloud.points) < min(
        len(cloud.centres_shape.points), freedom + 1
    ):
        raise InputError(
            f"feature {name!r}: too few points: {len(cloud.points)} would fit any part perfectly"
        )


def unheld(frame: Frame) -> Frame:
    """The frame as a mere starting pose."""
    return Frame(replace(frame.scheme, stages=(), freedom=ALL_MOTIONS), frame.pose)


def least_squares_pose(requirements: Sequence[Requirement], frame: Frame) -> Frame:
    """The legacy best fit: the freedom is spent by least squares, and the frame then holds."""
    rows = np.vstack([requirement.zone.rows for requirement in requirements])
    freedom = frame.scheme.metric.seen(frame.scheme.freedom, rows)
    terms = [Term(r.zone.limit.shape, r.zone.limit.points, free_sizes=False) for r in requirements]
    pose = associate(terms, "l2", pose=frame.pose, freedom=freedom).pose
    return Frame(replace(frame.scheme, stages=(), freedom=ALL_MOTIONS[:0]), pose)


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


def by_section(requirement: Requirement, normal: Array, frame: Frame) -> list[Requirement]:
    """The same zone for each section alone, with the freedom that keeps a section in its plane."""
    limit, zone, scheme = requirement.zone.limit, requirement.zone, frame.scheme
    count = len(limit.points if requirement.touched is None else requirement.touched)
    levels = limit.points @ rotate(frame.pose, normal)
    sections = sections_of(levels[:count], scheme.metric.reach)
    if isinstance(limit.shape, Cylinder | Cone) and abs(limit.shape.direction @ normal) > 0.99:
        x, y, _ = limit.shape.moved(frame.pose).localise(limit.points[:count])
        sections = round_sections_of(levels[:count], np.arctan2(y, x), scheme.metric.reach)
    planar = Plane(scheme.metric.centre, normal).symmetry()
    own = scheme.metric.seen(scheme.metric.intersection(scheme.freedom, planar), zone.rows)
    if (len(own) or limit.free_offset) and min(map(len, sections.groups)) <= len(own) + limit.free_offset:
        raise InputError(
            f"too few points: each section of a line profile needs {len(own) + limit.free_offset + 1}"
        )
    if not len(own) and not limit.free_offset:
        return [requirement]
    alone = replace(limit, own_freedom=own if len(own) else limit.own_freedom, group=None)
    # Each stand-in joins the section of the point that is nearest to its level.
    neighbours = nearest(levels[:count, None], levels[:, None])[1]
    neighbours[:count] = np.arange(count)
    return [
        replace(
            requirement,
            zone=replace(zone, limit=replace(alone, points=limit.points[np.isin(neighbours, indices)])),
            touched=limit.points[indices],
        )
        for indices in sections.groups
    ]
