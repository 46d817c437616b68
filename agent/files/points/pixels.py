"""The places where a scanner saw nothing, which it writes as NaN, as 0 0 0 or as a height of -9999."""

import re

import numpy as np

from agent.files.points.table import PointTable
from metrology.geometry import Array

_FEWEST_IN_A_SCAN = 8
_OUT_OF_RANGE = re.compile(r"-(?:9{3,}(?:\.9+)?|99\.9{3,}|3276[78])")
_SAMPLE = 1000


def without_invalid_pixels(table: PointTable) -> PointTable:
    if not (finite := np.isfinite(table.points)).all():
        table = table.without(~finite.all(axis=1), "points that are NaN (no reading)")
    if table.labels is not None or table.is_mesh or not len(table.points):
        return table
    table = _in_range(table)
    if table.points[:, 0].all():
        return table
    zeros = ~table.points.any(axis=1)
    if not zeros.any() or _is_origin_measured(table.points[~zeros], int(zeros.sum())):
        return table
    return table.without(zeros, "points at 0 0 0 (no reading)")


def _in_range(table: PointTable) -> PointTable:
    heights = table.points[:, 2]
    if (lowest := heights.min()) == 0:
        return _with_doubt_of_no_depth(table)
    if not _OUT_OF_RANGE.fullmatch(spelled := f"{lowest:.12g}"):
        return table
    others = heights[heights > lowest]
    is_mark = len(others) >= _FEWEST_IN_A_SCAN or len(heights) - len(others) > 2
    if not (is_mark and len(others) and others.min() > lowest / 2):
        return table
    return table.without(heights == lowest, f"points whose z is {spelled} (no reading)")


def _with_doubt_of_no_depth(table: PointTable) -> PointTable:
    """Some scanners keep an empty pixel's x and y. They stay, since a face may lie at z = 0."""
    heights = table.points[:, 2]
    others = heights[heights > 0]
    count = int(table.points[heights == 0].any(axis=1).sum())
    if count and len(others) >= max(_FEWEST_IN_A_SCAN, 2 * count) and 0 < np.ptp(others) < others.min() / 2:
        return table.warned(
            f"points whose z is exactly 0, far below all others, are kept: {count:,}; "
            "if they are no readings, delete them"
        )
    return table


def _is_origin_measured(others: Array, times: int) -> bool:
    """A true point at the origin lies among the others, and is repeated no more than they are."""
    if len(others) < _FEWEST_IN_A_SCAN:
        return True
    sample = others[:: len(others) // _SAMPLE + 1]
    if times > 2 and times > 2 * np.unique(sample, axis=0, return_counts=True)[1].max():
        return False
    if not others[:, 2].any() or np.all((others.min(axis=0) <= 0) & (others.max(axis=0) >= 0)):
        return True  # a camera stands outside what it sees, and off its plane
    with np.errstate(over="ignore"):
        spacing = np.linalg.norm(np.ptp(others, axis=0)) / np.sqrt(len(others))
        return bool(np.linalg.norm(others, axis=1).min() <= 4 * spacing)
