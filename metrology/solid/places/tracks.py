"""Points on a face in rows or in rings, for what is judged one line element at a time."""

from collections.abc import Callable

import numpy as np

from metrology.geometry.arrays import Array, Mask
from metrology.solid.patches.flat import Flat
from metrology.solid.places.rings import evenly, turns_on
from metrology.solid.places.uneven import uneven_turns, unevenly

_CANDIDATES = 129
_TRIED = 9


def spread_on_tracks(
    flat: Flat, count: int, margin: float, allowed: Callable[[Array], Mask], *, uneven: bool
) -> Array | None:
    """None if its layout asks for no tracks, or if they do not fit."""
    layout, steps = flat.layout, 4 * max(30, count // 4)
    round_ = layout.pivot is not None
    crossed = any(abs(row @ layout.rows[0]) < 0.99 for row in layout.rows)
    wanted = min(max(2 + crossed, round((count / 2) ** 0.5)), max(count // (3 + round_), 1))
    if not (round_ or (layout.rows and wanted > 1)):
        return None
    tracks = _rings(flat, steps) if round_ else _rows(flat, steps)
    good = (flat.room(tracks.reshape(-1, 3)) >= margin - 1e-9).reshape(-1, steps)
    roomy = _fullest(good)
    tried = roomy[evenly(len(roomy), min(len(roomy), max(_TRIED, wanted)))]
    tracks, good = tracks[tried], allowed(tracks[tried].reshape(-1, 3)).reshape(-1, steps)
    if len(chosen := _fullest(good)) < (1 if round_ else 2):
        return None
    chosen = chosen[::-1][evenly(len(chosen), min(len(chosen), wanted))]
    if crossed:
        good[:] = good[chosen].all(axis=0)
    each, extra = divmod(count, len(chosen))
    counts, found = [each + (number < extra and not crossed) for number in range(len(chosen))], []
    for number, (track, own, wanted_turns) in enumerate(
        zip(chosen, counts, uneven_turns(counts), strict=True)
    ):
        places = np.flatnonzero(good[track])
        if len(places) < own:
            return None
        if round_:
            at = (
                (turns_on(good[track], own, wanted_turns if uneven else None) * steps).round().astype(np.intp)
            )
        else:
            at = places[
                unevenly(len(places), own, 0 if crossed else number * own)
                if uneven
                else evenly(len(places), own)
            ]
        found.append(tracks[track, at][:: (-1) ** number])
    return np.resize(np.vstack(found), (count, 3))  # what does not fill a grid is touched again


def _fullest(good: Mask) -> np.ndarray:
    shares = good.mean(axis=1) if len(good) else np.zeros(0)
    return np.flatnonzero(shares >= max(0.7 * shares.max(initial=0.0), 0.1))


def _rings(flat: Flat, steps: int) -> Array:
    assert flat.layout.pivot is not None
    centre = flat.project(flat.layout.pivot[None])[1][0]
    widest = np.linalg.norm(flat.corners - centre, axis=1).max()
    turns = 2 * np.pi * np.arange(steps) / steps
    spokes = np.column_stack([np.cos(turns), np.sin(turns)]) @ flat.pose[:3, :2].T
    return np.asarray(centre + np.linspace(0.15, 1, _CANDIDATES)[:, None, None] * widest * spokes)


def _rows(flat: Flat, steps: int) -> Array:
    along = flat.layout.rows[0]
    across, arms = np.cross(flat.axis, along), flat.corners - flat.centre
    offsets = np.outer(np.linspace(-1, 1, _CANDIDATES), across) * (arms @ across).max()
    row = np.outer(np.linspace(-1, 1, steps), along) * (arms @ along).max()
    return np.asarray(flat.centre + offsets[:, None] + row)
