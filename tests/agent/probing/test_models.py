"""Paths about a model: what is reached, what is in the way, and that a route is planned once."""

import re

import numpy as np
import pytest
import tomli_w

from agent.files.cache import cache_folder
from agent.files.plans import load_plan
from agent.probing import ProbingError, Setup, check_path, events, routes_planned
from agent.probing.planning import reuse
from agent.probing.planning.route_record import write_route
from agent.simulation.bench import simulated
from agent.simulation.options import Options
from drivers import Capability, MachineInfo, open_machine
from metrology import PlanError
from tests.support.plans import block_tables, face, hole, size_of
from tests.support.simulated import Probed, probed
from tests.support.solids import box, bush, cylinder
from tests.support.workpiece import moved

UNDER = face([40, 25, -12], [0, 0, -1], [1, 0, 0], [80, 50], count=6)
BORE = hole([20, 25, 0], 10)
UPRIGHT = MachineInfo("fixed")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The block, with a bore, and a post whose ledge hangs over a second one."""
    folder = tmp_path_factory.mktemp("modelled")
    part = box((0, 0, -12), (80, 50, 0)) + box((70, 15, 0), (76, 35, 18)) + box((48, 15, 15), (76, 35, 18))
    for x in (20, 58):
        part -= cylinder((x, 25, -13), (0, 0, 1), 10, 14)
    part.save(folder / "part.stl")
    return folder


def plan_in(folder, *characteristics, top=None, **features):
    tables = block_tables(*characteristics, **features)
    del tables["extent"]
    (folder / "plan.toml").write_text(tomli_w.dumps(tables | {"model": "part.stl"} | (top or {})))
    return load_plan(folder / "plan.toml").plan


def route_of(plan, machine=UPRIGHT, part_at=None):
    return reuse.route_for(plan, moved() if part_at is None else part_at, machine, as_mounted=False, radii={})


async def test_touches_keep_off_a_ledge_and_a_clamp_and_the_stylus_that_is_said_suffices(folder):
    top = {"fixtures": [[[-10, 38, 0], [12, 60, 8]]]}
    run = await probed(plan_in(folder, size_of("h", 10, 0.06), h=BORE, top=top), askew=1)
    assert run.result.verdict == "pass"
    (length,) = re.findall(r"at least (\d+) mm", " ".join(notice.text for notice in run.of(events.Notice)))
    assert 20 <= int(length) <= 40
    assert not route_of(
        plan_in(folder, h=BORE, top=top | {"probing": {"stylus": {"length": int(length)}}})
    ).unreached


@pytest.mark.parametrize(
    ("feature", "top", "message"),
    [
        (hole([58, 25, 0], 10), {}, r"shaft would meet the model's face at \(\d+\.?\d*, \S+ 1[58]\)"),
        (BORE, {"fixtures": [[[10, 15, 2], [30, 35, 6]]]}, "meet fixture 1.* with fixture 1 out of the way"),
        (BORE, {"probing": {"stylus": {"ball_diameter": 10}}}, "too big.* with a 6 mm ball"),
        (UNDER, {}, r"ball would meet the table.* `lie = \[180, 0, 0\]`"),
    ],
    ids=["ledge", "clamp", "ball", "table"],
)
def test_what_is_out_of_reach_names_the_obstacle_and_a_cure(folder, feature, top, message):
    assert re.search(message, str(route_of(plan_in(folder, it=feature, top=top)).unreached["it"]))


async def test_the_underside_is_reached_once_the_part_is_raised_as_the_cure_says(folder):
    with pytest.raises(PlanError, match="raised by") as refusal:
        check_path(plan_in(folder, under=UNDER))
    rise = float(re.search(r"raised by (\d+) mm", str(refusal.value))[1])
    flat = {"id": "under", "type": "flatness", "features": ["under"], "tolerance": 0.05}
    plan = plan_in(folder, flat, under=UNDER, top={"extent": [[0, 0, -12 - rise], [80, 50, 18]]})
    assert (await probed(plan, askew=1)).result.verdict == "pass"


async def test_the_ball_is_brought_out_of_a_bore_slowly_and_never_through_the_part(folder):
    plan = plan_in(folder, h=BORE)
    async with simulated(plan, moved(), Options(askew=0)) as bench:
        bench.machine.position = np.array([35.0, 25, -6])
        async with open_machine(bench.url) as machine:
            with pytest.raises(ProbingError, match="no way up"):
                await Probed(plan).take(machine, Setup())
            assert bench.machine.distance == 0
            bench.machine.position = np.array([23.9, 25, -8])
            assert (await Probed(plan).take(machine)).result.verdict == "pass"
    assert bench.machine.collisions == []


def test_a_route_is_planned_once_and_again_when_its_grounds_change_or_its_entry_is_damaged(folder):
    line = {"type": "line", "origin": [5, 8, 0], "direction": [1, 0, 0], "length": 30, "normal": [0, 0, 1]}
    plan = plan_in(folder, edge=line | {"scan": True, "count": 60}, front=None, left=None)
    scanning = MachineInfo("scans", capabilities=frozenset({Capability.SCAN}))
    first, planned = route_of(plan, scanning), routes_planned()
    assert route_of(load_plan(folder / "plan.toml").plan, scanning) is first
    reuse._in_memory.clear()
    read = route_of(plan, scanning)
    assert routes_planned() == planned
    assert write_route(read) == write_route(first)
    assert read.visits[-1].touches[0].scan == first.visits[-1].touches[0].scan is not None
    reuse._in_memory.clear()
    for entry in cache_folder().glob("route-*"):
        entry.write_bytes(entry.read_bytes().replace(b'"point": [', b'"point": [1', 1))
    assert write_route(route_of(plan, scanning)) == write_route(first)
    assert routes_planned() == planned + 1
    route_of(plan, MachineInfo("another ball", 1.5))
    assert routes_planned() == planned + 2


def test_the_bush_has_its_keyway_measured(cli, shared, tmp_path):
    bush().save(tmp_path / "bush.step")
    text = (shared / "faults" / "bush.toml").read_text(encoding="utf-8")
    (tmp_path / "bush.toml").write_text(f'model = "bush.step"\n{text}', encoding="utf-8")
    result = cli("run", tmp_path / "bush.toml", "--machine", "sim://", "--partial", "--json").json()
    assert set(result["not_measured"]) == {"back", "recess"}
    verdicts = {each["id"]: each["verdict"] for each in result["characteristics"]}
    assert [verdicts[keyway] for keyway in ("8", "9", "10")] == ["pass"] * 3
    assert result["verdict"] == "inconclusive"


async def test_a_thin_sheet_on_a_base_plate_is_measured(tmp_path):
    (box((0, 0, -4), (80, 50, 0)) - cylinder((20, 25, -5), (0, 0, 1), 10, 6)).save(tmp_path / "part.stl")
    ring = {"type": "circle", "faces": [[25, 25, -2]]}
    top = {"fixtures": [[[-20, -20, -20], [100, 70, -4]]]}
    plan = plan_in(tmp_path, size_of("h", 10, 0.06), h=ring, front=None, left=None, top=top)
    assert (await probed(plan, askew=1)).result.verdict == "pass"


def test_touches_on_a_narrow_floor_leave_room_for_a_slot_that_is_made_wrong(tmp_path):
    (box((0, 0, -12), (80, 50, 0)) - box((20, -1, -8), (24, 51, 1))).save(tmp_path / "slot.stl")
    (tmp_path / "plan.toml").write_text(
        'format = 1\npart = "p"\nmodel = "slot.stl"\n'
        'features.floor = { type = "plane", faces = [[22, 25, -8]] }'
    )
    (visit,) = route_of(load_plan(tmp_path / "plan.toml").plan).visits
    across = np.array([touch.point[0] for touch in visit.touches]) - 22

    assert min(touch.stroke.approach for touch in visit.touches) >= 2
    assert np.abs(across).max() <= 2 - 1 - 0.4, "the ball's play"
    assert np.ptp(across) > 0.6


@pytest.mark.parametrize(("height", "is_hopped"), [(1.0, True), (2.6, False)])
def test_a_short_cut_does_not_graze_a_rib(tmp_path, height, is_hopped):
    """The ball crosses 3 mm above the face."""
    (box((0, 0, -12), (80, 50, 0)) + box((38, 0, 0), (42, 50, height))).save(tmp_path / "part.stl")
    places = [[20, 10, 0], [20, 40, 0], [60, 40, 0], [60, 10, 0]]
    across = face([40, 25, 0], [0, 0, 1], [1, 0, 0], [80, 50], probe_points=places)
    (visit,) = (v for v in route_of(plan_in(tmp_path, across=across)).visits if v.feature == "across")

    assert [step.via == () for step in visit.steps[1:]] == [True, is_hopped, True]


def test_the_way_down_to_a_floor_does_not_graze_a_ledge(folder):
    plan = plan_in(folder, floor=face([40, 25, 0], [0, 0, 1], [1, 0, 0], [80, 50]))
    (visit,) = (v for v in route_of(plan).visits if v.feature == "floor")
    places = np.array([[48 - 1 - gap, 25, 0] for gap in (0.25, 0.6, 5)])

    assert visit.reach.with_play(visit.steps[0].touch.patch, places).tolist() == [False, True, True]
