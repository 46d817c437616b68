"""Points so close together that every window of a form per unit holds enough of them."""

from collections.abc import Callable, Sequence

import numpy as np

from metrology.features.faces import nearest
from metrology.geometry.arrays import Array, Mask
from metrology.solid.patches.patch import Patch
from metrology.solid.patches.wall import Wall

_STEPS = 4  # to a window
_MOST = 5000  # touches; more take a scan
_IN_A_RING = 8
_FINER = 8
_BARE = 0.18  # of a window: the farthest that a place may lie from a point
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
            feet = patch.project(points)[1]
            good &= patch.inset(feet) >= margin - 1e-9
            if good.any():
                good[good] = allowed(patch, feet[good])
        return good

    pitch, most = unit / _STEPS, max(_MOST, 2 * sum(map(len, sparse))) / len(patches)
    while _at_most(first, pitch) <= 4 * most:
        points = _laid_out(first, sparse[0], pitch, margin, on_all)
        if not 0 < len(points) <= most:
            break
        if len(points) >= len(sparse[0]):
            return [patch.project(points)[1][:: (-1) ** at] for at, patch in enumerate(patches)]
        pitch = unit / np.ceil(1.2 * unit / pitch)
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
    assert patch.layout.unit
    along = patch.layout.rows[0] if patch.layout.rows else patch.pose[:3, 0]
    axes, centre = np.array([along, np.cross(patch.axis, along)]), patch.pose[:3, 3]
    reach = np.abs((patch.samples() - centre) @ axes.T).max(axis=0) - margin

    def grid(step: float, *, to_the_ends: bool) -> Array:
        """Back and forth."""
        alongs, offsets = (_steps(-half, half, step, to_the_ends=to_the_ends) for half in reach)
        if not patch.layout.is_gridded:
            offsets = np.unique(((sparse - centre) @ axes[1] / _IN_LINE).round()) * _IN_LINE
        places = np.stack(np.meshgrid(alongs, offsets), axis=-1)
        places[1::2] = places[1::2, ::-1]
        return np.asarray(centre + places.reshape(-1, 2) @ axes)

    points = grid(pitch, to_the_ends=False)
    if not len(points := points[allowed(points)]):
        return points
    places = grid(patch.layout.unit / _STEPS / _FINER, to_the_ends=True)
    return _with_the_bare_places(points, places, _BARE * patch.layout.unit, allowed)


def _steps(first: float, last: float, pitch: float, *, to_the_ends: bool) -> Array:
    """A whole pitch apart, so that points lie on both edges of a window, unless they go `to_the_ends`."""
    count = (last - first) / pitch
    if to_the_ends or count < 4:
        return np.linspace(first, last, max(int(np.ceil(count - 1e-9)) + 1, 3))
    return np.asarray((first + last) / 2 + (np.arange(int(count + 1e-9) + 1) - int(count + 1e-9) / 2) * pitch)


def _with_the_bare_places(
    points: Array, places: Array, reach: float, allowed: Callable[[Array], Mask]
) -> Array:
    """Beside holes and along slanted edges. Each is touched after the point that is nearest to it."""
    away, added = nearest(points, places)[0], []
    is_bare = away > reach
    if is_bare.any():
        is_bare[is_bare] = allowed(places[is_bare])
    places, away = places[is_bare], away[is_bare]
    while len(places):
        added.append(places[away.argmax()])
        away = np.minimum(away, np.linalg.norm(places - added[-1], axis=1))
        places, away = places[away > reach], away[away > reach]
    if not added:
        return points
    return np.insert(points, nearest(points, np.array(added))[1] + 1, added, axis=0)
