"""Takes a plan's points in the way that suits the machine."""

import asyncio
from collections.abc import AsyncGenerator
from contextlib import aclosing

from agent.probing.driving.driven import DrivenRun
from agent.probing.errors import ProbingError
from agent.probing.events import Event, Notice
from agent.probing.guided import Guide
from agent.probing.operator import Operator
from agent.probing.qualification import Radii
from agent.probing.scanned import scan_events
from agent.probing.setup import Setup
from drivers import DrivenMachine, Machine, PointSource
from metrology.checking import require_sound
from metrology.plan import Plan


async def probe_part(
    plan: Plan, machine: Machine, setup: Setup | None = None, operator: Operator | None = None
) -> AsyncGenerator[Event]:
    setup = setup or Setup.of(plan)
    setup.require_fit_for(plan)
    await asyncio.to_thread(require_sound, plan)
    radii = Radii(setup.data_dir)
    try:
        await machine.begin()
        async with aclosing(_events(plan, machine, setup, operator or Operator(), radii)) as events:
            async for event in events:
                yield event
        for text in machine.info.notices:
            yield Notice(text)
    except BaseException:
        await machine.stop()
        raise
    finally:
        await machine.end_run()
    if isinstance(machine, PointSource):
        await machine.stop()  # what it sends from now on belongs to no part


def _events(
    plan: Plan, machine: Machine, setup: Setup, operator: Operator, radii: Radii
) -> AsyncGenerator[Event]:
    if isinstance(machine, PointSource):
        if machine.scanner:
            return scan_events(plan, machine, setup.part_at, partial=setup.partial)
        return Guide(plan, machine, radii).run(machine.read, operator)
    assert isinstance(machine, DrivenMachine)
    if plan.probing.manual:
        if machine.info.homed is False:
            raise ProbingError(
                "the machine is not homed, so its hits cannot be trusted; home it, and run again"
            )
        return Guide(plan, machine, radii).run(machine.manual_hit, operator)
    setup.require_known_sides(plan)
    return DrivenRun(plan, machine, setup, radii).run()
