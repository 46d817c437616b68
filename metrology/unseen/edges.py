"""Tilt, lean and taper, carried from the outermost points on to the feature's drawn edges."""

import numpy as np

from metrology.features.faces import nearest
from metrology.features.part import Part
from metrology.features.records import thinned
from metrology.features.situation import principal_axes
from metrology.geometry.arrays import Array
from metrology.geometry.motion import rotate
from metrology.geometry.shapes import Facets
from metrology.geometry.twist_space import Metric, wrenches

_MOST_POINTS = 2000
_OUTER = 0.75
# A drawn edge is placed on the real part no better than to this share of the feature.
_OVERHANG = 0.02


def edge_doubt(reading: float) -> str:
    return (
        f"the points stop short of its edges, where their slope would make it about {reading:.4g}; "
        "touch nearer the edges"
    )


def at_the_edges(part: Part, name: str, points: Array, readings: Array) -> Array:
    """What the readings would be, had the pattern of points been stretched out to the drawn edges."""
    stretch = _stretch(part, name, points)
    return readings if stretch is None else readings + _changes(part, name, points, readings, *stretch[1:])


def at_the_nominals(part: Part, name: str, shape: Facets, points: Array, readings: Array) -> Array:
    """What a `surface` would read at all its nominal points, by how it is displaced and turned as a whole."""
    feature = part.plan.features[name]
    if getattr(feature, "probe_points", None) or getattr(feature, "extruded", None):
        return readings
    metric, closest = Metric.around(shape.points), nearest(points, shape.points)[1]

    def terms(places: Array) -> Array:
        rows = wrenches((places - metric.centre) / metric.reach, shape.normals(places))
        return np.column_stack([rows, np.ones(len(places))])

    design = terms(points)
    return np.asarray(readings[closest] + _borne_out(design, readings, terms(shape.points) - design[closest]))


def edge_stand_ins(part: Part, name: str, centres: Array) -> Array:
    """Ball centres at the drawn edges, from the outermost of `centres`."""
    stretch = _stretch(part, name, centres)
    if stretch is None:
        return centres[:0]
    axes, places, moves = stretch
    shape = part.fit(name).centres_shape
    distances = shape.distance(centres)
    distances += _changes(part, name, centres, distances, places, moves)
    outer = np.abs(places).max(axis=1) > _OUTER
    moved = centres[outer] + moves[outer] @ axes
    return np.asarray(moved + (distances[outer] - shape.distance(moved))[:, None] * shape.normals(moved))


def _stretch(part: Part, name: str, points: Array) -> tuple[Array, Array, Array] | None:
    """Axes along the surface, as long as half the points' span; by them, the places and their moves."""
    drawn = part.drawing.nominal(name)
    # A plan that names its points has said where the feature is to be judged.
    is_named = getattr(part.plan.features[name], "probe_points", None)
    if is_named or not (drawn.has_surface and drawn.situation.has_length) or not len(points):
        return None
    corners = drawn.situation.marks
    sides = rotate(part.pose, corners[[1] if len(corners) == 2 else [1, 3]] - corners[0])
    halves = np.linalg.norm(sides, axis=1) / 2
    axes, found = sides / (2 * halves[:, None]), part.situation(name)
    # Along the feature as it lies, so that a move does not leave its surface.
    axes = axes - found.offsets(found.point + axes)
    places = (points - drawn.situation.moved(part.pose).point) @ axes.T
    if len(axes) == 2 and np.any(np.ptp(places, axis=0) > 2 * (1 + _OVERHANG) * halves):
        # Nothing has fixed the face's turn about its normal, but its points show which way is long.
        own = principal_axes(found.foot(thinned(points, _MOST_POINTS)))[1]
        axes = own[:2] if halves[0] >= halves[1] else own[1::-1]
        places = (points - points.mean(axis=0)) @ axes.T
    low, high = places.min(axis=0), places.max(axis=0)
    middles, spans = (low + high) / 2, (high - low) / 2
    overhangs = np.maximum(high, -low) > (1 + _OVERHANG) * halves
    before, after = (
        np.maximum(np.where(overhangs, halves - spans, halves + end), 0.0) for end in (low, -high)
    )
    spread = spans > 0.02 * halves
    if not np.any(spread & (np.maximum(before, after) > _OVERHANG * halves)):
        return None
    places = ((places - middles) / np.maximum(spans, 1e-300))[:, spread]
    moves = places * np.where(places < 0, before[spread], after[spread]) / spans[spread]
    return (axes * spans[:, None])[spread], places, moves


def _changes(part: Part, name: str, points: Array, readings: Array, places: Array, moves: Array) -> Array:
    """By the slope along the surface, on each of its sides."""
    shape = part.fit(name).shape
    facing = rotate(shape.placement.T, shape.normals(points))
    is_flat = part.drawing.nominal(name).type in ("plane", "line")
    sides = np.column_stack([np.ones(len(points)), facing[:, : 0 if is_flat else 3]])

    def terms(constant: float, along: Array) -> Array:
        return np.hstack([constant * sides, *(sides * column[:, None] for column in along.T)])

    return _borne_out(terms(1.0, places), readings, terms(0.0, moves))


def _borne_out(design: Array, readings: Array, steps: Array) -> Array:
    """What least squares expects each step in the design to add, less what could be chance."""
    sample = thinned(np.column_stack([design, readings]), _MOST_POINTS)
    left, gains, right = np.linalg.svd(sample[:, :-1], full_matrices=False)
    told = gains > 0.05 * gains[0]
    loads = sample[:, -1] @ left[:, told]
    rest, spare = sample[:, -1] - left[:, told] @ loads, len(sample) - np.count_nonzero(told)
    levers = steps @ (right[told].T / gains[told])
    chance = 2 * np.sqrt(rest @ rest / max(spare, 1)) * np.linalg.norm(levers, axis=1)
    changes = levers @ loads
    return np.asarray(np.sign(changes) * np.maximum(np.abs(changes) - chance, 0.0))
