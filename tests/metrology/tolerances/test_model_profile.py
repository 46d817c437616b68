import numpy as np
import pytest
import tomli_w

import metrology
from metrology.model import Model
from tests.support.sampled import grid

SIZE = np.array([60.0, 40.0, 20.0])
SIDES = [(axis, end) for axis in range(3) for end in (0, 1)]


def on_side(axis, end, shares=(0.5,)):
    return np.insert(grid(shares, shares), axis, end, axis=1) * SIZE


def judged(listed, touched=None, lift=lambda axis, end, points: 0.0, **keys):
    """A profile of a box that is known only by its triangles."""
    tables = {
        "format": 1,
        "part": "box",
        "model": "box.stl",
        "aligned": True,
        "features": {"skin": {"type": "surface", "faces": [on_side(*side)[0].tolist() for side in listed]}},
        "characteristics": [
            {"id": "p", "type": "surface-profile", "features": ["skin"], "tolerance": 0.1} | keys
        ],
    }
    plan = metrology.parse_plan(
        tomli_w.dumps(tables), models=lambda name, _: Model.of_box(name, [0 * SIZE, SIZE] * np.ones(3))
    )
    points = []
    for axis, end in touched or listed:
        points.append(on_side(axis, end, (0.2, 0.5, 0.8)))
        points[-1][:, axis] += (2 * end - 1) * lift(axis, end, points[-1])
    return metrology.evaluate(
        plan, {"skin": metrology.FeaturePoints(np.vstack(points))}
    ).result.characteristics[0]


@pytest.mark.parametrize(("height", "verdict"), [(0.049, "pass"), (0.051, "fail")])
def test_all_over_a_model_says_that_it_is_judged_against_triangles(height, verdict):
    found = judged(SIDES, lift=lambda *_: height, all_over=True)
    assert (found.verdict, found.value) == (verdict, pytest.approx(2 * height))
    assert "triangles of the STL" in found.method


def test_all_over_names_the_face_that_it_leaves_out():
    found = judged(SIDES[:5], all_over=True)
    assert found.verdict == "inconclusive"
    assert "leaves out the face at" in found.message
    assert ", 20]" in found.message


def test_all_around_needs_the_whole_outline():
    assert [judged(SIDES[:count], all_around=True).verdict for count in (3, 4)] == ["inconclusive", "pass"]


def test_a_face_that_no_point_lies_on_keeps_it_from_passing():
    found = judged(SIDES, touched=SIDES[1:])
    assert found.verdict == "inconclusive"
    assert "no point lies on 1 of its faces" in found.message


def test_the_lean_of_one_face_is_carried_on_to_its_edges():
    def verdict(slope):
        return judged(SIDES, lift=lambda axis, end, at: (axis == 2) * end * slope * (at[:, 0] - 30)).verdict

    assert [verdict(slope) for slope in (0.0015, 0.0022, 0.003)] == ["pass", "inconclusive", "fail"]
