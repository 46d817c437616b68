"""A few of the seeded solids, and that their checker can fail. `python -m benchmarks.solids` runs all."""

import numpy as np
import pytest

from benchmarks.solids.checker import Move, Probe, strikes
from benchmarks.solids.prisms import Outline, Prism
from benchmarks.solids.trial import try_solid

PROBE = Probe(ball_radius=1, shaft_radius=0.6, length=30, body_radius=10, body_length=40, head_radius=30)
UP = np.array([0.0, 0, 1])


@pytest.mark.parametrize(
    ("aside", "levels", "members"),
    [
        (5.9, (-0.5, 0.5), ["ball"]),
        (6.01, (-0.5, 0.5), []),
        (5.45, (10, 11), ["shaft"]),
        (5.61, (10, 11), []),
        (14, (20, 31), ["probe body"]),
        (14, (20, 29.9), []),
        (15.1, (20, 69), []),
        (34, (20, 71), ["head"]),
        (34, (200, 201), ["ram"]),
        (35.1, (20, 300), []),
    ],
)
def test_the_checker_on_a_move_past_a_disc(aside, levels, members):
    move = Move(np.array([-90.0, aside, 0]), np.array([70.0, aside, 0]), UP)
    found = strikes([move], PROBE, [Prism(Outline((0, 0), 10.0), levels)], np.eye(4))
    assert [strike.member for strike in found] == members


@pytest.mark.parametrize("seed", [4, 5])
def test_a_good_part_passes_with_no_strike(seed):
    outcome = try_solid(seed)
    assert outcome.is_good, outcome
    assert outcome.moves > 100


def test_a_route_that_is_planned_without_the_model_strikes():
    outcome = try_solid(2, with_model=False)
    assert (outcome.verdict, outcome.collisions) == ("pass", 0)
    assert outcome.strikes
