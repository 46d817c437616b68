"""The order of features and touches, low crossings, and the estimate of travel and time."""

import re

import numpy as np
import pytest
import tomli_w

from agent.files.plans import load_plan
from agent.probing import Setup, check_path, events, preview_path
from agent.probing.planning.clamps import crosses_low
from agent.probing.planning.tours import short_order
from agent.reports.preview_page import render_preview
from agent.simulation.bench import simulated
from agent.simulation.options import Options
from drivers import MachineError, open_machine
from metrology.solid import solid_of
from tests.support.plans import block_plan, block_tables, face, hole, size_of
from tests.support.simulated import Probed
from tests.support.solids import box, cylinder

HOLES = {"c": 48, "a": 10, "d": 70, "b": 32}
EXTENT = [[0, 0, -12], [80, 50, 40]]
TOP_OF_THE_BOX = 50


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The block with a row of holes, a rib 8 high between the last two, and a post 40 high."""
    folder = tmp_path_factory.mktemp("plate")
    part = box((0, 0, -12), (80, 50, 0)) + box((58, 0, 0), (60, 50, 8)) + box((36, 44, 0), (42, 50, 40))
    for x in HOLES.values():
        part -= cylinder((x, 15, -13), (0, 0, 1), 8, 14)
    part.save(folder / "part.stl")
    return folder


def plan_in(folder, **top):
    holes = {name: hole([x, 15, 0], 8, count=8) for name, x in HOLES.items()}
    tables = block_tables(*(size_of(name, 8, 0.06) for name in HOLES), **holes)
    tables["features"]["top"] = face([40, 25, 0], [0, 0, 1], [1, 0, 0], [80, 50]) | {
        "probe_points": [[30, 30, 0], [52, 30, 0], [30, 5, 0], [52, 5, 0]]
    }
    tables |= {"model": "part.stl", "extent": EXTENT} | top
    (folder / "plan.toml").write_text(tomli_w.dumps(tables))
    return load_plan(folder / "plan.toml").plan


def heights(plan):
    """The highest point on the way to each feature."""
    return {leg.feature: leg.path[: len(leg.path) // 2, 2].max() for leg in preview_path(plan, Setup()).legs}


async def run_on(real, plan, *, start=None):
    """The simulator has the part and the fixtures of `real`."""
    async with simulated(real, np.eye(4), Options(askew=1)) as bench, open_machine(bench.url) as machine:
        if start is not None:
            bench.machine.position = np.array(start, dtype=float)
        return bench.machine, await Probed(plan).take(machine, Setup())


@pytest.mark.parametrize("count", [1, 2, 3, 30, 450])
def test_shuffled_places_on_a_line_are_passed_from_the_nearer_end(count):
    places = np.outer(np.random.default_rng(count).permutation(count), [1.0, 2.0, 0.0])
    order = short_order(places, np.linalg.norm(places + 5, axis=1))
    assert places[order, 0].tolist() == list(range(count))


def test_shuffled_places_on_a_grid_take_little_more_than_a_step_each():
    places = np.random.default_rng(0).permutation(np.array(list(np.ndindex(30, 20)), dtype=float))
    order = short_order(places)
    assert sorted(order) == list(range(600))
    assert np.linalg.norm(np.diff(places[order], axis=0), axis=1).sum() < 1.15 * 599


async def test_datums_come_first_then_neighbours_and_the_estimate_is_the_simulators(folder):
    plan = plan_in(folder)
    above_the_first_touch = preview_path(plan, Setup()).legs[0].path[0]
    machine, run = await run_on(plan, plan, start=above_the_first_touch)

    assert [event.feature for event in run.of(events.FeatureDone)] == ["top", "front", "left", *"abcd"]
    assert run.result.verdict == "pass"
    assert not machine.collisions
    assert machine.position[2] >= TOP_OF_THE_BOX - 3, "the part may lie 2 mm low"
    assert np.abs(run.points("top")[:, :2] - np.array(plan.features["top"].probe_points)[:, :2]).max() < 4
    said = re.search(r"(\d+) touches and (\S+) m of travel. Estimated time: (\d+) s", check_path(plan)[1])
    assert float(said[2]) * 1000 == pytest.approx(machine.distance, rel=0.05)
    assert float(said[3]) == pytest.approx(machine.clock.now, rel=0.1)
    assert said[0] in render_preview(plan, preview_path(plan, Setup()))


def test_the_probe_rises_only_over_what_is_in_its_way(folder):
    found = heights(plan_in(folder, clearance=30))
    assert 3 < found["b"] < 7
    assert 8 + 3 < found["d"] < 8 + 7


def test_it_keeps_to_the_top_when_told_to_and_without_a_model(folder):
    assert heights(plan_in(folder, probing={"crossing": "top"}))["b"] >= TOP_OF_THE_BOX
    holes = {name: hole([x, 15, 0], 8) for name, x in HOLES.items()}
    plan = block_plan(top={"extent": EXTENT, "probing": {"crossing": "low"}}, **holes)
    assert heights(plan)["b"] >= TOP_OF_THE_BOX
    assert any("needs a `model`" in remark for remark in check_path(plan))


@pytest.mark.parametrize(
    ("top", "is_low"),
    [
        ({"extent": [[-5, -5, -12], [85, 55, 45]]}, True),
        ({"extent": [[0, 0, -60], [80, 50, 40]]}, True),
        ({"extent": [[0, 0, -12], [80, 50, 48]]}, False),
        ({"extent": [[0, -20, -12], [80, 50, 40]]}, False),
        ({"extent": [[0, -20, -12], [80, 50, 40]], "fixtures": [[[16, -20, 0], [24, 20, 12]]]}, True),
        ({"extent": [[0, -20, -12], [80, 50, 40]], "probing": {"crossing": "low"}}, True),
    ],
    ids=["rounded", "raised", "higher", "wider", "explained", "told"],
)
def test_an_extent_that_stands_out_may_hold_a_clamp(folder, top, is_low):
    plan = plan_in(folder, **top)
    assert crosses_low(plan, solid_of(plan)) is is_low


async def test_a_clamp_that_only_the_extent_tells_of_is_not_struck(folder):
    wider = {"extent": [[0, 0, -12], [80, 70, 40]]}
    real = plan_in(folder, fixtures=[[[19, 12, 1], [23, 70, 9]]], **wider)
    plan = plan_in(folder, **wider)
    machine, run = await run_on(real, plan)
    assert run.result.verdict == "pass"
    assert not machine.collisions
    assert any("`extent` stands 20 mm out" in remark for remark in check_path(plan))
    with pytest.raises(MachineError):
        await run_on(real, plan_in(folder, probing={"crossing": "low"}, **wider))


async def test_a_run_starts_from_where_a_low_crossing_was_broken_off(folder):
    plan = plan_in(folder)
    machine, run = await run_on(plan, plan, start=(40, 15, 5))
    assert run.result.verdict == "pass"
    assert not machine.collisions
