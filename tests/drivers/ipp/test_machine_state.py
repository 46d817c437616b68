"""Whole runs on an I++ stand-in, in each state that only asking shows, and on its good twin."""

from contextlib import asynccontextmanager

import numpy as np
import pytest

import drivers
from agent.probing import ProbingError, events
from drivers import Capability, Stroke, open_machine
from metrology import PlanError
from tests.support.equipped_cmm import EquippedCmm
from tests.support.plans import block_plan, face, hole, size_of
from tests.support.simulated import Probed
from tests.support.solid_block import SolidBlock

SLOT = ([30, -9, -8], [42, 59, 9])
PLAIN = block_plan()
TWO_TOOLS = block_plan(size_of("h", 10), h=hole([60, 25, 0], 10, tool="Fine"))
UNDERCUT = block_plan(side=hole([80, 25, -6], 6, 5, axis=[-1, 0, 0]))
DEEP = [[80, y, z] for y in (10, 40) for z in (-9, -10)]
SHORT = {"probing": {"stylus": {"length": 8}}}
SLOW_FRONT = block_plan(front=face([40, 0, -6], [0, -1, 0], [1, 0, 0], [80, 12], count=6, touch_speed=1))
SLOT_WALL = block_plan(
    slot=face([36, 25, -4], [1, 0, 0], [0, 1, 0], [50, 8], type="width", width=12, side="internal")
    | {"scan": True, "count": 60}
)


@asynccontextmanager
async def connected(query="", pockets=(), height=12, **quirks):
    cmm = EquippedCmm(SolidBlock([0, 0, -height], [80, 50, 0], [(60, 25, 10)], np.eye(4), pockets), **quirks)
    async with cmm.serving() as url, open_machine(url + query) as machine:
        yield machine, cmm
    assert not cmm.crashed


def notices(run):
    return " ".join(notice.text for notice in run.of(events.Notice))


@pytest.mark.parametrize(
    "quirks",
    [
        {"change": "Rotate"},
        {"change": "MoveAuto"},
        {"change": "Rotate", "lacks": "GetChangeToolAction FindTool EnumTools"},
    ],
    ids=["head", "rack", "untold"],
)
async def test_a_tool_change_that_moves_starts_clear_of_the_part(quirks):
    async with connected(**quirks) as (machine, cmm):
        assert (await Probed(TWO_TOOLS).take(machine)).result.verdict == "pass"
    assert min(place[2] for place in cmm.changed_at) >= 200


async def test_the_straight_way_to_a_low_rack_does_not_cross_the_part():
    plan = block_plan(height=100, h=hole([60, 25, 0], 10, tool="Fine"))
    async with connected(change="MoveAuto", height=100) as (machine, cmm):
        cmm.rack = np.array([100.0, 25.0, -95.0])
        assert (await Probed(plan).take(machine)).result.verdict == "pass"


async def test_a_part_that_lies_where_tools_are_changed_is_refused_before_a_touch():
    async with connected(change="MoveAuto") as (machine, cmm):
        cmm.rack = np.array([20.0, 25.0, -5.0])
        with pytest.raises(ProbingError, match="changes tools at"):
            await Probed(TWO_TOOLS).take(machine)
    assert cmm.touches == cmm.changed_at == []


async def test_a_low_machine_changes_at_its_rack_and_switches_tips_where_it_is():
    for change, height in (("MoveAuto", 100), ("Switch", 10)):
        async with connected("?travel=-99,-99,-99,200,200,100", change=change) as (machine, cmm):
            cmm.at[2] = 50
            assert (await Probed(TWO_TOOLS).take(machine)).result.verdict == "pass"
        assert cmm.changed_at[0][2] == pytest.approx(height)


@pytest.mark.parametrize("loaded", [None, "Third"])
async def test_a_run_that_broke_off_does_not_leave_the_next_part_with_one_features_tool(loaded):
    displaced = block_plan(h=hole([30, 25, 0], 10, tool="Fine"))  # there is no hole there
    async with connected() as (machine, cmm):
        with pytest.raises(drivers.UnexpectedTouchError):
            await Probed(displaced).take(machine)
        assert cmm.tool == "Fine"
        cmm.crashed, cmm.touches = False, []
        if loaded:  # by the operator, whose choice stands
            cmm.tool, cmm.tools[loaded] = loaded, cmm.radius
        assert (await Probed(PLAIN).take(machine)).result.verdict == "pass"
    assert {tool for tool, _ in cmm.touches} == {loaded or "Main"}


async def test_a_machine_too_low_for_the_change_is_told_why_it_went_up():
    async with connected("?travel=-99,-99,-99,200,200,100", change="Rotate") as (machine, cmm):
        cmm.at[2] = 50
        with pytest.raises(drivers.MachineAlarmError, match=r"head and tool can change.*lay the part lower"):
            await Probed(TWO_TOOLS).take(machine)
    assert cmm.touches == cmm.changed_at == []


async def test_a_tool_that_cannot_be_fetched_back_is_noted():
    named = block_plan(h=hole([60, 25, 0], 10, tool="Fine"), top={"probing": {"tool": "Main"}})
    async with connected(lacks="Tool.Name") as (machine, cmm):
        assert (notices(await Probed(named).take(machine)), cmm.tool) == ("", "Main")
        assert "state `tool`" in notices(await Probed(TWO_TOOLS).take(machine))


@pytest.mark.parametrize("code", ["0501", "0502", "0507"])
async def test_a_fixed_head_and_a_touch_probe_measure_whichever_error_they_refuse_with(code):
    refusal = [["{tag} &", f'{{tag}} ! Error(3, {code}, Method, "Text")', "{tag} %"]]
    async with connected(pockets=[SLOT]) as (machine, cmm):
        cmm.script |= {"ScanOnLine": list(refusal), "AlignTool": list(refusal)}
        assert (await Probed(SLOT_WALL).take(machine)).result.verdict == "pass"
        with pytest.raises(ProbingError, match="the head does not turn"):
            await Probed(UNDERCUT).take(machine)


async def test_the_next_part_is_measured_with_the_same_tools():
    async with connected() as (machine, cmm):
        await Probed(TWO_TOOLS).take(machine)
        first, cmm.touches = cmm.touches, []
        await Probed(TWO_TOOLS).take(machine)
    assert cmm.touches == first
    assert len(cmm.changed_at) == 4  # the machine told all about the tool, so it was not tried


@pytest.mark.parametrize(
    ("lacks", "tool", "error", "cause"),
    [
        ("EnumTools", "Missing", PlanError, "no tool 'Missing'"),
        ("EnumTools FindTool GetChangeToolAction", "Missing", drivers.MachineAlarmError, "1502"),
        ("ChangeTool GetChangeToolAction FindTool", "Fine", drivers.UnsupportedError, "ChangeTool"),
        ("", "Fine", ProbingError, "mount the right stylus"),
        ("FoundTool.AvrRadius GetChangeToolAction", "Fine", ProbingError, "mount the right stylus"),
    ],
)
async def test_a_tool_that_will_not_do_is_found_before_a_touch(lacks, tool, error, cause):
    plan = block_plan(
        h=hole([60, 25, 0], 10, tool=tool), top={"probing": {"tools": {tool: {"ball_diameter": 3}}}}
    )
    async with connected(lacks=lacks) as (machine, cmm):
        with pytest.raises(error, match=cause):
            await Probed(plan).take(machine)
    assert cmm.touches == []


async def test_the_urls_radius_is_not_taken_for_a_second_tools():
    stated = block_plan(
        h=hole([60, 25, 0], 10, tool="Fine"), top={"probing": {"tools": {"Fine": {"ball_diameter": 2}}}}
    )
    async with connected("?probe_radius=1", lacks="AvrRadius ER()") as (machine, cmm):
        with pytest.raises(ProbingError, match=r"tools\.Fine\.ball_diameter"):
            await Probed(TWO_TOOLS).take(machine)
        assert cmm.touches == []
        cmm.tools["Fine"] = 1.0
        assert (await Probed(stated).take(machine)).result.verdict == "pass"


async def test_a_machine_that_holds_no_tool_does_not_move():
    async with connected() as (machine, cmm):
        cmm.tool = "UnDefTool"
        with pytest.raises(PlanError, match="cannot measure"):
            await Probed(PLAIN).take(machine)
    assert "GoTo" not in cmm.commands


@pytest.mark.parametrize("quirks", [{"head": "fixed"}, {"head": "stuck"}, {"lacks": "AlignTool"}], ids=str)
async def test_a_head_that_does_not_turn_is_found_before_a_touch(quirks):
    async with connected(**quirks) as (machine, cmm):
        with pytest.raises(ProbingError, match="'side' cannot be reached"):
            await Probed(UNDERCUT).take(machine)
        assert cmm.touches == []
        assert (await Probed(PLAIN).take(machine)).result.verdict == "pass"


@pytest.mark.parametrize("head", ["turning", "hidden"])
async def test_a_head_that_turns_is_tried_once_and_left_upright(head):
    plan = block_plan(under=face([80, 25, -6], [1, 0, 0], [0, 1, 0], [50, 12], probe_points=DEEP), top=SHORT)
    async with connected(head=head) as (machine, cmm):
        assert (Capability.HEAD in machine.info.capabilities) == (head == "turning")
        for turns in (4, 6):
            assert (await Probed(plan).take(machine)).result.verdict == "pass"
            assert (cmm.commands.count("AlignTool"), cmm.axis[2]) == (turns, 1)


async def test_no_option_is_claimed_unasked():
    async with connected(head="hidden", lacks="OnScanReport EnumTools IsUserEnabled") as (machine, _):
        assert machine.info.capabilities == frozenset()
    async with connected() as (machine, _):
        assert machine.info.capabilities == frozenset(Capability)


@pytest.mark.parametrize("lacks", ["", ".Def"])
async def test_a_features_speed_stays_with_it_and_the_session_leaves_all_as_it_was(lacks):
    async with connected(lacks=lacks) as (machine, cmm):
        await Probed(SLOW_FRONT).take(machine)
        assert [speed for _, speed in cmm.touches[-10:]] == [1] * 6 + [5] * 4
        assert (cmm.properties, cmm.joystick) == (cmm.defaults(), True)


async def test_a_speed_left_by_another_session_is_not_measured_with_but_slow_moves_stay_slow():
    async with connected() as (machine, cmm):
        cmm.properties |= {"Tool.PtMeasPar.Speed": 40, "Tool.GoToPar.Speed": 20}
        found = dict(cmm.properties)
        await machine.touch((10, 10, 0), (0, 0, 1), Stroke())
        assert (cmm.touches, cmm.properties["Tool.GoToPar.Speed"]) == ([("Main", 5)], 20)
    assert cmm.properties == found


async def test_a_speed_that_could_not_be_undone_is_not_set():
    async with connected("?probe_radius=1", lacks="GetProp") as (machine, cmm):
        with pytest.raises(PlanError, match="touch_speed"):
            await Probed(SLOW_FRONT).take(machine)
    async with connected("?probe_radius=1&touch_speed=4", lacks="GetProp") as (machine, cmm):
        await Probed(SLOW_FRONT).take(machine)
    assert {speed for _, speed in cmm.touches} == {1, 4}


@pytest.mark.parametrize("code", ["1006", "1001"])
async def test_after_a_fault_the_operator_has_the_joystick_and_the_old_speeds(code):
    async with connected("?touch_speed=2") as (machine, cmm):
        cmm.script["PtMeas"] = [["{tag} &", f'{{tag}} ! Error(2, {code}, PtMeas, "Text")', "{tag} %"]]
        with pytest.raises(drivers.MachineError, match=code):
            await Probed(PLAIN).take(machine)
        assert (cmm.properties, cmm.joystick) == (cmm.defaults(), True)


async def test_an_emergency_stop_is_not_cleared_while_the_agent_stays_connected():
    async with connected() as (machine, cmm):
        cmm.script["PtMeas"] = [["{tag} &", 'E0000 ! Error(3, 0500, PtMeas, "Emergency stop")', "{tag} %"]]
        with pytest.raises(drivers.MachineAlarmError, match="0500"):
            await Probed(PLAIN).take(machine)
        assert cmm.commands[-1] == "AbortE"


@pytest.mark.parametrize(
    ("quirks", "scanned"),
    [
        ({}, True),
        ({"lacks": "ScanPar"}, True),
        ({"ranges": {"ScanPar.Retract": (15, 15, 99)}}, False),
        ({"ranges": {"ScanPar.Retract": (15, 15, 99)}, "warns": False}, False),
        ({"lacks": "ScanOnLine"}, False),
        ({"lacks": "OnScanReport ScanOnLine"}, False),
    ],
    ids=["1.4.3", "1.4.2", "long retract", "long retract without a warning", "touch probe", "no scanning"],
)
async def test_a_slot_is_touched_where_it_cannot_be_scanned_safely(quirks, scanned):
    async with connected(pockets=[SLOT], **quirks) as (machine, _):
        run = await Probed(SLOT_WALL).take(machine)
    assert run.result.verdict == "pass"
    assert ("cannot be scanned" not in notices(run)) == scanned
    assert set(run.points("slot")[:, 0].round(6)) == {31, 41}


async def test_a_stroke_that_is_too_short_for_the_machine_is_found_before_a_move():
    plan = block_plan(h=hole([60, 25, 0], 10, approach=1))
    async with connected(ranges={"PtMeasPar.Retract": (2, 2, 99)}) as (machine, cmm):
        with pytest.raises(PlanError, match=r"features\.h: its approach is 1"):
            await Probed(plan).take(machine)
        assert "GoTo" not in cmm.commands
        assert (await Probed(TWO_TOOLS).take(machine)).result.verdict == "pass"


async def test_an_approach_that_the_machine_shortens_does_not_rush_at_a_part_that_lies_high():
    async with connected(ranges={"PtMeasPar.Approach": (0, 1, 1)}) as (machine, _):
        hit = await machine.touch((10, 10, -2), (0, 0, 1), Stroke(4, 1))
    assert hit.centres[0] == pytest.approx((10, 10, 1))


@pytest.mark.parametrize(("quality", "good"), [(50, True), (51, False)])
async def test_worst_quality_holds_for_touches(quality, good):
    async with connected("?worst_quality=50", lacks="IJK()") as (machine, cmm):
        cmm.quality = quality
        if good:
            assert notices(await Probed(PLAIN).take(machine)) == ""
        else:
            with pytest.raises(drivers.ProbeMissError, match="flagged"):
                await Probed(PLAIN).take(machine)


@pytest.mark.parametrize("says_so", [True, False])
async def test_a_server_without_q_measures_and_the_result_says_so(says_so):
    async with connected("?worst_quality=50", lacks="Q()" * says_so) as (machine, cmm):
        if not says_so:
            cmm.report, cmm.script["OnPtMeasReport"] = "XYZ", [["{tag} &", "{tag} %"]]
        assert "worst_quality is not applied" in notices(await Probed(PLAIN).take(machine))


@pytest.mark.parametrize("manual", [False, True])
async def test_a_machine_that_stays_unhomed_measures_nothing(manual):
    async with connected() as (machine, cmm):
        cmm.homed, cmm.script["EnableUser"] = False, [["{tag} &", "{tag} %", None]] * manual
        with pytest.raises((drivers.MachineAlarmError, ProbingError), match="not homed"):
            await Probed(block_plan(top={"probing": {"manual": manual}})).take(machine)
        cmm.homed = True
        assert (await Probed(PLAIN).take(machine)).result.verdict == "pass"
