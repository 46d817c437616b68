"""A part with a model: hits on its true surface, faces that follow their features, and strikes."""

import numpy as np
import pytest

from agent.files.plans import load_plan
from metrology.solid import solid_of
from simulator.members import struck_in_move, struck_in_turn
from simulator.part import NamedError, Workpiece, good_part
from simulator.scene import Tool
from tests.support.solids import box, cylinder

UP, EAST = np.array([0.0, 0, 1]), np.array([1.0, 0, 0])
TURNS = np.radians(np.arange(0, 360, 13))
PLAN = """
format = 1
part = "block"
model = "{model}"
fixtures = [[[-10, 20, -20], [5, 30, 6]]]
[features]
top = {{ type = "plane", faces = [[10, 10, 0]] }}
spot = {{ type = "point", origin = [10, 40, 0], normal = [0, 0, 1] }}
floor = {{ type = "plane", faces = [[30, 25, -12]] }}
bore = {{ type = "cylinder", side = "internal", origin = [30, 25, 0], axis = [0, 0, -1], diameter = 20, length = 12 }}
ring = {{ type = "circle", side = "internal", origin = [30, 25, -4], axis = [0, 0, -1], diameter = 20 }}
skin = {{ type = "surface", faces = [[80, 10, -10], [40, 0, -10]] }}
{more}
"""  # noqa: E501


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A block with a blind bore, and a post with a collar that no feature names."""
    folder = tmp_path_factory.mktemp("models")
    part = box((0, 0, -20), (80, 50, 0)) - cylinder((30, 25, -12), UP, 20, 13)
    part += cylinder((65, 25, 0), UP, 10, 20) + cylinder((65, 25, 15), UP, 20, 5)
    part.save(folder / "block.step")
    part.save(folder / "block.stl", sag=0.2, angle=0.5)
    return folder


def made(folder, model, *errors, more=""):
    (folder / "plan.toml").write_text(PLAN.format(model=model, more=more))
    plan = load_plan(folder / "plan.toml").plan
    solid = solid_of(plan)
    errors = [NamedError(*error) for error in errors]
    return Workpiece(solid, np.eye(4), errors, good=good_part(plan, solid).plan, waves=0, cloud_size=5000)


def stop(part, start, end, radius=1.0):
    contact = part.cast(np.array(start, dtype=float), np.array(end, dtype=float), radius)
    return None if contact is None else contact.centre


def radii(part, x=30.0, z=-6.0):
    ends = [(x + 14 * np.cos(turn), 25 + 14 * np.sin(turn), z) for turn in TURNS]
    return np.array([np.linalg.norm(stop(part, (x, 25, z), end) - (x, 25, z)) + 1 for end in ends])


@pytest.fixture(params=["block.step", "block.stl"])
def model(request):
    return request.param


def test_hits_lie_on_the_bore_and_not_on_its_chords(folder, model):
    assert radii(made(folder, model)) == pytest.approx(10, abs=1e-6)


def test_a_face_of_no_feature_has_its_true_shape(folder):
    part, ways = made(folder, "block.step"), np.column_stack([np.cos(TURNS), np.sin(TURNS), 0 * TURNS])
    for way in ways:
        contact = part.cast((65, 25, 7) + 9 * way, np.array([65.0, 25, 7]), 1.0)
        assert contact.centre == pytest.approx((65, 25, 7) + 6 * way, abs=1e-6)
        assert contact.normal == pytest.approx(way, abs=1e-6)


@pytest.mark.parametrize("name", ["bore", "ring"])
def test_a_shared_face_goes_with_either_feature(folder, model, name):
    assert radii(made(folder, model, (name, "size", 0.04))) == pytest.approx(10.02, abs=1e-6)
    shifted = made(folder, model, (name, "x", 2.0))
    assert radii(shifted, x=32) == pytest.approx(10, abs=1e-6)
    assert stop(shifted, (40.9, 25, 5), (40.9, 25, -15))[2] == pytest.approx(-11, abs=1e-6)
    assert stop(shifted, (21, 25, 5), (21, 25, -15))[2] == pytest.approx(1, abs=1e-6)


def test_a_wall_follows_its_floor(folder, model):
    deeper = made(folder, model, ("floor", "offset", -2.5))
    assert stop(deeper, (30, 25, 5), (30, 25, -19))[2] == pytest.approx(-13.5, abs=1e-6)
    assert radii(deeper, z=-13.2) == pytest.approx(10, abs=1e-6)


def test_free_faces_and_points_are_spoiled(folder, model):
    part = made(folder, model, ("skin", "size", 0.3), ("spot", "offset", -0.2))
    assert stop(part, (90, 10, -10), (70, 10, -10))[0] == pytest.approx(81.3, abs=1e-6)
    assert stop(part, (40, -9, -10), (40, 9, -10))[1] == pytest.approx(-1.3, abs=1e-6)
    assert stop(part, (10, 40, 5), (10, 40, -5))[2] == pytest.approx(0.8, abs=1e-6)


def test_the_good_part_takes_its_faces_to_the_middle_of_their_limits(folder, model):
    more = """
    [[characteristics]]
    id = "1"
    type = "size"
    features = ["ring"]
    limits = [20.1, 20.2]
    [[characteristics]]
    id = "2"
    type = "surface-profile"
    features = ["skin"]
    datums = ["A"]
    tolerance = 0.2
    outside = 0.2
    [datums]
    A = "top"
    """
    part = made(folder, model, more=more)
    assert radii(part) == pytest.approx(10.075, abs=2e-4)


def test_the_ball_meets_the_collar_the_clamp_and_the_table(folder, model):
    part = made(folder, model)
    assert stop(part, (73, 25, 40), (73, 25, 2))[2] == pytest.approx(21, abs=1e-6)
    assert stop(part, (76.3, 25, 40), (76.3, 25, 2)) is None
    assert stop(part, (2, 25, 40), (2, 25, -5))[2] == pytest.approx(7, abs=1e-6)
    assert stop(part, (100, 25, 40), (100, 25, -40))[2] == pytest.approx(-19, abs=0.06)  # the mesh may sag


@pytest.mark.parametrize(
    ("ball", "length", "member"),
    [
        ((72, 25, 5), 30, "shaft"),  # under the collar
        ((76, 25, 5), 30, None),
        ((81, 25, 5), 14.5, "probe body"),  # its corner reaches 1 mm over the collar, and 0.5 mm below it
        ((81, 25, 5), 15.5, None),
        ((83, 25, 5), 10, None),
        ((100, 25, -15), 4, "head"),
        ((106, 25, -15), 4, None),
    ],
)
def test_each_member_strikes(folder, ball, length, member):
    tool = Tool(length=length, body_radius=7, body_length=20, head_radius=30, head_length=80)
    start, end = np.add(ball, (0, -60, 0.0)), np.add(ball, (0, 60, 0.0))
    assert struck_in_move(made(folder, "block.stl"), tool, UP, start, end) == member


def test_a_turn_strikes_on_its_way(folder):
    part, north, south = made(folder, "block.stl"), np.array([0.0, 1, 0]), np.array([1e-3, -1, 0])
    assert struck_in_turn(part, Tool(length=40), np.array([40.0, 25, 10]), north, south) == "shaft"
    assert struck_in_turn(part, Tool(length=40), np.array([40.0, 25, 22]), north, south) is None
    # Swung about the head, the ball dips by 40 + 20 + 40 mm.
    tool = Tool(length=40, body_radius=7, body_length=20, head_radius=30, head_length=80)
    assert struck_in_turn(part, tool, np.array([-70.0, 10, 95]), EAST, UP) == "ball"
    assert struck_in_turn(part, tool, np.array([-70.0, 10, 125]), EAST, UP) is None


def test_a_scan_covers_all_that_is_in_sight(folder, model):
    points = np.vstack(list(made(folder, model).cloud(0.0)))
    from_bore = np.hypot(points[:, 0] - 30, points[:, 1] - 25)
    on_wall = (np.abs(from_bore - 10) < 0.5) & (np.abs(points[:, 2] + 6) < 5.9)
    assert on_wall.sum() > 500
    assert from_bore[on_wall] == pytest.approx(10, abs=1e-6)
    assert (points[:, 2] > 19.99).sum() > 50
    assert points[:, 2].min() > -20
