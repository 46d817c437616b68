"""What a page is given of a model, on solids whose triangles are known by construction."""

import base64

import numpy as np
import pytest

from agent.reports.plots.bodies import bodies_digest, bodies_of
from agent.reports.plots.meshes import drawn_mesh
from agent.reports.plots.outlines import rings_of
from agent.reports.plots.pictures import pictures_of
from metrology import FeaturePoints, evaluate
from metrology.checking import parse_plan
from metrology.model import Mesh, Model
from tests.support.inch_block import INCH_BLOCK, inch_block


def unpacked(packed):
    vertices = np.frombuffer(base64.b64decode(packed["vertices"]), "<f4").reshape(-1, 3)
    triangles, edges = (np.frombuffer(base64.b64decode(packed[key]), "<u2") for key in ("triangles", "edges"))
    return vertices[triangles.reshape(-1, 3)], vertices[edges.reshape(-1, 2)]


def drum(around, along):
    """Of radius 20 and height 50: a finely meshed wall, and two flat ends."""
    angles, heights = np.meshgrid(np.arange(around) * 2 * np.pi / around, np.linspace(0, 50, along + 1))
    wall = np.stack([20 * np.cos(angles), 20 * np.sin(angles), heights], axis=2).reshape(-1, 3)
    a = np.arange(len(wall)).reshape(-1, around)
    b, centre = np.roll(a, -1, axis=1), np.full(around, len(wall))
    faces = [
        np.stack([a[:-1], b[:-1], b[1:], a[:-1], b[1:], a[1:]], axis=2).reshape(-1, 3),
        np.column_stack([centre, b[0], a[0]]),
        np.column_stack([centre + 1, a[-1], b[-1]]),
    ]
    mesh = Mesh(np.vstack([wall, [[0, 0, 0], [0, 0, 50]]]), np.vstack(faces))
    return Model("drum", "drum", mesh, np.repeat([0, 1, 2], [len(face) for face in faces]), (None,) * 3)


def test_an_inch_plan_s_part_and_fixture_come_in_inches_with_each_feature_s_faces():
    bodies = bodies_of(inch_block())
    triangles, edges = unpacked(bodies["part"])
    assert sorted(np.linalg.norm(edges[:, 0] - edges[:, 1], axis=1)) == [1] * 4 + [2] * 4 + [4] * 4
    first, after = dict(bodies["faces"])["top"]
    assert (after - first, set(triangles[first:after, :, 2].ravel())) == (2, {1})
    (fixture,) = bodies["fixtures"]
    assert unpacked(fixture)[0].min(axis=(0, 1)).tolist() == [-1, 0, 0]


def test_the_digest_follows_what_is_drawn_and_nothing_else():
    digest = bodies_digest(inch_block())
    assert bodies_digest(inch_block(INCH_BLOCK.replace("0.004", "0.005"))) == digest
    assert bodies_digest(inch_block(INCH_BLOCK.replace("[2, 0, 0.5]", "[2, 2, 0.5]"))) != digest


def test_a_large_mesh_is_thinned_and_keeps_its_shape_faces_and_edges():
    drawn = drawn_mesh(model := drum(400, 100), 4000)
    assert 1500 < len(drawn.triangles) <= 4000
    a, b, c = drawn.vertices[drawn.triangles.T]
    assert np.sum(a * np.cross(b, c)) / 6 == pytest.approx(np.pi * 20**2 * 50, rel=0.01)
    assert set(drawn.vertices[drawn.triangles[model.face_of[drawn.sources] == 2], 2].round(1).ravel()) == {50}
    ends = drawn.vertices[drawn.edges]
    assert set(ends[..., 2].round(1).ravel()) == {0, 50}
    assert np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1).sum() == pytest.approx(2 * np.pi * 40, rel=0.01)


def test_a_surface_that_turns_a_corner_gets_a_map_of_each_side_in_its_own_outline():
    across = np.array([[x, y] for x in (0.2, 0.5, 0.8) for y in (0.2, 0.5, 0.8)])
    back = np.insert(across * [4, 1], 1, 2.0, axis=1)
    right = np.insert(across * [2, 1], 0, 4.0, axis=1)
    right[4, 0] += 0.001
    top, front = np.insert(across * [4, 2], 2, 1.0, axis=1), back * [1, 0, 1]
    points = {"top": top, "front": front, "sides": np.vstack([back, right])}
    plan, measured = inch_block(), {name: FeaturePoints(own) for name, own in points.items()}
    maps = pictures_of(plan, evaluate(plan, measured).result, measured)["plots"]["sides-profile"]
    by_side = {plot["from"]: plot for plot in maps}
    assert {side: np.ptp(plot["outline"], axis=1).tolist() for side, plot in by_side.items()} == {
        "X": [2, 1],
        "Y": [4, 1],
    }
    assert (np.ptp(by_side["X"]["deviations"]), np.ptp(by_side["Y"]["deviations"])) == pytest.approx(
        (0.001, 0), abs=2e-5
    )


def test_without_a_model_a_ring_is_drawn_round_and_an_arc_open():
    plan = parse_plan("""
        format = 1
        part = "p"
        [features.seat]
        type = "plane"
        origin = [0, 0, 0]
        normal = [0, 0, 1]
        diameter = [40, 70]
        [features.fillet]
        type = "cylinder"
        side = "external"
        origin = [0, 0, 0]
        axis = [0, 0, 1]
        length = 5
        diameter = 20
        arc = 90
        x_axis = [0, 1, 0]
    """)
    assert bodies_of(plan) is None
    assert np.allclose(np.linalg.norm(rings_of(plan.features["seat"])[0], axis=2), [[20], [35]])
    x, y, _ = rings_of(plan.features["fillet"])[0][0].T
    assert np.degrees(np.arctan2(y, x))[[0, -1]] == pytest.approx([45, 135])
