"""The labels of a scan's points that belong to no feature but bear on the verdict.

They travel with the features' points, through the journal and its exports, so that a replay sees them too.
"""

import numpy as np

from metrology.geometry.arrays import Array, Mask
from metrology.plan import Plan
from metrology.plan.fields import Box


def blemish_label(feature: str) -> str:
    return f"{feature} (off its surface)"


def ignored_label(box: Box) -> str:
    """It holds the corners, so that another plan with other boxes does not take these points for ignored."""
    return f"(ignored: {corners_of(box)})"


def set_aside_labels(plan: Plan) -> set[str]:
    return {*map(blemish_label, plan.measured_features), *map(ignored_label, plan.ignore)}


def corners_of(box: Box) -> str:
    return " to ".join(f"[{x:g} {y:g} {z:g}]" for x, y, z in box)


def within(corners: Array, centres: Array, radius: float) -> Mask:
    """Which balls touch the box."""
    return np.asarray(((centres >= corners[0] - radius) & (centres <= corners[1] + radius)).all(axis=1))
