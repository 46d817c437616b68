"""`run --partial`, the plan's `lie`, and the care that a plan without a model gets."""

import numpy as np
import pytest

from agent.settings import load_settings
from agent.simulation.bench import simulated
from agent.simulation.options import Options
from drivers import open_machine
from metrology.geometry import apply, invert
from tests.support.plans import block_plan, block_text, face, hole, size_of
from tests.support.simulated import Probed, probed
from tests.support.workpiece import moved

BOTH = {"id": "both", "type": "size", "features": ["wide", "fine"], "limits": [1, 12.01]}
HOLES = {"wide": hole([25, 25, 0], 12), "fine": hole([60, 25, 0], 1.5)}


@pytest.fixture
def plan_file(tmp_path):
    (tmp_path / "plan.toml").write_text(block_text(size_of("fine", 1.5), BOTH, **HOLES))
    return tmp_path / "plan.toml"


def test_a_partial_run_names_what_it_left_out_and_replays_alike(cli, plan_file, tmp_path):
    assert cli("run", plan_file, "--machine", "sim://").status == 2
    kept = ("--json", "--data", tmp_path / "data")
    outcome = cli("run", plan_file, "--machine", "sim://", "--partial", "--csv", tmp_path / "r.csv", *kept)
    result = outcome.json()
    assert (outcome.status, result["verdict"], result["message"]) == (3, "inconclusive", "not measured: fine")
    assert "the ball is too big" in result["not_measured"]["fine"]
    verdicts = {each["id"]: each["verdict"] for each in result["characteristics"]}
    assert verdicts == {"flat": "pass", "fine-size": "inconclusive", "both": "inconclusive"}
    assert "fine-size" in (tmp_path / "r.csv").read_text(encoding="utf-8-sig")
    assert cli("replay", "last", *kept).json() == result


def test_a_failure_among_what_was_measured_is_a_failure(cli, plan_file):
    outcome = cli("run", plan_file, "--machine", "sim://?errors=wide:size:0.05", "--partial", "--json")
    assert outcome.status == 1
    assert [each["id"] for each in outcome.json()["characteristics"] if each["verdict"] == "fail"] == ["both"]


@pytest.mark.parametrize(("features", "status"), [({}, 0), ({"fine": HOLES["fine"]}, 3)])
def test_only_with_nothing_left_out_does_it_pass(cli, tmp_path, features, status):
    (tmp_path / "plan.toml").write_text(block_text(**features))
    assert cli("run", tmp_path / "plan.toml", "--machine", "sim://", "--partial").status == status


def test_a_head_that_proves_fixed_leaves_out_what_needs_it(cli, tmp_path):
    (tmp_path / "plan.toml").write_text(block_text(side=hole([40, 0, -6], 6, axis=[0, 1, 0])))
    result = cli(
        "run", tmp_path / "plan.toml", "--machine", "sim://?fault=fixed-head", "--partial", "--json"
    ).json()
    assert "with the head at A90 B-90" in result["not_measured"]["side"]


def test_the_report_of_a_check_that_fails_is_written(cli, plan_file, tmp_path):
    assert cli("check", plan_file, "--report", tmp_path / "path.html").status == 2
    assert "with a 1 mm ball" in (tmp_path / "path.html").read_text(encoding="utf-8")
    assert "would replace the plan" in cli("check", plan_file, "--report", plan_file).stderr


@pytest.mark.parametrize(
    ("part_at", "up"), [(None, [0, 1, 0]), ("1,2,3", [0, 1, 0]), ("1,2,3,0,0,0", [0, 0, 1])]
)
def test_the_lie_holds_where_no_angles_are_given(part_at, up):
    plan = block_plan(top={"probing": {"lie": [90, 0, 0]}})
    assert load_settings(flags={"part_at": part_at}).part_pose(plan)[2, :3] == pytest.approx(up)


@pytest.mark.parametrize("protocol", ["ipp", "grbl"])
async def test_a_column_that_the_plan_cannot_vouch_for_is_entered_at_touch_speed(protocol):
    floor = face([55, 25, -8], [0, 0, 1], [1, 0, 0], [24, 18], count=4)
    plan = block_plan(
        floor=floor, h=hole([20, 25, 0], 12), top={"probing": {"touch_speed": 4, "move_speed": 90}}
    )
    async with simulated(plan, moved(), Options(protocol=protocol)) as bench:
        cmm, glide, moves = bench.machine, bench.machine.glide, []

        async def watched(end, speed):
            moves.append((*apply(invert(cmm.scene.machine_from_plan), [cmm.position, end]), speed))
            await glide(end, speed)

        cmm.glide = watched
        async with open_machine(bench.url) as machine:
            await Probed(plan).take(machine)

    def fastest_down(low, high):
        return max(
            v for a, b, v in moves if low < b[0] < high and 9 < b[1] < 41 and b[2] < min(0.5, a[2] - 0.5)
        )

    assert fastest_down(43, 67) <= 5
    assert fastest_down(14, 26) == pytest.approx(90)
    assert moves[-1][2] == pytest.approx(90)


async def test_fixtures_count_without_a_model():
    run = await probed(block_plan(top={"fixtures": [[[60, 30, 0], [90, 60, 9]]]}), askew=0)
    assert run.result.verdict == "pass"
    assert np.linalg.norm(np.maximum([60, 30] - run.points("top")[:, :2], 0), axis=1).min() > 4


@pytest.mark.parametrize(
    ("fault", "left_out", "notice"),
    [
        ("", [], "'fine' is measured with the tool 'thin' in place of the mounted stylus"),
        (
            "fault=one-stylus",
            ["fine"],
            "'wide' is measured with the mounted stylus in place of the tool 'thin'",
        ),
    ],
)
def test_a_plan_may_allow_other_tools_and_a_partial_run(cli, tmp_path, fault, left_out, notice):
    probing = {"partial": True, "substitute_tools": True, "tools": {"thin": {"ball_diameter": 1}}}
    probing["misplacement"] = 0.5
    features = {"wide": hole([25, 25, 0], 12, tool="thin"), "fine": hole([60, 25, 0], 2.05)}
    (tmp_path / "plan.toml").write_text(block_text(top={"probing": probing}, **features))
    result = cli("run", tmp_path / "plan.toml", "--machine", f"sim://?{fault}", "--json").json()
    assert list(result.get("not_measured") or {}) == left_out
    assert result["verdict"] == ("inconclusive" if left_out else "pass")
    assert notice in " ".join(result["warnings"])
