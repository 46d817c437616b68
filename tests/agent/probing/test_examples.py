"""Each example gives the same verdicts over every protocol, wherever the part lies.

MISPLACEMENTS=50 in the environment runs that many seeds for each; by default the seeds are few.
"""

import os

import numpy as np
import pytest

from agent.probing import events
from agent.simulation.bench import simulated
from agent.simulation.options import FAULTS, Options
from drivers import MachineError, open_machine
from tests.support.plans import block_plan, hole, size_of
from tests.support.simulated import EXAMPLES, Probed, example, failing, probed
from tests.support.workpiece import moved

PROTOCOLS = ("ipp", "grbl", "arm", "scanner")
SPOILED = {
    "carrier": ("cam:offset:0.08", {"cam-profile"}),
    "flange": ("bolt3:size:0.4", {"bolts-size"}),
    "housing": ("keyway:size:0.05", {"keyway-width"}),
    "shaft": ("left-journal:size:-0.05", {"journals-size"}),
}


@pytest.mark.parametrize("seed", range(int(os.environ.get("MISPLACEMENTS", "2"))))
@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("name", EXAMPLES)
async def test_the_verdicts_do_not_depend_on_protocol_or_placement(name, protocol, seed):
    errors, expected = SPOILED[name] if seed % 2 else ((), set())
    run = await probed(example(name), protocol=protocol, seed=seed, askew=1, errors=errors, points=8000)
    assert failing(run.result) == expected
    assert run.result.verdict == ("fail" if expected else "pass")


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("protocol", PROTOCOLS)
async def test_a_fault_in_a_hole_stops_the_run_and_the_next_part_is_measured(protocol, fault):
    plan = block_plan(size_of("h", 5), h=hole([60, 30, 0], 5))
    after = {"arm": 24, "scanner": 2500}.get(protocol, 30)
    options = Options(protocol=protocol, fault=fault, fault_after=after, points=4000)
    patience = "&timeout=0.5&move_speed=500&touch_speed=50" if protocol in ("ipp", "grbl") else "&timeout=0.5"
    async with (
        simulated(plan, moved(), options) as bench,
        open_machine(bench.url + patience * (fault == "timeout")) as machine,
    ):
        broken = Probed(plan)
        with pytest.raises(MachineError):
            await broken.take(machine)
        assert sum(len(event.points) for event in broken.of(events.PointsTaken)) >= 24
        assert "h" not in [event.feature for event in broken.of(events.FeatureDone)]
        assert not bench.machine.moving
        assert (await Probed(plan).take(machine)).result.verdict == "pass"
    assert bench.machine.collisions == []


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("start", "toward"), [((-6, 12, -9), (1, 0, 0)), ((40, 25, -9), (0, 1, 0))])
async def test_a_ball_that_a_crashed_agent_left_on_a_wall_does_not_scrape_along_it(start, toward, seed):
    plan = block_plan(size_of("h", 16), h=hole([40, 25, 0], 16))
    async with simulated(plan, moved(), Options(seed=seed)) as bench:
        start = np.array(start, dtype=float)
        bench.machine.position = bench.machine.scene.cast(start, start + 12 * np.array(toward), 1.0).centre
        async with open_machine(bench.url) as machine:
            assert (await Probed(plan).take(machine)).result.verdict == "pass"
        assert bench.machine.collisions == []
