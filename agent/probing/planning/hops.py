"""Short ways from one touch to the next on the same surface, without going back to the clearance box."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from agent.probing.planning.touches import Reach, Touch
from agent.probing.planning.unlisted import outside_extent
from metrology.geometry import Array, Mask
from metrology.solid import Flat, Freeform


@dataclass(frozen=True, eq=False)
class Step:
    touch: Touch
    via: tuple[Array, ...] | None
    """The corners on the way from the touch before; None goes by the clearance box."""


def linked(touches: Sequence[Touch], reach: Reach) -> list[Step]:
    pairs = [(before.last or before, touch) for before, touch in pairwise(touches)]
    # Between the points of a free-form surface, and between two surfaces, lies material of unknown shape.
    near = [at for at, (a, b) in enumerate(pairs) if a.patch is b.patch and not isinstance(a.patch, Freeform)]
    near = [at for at in near if _is_open_between(*pairs[at], reach)]
    vias: dict[int, tuple[Array, ...]] = {}
    if near:
        starts, ends = (np.array([pairs[at][side].start for at in near]) for side in (0, 1))
        vias = {at: () for at, clear in zip(near, _swept_clear(starts, ends, reach), strict=True) if clear}
    for at in near:
        if at not in vias and (corner := _round_the_bend(*pairs[at])) is not None:
            legs = np.array([pairs[at][0].start, corner, pairs[at][1].start])
            if _swept_clear(legs[:2], legs[1:], reach).all():
                vias[at] = (corner,)
    return [Step(touch, vias.get(at - 1)) for at, touch in enumerate(touches)]


def _is_open_between(before: Touch, after: Touch, reach: Reach) -> bool:
    """A face that lies down in the extent may carry a boss or a clamp that the plan does not list."""
    if not isinstance(before.patch, Flat) or np.isfinite(before.patch.half_gap):
        return True
    return bool(
        outside_extent(reach.space.solid, np.linspace(before.start, after.start, 9)).min()
        > reach.stylus.radius
    )


def _round_the_bend(before: Touch, after: Touch) -> Array | None:
    """Where the tangents at the two starts meet, on a pin or a ball."""
    cosine = float(before.normal @ after.normal)
    if before.patch.internal or not -0.2 < cosine < 0.9999:
        return None
    # The chord's middle lies inside the corner by the radius times (1 / cos - cos) of half the turn.
    radius = float((after.start - before.start) @ (after.normal - before.normal)) / (2 - 2 * cosine)
    outward = (before.normal + after.normal) * (1 - cosine) / (2 + 2 * cosine)
    return np.asarray((before.start + after.start) / 2 + radius * outward)


def _swept_clear(starts: Array, ends: Array, reach: Reach) -> Mask:
    space, stylus = reach.space, reach.stylus
    clear = space.lines_clear(starts, ends, stylus.radius) & space.above_table(ends, stylus.radius)
    lengths = np.linalg.norm(ends - starts, axis=1) * clear
    counts = np.ceil(lengths / max(stylus.shaft_radius, 0.1)).astype(np.intp) + 1
    owners = np.repeat(np.arange(len(counts)), counts)
    shares = (np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]) / np.maximum(counts - 1, 1)[
        owners
    ]
    necks = starts[owners] + shares[:, None] * (ends - starts)[owners]
    clear[owners[~space.ways_clear(necks, stylus.axis, stylus.shaft_radius, reach.tilt)]] = False
    return clear
