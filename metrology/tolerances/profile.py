"""Line and surface profile: deviations along the nominal's normals."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from metrology.datums.frame import Frame
from metrology.datums.gauge import ROUNDING, Reading, Zone
from metrology.errors import InputError
from metrology.features.part import Part
from metrology.geometry.arrays import Array
from metrology.geometry.motion import apply
from metrology.geometry.shapes import Facets
from metrology.geometry.twist_space import ALL_MOTIONS
from metrology.model import Model, ModelSurface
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
        if isinstance(cloud.nominal.shape, ModelSurface) and not cloud.nominal.shape.region.is_exact:
            method += ", as the distance to the triangles of the STL"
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
    if isinstance(shape, ModelSurface) and not found.is_out:
        bare = shape.faces_without(apply(reading.frame_from_machine, part.cloud(name).points))
        if len(bare):
            place = place_on(shape.region.model, bare[0], shape.mm_per_unit)
            doubt = f"no point lies on {len(bare)} of its faces, such as the one at {place}; touch every face"
            return replace(found, doubt=doubt)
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


def place_on(model: Model, face: int, mm_per_unit: float) -> str:
    """By which people can find a face of the model."""
    triangles = model.triangles_of([face])
    place = model.mesh.centres[triangles[model.mesh.areas[triangles].argmax()]] / mm_per_unit
    return f"[{', '.join(f'{value:.6g}' for value in place.round(3) + 0.0)}]"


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
