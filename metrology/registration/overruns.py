"""Finds the rest of a hole or a pin that lies farther along its axis than it is drawn. Lengths are mm."""

import numpy as np

from metrology.geometry.arrays import Array, Indices
from metrology.solid import Patch, Wall

_BARE_SHARE = 0.25
_FEWEST = 8


def overrun(patch: Patch, margin: float, own: Array, left_over: Array) -> Indices:
    """The left-over points that carry a wall on past one end, where the scan finds none of it at the other.

    So lies a blind hole that was made from the wrong face. One that is merely deeper than drawn does not.
    """
    none = np.zeros(0, dtype=np.intp)
    if not isinstance(patch, Wall) or patch.guessed or len(own) < _FEWEST:
        return none
    levels, length = patch.levels(own), patch.spans[0]
    bare = np.array([levels.min() - patch.ends[0], patch.ends[1] - levels.max()]) - margin
    if bare.max() < _BARE_SHARE * length:
        return none
    heights = patch.heights(own)
    on = np.flatnonzero(np.abs(patch.heights(left_over) - heights.mean()) <= np.ptp(heights) + 1e-6)
    levels = patch.levels(left_over[on])
    beyond = levels - patch.ends[1] if bare[0] > bare[1] else patch.ends[0] - levels
    order = np.argsort(beyond)[np.count_nonzero(beyond < 0) :]
    # A face across the axis meets the unbounded wall too, but after a gap.
    unbroken = np.cumsum(np.diff(beyond[order], prepend=0) > _BARE_SHARE * length) == 0
    found = order[unbroken]
    return on[found] if np.count_nonzero(beyond[found] > _BARE_SHARE * length) >= _FEWEST else none
