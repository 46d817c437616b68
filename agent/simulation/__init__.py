"""Wires the simulator to plans: `sim://`, and the machine behind `simulate` and `demo`."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from drivers import Machine, open_machine
from metrology.geometry import Array
from metrology.plan import Plan


def is_simulated(url: str) -> bool:
    return url.strip().lower().startswith("sim://")


def check_url(url: str) -> None:
    from agent.simulation.options import options_of

    options_of(url)


@asynccontextmanager
async def connect(url: str, plan: Plan, part_at: Array, number: int = 0) -> AsyncIterator[Machine]:
    """A new machine with the `number`th part on it, reached through the driver that a real one gets."""
    from agent.simulation.bench import simulated  # a real machine needs none of it
    from agent.simulation.options import options_of

    options = options_of(url)
    options = options.model_copy(update={"seed": options.seed + number})
    async with simulated(plan, part_at, options) as bench, open_machine(bench.url) as machine:
        yield machine
