"""Spreads a feature's points over the part of it that can be used."""

from collections.abc import Callable, Sequence

import numpy as np

from metrology.geometry.arrays import Array, Indices, Mask
from metrology.plan.features import Measured, Surface
from metrology.solid.patches.closed import Closed
from metrology.solid.patches.cutouts import localised
from metrology.solid.patches.disc import Disc
from metrology.solid.patches.flat import Flat
from metrology.solid.patches.freeform import Freeform
from metrology.solid.patches.model_face import ModelFace
from metrology.solid.patches.patch import Patch, edge_margin
from metrology.solid.places.helices import spread_on_helix
from metrology.solid.places.rings import evenly, spread_on_rings
from metrology.solid.places.tracks import spread_on_tracks
from metrology.solid.places.uneven import most_telling, unevenly

Usable = Callable[[Patch, Array], Mask]

# Well above each shape's unknowns, or its form would always be zero.
_COUNTS = {
    **{"point": 1, "line": 7, "plane": 12, "width": 16, "wedge": 16, "circle": 12, "slot": 12},
    **{"ellipse": 12, "cylinder": 24, "cone": 24, "sphere": 24, "torus": 32},
}
_ON_MODEL_FACES, _ON_EACH_FACE = 32, 8
_MOST_BY_DISTANCE = 2000
_NARROW = 6.0  # mm; across so little, whole rows along its sides matter more than waves
_MOST_IN_PLACE_OF_A_SCAN = 60


def point_count(feature: Measured) -> int:
    """How many points a feature gets when it is touched point by point."""
    if feature.probe_points:
        return len(feature.probe_points)
    if isinstance(feature, Surface) and feature.modelled:
        faces = len(feature.modelled.region.faces)
        return max(feature.count or max(_ON_MODEL_FACES, _ON_EACH_FACE * faces), faces)
    if isinstance(feature, Surface):
        return min(feature.count or len(feature.points), len(feature.points))
    count = feature.count or _COUNTS[feature.type]
    return min(count, _MOST_IN_PLACE_OF_A_SCAN) if feature.scan else count


def spread(
    feature: Measured,
    patches: Sequence[Patch],
    count: int,
    margin: float,
    usable: Usable | None = None,
    *,
    uneven: bool = False,
) -> list[Array] | None:
    """`count` points in the order of probing, an array for each patch; None if too little is usable.

    They lie `margin` from every edge. The two faces of a width get opposed points.
    """

    def allowed(patch: Patch, points: Array) -> Mask:
        good = patch.room(points) >= margin - 1e-9
        if usable and good.any():
            good[good] = usable(patch, points[good])
        return good

    first = patches[0]
    if isinstance(first, ModelFace):
        return _spread_on_faces(patches, count, margin, usable)
    if isinstance(first, Freeform):
        points = first.shape.points
        if count < len(points):
            points = points[allowed(first, points)]
            return [points[np.sort(farthest_apart(points, count))]] if len(points) >= count else None
        return [points] if allowed(first, points).all() else None
    if isinstance(first, Closed) and first.region and first.is_fillet:
        places = first.project(first.region.samples(12 * count)[0])[1]
        places = places[allowed(first, places)]
        return [places[np.sort(farthest_apart(places, count))]] if len(places) >= count else None
    if not isinstance(first, Flat):
        if pitch := getattr(feature, "pitch", None):
            rings = spread_on_helix(first, pitch, count, margin, allowed)
        else:
            rings = spread_on_rings(first, count, margin, allowed, uneven=uneven and feature.type != "slot")
        return None if rings is None else [rings]
    if feature.type == "point":
        centre = first.centre[None]
        return [np.repeat(centre, count, axis=0)] if not usable or usable(first, centre)[0] else None
    return _spread_on_flats(patches, count, margin, allowed, on_line=feature.type == "line", uneven=uneven)


def lattice(flat: Patch, cells: int, margin: float, *, on_line: bool = False) -> tuple[Array, Array]:
    """The parameters of about this many points in even rows, the middle among them."""
    insets = [
        min(0.5, max(margin, edge_margin(span) * margin / (flat.margin or 1)) / span) for span in flat.spans
    ]
    if on_line:
        return np.linspace(insets[0], 1 - insets[0], cells | 1), np.array([0.5])
    ratio = flat.spans[0] / flat.spans[1]
    counts = [max(3, min(round((cells * share) ** 0.5), cells // 3)) | 1 for share in (ratio, 1 / ratio)]
    along, around = (np.linspace(inset, 1 - inset, n) for inset, n in zip(insets, counts, strict=True))
    return along, around


def farthest_apart(points: Array, count: int, first: Sequence[int] = ()) -> Indices:
    """Each next point is the farthest from those before it, which reaches corners first and then fills in."""
    if count > _MOST_BY_DISTANCE:
        return evenly(len(points), count)
    chosen = [*first] or [int(np.linalg.norm(points - points.mean(axis=0), axis=1).round(6).argmax())]
    away = np.linalg.norm(points[:, None] - points[chosen], axis=2).round(6).min(axis=1)
    while len(chosen) < count:
        away = np.minimum(away, np.linalg.norm(points - points[chosen[-1]], axis=1).round(6))
        chosen.append(int(away.argmax()))
    return np.array(chosen, dtype=np.intp)


def _spread_on_faces(
    faces: Sequence[Patch], count: int, margin: float, usable: Usable | None
) -> list[Array] | None:
    """Every face gets its share, as one that is never touched would pass whatever it is like."""
    weights = np.sqrt([face.area for face in faces])
    least = min(3, count // len(faces))
    ends = np.round(weights.cumsum() / weights.sum() * (count - least * len(faces))).astype(int)
    groups = []
    for face, share in zip(faces, least + np.diff(ends, prepend=0), strict=True):
        assert isinstance(face, ModelFace)
        places = face.places(share, margin)
        places = places[usable(face, places)] if usable and len(places) else places
        if len(places) < max(share, 1):
            return None
        groups.append(places[_roomy_choice(places, share)] if share else places[:0])
    return groups


def _spread_on_flats(
    patches: Sequence[Patch], count: int, margin: float, allowed: Usable, *, on_line: bool, uneven: bool
) -> list[Array] | None:
    first, *others = patches
    each = max(-(-count // len(patches)), min(3, count - len(others)))  # one face needs three

    def on_all_faces(points: Array) -> Mask:
        good = allowed(first, points)
        for other in others:
            good &= allowed(other, _opposite(first, other, points))
        return good

    assert isinstance(first, Flat)
    points = spread_on_tracks(first, each, margin, on_all_faces, uneven=uneven)
    if points is None and isinstance(first, Disc):
        points = _round_a_disc(first, each, margin, on_all_faces, uneven=uneven)
    elif points is None:
        points = _scattered(first, each, margin, on_all_faces, on_line=on_line, uneven=uneven)
    if points is None:
        return None
    return [points, *(_opposite(first, other, points)[::-1][: count - each] for other in others)]


def _scattered(
    flat: Flat, count: int, margin: float, allowed: Callable[[Array], Mask], *, on_line: bool, uneven: bool
) -> Array | None:
    for fineness in (1, 12):  # a narrow ring slips through a coarse lattice
        cells = (6 * max(count - 1, 1) + 1 if on_line else max(120, 4 * count)) * fineness
        along, around = lattice(flat, cells, margin, on_line=on_line)
        points = _off_the_grid(flat, along, around, margin) if uneven else flat.grid(along, around)
        places = points[allowed(points)]
        if len(places) < (count if fineness > 1 else 2 * count):
            continue
        if on_line:
            chosen = evenly(len(places), count)
            if uneven:
                chosen = np.sort(most_telling(localised(flat.pose, places)[:, :2], np.roll(chosen, 1), 2))
            return np.asarray(places[chosen])
        if count < 3 or np.linalg.svd(places - places.mean(axis=0), compute_uv=False)[1] >= 1e-6:
            if not uneven:
                return np.asarray(places[_roomy_choice(places, count)])
            # Its corners stay, even those of a narrow face, for its tilt.
            local = localised(flat.pose, places)[:, :2]
            squared = local / np.maximum(np.ptp(local, axis=0), 1e-6)
            corners = farthest_apart(squared, min(count, 4), [0] * bool((places[0] == points[0]).all()))
            return np.asarray(places[most_telling(local, farthest_apart(places, count, corners.tolist()), 4)])
    return None


def _off_the_grid(flat: Flat, along: Array, around: Array, margin: float) -> Array:
    """The lattice, with each row and column swayed in its own way, after the corner that a hand starts at."""

    def rows(steps: Array, count: int, span: float) -> Array:
        if span < _NARROW:
            return np.tile(steps, (count, 1))
        shares = np.array([unevenly(1001, len(steps), 3 * row) for row in range(count)]) / 1000
        return np.asarray(steps[0] + np.ptp(steps) * shares)

    lengthwise, crosswise = rows(along, len(around), flat.spans[0]), rows(around, len(along), flat.spans[1])
    points, even = flat.at(lengthwise.T.ravel(), crosswise.ravel()), flat.grid(along, around)
    if len(around) == 1 or not len(even := even[flat.room(even) >= margin - 1e-9]):
        return points
    first = even[farthest_apart(even, 1)]
    return np.vstack([first, points[np.linalg.norm(points - first, axis=1) > 1e-6]])


def _round_a_disc(
    disc: Disc, count: int, margin: float, allowed: Callable[[Array], Mask], *, uneven: bool
) -> Array | None:
    """A third of them go near its middle or its inner edge, or else a dished face would seem flat."""
    radii = np.linspace(
        disc.inner + margin if disc.inner else 0.0, disc.outer - margin, 13 + round(count**0.5)
    )
    places = np.unique(disc.circles(radii, 24 * (2 + count // 48)).round(9), axis=0)
    places = places[allowed(places)]
    if len(places) < 2 * count or np.linalg.svd(places - places.mean(axis=0), compute_uv=False)[1] < 1e-6:
        return None
    radii, inner_count = disc.radii(places), count // 3 if disc.inner else 1
    is_inner = radii < radii.min() + np.ptp(radii) / 5
    if count < 5 or min(np.count_nonzero(is_inner) - inner_count, np.count_nonzero(~is_inner) - count) < 0:
        chosen = _roomy_choice(places, count)
    else:
        outer, inner = np.flatnonzero(~is_inner), np.flatnonzero(is_inner)
        chosen = np.append(
            outer[_roomy_choice(places[outer], count - inner_count)],
            inner[_roomy_choice(places[inner], inner_count)],
        )
    return np.asarray(
        places[most_telling(localised(disc.pose, places)[:, :2], chosen, 1) if uneven else chosen]
    )


def _opposite(first: Patch, second: Patch, points: Array) -> Array:
    """Mirrored in the median plane."""
    normal = first.axis - second.axis
    normal /= np.linalg.norm(normal)
    middle = (first.pose[:3, 3] + second.pose[:3, 3]) / 2
    return np.asarray(points - 2 * np.outer((points - middle) @ normal, normal))


def _roomy_choice(places: Array, count: int) -> Indices:
    """Far apart, and in an order that goes on to the nearest each time."""
    left = farthest_apart(places, count)
    if count > _MOST_BY_DISTANCE:
        return left
    if count == 3:  # on a long face the farthest third point would be in line with the first two
        areas = np.cross(places - places[left[0]], places[left[1]] - places[left[0]])
        left[2] = np.linalg.norm(areas, axis=1).round(6).argmax()
    tour, left = [left[0]], left[1:]
    while len(left):
        nearest = np.linalg.norm(places[left] - places[tour[-1]], axis=1).round(6).argmin()
        tour.append(left[nearest])
        left = np.delete(left, nearest)
    return np.array(tour, dtype=np.intp)
