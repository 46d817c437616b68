"""Short ways from one touch to the next, without going back to the clearance box."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from agent.probing.planning.touches import Reach, Touch
from metrology.geometry import Array


@dataclass(frozen=True, eq=False)
class Step:
    touch: Touch
    via: tuple[Array, ...] | None
    """The corners on the way from the touch before; None goes by the clearance box."""


def linked(touches: Sequence[Touch], reach: Reach) -> list[Step]:
    pairs = [(before.last or before, touch) for before, touch in pairwise(touches)]
    near = [at for at, pair in enumerate(pairs) if reach.may_hop(*pair)]
    vias: dict[int, tuple[Array, ...]] = {}
    if near:
        starts, ends = (np.array([pairs[at][side].start for at in near]) for side in (0, 1))
        vias = {at: () for at, clear in zip(near, reach.moves_clear(starts, ends), strict=True) if clear}
    corners = {at: _round_the_bend(*pairs[at]) for at in near if at not in vias}
    if bends := {at: corner for at, corner in corners.items() if corner is not None}:
        legs = np.array([(pairs[at][0].start, corner, pairs[at][1].start) for at, corner in bends.items()])
        clear = reach.moves_clear(legs[:, :2].reshape(-1, 3), legs[:, 1:].reshape(-1, 3)).reshape(-1, 2)
        vias |= {at: (bends[at],) for at, both in zip(bends, clear, strict=True) if both.all()}
    return [Step(touch, vias.get(at - 1)) for at, touch in enumerate(touches)]


def _round_the_bend(before: Touch, after: Touch) -> Array | None:
    """Where the tangents at the two starts meet, on a pin or a ball."""
    cosine = float(before.normal @ after.normal)
    if before.patch.internal or not -0.2 < cosine < 0.9999:
        return None
    # The chord's middle lies inside the corner by the radius times (1 / cos - cos) of half the turn.
    radius = float((after.start - before.start) @ (after.normal - before.normal)) / (2 - 2 * cosine)
    outward = (before.normal + after.normal) * (1 - cosine) / (2 + 2 * cosine)
    return np.asarray((before.start + after.start) / 2 + radius * outward)
