"""How an imported part is laid and probed, on solids whose reach is known by construction."""

import pytest
import tomli_w

from agent.files.plans import load_plan
from agent.importing.setup import set_up, untouchable
from agent.probing import check_path
from tests.support.solids import box, cylinder

TOP = {"type": "plane", "faces": [[5, 40, 5]]}


def bore(x, diameter, y=35):
    return {"type": "cylinder", "faces": [[x + diameter / 2, y, 25]]}


@pytest.fixture(scope="module")
def plan_of(tmp_path_factory):
    """A block with a tower, drawn with Y up. One of its blind holes opens downward."""
    folder = tmp_path_factory.mktemp("setup")
    part = box((0, 0, 0), (200, 40, 50)) + box((160, 40, 0), (200, 140, 50))
    for x, diameter in ((20, 10), (40, 2.2), (60, 0.8), (75, 10), (148, 10)):
        part -= cylinder((x, 32, 25), (0, 1, 0), diameter, 9)
    part -= cylinder((90, -1, 25), (0, 1, 0), 6, 21)
    part.save(folder / "part.step")

    def plan_of(features, **top):
        tables = {"format": 1, "part": "p", "model": "part.step", "features": features} | top
        (folder / "plan.toml").write_text(tomli_w.dumps(tables))
        return load_plan(folder / "plan.toml").plan

    return plan_of


def test_a_part_that_needs_nothing_more_lies_with_its_holes_upward(plan_of):
    found = set_up(plan_of({"top": TOP, "wide": bore(20, 10)}))
    assert (found.probing["lie"], found.extent, found.tools) == ([90, 0, 0], None, {})
    assert found.probing["stylus"] == {"ball_diameter": 2, "length": 50}
    assert "+Y up" in found.remarks[0]


def test_only_the_features_that_need_another_tool_get_one_and_the_planner_agrees(plan_of):
    features = {"top": TOP, "wide": bore(20, 10), "small": bore(40, 2.2), "by_tower": bore(148, 10)}
    features |= {"other": bore(75, 10), "under": {"type": "plane", "faces": [[5, 0, 5]]}}
    found = set_up(plan_of(features))
    assert found.tools == {"small": "fine", "by_tower": "long"}
    assert found.probing["tools"]["fine"]["ball_diameter"] == 1
    assert found.probing["tools"]["long"]["length"] >= 100
    assert found.extent[0][1] <= -25
    assert "under" in found.extent_comment
    assert "`fixtures`" in found.extent_comment

    features |= {name: features[name] | {"tool": tool} for name, tool in found.tools.items()}
    strict = found.probing | {"partial": False, "substitute_tools": False}
    assert "path is clear" in check_path(plan_of(features, probing=strict, extent=found.extent))[0]


def test_holes_in_opposite_faces_lay_the_part_on_its_side(plan_of):
    found = set_up(plan_of({"wide": bore(20, 10), "below": bore(90, 6, y=10)}))
    assert found.probing["lie"] not in ([90, 0, 0], [-90, 0, 0])
    assert "gets to about 0 of the 2 features; and to 1 with" in found.remarks[1]


def test_a_larger_ball_calls_for_a_finer_tool_sooner(plan_of):
    found = set_up(plan_of({"below": bore(90, 6, y=10)}), ball=6)
    assert found.probing["tools"] == {"fine": {"ball_diameter": 4, "length": 50}}


def test_a_hole_that_no_ball_enters_is_named(plan_of):
    assert list(untouchable(plan_of({"small": bore(40, 2.2), "tiny": bore(60, 0.8)}))) == ["tiny"]
