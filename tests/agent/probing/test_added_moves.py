"""Added touches where they meet tools, lengths and scans; and moves at the limit of a stylus."""

import asyncio

import numpy as np
import pytest

from agent.daemon.single_run import measure_once
from agent.files.plans import load_plan
from agent.probing.driving.clearance_box import ClearanceBox
from agent.probing.planning.further import Way, usable_by
from agent.probing.planning.route import plan_route
from agent.probing.planning.tooling import head_axis
from agent.settings import Settings
from drivers import MachineInfo
from drivers.ipp import survey
from simulator.members import struck_in_turn
from simulator.scene import Tool
from tests.support.plans import block_plan, block_text, face, hole, profile_of
from tests.support.solid_block import SolidBlock

UPRIGHT = MachineInfo("fixed", 1.0)


def bore(depth=12, **keys):
    return {key: value for key, value in hole([25, 25, 0], 20, depth, **keys).items() if key != "count"}


def round_within(tolerance):
    return {"id": "round", "type": "cylindricity", "features": ["bore"], "tolerance": tolerance}


def loaded(tmp_path, *characteristics, **keys):
    (path := tmp_path / "block.toml").write_text(block_text(*characteristics, **keys))
    return load_plan(path)


async def result_of(plan_file, url):
    settings = Settings(machine=url)
    return (await measure_once(settings, "block", plan_file, None, asyncio.Event(), lambda _: []))[1]


@pytest.mark.parametrize(("is_named", "verdict"), [(True, "pass"), (False, "inconclusive")])
async def test_no_touch_is_added_with_a_tool_that_cannot_be_fetched_back(
    tmp_path, monkeypatch, is_named, verdict
):
    async def nameless(_):
        return None

    if not is_named:
        monkeypatch.setattr(survey, "find_tool_name", nameless)
    probing = {"tools": {"stub": {"ball_diameter": 2, "length": 10}}}
    features = {"bore": bore(20), "dimple": hole([60, 25, 0], 10, 4, count=6, tool="stub")}
    plan_file = loaded(tmp_path, round_within(0.05), height=20, top={"probing": probing}, **features)
    result = await result_of(plan_file, "sim://?errors=bore:lobing~3:0.035")
    assert (result.verdict, result.features["bore"].count > 24) == (verdict, is_named)


async def test_a_feature_whose_scan_is_refused_is_touched_again_like_any_other(tmp_path):
    plan_file = loaded(tmp_path, round_within(0.05), bore=bore(scan=True))
    result = await result_of(plan_file, "sim://?fault=long-retract&errors=bore:lobing~13:0.053")
    assert any("was not scanned" in warning for warning in result.warnings)
    assert (result.verdict, [each.feature for each in result.added]) == ("fail", ["bore"])


def test_an_added_touch_needs_no_longer_stylus_than_the_user_was_told():
    near_the_mouth = [
        [25 + x, 25 + y, z] for x, y in ((10, 0), (0, 10), (-10, 0), (0, -10)) for z in (-2, -6)
    ]
    deep = bore(40, probe_points=near_the_mouth, adaptive=True)
    route = plan_route(block_plan(top={"extent": [[0, 0, -40], [80, 50, 0]]}, bore=deep), np.eye(4), UPRIGHT)
    visit, told = route.visits[-1], route.lengths[""]
    places = np.array([[35.0, 25, 5 - told], [35, 25, -5 - told]])
    usable = usable_by([Way.of(visit, visit, route.lengths)], visit.touches[0].patch, places)
    assert (told, usable.tolist()) == (20, [True, False])


async def test_the_shaft_clears_a_leaning_bore_that_is_wider_inside_as_its_tolerance_allows(tmp_path):
    plan_file = loaded(tmp_path, round_within(0.2), height=60, bore=bore(60))
    result = await result_of(plan_file, "sim://?seed=1&errors=bore:lobing~15:0.16")
    assert result.verdict == "pass", result.message


@pytest.mark.parametrize(("bow", "verdict"), [(0.053, "inconclusive"), (0.03, "pass")])
async def test_a_bow_is_followed_past_where_the_stylus_reaches(tmp_path, bow, verdict):
    short = {"probing": {"stylus": {"length": 20}, "max_added": 40}}
    plan_file = loaded(tmp_path, round_within(0.05), height=40, bore=bore(40), top=short)
    result = await result_of(plan_file, f"sim://?errors=bore:bow:{bow}")
    assert result.verdict == verdict
    assert result.characteristics[1].value < 0.015


async def test_a_datum_with_no_fit_of_its_own_hides_no_doubt(tmp_path):
    left = face([0, 25, -6], [-1, 0, 0], [0, 1, 0], [50, 12], count=1)
    plan_file = loaded(
        tmp_path, profile_of("bore", 0.05), left=left, bore=bore(), top={"probing": {"adaptive": True}}
    )
    result = await result_of(plan_file, "sim://?errors=bore:lobing~13:0.035")
    assert (result.verdict, [each.feature for each in result.added]) == ("pass", ["bore"])


def test_a_long_stylus_that_points_upward_turns_clear_of_the_part():
    plan = block_plan(top={"probing": {"stylus": {"length": 200}}})
    route, upward = plan_route(plan, np.eye(4), UPRIGHT), head_axis((105, 0))
    box = ClearanceBox(route, np.eye(4), 0.3, 1.0)
    tool = Tool(length=200, body_radius=12.5, body_length=50, head_radius=30, head_length=60)
    head_over_the_block = np.array([40.0, 25, 0]) - 280 * upward
    place = box.turning_place(head_over_the_block, route.stylus, held=upward)
    block = SolidBlock([0, 0, -12], [80, 50, 0], [], np.eye(4))
    assert struck_in_turn(block, tool, place, upward, np.array([0.0, 0, 1])) is None
