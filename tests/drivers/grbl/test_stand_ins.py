"""The Grbl driver, through pyserial, against controllers that owe nothing to the simulator."""

from contextlib import asynccontextmanager

import numpy as np
import pytest

import drivers
from drivers import Stroke, open_machine
from tests.support.bored_block import BoredBlock
from tests.support.stand_in_grbl import StandInGrbl
from tests.support.stand_in_port import serial_port
from tests.support.stand_in_run import touch_top_and_wall

UP = (0, 0, 1)
TRUSTING = "&trust_zero=true"


@asynccontextmanager
async def connected(query="", **quirks):
    grbl = StandInGrbl(BoredBlock(top=30.25), **quirks)
    with grbl.serving() as url:
        async with open_machine(url + query) as machine:
            assert all(line.startswith("$") and line not in ("$H", "$X") for line in grbl.lines)
            yield machine, grbl
    assert not grbl.crashed


async def measure(machine):
    await machine.begin()
    if machine.info.homed is False:
        await machine.home()
    await touch_top_and_wall(machine, within=0.004)


QUIRKS = {
    "plain": {},
    "inches on six axes": {"settings": {13: 1}, "extra_axes": 3},
    "work position without its offset": {"settings": {10: 0, 13: 1}},
    "minimal": {"unknown": ("$$", "$G", "$#", "$H", "G94"), "query": TRUSTING},
    "inches that it does not own to": {"settings": {13: 1}, "unknown": ("$$",)},
    "interleaved status": {"chatty": True},
    "report after ok": {"probe_report": "after ok"},
    "reports off": {"probe_report": "off"},
    "repeats errors": {"repeats_errors": True, "unknown": ("G94",)},
    "locked until homed": {"state": "Alarm"},
    "locked without homing": {"state": "Alarm", "settings": {22: 0}, "query": TRUSTING},
    "left at a limit": {"state": "Alarm", "must_reset": True},
    "left in a hold": {"state": "Hold:0", "settings": {13: 1}},
}


@pytest.mark.parametrize("quirks", QUIRKS.values(), ids=QUIRKS)
async def test_it_measures_and_a_miss_is_never_the_previous_point(quirks):
    async with connected(**quirks) as (machine, grbl):
        await measure(machine)
        assert grbl.probes == 4
        with pytest.raises(drivers.ProbeMissError):
            await machine.touch((40, 0, 40), UP, Stroke())
        await machine.stop()
        assert grbl.probes == 5
        await measure(machine)


@pytest.mark.parametrize("touch", [1, 2], ids=["fast", "slow"])
@pytest.mark.parametrize(
    ("replies", "expected"),
    [
        (["ALARM:5", "[PRB:40.000,0.000,31.250:0]", "ok"], drivers.ProbeMissError),
        (["[PRB:40.000,0.000,31.250:0]", "ok"], drivers.ProbeMissError),
        (["ALARM:4", "ok"], drivers.UnexpectedTouchError),
        (["ALARM:2", "[MSG:Reset to continue]"], drivers.MachineAlarmError),
        (["[PRB:40.000,0.000,31.250:1]", "ALARM:1"], drivers.MachineAlarmError),
        (["error:33"], drivers.MachineAlarmError),
        (["", "GrblHAL 1.1f ['$' or '$HELP' for help]"], drivers.MachineAlarmError),
        (["\xfe\x00Grbl 3.9 [FluidNC v3.9.1 (wifi) '$' for help]"], drivers.MachineAlarmError),
        (["Router X2 ['$' for help]"], drivers.MachineAlarmError),
        (["ok"], drivers.ProtocolError),
        (["[PRB:40.000,0.000,31.250:1]", "ok"], drivers.ProtocolError),  # but it has not moved
        (["[PRB:40.000,31.250:1]", "ok"], drivers.ProtocolError),
    ],
)
async def test_a_bad_answer_gives_no_point_and_no_further_move(touch, replies, expected):
    async with connected() as (machine, grbl):
        grbl.script[touch] = replies
        with pytest.raises(expected):
            await measure(machine)
        await machine.stop()
        assert grbl.probes == touch
        assert "G38.2" in grbl.moves[-1]
        await measure(machine)


async def test_the_second_touch_is_the_slow_one():
    async with connected("&seek_speed=4&touch_speed=0.5") as (machine, grbl):
        await machine.touch((40, 0, 30), UP, Stroke())
        assert [float(line.partition("F")[2]) for line in grbl.lines if "G38.2" in line] == [240, 30]


async def test_a_machine_that_brakes_slowly_moves_slowly_enough_to_spare_the_stylus():
    async with connected(settings={22: 1, 120: 500, 121: 500, 122: 10}) as (machine, grbl):
        await machine.move((0, 0, 60))
        speed = float(grbl.lines[-1].partition("F")[2]) / 60
        assert 0.05 * speed + speed**2 / (2 * 10) == pytest.approx(2, abs=0.01)


async def test_a_jog_between_moves_ends_the_run():
    async with connected() as (machine, grbl):
        await machine.move((0, 0, 60))
        grbl.at = np.array([100.0, 0.0, 20.0])
        with pytest.raises(drivers.MachineAlarmError, match="moved or reset"):
            await machine.move((0, 0, 50))
        assert len(grbl.moves) == 1


@pytest.mark.parametrize("banner", ["Grbl 1.1h ['$' for help]", "Hello"])
async def test_after_a_restart_it_moves_only_once_homed(banner):
    async with connected(banner=banner) as (machine, grbl):
        await measure(machine)
        grbl.restart()
        grbl.lines.clear()
        await measure(machine)
        assert grbl.moves[0] == "$H"


@pytest.mark.parametrize("unplugged", [False, True])
async def test_after_a_restart_without_homing_it_does_not_move(unplugged):
    async with connected(TRUSTING, settings={22: 0}, banner="Hello") as (machine, grbl):
        await measure(machine)
        grbl.restart()
        if unplugged:
            await machine.reconnect()
        with pytest.raises(drivers.MachineAlarmError, match="lost its position"):
            await measure(machine)
        assert not grbl.at.any()


async def test_a_port_that_is_silent_or_missing_is_named(tmp_path):
    with serial_port() as (path, _), pytest.raises(drivers.MachineTimeoutError, match="baud"):
        async with open_machine(f"grbl://{path}?timeout=0.1"):
            pass
    with pytest.raises(drivers.LinkLostError, match="plugged in"):
        async with open_machine(f"grbl://{tmp_path}/gone"):
            pass
