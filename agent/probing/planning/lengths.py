"""A stylus whose length the plan does not state: how long it is taken to be, and how long it must be."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from agent.probing.planning.directions import leaning
from agent.probing.planning.hops import Step
from agent.probing.planning.tooling import Stylus
from agent.probing.planning.touches import Reach
from agent.probing.planning.visits import Visit
from metrology.geometry import corners_of
from metrology.solid import Solid

_USUAL, _LONGEST_USUAL = 50.0, 100.0  # mm
_STEP = 10.0  # mm


def assumed_length(stylus: Stylus, solid: Solid) -> Stylus:
    """About a model: the longest that is usual, or else one that gets down to the table."""
    if solid.model is None or math.isfinite(stylus.length):
        return stylus
    height = float(np.ptp(corners_of(solid.box) @ solid.up))
    length = max(_LONGEST_USUAL, _STEP * math.floor(height / _STEP + 1))
    return replace(stylus, length=length, length_assumed=True)


def with_usual_length(reach: Reach) -> Reach:
    """A long stylus bends, and few shops have one at hand."""
    if not reach.stylus.length_assumed:
        return reach
    return replace(reach, stylus=replace(reach.stylus, length=_USUAL))


def shortest_lengths(first: Reach, survey: list[Step], visits: Sequence[Visit]) -> dict[str, float]:
    lengths: dict[str, float] = {}
    for reach, steps in [(first, survey), *((visit.reach, visit.steps) for visit in visits)]:
        if steps and not reach.stylus.length_known:
            tool, diagonal = (
                reach.stylus.tool or "",
                float(np.linalg.norm(np.ptp(reach.space.solid.box, axis=0))),
            )
            longest = min(reach.stylus.length, _STEP * math.ceil(diagonal / _STEP + 5))
            short, long = lengths.get(tool, _STEP), longest
            if short >= longest or _serves(short, reach, steps):
                long = short
            while long - short > _STEP:
                middle = _STEP * ((short + long) // (2 * _STEP))
                short, long = (short, middle) if _serves(middle, reach, steps) else (middle, long)
            lengths[tool] = long
    return lengths


def length_notices(lengths: Mapping[str, float]) -> list[str]:
    return [
        f"the path needs a stylus of at least {length:g} mm from the ball to the probe's body; the plan "
        f"does not say how long it is, so check it, and state `{_key(tool)}`"
        for tool, length in lengths.items()
    ]


def _key(tool: str) -> str:
    return f"probing.tools.{tool}.length" if tool else "probing.stylus.length"


def _serves(length: float, reach: Reach, steps: Sequence[Step]) -> bool:
    reach = replace(leaning(reach), stylus=replace(reach.stylus, length=length))
    if reach.space.solid.model or reach.space.solid.fixtures:
        ways = [
            [(before.touch.last or before.touch).start, *step.via, step.touch.start]
            for before, step in pairwise(steps)
            if step.via is not None
        ]
        moves = np.array([move for way in ways for move in pairwise(way)]).reshape(-1, 2, 3)
        room = reach.space.room
        sweep = room.about(moves[:, 0], np.eye(3), moves[:, 1]).dragged(moves[:, 1] - moves[:, 0])
        if not room.body_clear(sweep, reach.stylus, reach.tilt).all():
            return False
    return reach.is_long_enough([touch for step in steps for touch in step.touch.stations])
