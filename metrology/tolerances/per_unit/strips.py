"""What a form tolerance per unit slides its window over: a face, a line element, an axis or a wall."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from metrology.features.cloud import Association
from metrology.features.opposed import opposed_points
from metrology.features.part import Part
from metrology.features.rings import rings_of
from metrology.geometry.arrays import Array, Indices
from metrology.geometry.motion import apply, invert, rotate
from metrology.geometry.twist_space import ALL_MOTIONS
from metrology.plan import Characteristic
from metrology.solver import Criterion, Term, associate
from metrology.tolerances.median_form import across_of, is_of_an_axis, section_centres
from metrology.tolerances.straightness import about_line, elements_of
from metrology.unseen.outlines import lying, poses_by_outline
from metrology.unseen.portions import axes_of


@dataclass(frozen=True)
class Strip:
    points: Array
    """Machine coordinates."""
    pose: Array
    """machine_from_plan."""
    axes: Array
    """Unit rows in the plan's coordinates: the ways that the window slides."""
    spokes: Array
    """Places on the drawn surface that sweep the strip as they go along `axes`."""
    form: Array | Callable[[Indices, Criterion], tuple[Array, Indices]]
    """Heights; or, of some points, deviations whose range is their form, and the points that it rests on."""
    subject: str = ""
    leeway: float = 0.0
    note: str | None = None
    seen: Array | None = None
    """Where some of the points are inferred: what was really seen."""
    is_wall: bool = False

    def places(self, points: Array) -> Array:
        return apply(invert(self.pose), points) @ self.axes.T


def strips_of(characteristic: Characteristic, part: Part, members: Sequence[str]) -> list[Strip]:
    name, nominal = members[0], part.drawing.nominal(members[0])
    if characteristic.type == "flatness":
        return _faces(characteristic, part, name)
    if nominal.type == "line":
        points = part.surface_points(name)
        on_surface = nominal.has_surface and characteristic.zone != "diameter"
        form = part.fit(name, "l2").distances if on_surface else _about_a_line(points)
        return [Strip(points, lying(part, name), axes_of(nominal), nominal.situation.point[None], form)]
    if characteristic.type == "cylindricity":
        fit = part.fit(name, "l2")
        pose, axes = lying(part, name), axes_of(nominal)
        return [Strip(fit.surface_points, pose, axes, nominal.samples, _round(fit), is_wall=True)]
    if is_of_an_axis(characteristic, nominal):
        return [_axis(characteristic, part, members)]
    return _line_elements(characteristic, part, name)


def _faces(characteristic: Characteristic, part: Part, name: str) -> list[Strip]:
    fit, nominal = part.fit(name, "l2"), part.drawing.nominal(name)
    points, heights, subject, leeway = fit.surface_points, fit.distances, "", 0.0
    if nominal.type != "plane":
        pairs = opposed_points(fit)
        points, subject, leeway = pairs.midpoints, " of the median plane", pairs.leeway
        heights = fit.shape.localise(points)[2]
    assert characteristic.per
    axes = axes_of(nominal, None if characteristic.direction is None else np.array(characteristic.direction))
    poses = poses_by_outline(part, name, points)[: 1 if characteristic.per.diameter else None]
    if not characteristic.per.size or np.ptp(characteristic.per.size) == 0:
        poses = poses[: (len(poses) + 1) // 2]  # a quarter turn leaves a square as it is
    return [
        Strip(points, pose, axes, nominal.situation.point[None], heights, subject, leeway) for pose in poses
    ]


def _line_elements(characteristic: Characteristic, part: Part, name: str) -> list[Strip]:
    ways, nominal = elements_of(characteristic, part, name), part.drawing.nominal(name)
    axes = axes_of(nominal, np.array(characteristic.direction) if nominal.type == "plane" else None)[:1]
    strips, subject = [], " of the worst line element"
    for way in ways:
        leeway = way.leeway if len(ways) == 1 else np.inf
        for indices, _, normal in way.lines:
            points = way.points[indices]
            middle = apply(invert(way.pose), points.mean(axis=0)[None])
            strips.append(Strip(points, way.pose, axes, middle, points @ normal, subject, leeway, way.note))
    return strips


def _axis(characteristic: Characteristic, part: Part, members: Sequence[str]) -> Strip:
    centres, across = section_centres(part, members), across_of(characteristic)
    fits, nominal = [part.fit(name, "l2") for name in members], part.drawing.nominal(members[0])
    rings = [rings_of(fit) for fit in fits]
    seen = [
        fit.surface_points[group].mean(axis=0)
        for fit, own in zip(fits, rings, strict=True)
        for group in own.sections.groups
        if own.sections.are_bands or any(ring.sweep.indices is group for ring in own.centred)
    ]
    axis = fits[0].shape.placement[:3, 2]
    form: Array | Callable[[Indices, Criterion], tuple[Array, Indices]] = _about_a_line(centres)
    if across is not None:
        normal = np.cross(axis, np.cross(rotate(part.pose, across), axis))
        form = centres @ normal / np.linalg.norm(normal)
    return Strip(
        centres,
        lying(part, members[0]) if len(members) == 1 else part.pose,
        axes_of(nominal),
        nominal.samples,
        form,
        " of the section centres",
        max(own.carrying for own in rings),
        next((own.sections.note for own in rings if own.sections.note), None),
        np.array(seen),
    )


def _about_a_line(points: Array) -> Callable[[Indices, Criterion], tuple[Array, Indices]]:
    def form(indices: Indices, criterion: Criterion) -> tuple[Array, Indices]:
        distances = about_line(points[indices], criterion)
        return np.append(distances, -distances.max()), np.flatnonzero(distances >= 0.999 * distances.max())

    return form


def _round(fit: Association) -> Callable[[Indices, Criterion], tuple[Array, Indices]]:
    points, shape, reach = fit.cloud.points, fit.centres_shape, fit.cloud.nominal.metric.reach
    levels = shape.localise(points)[2]

    def form(indices: Indices, criterion: Criterion) -> tuple[Array, Indices]:
        # One section fixes no lean.
        is_short = np.ptp(levels[indices]) < reach / 50
        freedom = ALL_MOTIONS[:3] if is_short else ALL_MOTIONS
        found = associate([Term(shape, points[indices])], criterion, pose=np.eye(4), freedom=freedom)
        return found.distances[0], found.contacts[0] if len(found.contacts[0]) else np.arange(len(indices))

    return form
