"""Touches and paths on round faces, hole notes and arcs, against solids that are modelled by hand."""

import numpy as np
import pytest

import metrology
from metrology.solid import hand_places, solid_of
from simulator.part import NamedError, Workpiece

PLATE = """
format = 1
part = "plate"
extent = [[0, 0, -25], [100, 60, 0]]
[features]
top = { type = "plane", origin = [50, 30, 0], normal = [0, 0, 1], size = [100, 60] }
front = { type = "plane", origin = [50, 0, -12.5], normal = [0, -1, 0], x_axis = [1, 0, 0], size = [100, 25] }
[features.drilled]
type = "cylinder"
origin = [30, 20, 0]
axis = [0, 0, -1]
diameter = 8
depth = 10
point_angle = 90
counterbore = { diameter = 16, depth = 4 }
[features.corner]
type = "cylinder"
side = "external"
origin = [90, 10, 0]
axis = [0, 0, -1]
length = 25
radius = 10
arc = 90
x_axis = [1, -1, 0]
[features.scallop]
type = "circle"
side = "internal"
origin = [60, 150, 0]
axis = [0, 0, 1]
radius = 100
arc = 40
x_axis = [0, -1, 0]
"""


@pytest.fixture(scope="module")
def plate():
    return solid_of(metrology.parse_plan(PLATE))


def touches(solid, name, count=24):
    return np.vstack([points for _, points in hand_places(solid, name, count)])


def test_a_ring_is_touched_all_round_and_near_both_edges(plate):
    arms = touches(plate, "drilled_seat", 12) - [30, 20, -4]
    radii, turns = np.hypot(arms[:, 0], arms[:, 1]), np.sort(np.arctan2(arms[:, 1], arms[:, 0]))
    assert np.allclose(arms[:, 2], 0)
    assert 4.9 < radii.min() < 5.5 < 6.9 < radii.max() < 7.1
    assert np.diff(turns, append=turns[0] + 2 * np.pi).max() < np.radians(50)


@pytest.mark.parametrize(
    ("name", "centre", "radius", "middle", "arc"),
    [("corner", (90, 10), 10, -45, 90), ("scallop", (60, 150), 100, -90, 40)],
)
def test_an_arc_is_touched_only_where_it_is_and_nearly_to_its_ends(plate, name, centre, radius, middle, arc):
    points = touches(plate, name)
    arms = points[:, :2] - centre
    turns = np.degrees(np.arctan2(arms[:, 1], arms[:, 0])) - middle
    assert np.allclose(np.hypot(*arms.T), radius)
    assert 0.8 * arc < np.ptp(turns) <= 2 * np.abs(turns).max() < arc
    assert points[:, 2].max() < -0.9


def test_no_face_is_touched_where_an_arc_or_a_counterbore_has_taken_it_away(plate):
    x, y, _ = touches(plate, "top", 400).T
    assert not ((x > 90) & (y < 10) & (np.hypot(x - 90, y - 10) > 10)).any()
    assert np.hypot(x - 60, y - 150).min() > 100
    assert np.hypot(x - 30, y - 20).min() > 8
    assert touches(plate, "front", 100)[:, 0].max() < 90


@pytest.mark.parametrize(
    ("point", "distance"),
    [
        ((30, 20, -7), 4),  # the wall is whole above the drill's point
        ((30, 20, -12), 2**0.5),  # which closes the hole
        ((37.5, 27.5, 1), 1),  # the top is whole at the corner of the square around the seat
        ((100, 0, -5), 200**0.5 - 10),  # the corner is round
        ((60, 30, 1), 1),  # the scallop's circle takes nothing from the rest
    ],
)
def test_the_guessed_material(plate, point, distance):
    assert plate.distance(np.array([point], dtype=float), 20.0)[0] == pytest.approx(distance, abs=0.03)


@pytest.mark.parametrize("shift", [-1.2, -0.3, 0.3, 1.2])
def test_a_ball_meets_a_seat_and_a_drill_s_point_at_the_depth_that_they_are_made_to(plate, shift):
    errors = [NamedError(name, "z", shift) for name in ("drilled_seat", "drilled_floor")]
    part = Workpiece(plate, np.eye(4), errors, waves=0.0)
    for x, height in ((36, -4 + 1), (31.5, -14 + 1.5 + 2**0.5)):
        contact = part.cast(np.array([x, 20, 5.0]), np.array([x, 20, -20.0]), 1.0)
        assert contact.centre[2] == pytest.approx(height + shift, abs=1e-6)
