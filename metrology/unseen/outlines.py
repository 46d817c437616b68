"""Where a feature's outline lies on the part, and what of it the points leave bare."""

import numpy as np

from metrology.features.part import Part
from metrology.geometry.arrays import Array, Mask
from metrology.geometry.motion import apply, exp, invert, translation
from metrology.geometry.twist_space import wrenches
from metrology.unseen.portions import axes_of, unfixed_motions

_TURNS = np.radians(np.arange(0, 180, 15))
# Points whose box is this much smaller at its best turn than at its worst have corners.
_CORNERED = 0.85
_FELT = 1e-3


def lying(part: Part, name: str) -> Array:
    """The likeliest of `poses_by_outline`."""
    return poses_by_outline(part, name, part.surface_points(name))[0]


def poses_by_outline(part: Part, name: str, points: Array) -> list[Array]:
    """Each machine_from_plan that the feature may have. What no feature fixes, its outline does."""
    nominal, free = part.drawing.nominal(name), unfixed_motions(part.drawing)
    situation, axes = nominal.situation, axes_of(nominal)
    arms = apply(invert(part.pose), points) - situation.point
    slides = np.abs(wrenches(np.tile(situation.point, (len(axes), 1)), axes) @ free.T).sum(axis=1) > _FELT
    turns = np.zeros(1)
    if len(axes) == 2 and np.abs(free[:, 3:] @ situation.direction).sum() * part.drawing.metric.reach > _FELT:
        turns = _turns(arms @ axes.T, np.linalg.norm(situation.sides, axis=1))
    poses = []
    for turn in turns:
        turning = exp([0, 0, 0, *(turn * situation.direction)])
        places = arms @ turning[:3, :3] @ axes.T
        middle = slides * (places.min(axis=0) + places.max(axis=0)) / 2
        about = translation(situation.point) @ turning @ translation(middle @ axes - situation.point)
        poses.append(part.pose @ about)
    return poses


def _turns(places: Array, sides: Array) -> Array:
    """From the drawn rectangle to the smallest one around the places; to any, if they have no corners."""
    from scipy.spatial import ConvexHull  # slow to import, and few plans need it

    outline = places[ConvexHull(places, qhull_options="QJ").vertices] @ [1, 1j]
    tried = np.append(np.angle(outline - np.roll(outline, 1)), _TURNS)
    turned = np.outer(np.exp(-1j * tried), outline)
    lengths, breadths = np.ptp(turned.real, axis=1), np.ptp(turned.imag, axis=1)
    areas = lengths * breadths
    if areas[best := areas.argmin()] > _CORNERED * areas.max():
        return _TURNS
    turn = tried[best] + np.pi / 2 * ((lengths[best] > breadths[best]) != (sides[0] > sides[1]))
    fits_either_way = np.ptp(sides) < 0.01 * sides.max() or max(lengths[best], breadths[best]) < sides.min()
    turns = turn + np.array([0.0, np.pi / 2][: 1 + (fits_either_way or np.ptp(sides) < 0.1 * sides.max())])
    turns = (turns + np.pi / 2) % np.pi - np.pi / 2
    return np.asarray(turns[np.abs(turns).argsort()] if fits_either_way else turns)


def is_far_from(known: Array, places: Array, reach: float) -> Mask:
    """Whether each place lies more than `reach`, along some axis, from every known one."""
    from scipy.spatial import KDTree  # likewise

    return np.asarray(np.isinf(KDTree(known).query(places, p=np.inf, distance_upper_bound=reach)[0]))
