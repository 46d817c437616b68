"""Points so close together that every window of a form per unit holds enough of them."""

from collections.abc import Callable, Sequence

import numpy as np

from metrology.features.faces import nearest
from metrology.geometry.arrays import Array, Mask
from metrology.solid.patches.cutouts import localised
from metrology.solid.patches.patch import Patch
from metrology.solid.patches.wall import Wall

# Steps to a window, each with the most touches that it is used for. More than these take a scan.
_STEPS = ((4, 600), (3, 4000))
_IN_A_RING = 8
_FINER = 4
_BARE = 0.19  # of a window: the farthest that a place may lie from a point
_IN_LINE = 1e-6


def densely(
    patches: Sequence[Patch],
    sparse: Sequence[Array],
    margin: float,
    allowed: Callable[[Patch, Array], Mask],
) -> list[Array] | None:
    """In place of the `sparse` points, and at least as many. None if it would take too many."""
    first, unit = patches[0], patches[0].layout.unit
    assert unit

    def on_all(points: Array) -> Mask:
        good = np.ones(len(points), dtype=bool)
        for patch in patches:
            feet = patch.project(points[good])[1]
            good[good] = (patch.inset(feet) >= margin - 1e-9) & allowed(patch, feet)
        return good

    for steps, most in _STEPS:
        while _at_most(first, unit / steps) <= 20 * most:
            points = _laid_out(first, sparse[0], unit / steps, margin, on_all)
            if len(points) * len(patches) > max(most, 2 * sum(map(len, sparse))) or not len(points):
                break
            if len(points) >= len(sparse[0]):
                return [patch.project(points)[1][:: (-1) ** at] for at, patch in enumerate(patches)]
            steps += 1 + steps // 4
    return None


def _at_most(patch: Patch, pitch: float) -> float:
    return patch.area / pitch**2 if patch.layout.is_gridded else max(patch.spans) / pitch


def _laid_out(
    patch: Patch, sparse: Array, pitch: float, margin: float, allowed: Callable[[Array], Mask]
) -> Array:
    if isinstance(patch, Wall):
        levels = _steps(margin, patch.spans[0] - margin, pitch, to_the_ends=True) / patch.spans[0]
        turns = np.arange(_IN_A_RING) / (_IN_A_RING if patch.is_whole else _IN_A_RING - 1)
        turns = turns if patch.is_whole else 0.1 + 0.8 * turns
        points = patch.grid(levels, turns)
        is_good = allowed(points).reshape(len(levels), -1)
        is_good[is_good.sum(axis=1) < 4] = False
        return np.asarray(points[is_good.ravel()])
    along = patch.layout.rows[0] if patch.layout.rows else patch.pose[:3, 0]
    axes, centre = np.array([along, np.cross(patch.axis, along)]), patch.pose[:3, 3]
    reach = np.abs((patch.samples() - centre) @ axes.T).max(axis=0) - margin

    def rows(alongs: Array, offsets: Array) -> Array:
        """Back and forth."""
        places = [(u, v) for number, v in enumerate(offsets) for u in alongs[:: (-1) ** number]]
        points = centre + np.array(places) @ axes
        return np.asarray(points[allowed(points)])

    def grid(step: float, *, to_the_ends: bool) -> Array:
        alongs, offsets = (_steps(-half, half, step, to_the_ends=to_the_ends) for half in reach)
        if not patch.layout.is_gridded:
            offsets = np.unique(((sparse - centre) @ axes[1] / _IN_LINE).round()) * _IN_LINE
        return rows(alongs, offsets)

    points = grid(pitch, to_the_ends=False)
    if not len(points) or len(points) > 2 * _STEPS[-1][1]:
        return points
    return _with_the_bare_places(patch, points, grid(pitch / _FINER, to_the_ends=True))


def _steps(first: float, last: float, pitch: float, *, to_the_ends: bool) -> Array:
    """A whole pitch apart, so that points lie on both edges of a window, unless they go `to_the_ends`."""
    count = (last - first) / pitch
    if to_the_ends or count < 4:
        return np.linspace(first, last, max(int(np.ceil(count - 1e-9)) + 1, 3))
    return np.asarray((first + last) / 2 + (np.arange(int(count + 1e-9) + 1) - int(count + 1e-9) / 2) * pitch)


def _with_the_bare_places(patch: Patch, points: Array, places: Array) -> Array:
    """Beside holes and along slanted edges. Each is touched after the point that is nearest to it."""
    assert patch.layout.unit
    reach, added = _BARE * patch.layout.unit, []
    away, closest = nearest(points, places)
    beyond = (
        np.abs(localised(patch.pose, places) - localised(patch.pose, points[closest])).max(axis=1) > reach
    )
    places, away = places[beyond], away[beyond]
    while len(places):
        added.append(places[away.argmax()])
        steps = np.linalg.norm(places - added[-1], axis=1)
        places, away = places[steps > reach], np.minimum(away, steps)[steps > reach]
    if not added:
        return points
    return np.insert(points, nearest(points, np.array(added))[1] + 1, added, axis=0)
