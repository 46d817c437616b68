"""Points that follow a thread's pitch, so that the ball sinks equally far between the crests at each."""

from collections.abc import Callable

import numpy as np

from metrology.geometry.arrays import Array, Mask
from metrology.solid.patches.cutouts import localised
from metrology.solid.patches.patch import Patch
from metrology.solid.places.rings import spread_on_rings


def spread_on_helix(
    wall: Patch, pitch: float, count: int, margin: float, allowed: Callable[[Patch, Array], Mask]
) -> Array | None:
    """Each ring becomes one turn of the helix. A negative `pitch` is left-handed."""

    def on_helix(points: Array) -> Array:
        x, y, levels = localised(wall.pose, points).T
        leads = levels / pitch - np.arctan2(y, x) / (2 * np.pi)
        return np.asarray(points + np.outer((leads.round(9).round() - leads) * pitch, wall.axis))

    points = spread_on_rings(
        wall, count, margin + abs(pitch) / 2, lambda patch, places: allowed(patch, on_helix(places))
    )
    return None if points is None else on_helix(points)
