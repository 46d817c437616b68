"""Without a model: the stretches of the path on which the probe may meet something that the plan omits."""

import numpy as np

from agent.probing.planning.touches import Touch
from agent.probing.planning.unlisted import outside_extent
from metrology.geometry import Array
from metrology.solid import Solid

_APART = 0.25  # mm between the places that are looked at
_FLUSH = 0.75  # mm: a hole's mouth this near the side of `extent` has nothing on it


def unvouched_column(solid: Solid, touch: Touch, radius: float, doubt: float) -> tuple[Array, Array] | None:
    """Where such a stretch of the way in begins and ends. A hole or slot vouches for its own length."""
    if solid.model:
        return None
    heights = np.arange(0.0, np.linalg.norm(np.ptp(solid.box, axis=0)) + radius, _APART)
    way = touch.hub + np.outer(heights, touch.way)
    outside, patch = outside_extent(solid, way), touch.patch
    if not (unknown := outside < radius).any():
        return None
    if np.isfinite(patch.half_gap) and not patch.guessed:
        unknown = (outside < -_FLUSH) & (patch.inset(patch.project(way)[1]) < 0)
        if not unknown.any():
            return None
    last, lead = heights[outside < radius].max(), doubt + 1.0
    ends = last + lead, max(heights[unknown].min() - radius - lead, 0.0)
    return touch.hub + ends[0] * touch.way, touch.hub + ends[1] * touch.way


def is_unvouched_hop(solid: Solid, touch: Touch, radius: float) -> bool:
    """Round a boss that stands down in the extent, a rib may be in the way."""
    if solid.model or np.isfinite(touch.patch.half_gap):
        return False
    return bool(outside_extent(solid, touch.start[None])[0] < radius)
