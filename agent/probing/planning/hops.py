"""Short ways from one touch to the next, without going back to the clearance box."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import compress, groupby, pairwise

import numpy as np

from agent.probing.planning.touches import Reach, Touch
from agent.probing.planning.tours import short_order
from metrology.geometry import Array
from metrology.solid import Patch

Onward = Callable[[Array], Array]
"""For each of these places, how long the rest of the route is from there."""
_Corners = tuple[Array, ...]

_WORTH_A_PROOF = 30.0  # mm
_LIFT = 2.0  # mm
_ROUND_THE_MATERIAL = 10.0  # mm more between two outer surfaces, for each radian that they differ by


@dataclass(frozen=True, eq=False)
class Step:
    touch: Touch
    via: _Corners | None
    """The corners on the way from the touch before; None goes by the clearance box."""


def linked(touches: Sequence[Touch], reach: Reach) -> list[Step]:
    """Spread touches are put in a short order; the plan's own points keep theirs."""
    return _joined(_reordered(touches, reach), reach)


def relinked(steps: list[Step], reach: Reach, here: Array, onward: Onward) -> list[Step]:
    """For a ball that comes from `here`."""

    def length(touches: Sequence[Touch]) -> float:
        starts = np.array([here, *(touch.start for touch in touches)])
        return float(np.linalg.norm(np.diff(starts, axis=0), axis=1).sum() + onward(starts[-1:])[0])

    touches = [step.touch for step in steps]
    other = _reordered(touches, reach, here, onward)
    return _joined(other, reach) if length(other) < length(touches) - _WORTH_A_PROOF else steps


def _joined(touches: Sequence[Touch], reach: Reach) -> list[Step]:
    pairs = [(before.last or before, touch) for before, touch in pairwise(touches)]
    near, vias = [at for at, pair in enumerate(pairs) if reach.may_hop(*pair)], dict[int, _Corners]()
    for corners_of in (_straight, _round_the_bend, *([_lifted] if reach.crosses_low else [])):
        tried = {at: via for at in near if at not in vias and (via := corners_of(*pairs[at])) is not None}
        if tried:
            ways = np.array([(pairs[at][0].start, *via, pairs[at][1].start) for at, via in tried.items()])
            if corners_of is _lifted:  # up and down are the touches' own proven ways
                ways = ways[:, 1:-1]
            clear = reach.moves_clear(ways[:, :-1].reshape(-1, 3), ways[:, 1:].reshape(-1, 3))
            vias |= {at: tried[at] for at in compress(tried, map(all, clear.reshape(len(ways), -1)))}
    return [Step(touch, vias.get(at - 1)) for at, touch in enumerate(touches)]


def _reordered(
    touches: Sequence[Touch], reach: Reach, here: Array | None = None, onward: Onward | None = None
) -> list[Touch]:
    """One surface after the other. The way in and the way out are the longer, the deeper a touch lies."""
    if len(touches) < 3 or reach.named or any(touch.scan for touch in touches):
        return list(touches)
    ordered: list[Touch] = []
    for patch, group in groupby(touches, key=lambda touch: touch.patch):
        own = list(group)
        if not _keeps_order(patch, reach):
            starts = np.array([touch.start for touch in own])
            bends = np.array([touch.normal for touch in own]) * _ROUND_THE_MATERIAL * (not patch.internal)
            depths = -starts @ reach.stylus.axis
            entries = depths * (not ordered) + (
                0.0 if here is None else np.linalg.norm(starts - here, axis=1)
            )
            exits = depths + (onward(starts) if onward else 0.0)
            own = [own[at] for at in short_order(np.hstack([starts, bends]), entries, exits)]
        ordered, here = ordered + own, own[-1].start
    return ordered


def _keeps_order(patch: Patch, reach: Reach) -> bool:
    """Hops that are known to miss a clamp which is not listed might not in another order."""
    solid = reach.space.solid
    may_meet_clamp = solid.model is not None and not (reach.crosses_low or patch.internal)
    return may_meet_clamp and solid.features[patch.feature].count is not None


def _straight(before: Touch, after: Touch) -> _Corners | None:
    return ()


def _lifted(before: Touch, after: Touch) -> _Corners | None:
    """Along the foot of a wall, a straight hop would graze the floor or the table."""
    is_level = before.patch is after.patch and before.normal @ after.normal > 0.9
    return tuple(touch.start + _LIFT * touch.way for touch in (before, after)) if is_level else None


def _round_the_bend(before: Touch, after: Touch) -> _Corners | None:
    """Where the tangents at the two starts meet, on a pin or a ball."""
    cosine = float(before.normal @ after.normal)
    if before.patch.internal or not -0.2 < cosine < 0.9999:
        return None
    # The chord's middle lies inside the corner by the radius times (1 / cos - cos) of half the turn.
    radius = float((after.start - before.start) @ (after.normal - before.normal)) / (2 - 2 * cosine)
    outward = (before.normal + after.normal) * (1 - cosine) / (2 + 2 * cosine)
    return ((before.start + after.start) / 2 + radius * outward,)
