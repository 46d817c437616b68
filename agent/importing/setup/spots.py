"""A few points on each face of each feature, and the largest ball that has room there. mm."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metrology.geometry import Array, Cylinder, Indices, Mask, Sphere, Torus
from metrology.model import Model
from metrology.solid import Freeform, ModelFace, Patch, Solid, Wall

_LOOKED_AT, _MOST_ON_A_FACE, _FEWEST_ON_A_FACE, _IN_ALL = 32, 12, 4, 1500
_PLAY_IN_A_HOLE = 0.45  # mm about the ball
PLAY_IN_A_HOLLOW = 0.3
_LIFT, _AIR = 0.45, 0.3  # mm off its own face, and from any other
_NARROW = 12.0  # mm
_ROOMY = 0.25  # of a face


@dataclass(frozen=True, eq=False)
class Spots:
    centres: Array
    """Of the ball as it touches."""
    normals: Array
    axes: Array
    """Of the narrow hole that each lies in; zero elsewhere."""
    radii: Array
    approaches: Array
    faces: Indices
    """Each one's face, as a row of `owners`."""
    owners: Indices
    """Each face's feature, as a row of `balls`."""
    is_gridded: Mask
    """Whether each face is judged window by window, and so is wanted whole."""
    balls: Array
    """Each feature's diameter of ball."""

    def shares(self, reached: Mask) -> Array:
        """Of each face."""
        size = len(self.owners)
        return np.bincount(self.faces, reached, size) / np.maximum(np.bincount(self.faces, None, size), 1)

    def on_every_face(self, holds: Mask) -> Mask:
        """For each feature."""
        return np.asarray(np.bincount(self.owners, ~holds, len(self.balls)) == 0)


def spots_of(solid: Solid, model: Model, balls: Sequence[float]) -> Spots:
    """`balls` are diameters, the preferred one first."""
    each = int(np.clip(_IN_ALL // len(solid.drawn), _FEWEST_ON_A_FACE, _MOST_ON_A_FACE))
    columns, owners, chosen = [], list[int](), list[float]()
    for name, patches in solid.patches.items():
        places = [_places(solid, name, patch) for patch in patches]
        ball, fits = _ball_for(model, patches, places, balls)
        for patch, (points, normals), fit in zip(patches, places, fits, strict=True):
            rows = np.flatnonzero(fit)
            rows = rows[np.linspace(0, len(rows) - 1, min(each, len(rows))).round().astype(np.intp)]
            axis = patch.axis * _is_narrow_hole(patch)
            alike = np.full(
                (len(rows), 6), [*axis, ball / 2, min(patch.half_gap - ball / 2, 1.0), len(owners)]
            )
            columns.append(np.hstack([points[rows] + ball / 2 * normals[rows], normals[rows], alike]))
            owners.append(len(chosen))
        chosen.append(ball)
    table, is_gridded = np.vstack(columns), np.array([bool(patch.layout.unit) for patch in solid.drawn])
    (centres, normals, axes), (radii, approaches, faces) = np.split(table[:, :9], 3, axis=1), table[:, 9:].T
    return Spots(
        centres,
        normals,
        axes,
        radii,
        approaches,
        faces.astype(np.intp),
        np.array(owners),
        is_gridded,
        np.array(chosen),
    )


def hollow_radius(patch: Patch) -> float:
    """That of a hole, a fillet or a cup; endless for any other face."""
    shape = patch.region.model.shapes[patch.region.faces[0]] if patch.region else None
    if isinstance(shape, Cylinder | Sphere | Torus) and shape.air_side < 0:
        return float(shape.minor_radius if isinstance(shape, Torus) else shape.radius)
    return np.inf


def _is_narrow_hole(patch: Patch) -> bool:
    if not (isinstance(patch, Wall) and patch.internal and patch.is_whole):
        return False
    return 2 * patch.radius < max(patch.spans[0], _NARROW)


def _places(solid: Solid, name: str, patch: Patch) -> tuple[Array, Array]:
    feature = solid.features[name]
    if isinstance(patch, Freeform) and not isinstance(patch, ModelFace):
        return patch.shape.points, patch.shape.directions
    if patch.region is None or feature.type in ("point", "line"):
        return patch.project(patch.grid(np.linspace(0.1, 0.9, 5), np.full(1, 0.5)))[1:]
    triangles, points = patch.region.mesh.spread(_LOOKED_AT)
    is_inside = patch.region.room(points) >= min(patch.margin, patch.region.breadth / 2) / 2
    is_inside |= not is_inside.any()
    return points[is_inside], patch.region.mesh.normals[triangles[is_inside]]


def _ball_for(
    model: Model, patches: Sequence[Patch], places: Sequence[tuple[Array, Array]], balls: Sequence[float]
) -> tuple[float, list[Mask]]:
    """The first that suits every face; or else the first that gets to the most of them."""
    tried = []
    for ball in balls:
        fits = [_fits(model, patch, *own, ball / 2) for patch, own in zip(patches, places, strict=True)]
        if min(fit.mean() for fit in fits) >= _ROOMY:
            return ball, fits
        tried.append((ball, fits))
    return max(tried, key=lambda each: sum(fit.any() for fit in each[1]))


def _fits(model: Model, patch: Patch, points: Array, normals: Array, radius: float) -> Mask:
    if patch.half_gap < radius + _PLAY_IN_A_HOLE or hollow_radius(patch) < radius + PLAY_IN_A_HOLLOW:
        return np.zeros(len(points), dtype=bool)
    lift = min(_LIFT, patch.half_gap - radius)
    return model.mesh.distance(points + (radius + lift) * normals) >= radius + _AIR
