"""Tilt, lean and taper, carried from the outermost points on to the feature's drawn edges."""

from dataclasses import dataclass

import numpy as np

from metrology.features.faces import nearest
from metrology.features.part import Part
from metrology.features.records import thinned
from metrology.features.situation import principal_axes
from metrology.features.sweeps import FINE_TURNS
from metrology.geometry.arrays import Array, Mask
from metrology.geometry.motion import apply, invert, rotate
from metrology.geometry.shapes import Facets, Slot
from metrology.geometry.twist_space import Metric, wrenches
from metrology.model import ModelSurface

_MOST_POINTS = 2000
# In standard errors. On a free-form surface most of the scatter is waviness, which goes on to the edges too.
_CHANCE_ON_A_SURFACE = 0.5
_MOST_ON_FACES = 20_000
_OUTER = 0.75
_CORNERS = np.array([(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)])
# A fitted slope, over half the points' span, changes a figure by less than this many ranges of the readings.
_STEEPEST = 4.0
# Points that span less of a feature than one part in this many give it no slope.
_MOST_STRETCH = 50.0
# A drawn edge is placed on the real part no better than to this share of the feature.
_OVERHANG = 0.02


@dataclass(frozen=True)
class _Stretch:
    axes: Array
    """Along the surface, each as long as half the points' span. The rest is in terms of them."""
    places: Array
    moves: Array
    is_outer: Mask


def edge_doubt(reading: float) -> str:
    return (
        f"the points stop short of its edges, where their slope would make it about {reading:.4g}; "
        "touch nearer the edges"
    )


def at_the_edges(part: Part, name: str, points: Array, readings: Array, margin: float) -> Array:
    """What the readings would be, had the pattern of points been stretched out to the drawn edges.

    They are left as they are where no slope in them could use up the `margin`.
    """
    stretch = _stretch(part, name, points)
    if stretch is None or _STEEPEST * np.ptp(readings) * np.abs(stretch.moves).max() < margin:
        return readings
    return readings + _changes(part, name, points, readings, stretch)


def could_matter(part: Part, name: str, points: Array, readings: Array, margin: float) -> bool:
    """Whether anything that these readings imply, between or beyond the points, could use up the margin."""
    stretch = _stretch(part, name, points)
    return bool(_STEEPEST * np.ptp(readings) * (1 + (np.abs(stretch.moves).max() if stretch else 0)) > margin)


def at_places(points: Array, readings: Array, places: Array) -> Array:
    """What would be read at other places on a face, by the nearest reading and the slope of them all."""
    metric, closest = Metric.around(points), nearest(points, places)[1]
    arms = (points - metric.centre) / metric.reach
    steps = (places - points[closest]) / metric.reach
    return np.asarray(readings[closest] + _borne_out(np.ones((len(points), 1)), arms, readings, steps))


def at_the_nominals(part: Part, name: str, shape: Facets, points: Array, readings: Array) -> Array:
    """What a `surface` would read at its nominal points, by how it is displaced, turned or twisted.

    Each face of a model may be so by itself.
    """
    feature = part.plan.features[name]
    if getattr(feature, "probe_points", None) or getattr(feature, "extruded", None):
        return readings
    found = [_carried_over(shape, points, readings, shape.points)]
    if isinstance(shape, ModelSurface) and len(shape.region.faces) > 1:
        points, readings = np.hsplit(thinned(np.column_stack([points, readings]), _MOST_ON_FACES), [3])
        touched, drawn = (shape.region.faces_at(shape.on_model(each)) for each in (points, shape.points))
        found += [
            _carried_over(shape, points[own], readings[own, 0], shape.points[drawn == face])
            for face in np.intersect1d(touched, drawn)
            if np.count_nonzero(own := touched == face) > len(_CORNERS)
        ]
    return np.concatenate(found)


def _carried_over(shape: Facets, points: Array, readings: Array, places: Array) -> Array:
    points, readings = np.hsplit(thinned(np.column_stack([points, readings]), _MOST_ON_FACES), [3])
    metric, closest = Metric.around(places), nearest(points, places)[1]
    axes = principal_axes(places)[1][:2]

    def as_a_body(at: Array) -> Array:
        return wrenches((at - metric.centre) / metric.reach, shape.normals(at))

    def as_a_sheet(at: Array) -> Array:
        """A twist that was left out would pass for chance, and so hide the slope too."""
        u, v = axes @ (at - metric.centre).T / metric.reach
        return np.column_stack([u, v, u * v])

    found = []
    for terms in (as_a_body, as_a_sheet)[: 2 if len(points) > len(_CORNERS) + 1 else 1]:
        rows, level = terms(points), np.ones((len(points), 1))
        changes = _borne_out(level, rows, readings[:, 0], terms(places) - rows[closest], _CHANCE_ON_A_SURFACE)
        found.append(readings[closest, 0] + changes)
    return np.concatenate(found)


def edge_stand_ins(part: Part, name: str, centres: Array) -> Array:
    """Ball centres at the drawn edges, from the outermost of `centres`."""
    stretch = _stretch(part, name, centres)
    if stretch is None:
        return centres[:0]
    shape, outer = part.fit(name).centres_shape, stretch.is_outer
    distances = shape.distance(centres)
    distances += _changes(part, name, centres, distances, stretch)
    moved = centres[outer] + stretch.moves[outer] @ stretch.axes
    return np.asarray(moved + (distances[outer] - shape.distance(moved))[:, None] * shape.normals(moved))


def outline_of(part: Part, name: str, points: Array) -> tuple[Array, Array]:
    """A face's pattern of points, stretched out to its drawn edges; and the corners around that."""
    extent, ring = _extent(part, name, points), part.drawing.nominal(name).ring
    assert extent
    axes, halves, places = extent
    reached = places + _moves(places, halves)[0]
    # Where the face lies is known only roughly, but how large it is, exactly.
    reached *= np.maximum(2 * halves, np.ptp(places, axis=0)) / np.ptp(reached, axis=0)
    if ring:
        middle = part.drawing.nominal(name).situation.point
        is_placed = (
            part.drawing.nominal(name).inset(apply(invert(part.pose), points)).min() > -_OVERHANG * ring[1]
        )
        centre = (
            (apply(part.pose, middle) - points[0]) @ axes.T + places[0] if is_placed else reached.mean(axis=0)
        )
        reached = centre + np.column_stack([np.cos(FINE_TURNS), np.sin(FINE_TURNS)]) * ring[1] / 2
    low, high = reached.min(axis=0), reached.max(axis=0)
    origin = points.mean(axis=0) - places.mean(axis=0) @ axes
    return origin + reached @ axes, origin + ((low + high) + _CORNERS * (high - low)) / 2 @ axes


def _stretch(part: Part, name: str, points: Array) -> _Stretch | None:
    # A plan that names its points has said where the feature is to be judged.
    if getattr(part.plan.features[name], "probe_points", None) or not len(points):
        return None
    extent = _extent(part, name, points)
    if extent is None:
        return None
    axes, halves, places = extent
    spans = np.ptp(places, axis=0) / 2
    spread = spans * _MOST_STRETCH > halves
    halves, places, spans = halves[spread], places[:, spread], spans[spread]
    faces = [np.ones(len(points), dtype=bool)]
    if part.drawing.nominal(name).type in ("width", "wedge"):
        above = part.fit(name).shape.localise(points)[2] > 0
        faces = [face for face in (above, ~above) if face.any()]
    moves, is_outer = np.zeros(places.shape), np.zeros(len(points), dtype=bool)
    for face in faces if spread.any() else ():
        moves[face], is_outer[face] = _moves(places[face], halves)
    if part.drawing.nominal(name).ring and spread.all():
        moves = _within_the_rim(places, moves, halves[0])
    if np.abs(moves / spans).max(initial=0.0) <= _OVERHANG:
        return None
    return _Stretch(
        axes[spread] * spans[:, None], (places - places.mean(axis=0)) / spans, moves / spans, is_outer
    )


def _extent(part: Part, name: str, points: Array) -> tuple[Array, Array, Array] | None:
    """Unit axes along the feature, half its drawn size by each, and the points' places from its middle."""
    drawn = part.drawing.nominal(name)
    if isinstance(drawn.shape, Slot):
        slot = part.fit(name).shape
        places, half = slot.localise(points)[:1].T, (slot.sizes[:1] - slot.sizes[1]) / 2
        return (slot.placement[None, :3, 0], half, places) if np.abs(places).max() < 1.01 * half else None
    if not (drawn.has_surface and drawn.situation.has_length):
        return None
    sides = rotate(part.pose, drawn.situation.sides)
    halves = np.linalg.norm(sides, axis=1) / 2
    axes, found = sides / (2 * halves[:, None]), part.situation(name)
    # Along the feature as it lies, so that a move does not leave its surface.
    axes = axes - found.offsets(found.point + axes)
    places = (points - apply(part.pose, drawn.situation.point)) @ axes.T
    if len(axes) == 2 and np.any(np.ptp(places, axis=0) > 2 * (1 + _OVERHANG) * halves):
        # Nothing has fixed the face's turn about its normal, but its points show which way is long.
        own = principal_axes(found.foot(thinned(points, _MOST_POINTS)))[1]
        axes = own[:2] if halves[0] >= halves[1] else own[1::-1]
        places = (points - points.mean(axis=0)) @ axes.T
    return axes, halves, places


def _moves(places: Array, halves: Array) -> tuple[Array, Mask]:
    """What takes one face's pattern out to its edges, and which of its points are the outer ones."""
    low, high = places.min(axis=0), places.max(axis=0)
    spans = np.maximum((high - low) / 2, halves / _MOST_STRETCH)
    # Points that overhang one edge show that the feature is not where it was thought: it is then centred.
    overhangs = np.maximum(high, -low) > (1 + _OVERHANG) * halves
    before, after = (
        np.maximum(np.where(overhangs, halves - spans, halves + end), 0.0) for end in (low, -high)
    )
    shares = (places - (low + high) / 2) / spans
    reached = _into_the_corners(shares) if len(halves) == 2 else shares
    moves = reached * (spans + np.where(reached < 0, before, after)) - shares * spans
    return moves, np.abs(reached).max(axis=1) > _OUTER


def _within_the_rim(places: Array, moves: Array, radius: float) -> Array:
    """A round face has no corners."""
    reached = places + moves
    rims = np.maximum(radius, np.hypot(*places.T))
    return np.asarray(reached / np.maximum(np.hypot(*reached.T) / rims, 1.0)[:, None] - places)


def _into_the_corners(places: Array) -> Array:
    """The point nearest each corner goes into it, unless the pattern is round or leaves that corner out."""
    reaches = places @ _CORNERS.T
    reached, is_there = places.copy(), reaches.max(axis=0) > 1.1
    if reaches.max() > 1.05 * np.sqrt(2):
        reached[reaches.argmax(axis=0)[is_there]] = _CORNERS[is_there]
    return reached


def _changes(part: Part, name: str, points: Array, readings: Array, stretch: _Stretch) -> Array:
    """By the slope along the surface, on each of its sides."""
    shape = part.fit(name).shape
    facing = rotate(shape.placement.T, shape.normals(points))
    is_flat = part.drawing.nominal(name).type in ("plane", "line")
    sides = np.column_stack([np.ones(len(points)), facing[:, : 0 if is_flat else 3]])

    def slopes(along: Array) -> Array:
        return np.hstack([sides * column[:, None] for column in along.T])

    return _borne_out(sides, slopes(stretch.places), readings, slopes(stretch.moves))


def _borne_out(level: Array, slopes: Array, readings: Array, steps: Array, errors: float = 2.0) -> Array:
    """What least squares expects each of the `steps` along the `slopes` to add, less what could be chance.

    What `level` explains is taken out first, so that none of a large reading passes for a slope.
    """
    sample = thinned(np.column_stack([level, slopes, readings]), _MOST_POINTS)
    level, sample = np.hsplit(sample, [level.shape[1]])
    explained, _, rank, _ = np.linalg.lstsq(level, sample, rcond=1e-3)
    sample = sample - level @ explained
    left, gains, right = np.linalg.svd(sample[:, :-1], full_matrices=False)
    told = gains > 0.05 * np.sqrt(len(sample))
    loads = sample[:, -1] @ left[:, told]
    rest, spare = sample[:, -1] - left[:, told] @ loads, len(sample) - rank - np.count_nonzero(told)
    levers = steps @ (right[told].T / gains[told])
    chance = errors * np.sqrt(rest @ rest / max(int(spare), 1)) * np.linalg.norm(levers, axis=1)
    changes = levers @ loads
    return np.asarray(np.sign(changes) * np.maximum(np.abs(changes) - chance, 0.0))
