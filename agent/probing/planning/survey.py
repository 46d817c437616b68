"""Chooses the first touches, which find the part: each is safe given those before it."""

from dataclasses import replace

import numpy as np

from agent.probing.planning.doubt import Doubt
from agent.probing.planning.hops import Step, linked
from agent.probing.planning.space import Space
from agent.probing.planning.touches import Reach, Touch
from agent.probing.planning.visits import touches_at
from metrology.geometry import Array
from metrology.solid import Flat, Freeform, Patch, Solid, spread

_MOST_TOUCHES = 14
_CLOSE_ENOUGH = 0.3  # mm of doubt, at which another touch is not worth its time
_FROM_EDGES = 0.5  # mm beyond the doubt
_MOST_PATCHES = 24


class _Candidates:
    """Places on one patch, and how much they are preferred."""

    def __init__(self, patch: Patch, points: Array, worth: float) -> None:
        self.patch, self.worth = patch, worth
        _, self.points, self.normals = patch.project(points)


def plan_survey(
    reach: Reach, doubt: Doubt, datums: set[str], most: int = _MOST_TOUCHES
) -> tuple[list[Step], Doubt]:
    solid, steps = reach.space.solid, list[Step]()
    candidates = _candidates(solid, datums)
    while len(steps) < most:
        now = replace(reach, space=Space(solid, doubt), tilt=doubt.expected.turn, edge_slack=-_FROM_EDGES)
        last = steps[-1].touch if steps else None
        if (touch := _most_telling(candidates, now, doubt, last)) is None:
            break
        steps.append(linked([last, touch], now)[1] if last else Step(touch, None))
        doubt = doubt.after(touch.point, touch.normal)
    return steps, doubt


def _most_telling(
    candidates: list[_Candidates], reach: Reach, doubt: Doubt, last: Touch | None
) -> Touch | None:
    scored = []
    for each in candidates:
        unknown = doubt.along(each.points, each.normals)
        staying = 2.0 if last and last.patch is each.patch else 1.0
        scored.append((each.worth * staying * unknown * (unknown > _CLOSE_ENOUGH), each))
    best, best_score = None, 0.0
    for scores, each in sorted(scored, key=lambda pair: -pair[0].max()):
        if len(better := np.flatnonzero(scores > best_score)):
            usable = better[reach.usable(each.patch, each.points[better])]
            if len(usable):
                at = usable[scores[usable].argmax()]
                best, best_score = touches_at([each.patch], each.points[at][None], reach)[0], scores[at]
    return best


def _candidates(solid: Solid, datums: set[str]) -> list[_Candidates]:
    """The plan's own points are known to be free, holes are drawn from datums, and faces are safe."""
    found = []
    for patch in sorted(solid.drawn, key=lambda p: (p.feature not in datums, -p.area))[:_MOST_PATCHES]:
        feature = solid.features[patch.feature]
        worth = (2.0 if patch.feature in datums else 1.0) * (1.0 if isinstance(patch, Flat) else 0.1)
        if isinstance(patch, Freeform):
            found.append(
                _Candidates(patch, patch.shape.points[:: len(patch.shape.points) // 60 + 1], worth / 4)
            )
        elif feature.probe_points:
            named = np.array(feature.probe_points)
            if len(named := named[np.abs(patch.heights(named)) < 0.5][:: len(named) // 100 + 1]):
                found.append(_Candidates(patch, named, worth))
        else:
            count = 1 if feature.type == "point" else 12
            margins = (patch.margin, 3.0, 6.0, 12.0) if count > 1 else (0.0,)
            groups = [own[0] for m in margins if (own := spread(feature, [patch], count, m))]
            if groups:
                found.append(_Candidates(patch, np.vstack(groups), worth / (4 if patch.guessed else 1)))
    return found
