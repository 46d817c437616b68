"""Points, lines, planes and circles constructed from other features' situations.

The same code constructs the nominal, from nominals, and the measured feature, from fits.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from metrology import fitting
from metrology.errors import InputError
from metrology.features.situation import Kind, Situation, principal_axes
from metrology.geometry.arrays import Array, basis_about, unit
from metrology.plan.features import Construction

# Features nearer to parallel than about 1° meet too far away to be of use.
_LEAST_ANGLE = 0.012


def construct(construction: Construction, parents: Sequence[Situation]) -> Situation:
    build, least, most = _CONSTRUCTIONS[construction]
    if len(parents) < least or (most and len(parents) > most):
        count = f"{least} or more" if not most else " or ".join(map(str, sorted({least, most})))
        raise InputError(f"the construction {construction!r} takes {count} features, not {len(parents)}")
    return build(parents)


def _centres(parents: Sequence[Situation]) -> Array:
    return np.array([parent.point for parent in parents])


def _covering(kind: Kind, point: Array, direction: Array, points: Array) -> Situation:
    """A line or plane just large enough to cover the points."""
    along = direction[None] if kind == "line" else np.array(basis_about(direction))
    spans = (points - point) @ along.T
    low, high = spans.min(axis=0), spans.max(axis=0)
    if kind == "line":
        return Situation(
            kind, point + (low + high) / 2 @ along, direction, point + np.array([low, high]) @ along
        )
    return Situation(kind, point + spans.mean(axis=0) @ along, direction, point + spans @ along)


def _intersection(parents: Sequence[Situation]) -> Situation:
    if any(parent.kind == "point" for parent in parents):
        raise InputError("only lines, axes and planes intersect; use a projection for a point")
    normals = np.vstack([parent.across for parent in parents])
    middle = _centres(parents).mean(axis=0)
    heights = np.concatenate([parent.across @ (parent.point - middle) for parent in parents])
    if np.linalg.svd(normals, compute_uv=False)[min(len(normals), 3) - 1] < _LEAST_ANGLE:
        raise InputError("the features are parallel, so they do not intersect; choose others")
    point = middle + np.linalg.lstsq(normals, heights, rcond=None)[0]
    if len(normals) > 2:
        return Situation.at(point)
    direction = unit(np.cross(*normals))
    edges = [_covering("line", point, direction, parent.marks) for parent in parents]
    return min(edges, key=lambda edge: float(np.linalg.norm(edge.marks[1] - edge.marks[0])))


def _midplane(parents: Sequence[Situation]) -> Situation:
    first, second = parents
    if first.kind != second.kind or first.kind == "point":
        raise InputError("a midplane lies between two planes, or two lines; use a midpoint otherwise")
    other = np.copysign(1.0, first.direction @ second.direction) * second.direction
    direction = unit(first.direction + other)
    point = (first.point + second.point) / 2
    if first.kind == "plane":
        # Slide to where the distances from the two planes are equal and opposite.
        gap = (point - first.point) @ first.direction + (point - second.point) @ other
        point = point - direction * gap / (direction @ (first.direction + other))
    return _covering(first.kind, point, direction, np.vstack([first.marks, second.marks]))


def _centroid(parents: Sequence[Situation]) -> Situation:
    centres = _centres(parents)
    return replace(Situation.at(centres.mean(axis=0)), members=centres)


def _projection(parents: Sequence[Situation]) -> Situation:
    source, target = parents
    if target.kind == "point" or source.kind == "plane":
        raise InputError("a projection takes a point or a line, then the line or plane to put it on")
    if source.has_length and target.kind == "plane":
        along = source.direction - (source.direction @ target.direction) * target.direction
        if np.linalg.norm(along) > 0.1:
            return Situation("line", target.foot(source.point), unit(along), target.foot(source.marks))
    return Situation.at(target.foot(source.point))


def _line(parents: Sequence[Situation]) -> Situation:
    centres = _centres(parents)
    spreads, directions = principal_axes(centres)
    if spreads[0] < 1e-6:
        raise InputError("the centres coincide, so they fix no line")
    direction = directions[0] * np.copysign(1.0, directions[0] @ (centres[-1] - centres[0]))
    return replace(_covering("line", centres.mean(axis=0), direction, centres), members=centres)


def _plane(parents: Sequence[Situation]) -> Situation:
    centres = _centres(parents)
    spreads, directions = principal_axes(centres)
    if spreads[1] <= 1e-3 * spreads[0]:
        raise InputError("the centres are collinear, so they fix no plane")
    normal = directions[2] * np.copysign(1.0, directions[2][np.argmax(np.abs(directions[2]))])
    return replace(_covering("plane", centres.mean(axis=0), normal, centres), members=centres)


def _circle(parents: Sequence[Situation]) -> Situation:
    plane = _plane(parents)
    circle = fitting.fit("circle", plane.foot(plane.members))
    centre = np.asarray(circle.point, dtype=np.float64)
    return Situation("line", centre, plane.direction, centre[None], plane.members, circle.diameter)


# The builder, and the least and most features that it takes.
_CONSTRUCTIONS: dict[Construction, tuple[Callable[[Sequence[Situation]], Situation], int, int | None]] = {
    "intersection": (_intersection, 2, 3),
    "midplane": (_midplane, 2, 2),
    "midpoint": (_centroid, 2, 2),
    "set": (_centroid, 1, None),
    "projection": (_projection, 2, 2),
    "line": (_line, 2, None),
    "plane": (_plane, 3, None),
    "circle": (_circle, 3, None),
}
