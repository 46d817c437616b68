"""Each state that the simulator can start in: `doctor` tells it, and a run copes with it or stops."""

import asyncio

import numpy as np
import pytest

from agent.simulation.bench import simulated
from agent.simulation.options import Options
from simulator.faults import Condition
from tests.support.plans import block_plan, block_text, hole

FEATURES = {
    "fixed-head": {"side": hole([40, 0, -6], 6, axis=[0, 1, 0])},
    **{
        fault: {"h": hole([40, 25, 0], 12, tool="other")}
        for fault in ("tool-swing", "tool-rack", "one-stylus")
    },
    **{fault: {"h": hole([40, 25, 0], 12, scan=True, count=50)} for fault in ("no-scanning", "long-retract")},
}
CASES = {  # what doctor says, the run's exit status, and what the run says
    "no-probe": ("no probe input", 3, "no probe input"),
    "spindle-on": ("spindle is turning", 3, "spindle is turning"),
    "no-homing": ("trust_zero=true", 3, "trust_zero=true"),
    "not-homed": ("a run starts by homing", 0, ""),
    "fixed-head": ("may be fixed", 3, "the head does not turn"),
    "one-stylus": ("may be fixed", 2, "no tool 'other'"),
    "tool-swing": ("a turn of the head", 0, ""),
    "tool-rack": ("a move to the rack", 0, ""),
    "no-scanning": ("not offered", 0, "cannot be scanned"),
    "stale-speed": ("100 mm/s, though the tool's default is 8", 0, ""),
    "long-retract": ("25 mm", 0, "keeps 25 mm"),
    "poor-hits": ("quality of hits", 3, "flagged"),
    "locked-joystick": ("locked", 0, ""),
}


@pytest.mark.parametrize("condition", Condition)
async def test_a_named_fault(cli, tmp_path, condition):
    told, status, said = CASES[condition]
    features, scheme = FEATURES.get(condition, {}), condition.schemes[-1]
    (tmp_path / "plan.toml").write_text(block_text(**features))
    options = Options(fault=condition.value, protocol=scheme)
    async with simulated(block_plan(**features), np.eye(4), options) as bench:
        url = bench.url + "&worst_quality=50" * (scheme == "ipp")
        doctor = await asyncio.to_thread(cli, "doctor", "--machine", url)
        assert (told in doctor.stdout, bench.machine.distance) == (True, 0), doctor.stdout
        run = await asyncio.to_thread(cli, "run", tmp_path / "plan.toml", "--machine", url, "--json")
    assert (run.status, said in run.stdout + run.stderr) == (status, True), run.stderr
    assert bench.machine.collisions == []
    assert bench.machine.homed


@pytest.mark.parametrize(
    ("fault", "cause"), [("spindle-on", "needs the protocol grbl"), ("spindle", "give one of miss")]
)
def test_a_fault_that_cannot_be_shown_is_bad_input(cli, tmp_path, fault, cause):
    (tmp_path / "plan.toml").write_text(block_text())
    outcome = cli("run", tmp_path / "plan.toml", "--machine", f"sim://?fault={fault}")
    assert (outcome.status, cause in outcome.stderr) == (2, True), outcome.stderr
