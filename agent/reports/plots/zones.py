"""Where a plot draws the tolerance zone."""

import math

import numpy as np

from metrology.inspection import Trace
from metrology.result import CharacteristicResult

_ALWAYS_TWO_SIDED = ("flatness", "circularity", "cylindricity")
_FLOATING = (
    *_ALWAYS_TWO_SIDED,
    *("straightness", "parallelism", "perpendicularity", "angularity"),
    *("circular-runout", "total-runout"),
)


def about_zone(characteristic: CharacteristicResult, feature: str, trace: Trace) -> Trace | None:
    """The deviations from the middle of the zone as drawn; None for a surface that has only a boundary.

    A zone that may lie anywhere, and cannot hold all points, is put where it holds most. Left in the
    middle of their range, it would show a good face as outside and not the one burr on it.
    """
    row = next((row for row in characteristic.rows if row.feature == feature), characteristic)
    if "clearance" in row.details or row.upper is None or not len(trace.deviations):
        return None
    if characteristic.type in _ALWAYS_TWO_SIDED:  # a constructed feature's deviations start from one side
        trace = Trace(trace.points, trace.deviations - (trace.deviations.min() + trace.deviations.max()) / 2)
    low, high = trace.deviations.min(), trace.deviations.max()
    between_two_sides = math.isclose(-low, high, rel_tol=1e-3)  # distances from an axis are not
    if characteristic.type not in _FLOATING or not between_two_sides or high - low <= row.upper:
        return trace
    ordered = np.sort(trace.deviations)
    ends = np.searchsorted(ordered, ordered + row.upper, side="right")
    first = int(np.argmax(ends - np.arange(len(ordered))))
    return Trace(trace.points, trace.deviations - (ordered[first] + ordered[ends[first] - 1]) / 2)
