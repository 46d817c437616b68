"""Tells the two faces of a width apart where no one plane parts them, as on a bowed sheet."""

import numpy as np

from metrology.errors import InputError
from metrology.geometry.arrays import Array, Indices, Mask, unit
from metrology.geometry.motion import rotate
from metrology.geometry.shapes import Shape

_NEIGHBOURS = 12
_ROUNDS = 6


def nearest(known: Array, wanted: Array, count: int = 1) -> tuple[Array, Indices]:
    """For each wanted place, the distances to the nearest known ones, and their indices."""
    from scipy.spatial import KDTree  # slow to import, and many plans never need it

    away, indices = KDTree(known).query(wanted, count)
    return away, indices


def smooth_terms(places: Array, known: Mask, most_degree: int) -> Array:
    """Polynomials of places (n, 2) within 1, to the highest degree that leaves known points to spare."""
    u, v = places.T
    terms = np.column_stack([np.ones(len(u)), u, v])
    for degree in range(2, most_degree + 1):
        more = np.column_stack([terms, *(u**power * v ** (degree - power) for power in range(degree + 1))])
        count = np.count_nonzero(known)
        if count < 100 and count < np.linalg.matrix_rank(more[known], tol=0.01) + 3:
            break
        terms = more
    return terms


def drawn_apart(width: Shape, points: Array, normals: Array | None) -> tuple[Array, float]:
    """The points with each face's moved away from the other, and by how much; 0 if a plane parts them.

    They are then the centres of a ball of another size, which every fit compensates exactly.
    `width` is where the ball centres would be on a perfect feature, as the part lies.
    """
    u, v, heights = width.localise(points)
    half = float(width.sizes[0]) / 2
    if half <= 0 or np.abs(np.abs(heights) - half).max() < half / 2 or np.ptp(heights) < half:
        return points, 0.0
    places = np.column_stack([u - u.mean(), v - v.mean()])
    reach = float(np.abs(places).max()) or 1.0
    facing = None if normals is None else normals @ width.placement[:3, 2]
    if facing is not None and np.abs(facing).min() > 0.5:
        signs = np.sign(facing)
    else:
        signs = _signs_by_place(places / reach, heights, half)
    flat = np.column_stack([np.ones(len(u)), places / reach, signs])
    middle, *slopes, apart = np.linalg.lstsq(flat, heights, rcond=0.01)[0]
    signs *= np.sign(apart)
    above_middle = heights - middle - places / reach @ slopes
    if not np.ptp(signs) or min((signs * heights).min(), (signs * above_middle).min()) > abs(apart) / 2:
        return points, 0.0
    distance = 2 * float(np.abs(heights).max())
    normal = rotate(width.placement, unit([-slopes[0] / reach, -slopes[1] / reach, 1.0]))
    return points + np.outer(distance * signs, normal), distance


def _signs_by_place(places: Array, heights: Array, half: float) -> Array:
    """+1 for the upper face: of a pair of opposed points, or else about a smooth median surface."""
    away, partners = nearest(places, places, min(3, len(places)))
    if len(places) > 2 and np.all(away[:, 1] < 0.1 * away[:, 2]):
        return np.asarray(np.sign(heights - heights[partners[:, :2]].mean(axis=1)))
    rest, signs = heights, np.zeros(len(heights))
    for degree in range(2, 6):
        # Two faces need twice the points for the same degree, or the median surface would run through both.
        terms = smooth_terms(places, np.arange(len(places)) % 2 == 0, degree)
        for _ in range(_ROUNDS):
            rest = heights - terms @ np.linalg.lstsq(terms, heights - half * signs, rcond=1e-3)[0]
            signs = np.sign(rest - sum(np.percentile(rest, [10, 90])) / 2)
        if np.abs(rest).min() > np.abs(rest).max() / 3:
            return signs
    around = rest[nearest(places, places, min(_NEIGHBOURS, len(places)))[1]]
    rest = rest - (around.max(axis=1) + around.min(axis=1)) / 2
    # Neighbours that are all of one face give a small range, and no answer.
    if np.abs(rest).min() < half / 4:
        raise InputError(
            "its two faces cannot be told apart, as they are less flat than they are far apart; "
            "take the points in opposed pairs, or give normals (i, j, k)"
        )
    return np.asarray(np.sign(rest))
