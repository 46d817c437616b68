"""Straightness of a line in space, and of the line elements of a surface."""

from dataclasses import dataclass, replace

import numpy as np

from metrology.features.cloud import Association
from metrology.features.part import Part
from metrology.features.sections import Sections, sections_of
from metrology.features.situation import principal_axes
from metrology.geometry.arrays import Array, Indices, unit
from metrology.geometry.motion import rotate
from metrology.geometry.shapes import Line, Plane
from metrology.geometry.twist_space import ALL_MOTIONS, Metric, wrenches
from metrology.plan import Characteristic
from metrology.solver import Criterion
from metrology.tolerances.form_fits import Form, centred, require_spare, solve
from metrology.unseen.outlines import lying, poses_by_outline

_AS_DRAWN = 1 + 2 * np.cos(np.radians(20))  # the trace of such a turn
_EITHER_WAY = "no feature tells which way the face is turned, so both were judged; add one of its sides"


def about_line(points: Array, criterion: Criterion) -> Array:
    line = Line(points.mean(axis=0), principal_axes(points)[1][0])
    return (
        line.distance(points)
        if criterion == "l2"
        else solve(line, points, ALL_MOTIONS, criterion).distances[0]
    )


def line_in_space(characteristic: Characteristic, part: Part, name: str, criterion: Criterion) -> Form:
    points = part.surface_points(name)
    require_spare(len(points), 2, "points")
    distances = about_line(points, criterion)
    value = np.ptp(distances) if criterion == "l2" else 2 * distances.max()
    return Form(float(value), points, distances, " in 3D")


def between_lines(points: Array, along: Array, normal: Array, criterion: Criterion) -> Array:
    """Deviations from a line in the plane that `along` and `normal` span."""
    normal = unit(normal - (normal @ along) * along)
    centre = points.mean(axis=0)
    ends = centre + np.outer([-1, 1], along) * float(np.abs((points - centre) @ along).max())
    freedom = Metric.around(ends).seen(ALL_MOTIONS, wrenches(ends, np.array([normal, normal])))
    return centred(solve(Plane(centre, normal), points, freedom, criterion).distances[0])


@dataclass(frozen=True)
class Elements:
    points: Array
    lines: list[tuple[Indices, Array, Array]]
    """Each one's points, its direction and its normal."""
    note: str | None
    leeway: float
    pose: Array
    """machine_from_plan of the feature."""


def elements_of(characteristic: Characteristic, part: Part, name: str) -> list[Elements]:
    """A cylinder's or a cone's generators; a face's rows along `direction`, for each way that it may lie."""
    fit = part.fit(name, "l2")
    if fit.cloud.nominal.type != "plane":
        ways = [(_generators(fit), lying(part, name))]
    else:
        poses = poses_by_outline(part, name, fit.surface_points)
        if len(poses) > 2 or np.trace(poses[0][:3, :3]) > _AS_DRAWN:
            poses = poses[:1]
        # Rows of unequal length can turn the outline, which must not break them up.
        *ways, plain = [
            (_rows(fit, rotate(pose, np.array(characteristic.direction))), pose)
            for pose in (*poses, part.pose)
        ]
        ways = [way for way in ways if _are_rows(way[0][1])] or ([plain] if _are_rows(plain[0][1]) else ways)
    found = []
    for (points, sections, lines), pose in ways:
        require_spare(min(map(len, sections.groups)), 2, "points on each line element")
        # A band also holds some of the form that runs across it.
        leeway = float(np.ptp(fit.distances)) * min(1.0, 6 / len(lines)) if sections.are_bands else 0.0
        note = "; ".join(filter(None, [sections.note, _EITHER_WAY * (len(ways) > 1)])) or None
        found.append(Elements(points, lines, note, leeway, pose))
    return found


def _are_rows(sections: Sections) -> bool:
    return not sections.are_bands and min(map(len, sections.groups)) > 2


def line_elements(characteristic: Characteristic, part: Part, name: str, criterion: Criterion) -> Form:
    forms = [_worst_element(elements, criterion) for elements in elements_of(characteristic, part, name)]
    worst = max(forms, key=lambda form: form.value)
    return replace(worst, leeway=worst.leeway + worst.value - min(form.value for form in forms))


def _worst_element(elements: Elements, criterion: Criterion) -> Form:
    found = [between_lines(elements.points[own], along, up, criterion) for own, along, up in elements.lines]
    worst = int(np.argmax([np.ptp(deviations) for deviations in found]))
    return Form(
        float(np.ptp(found[worst])),
        elements.points[elements.lines[worst][0]],
        found[worst],
        " of the worst line element",
        elements.note,
        elements.leeway,
    )


def _rows(fit: Association, direction: Array) -> tuple[Array, Sections, list[tuple[Indices, Array, Array]]]:
    normal = fit.shape.placement[:3, 2]
    sideways = unit(np.cross(normal, direction))
    rows = sections_of(fit.surface_points @ sideways, fit.cloud.nominal.metric.reach)
    return fit.surface_points, rows, [(own, np.cross(sideways, normal), normal) for own in rows.groups]


def _generators(fit: Association) -> tuple[Array, Sections, list[tuple[Indices, Array, Array]]]:
    points, axis = fit.surface_points, fit.shape.placement[:3, 2]
    x, y, _ = fit.shape.localise(points)
    angles = np.arctan2(y, x)
    # Start the turn in the widest gap, so that no generator is cut in two.
    turns = np.sort(angles)
    gaps = np.diff(turns, append=turns[0] + 2 * np.pi)
    lines = sections_of((angles - turns[np.argmax(gaps)] - gaps.max() / 2) % (2 * np.pi), 2 * np.pi)
    elements = []
    for indices in lines.groups:
        normal = unit(fit.shape.normals(points[indices]).mean(axis=0))
        elements.append((indices, unit(axis - (axis @ normal) * normal), normal))
    # Points a little to the side of their generator must not count the surface's curve as a bend.
    lined_up = np.empty_like(points)
    for indices, along, normal in elements:
        middle = points[indices].mean(axis=0)
        feet = middle + np.outer((points[indices] - middle) @ along, along)
        lined_up[indices] = feet + np.outer(fit.distances[indices], normal)
    return lined_up, lines, elements
