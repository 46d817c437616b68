"""A clamp is struck over each protocol, even with no model; beside it, the same motion is clear."""

from contextlib import nullcontext

import numpy as np
import pytest

from agent.simulation.bench import simulated
from agent.simulation.options import Options
from drivers import MachineError, open_machine
from drivers.machine import LineScan, Stroke
from tests.support.plans import block_plan

PLAN = block_plan(
    top={
        "fixtures": [[[38, -5, 0], [42, 10, 3]], [[60, 0, 25], [70, 10, 28]]],
        "probing": {"stylus": {"length": 20}},
    }
)


async def struck(protocol, motion, is_clear):
    options = Options(protocol=protocol, askew=0)
    async with simulated(PLAN, np.eye(4), options) as bench, open_machine(bench.url) as machine:
        await machine.begin()
        with nullcontext() if is_clear else pytest.raises(MachineError):
            await motion(machine)
    return [collision.member for collision in bench.machine.collisions]


@pytest.mark.parametrize("protocol", ["ipp", "grbl"])
@pytest.mark.parametrize(
    ("x", "y", "members"), [(40, 5, ["ball"]), (40, 15, []), (65, 20, ["probe body"]), (65, 24, [])]
)
async def test_a_move(protocol, x, y, members):
    async def descend(machine):
        await machine.move((x, y, 100))
        await machine.move((x, y, 2))

    assert await struck(protocol, descend, not members) == members


@pytest.mark.parametrize(("y", "members"), [(5, ["ball"]), (15, [])])
async def test_a_scan_between_two_of_its_points(y, members):
    async def scan(machine):
        await machine.move((5, y, 100))
        await machine.move((5, y, 5))
        async for _ in machine.scan(LineScan((5, y, 0), (45, y, 0), (0, 0, 1), 10), Stroke(2, 2)):
            pass

    assert await struck("ipp", scan, not members) == members
