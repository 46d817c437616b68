"""Takes a plan's points in the way that suits the machine."""

import asyncio
from collections.abc import AsyncGenerator
from contextlib import aclosing

import numpy as np

from agent.probing.driving.driven import DrivenRun
from agent.probing.driving.needs import checked_route
from agent.probing.errors import ProbingError
from agent.probing.events import Event, Notice
from agent.probing.guided import Guide
from agent.probing.operator import Operator
from agent.probing.planning.rehearsal import rehearse_by_hand, rehearse_route
from agent.probing.planning.unlisted import outside_extent
from agent.probing.qualification import Radii
from agent.probing.scanned import scan_events
from agent.probing.setup import Setup
from drivers import Capability, DrivenMachine, Machine, MachineInfo, PointSource
from metrology.checking import require_sound
from metrology.errors import PlanError
from metrology.plan import Plan


async def probe_part(
    plan: Plan, machine: Machine, setup: Setup | None = None, operator: Operator | None = None
) -> AsyncGenerator[Event]:
    setup = setup or Setup()
    _require_coordinates(plan, setup)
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
            return scan_events(plan, machine, setup.part_at)
        return Guide(plan, machine, radii).run(machine.read, operator)
    assert isinstance(machine, DrivenMachine)
    if plan.probing.manual:
        if machine.info.homed is False:
            raise ProbingError(
                "the machine is not homed, so its hits cannot be trusted; home it, and run again"
            )
        return Guide(plan, machine, radii).run(machine.manual_hit, operator)
    return DrivenRun(plan, machine, setup.part_at, radii).run()


def _require_coordinates(plan: Plan, setup: Setup) -> None:
    if plan.aligned and not np.allclose(setup.part_at, np.eye(4)):
        raise PlanError(
            ["aligned: the machine's coordinates are not the plan's, as --part-at says; remove it"]
        )


def check_path(plan: Plan, setup: Setup | None = None) -> list[str]:
    """Plans the path for a machine that can do everything. Returns remarks; raises `PlanError`."""
    setup = setup or Setup()
    if plan.probing.manual or plan.extent is None:
        why = (
            "the operator takes the points"
            if plan.probing.manual
            else "without `extent` no machine will move"
        )
        return [f"No probe path was checked: {why}.", *rehearse_by_hand(plan)]
    _require_coordinates(plan, setup)
    route = checked_route(plan, setup.part_at, MachineInfo("any", capabilities=frozenset(Capability)))
    turned = dict.fromkeys(v.feature for v in route.visits if v.reach.stylus.axis @ route.solid.up < 0.999)
    up, touches = route.solid.up, [step.touch for visit in route.visits for step in visit.steps]
    lowest = min((touch.point @ up for touch in touches), default=0.0)
    below = dict.fromkeys(
        t.patch.feature for t in touches if t.normal @ up < -0.9 and t.point @ up < lowest + 1
    )
    sunk = dict.fromkeys(
        t.patch.feature
        for t in touches
        if not t.patch.internal and outside_extent(route.solid, t.start[None])[0] < 0
    )
    remarks = {
        "It needs a head that turns, for {}.": turned,
        "The part must stand clear of the table, down to `extent`, for {}.": below,
        "It enters `extent` at {}: the way to each must be free of unlisted material.": sunk,
    }
    return [
        f"The probe path is clear for a {2 * route.stylus.radius:g} mm ball: {len(route.survey)} touches "
        f"find the part, then {sum(route.counts.values()):,} points measure it.",
        *(remark.format(", ".join(names)) for remark, names in remarks.items() if names),
        *(f"Note: {notice}." for visit in route.visits for notice in visit.notices),
        *rehearse_route(plan, route),
    ]
