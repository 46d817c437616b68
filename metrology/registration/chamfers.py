"""Finds a chamfer that the plan omits and that is wider than the margin at a feature's edges. mm."""

from dataclasses import dataclass

import numpy as np

from metrology.features.records import thinned
from metrology.geometry.arrays import Array, Mask
from metrology.registration.neighbours import distances, tree_of
from metrology.solid import Patch

_SLOPES = np.tan(np.radians([45, 30, 60]))
_WIDEST = 10.0
_THICKNESS = 0.15
_FEWEST = 12
_SAMPLE = 50_000


@dataclass(frozen=True, eq=False)
class Chamfer:
    patch: Patch
    width: float
    feet: Array
    """Of its points, on the patch: it may run along one edge only."""

    def covers(self, centres: Array) -> Mask:
        feet = self.patch.project(centres)[1]
        covered = self.patch.room(feet) < self.width + 2 * _THICKNESS
        covered[covered] = distances(tree_of(self.feet), feet[covered], 2 * self.width) < np.inf
        return covered


def chamfer_on(patch: Patch, margin: float, left_over: Array, radius: float) -> Chamfer | None:
    """The depths of its points follow their distance from the edge. Those of a chip or a dent do not."""
    heights, feet, _ = patch.project(thinned(left_over, _SAMPLE))
    rooms, depths = patch.room(feet), radius - heights
    inside = (np.minimum(rooms, depths) > 2 * _THICKNESS) & (np.maximum(rooms, depths) < _WIDEST)
    rooms, depths, feet = rooms[inside], depths[inside], feet[inside]
    for slope in _SLOPES:
        widths = rooms + depths / slope
        ordered = np.sort(widths[(widths > margin) & (widths < _WIDEST)])
        if len(ordered) < _FEWEST:
            continue
        ends = np.searchsorted(ordered, ordered + _THICKNESS)
        first = int(np.argmax(ends - np.arange(len(ordered))))
        width = float(np.median(ordered[first : ends[first]]))
        on, about = (np.abs(widths - width) < reach for reach in (_THICKNESS, 4 * _THICKNESS))
        sloped = np.ptp(np.quantile(depths[on], [0.1, 0.9])) > 0.2 * width * slope
        if sloped and on.sum() >= max(_FEWEST, 0.7 * about.sum()) and rooms[on].min() < margin:
            return Chamfer(patch, width, feet[on])
    return None
