"""A simulated machine with a plan's part on it, served over a real protocol."""

import asyncio
import math
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass

import numpy as np

from agent.errors import BadInputError
from agent.probing.planning.tooling import stylus_of, tools_of
from agent.simulation.options import Options
from drivers.vectors import as_vector
from metrology.errors import InputError
from metrology.geometry import Array, apply, corners_of
from metrology.plan import Plan
from metrology.registration import Placement
from metrology.solid import Solid, solid_of
from simulator.clock import Clock
from simulator.faults import Condition, Fault
from simulator.machine import SimulatedMachine
from simulator.part import Workpiece, askew, good_part
from simulator.scene import Tool
from simulator.servers import serve

_LISTENING = {"ipp": "ipp://", "grbl": "grbl://127.0.0.1:0", "arm": "stream://127.0.0.1:0"}
_LISTENING["scanner"] = f"{_LISTENING['arm']}?mode=scanner"
_ROOM = 500.0  # mm of travel around the part
_SHORTEST_UNSTATED, _TO_SPARE = 100.0, 10.0  # mm of stylus
_TO_THE_RACK = (50.0, 50.0, _ROOM + 15.0)  # from the lowest corner: it stands just above the table


@dataclass(frozen=True)
class Bench:
    machine: SimulatedMachine
    url: str


def make_part(
    plan: Plan, solid: Solid, part_at: Array, options: Options, good: Plan | None = None
) -> Workpiece:
    # An aligned plan says that the machine's coordinates are its own.
    share = 0.0 if plan.aligned else options.askew
    pose = askew(Placement.expected(plan, solid, part_at), np.random.default_rng(options.seed), share)
    errors = [error.in_mm(plan.mm_per_unit) for error in options.errors]
    try:
        return Workpiece(
            solid,
            pose,
            errors,
            good=good,
            seed=options.seed,
            waves=options.waviness,
            cloud_size=options.points,
        )
    except InputError as error:
        raise BadInputError(str(error)) from None


def make_machine(plan: Plan, part_at: Array, options: Options) -> SimulatedMachine:
    solid = solid_of(plan, part_at[2, :3])
    good = good_part(plan, solid)
    options = options.fine_enough_for(good.room)
    corners = apply(part_at, corners_of(solid.box))
    low, high = corners.min(axis=0) - _ROOM, corners.max(axis=0) + _ROOM
    height = float(np.ptp(corners[:, 2]))
    unstated_length = max(_SHORTEST_UNSTATED, height + _TO_SPARE) if solid.model else math.inf
    tools = _tools(plan, options.probe_radius, unstated_length)
    longest = max(tool.length for tool in tools) if solid.model else 0.0
    headroom = np.array([0.0, 0.0, 2 * max(longest - _SHORTEST_UNSTATED, 0.0)])  # for a long stylus to turn
    machine = SimulatedMachine(
        make_part(plan, solid, part_at, options, good.plan),
        tools=tools,
        travel=(as_vector(low), as_vector(high + headroom)),
        home=as_vector(np.append(corners.mean(axis=0)[:2], high[2] - _ROOM + 100)),
        rack=as_vector(low + _TO_THE_RACK),
        noise=options.noise,
        pre_travel=options.pre_travel,
        seed=options.seed,
        clock=Clock(options.speed),
        conditions=[options.fault] if isinstance(options.fault, Condition) else [],
    )
    if isinstance(options.fault, Fault):
        machine.faults.inject(options.fault, options.fault_after)
    return machine


@asynccontextmanager
async def simulated(
    plan: Plan, part_at: Array, options: Options, listen: str | None = None
) -> AsyncIterator[Bench]:
    machine = await asyncio.to_thread(make_machine, plan, part_at, options)
    async with serve(machine, listen or _LISTENING[options.protocol], standalone=bool(listen)) as url:
        yield Bench(machine, url)


def _tools(plan: Plan, mounted_radius: float | None, unstated_length: float) -> list[Tool]:
    tools: list[Tool] = []
    for name in tools_of(plan):
        stylus = stylus_of(plan, name, None if tools else mounted_radius, np.zeros(3))
        length = stylus.length if math.isfinite(stylus.length) else unstated_length
        housing = [stylus.body_radius, stylus.body_length, stylus.head_radius, 2 * stylus.head_radius]
        behind_ball = [length, *housing] if math.isfinite(length) else [2 * _ROOM]
        tools.append(Tool(name or Tool.name, stylus.radius, stylus.shaft_radius, *behind_ball))
    return tools
