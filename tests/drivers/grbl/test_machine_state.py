"""Whole runs on a Grbl stand-in, in each state that only asking shows, and on its good twin."""

import asyncio
from contextlib import asynccontextmanager

import numpy as np
import pytest

import drivers
from agent.probing import events
from drivers import Stroke, open_machine
from tests.support.plans import block_plan
from tests.support.simulated import Probed
from tests.support.solid_block import SolidBlock
from tests.support.stand_in_grbl import StandInGrbl

PLAN = block_plan()


def grblhal(options="HOME", homed=7, homing=1, ask="$I", **more):
    build = [
        "[VER:1.1f.20250101:]",
        "[OPT:VNMSL,35,1024]",
        f"[NEWOPT:ENUMS,RT+,{options}]",
        "[FIRMWARE:grblHAL]",
    ]
    return {
        "answers": {"$I": build[:2]} | {ask: build},
        "homed_axes": homed,
        "settings": {22: homing},
        **more,
    }


def fluidnc(pin="gpio.32", must_home="true", **more):
    named = {"$/probe/pin": pin, "$/probe/toolsetter_pin": pin and "NO_PIN", "$/start/must_home": must_home}
    answers = {name: [f"{name}={value}"] for name, value in named.items() if value}
    return {"answers": {"$I": ["[VER:3.9 FluidNC v3.9.1:]", "[OPT:PHS]"], **answers}, **more}


@asynccontextmanager
async def connected(query="", **quirks):
    grbl = StandInGrbl(SolidBlock([0, 0, -12], [80, 50, 0], [], np.eye(4)), **quirks)
    with grbl.serving() as url:
        async with open_machine(url + query) as machine:
            yield machine, grbl
    assert not grbl.crashed


NO_G38 = {"unknown": ("G38.2", "G38.3")}
HAZARDS = {
    "grblHAL without a probe": (grblhal("NOPROBE", **NO_G38), "no probe input"),
    "the same, posing as Grbl": (grblhal("NOPROBE", ask="$I+", **NO_G38), "no probe input"),
    "FluidNC without a probe": (fluidnc("NO_PIN", state="Alarm", **NO_G38), "no probe input"),
    "the same, telling no pins": (fluidnc(None, **NO_G38), "no probe input"),
    "an unplugged probe": (grblhal(fields="|Pn:O"), "disconnected"),
    "M3": ({"parser_state": "G21 G90 M3"}, "spindle"),
    "M4": ({"parser_state": "G21 G90 M4"}, "spindle"),
    "a spindle in every 20th status": ({"accessories": "C", "unknown": ("$G",)}, "spindle"),
    "a second spindle": (grblhal(fields="|SP1:9000,,S"), "spindle"),
    "a paused job": ({"accessories": "SF", "state": "Hold:0"}, "spindle"),
    "scaling": (grblhal(parser_state="G21 G90 G51:XY M5"), "G50"),
    "no homing": ({"settings": {22: 0}}, "trust_zero=true"),
}


@pytest.mark.parametrize(("quirks", "cause"), HAZARDS.values(), ids=HAZARDS)
async def test_doctor_tells_the_hazard_and_no_run_moves(cli, quirks, cause):
    grbl = StandInGrbl(SolidBlock([0, 0, -12], [80, 50, 0], [], np.eye(4)), **quirks)
    with grbl.serving() as url:
        found = (await asyncio.to_thread(cli, "doctor", "--machine", url, "--json")).json()
        async with open_machine(url) as machine:
            with pytest.raises(drivers.MachineAlarmError, match=cause):
                await Probed(PLAN).take(machine)
    assert cause in " ".join(found["warnings"])
    assert (grbl.moves, grbl.state) == ([], quirks.get("state", "Idle"))


TWINS = {  # and whether it must be homed
    "Grbl": ({}, False),
    "Grbl with coolant on": ({"accessories": "FM"}, False),
    "Grbl built without the lock": ({"answers": {"$I": ["[VER:1.1h:]", "[OPT:VL,15,128]"]}}, True),
    "grblHAL": (grblhal(parser_state="G21 G90 G40 G50 G8 M5 M51"), False),
    "grblHAL, not homed": (grblhal(homed=0), True),
    "grblHAL, unlocked by hand": (grblhal(homed=0, homing=5), True),
    "grblHAL, Z homed alone": (grblhal(homed=4), True),
    "grblHAL, H:0": (grblhal(homed=None, homing=5, fields="|H:0"), True),
    "FluidNC": (fluidnc(), False),
    "FluidNC without the lock": (fluidnc(must_home="false"), True),
    "FluidNC that tells nothing": (fluidnc(None, None, settings={}), True),
}


@pytest.mark.parametrize(("quirks", "homes"), TWINS.values(), ids=TWINS)
async def test_a_sound_machine_measures_and_is_homed_once_if_idle_does_not_show_it(quirks, homes):
    async with connected(**quirks) as (machine, grbl):
        assert (machine.info.warnings, machine.info.homed) == ((), not homes)
        assert (await Probed(PLAN).take(machine)).result.verdict == "pass"
        await machine.begin()
        assert machine.info.homed
    assert (grbl.moves[0] == "$H", grbl.moves.count("$H")) == (homes, homes)


async def test_a_guarded_move_that_is_refused_is_not_made_unguarded():
    async with connected(**NO_G38) as (machine, grbl):
        with pytest.raises(drivers.MachineAlarmError, match="no probe input"):
            await machine.move((10, 10, -4))
    assert grbl.at.tolist() == [0, 0, 300]


async def test_a_retract_is_guarded_beyond_the_way_that_the_ball_came():
    async with connected() as (machine, grbl):
        await machine.touch((10, 10, 0), (0, 0, 1), Stroke(2, 2, retract=9))
        assert (grbl.at[2], "G38.3" in grbl.moves[-1]) == (pytest.approx(10), True)


async def test_a_spindle_that_starts_during_the_run_ends_it():
    async with connected() as (machine, grbl):
        await machine.move((0, 0, 60))
        grbl.fields = "|A:S"
        with pytest.raises(drivers.MachineAlarmError, match="spindle"):
            await machine.move((0, 0, 50))
    assert len(grbl.moves) == 1


@pytest.mark.parametrize(
    "quirks",
    [{"settings": {22: 0}}, {"unknown": ("$$", "$H")}, grblhal(homed=0, switches=3)],
    ids=["homing off", "homing unknown", "no switch on Z"],
)
async def test_a_zero_that_homing_does_not_fix_needs_the_users_word(quirks):
    async with connected(**quirks) as (machine, grbl):
        with pytest.raises(drivers.MachineAlarmError, match="trust_zero=true"):
            await Probed(PLAN).take(machine)
    assert set(grbl.moves) <= {"$H"}
    async with connected("&trust_zero=true", **quirks) as (machine, grbl):
        run = await Probed(PLAN).take(machine)
    assert run.result.verdict == "pass"
    assert ["on trust" in notice.text for notice in run.of(events.Notice)] == [True]


async def test_the_users_word_does_not_outlast_a_restart_even_if_the_machine_is_jogged():
    async with connected("&trust_zero=true", settings={22: 0}) as (machine, grbl):
        await machine.move((0, 0, 60))
        grbl.restart()
        grbl.at += 5
        with pytest.raises(drivers.MachineAlarmError, match="lost its position"):
            await Probed(PLAN).take(machine)


@pytest.mark.parametrize("top", [0, -20], ids=["a pass", "a miss"])
async def test_a_run_does_not_leave_the_controller_in_g91(top):
    async with connected(parser_state="G20 G90 M5") as (machine, grbl):
        grbl.scene = SolidBlock([0, 0, top - 12], [80, 50, top], [], np.eye(4))
        await asyncio.gather(Probed(PLAN).take(machine), return_exceptions=True)
        assert (grbl.probes > 1, grbl.modes) == (top == 0, {"units": 25.4, "relative": False})
