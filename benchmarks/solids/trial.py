"""Measures one seeded solid on the simulator, records what the machine was made to do, and checks it."""

import asyncio
import time
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from agent.files.plans import load_plan
from agent.probing import Setup
from agent.simulation.bench import simulated
from agent.simulation.options import Options
from benchmarks.solids import files
from benchmarks.solids.checker import Move, Probe, strikes, turning
from benchmarks.solids.parts import Part, draw
from benchmarks.solids.prisms import Array, block
from drivers import open_machine
from metrology.geometry import pose_from_angles
from simulator.machine import SimulatedMachine
from tests.support.simulated import Probed

_FAR = 1000.0


@dataclass
class Outcome:
    seed: int
    traits: set[str] = field(default_factory=set)
    strikes: list[str] = field(default_factory=list)
    """As the checker finds them."""
    collisions: int = 0
    """As the simulator does."""
    verdict: str = "refused"
    message: str = ""
    moves: int = 0
    seconds: float = 0.0

    @property
    def is_good(self) -> bool:
        return self.verdict == "pass" and not self.strikes and not self.collisions


class Recorder:
    """A positioning move counts all the way to its target, wherever the simulator would stop it."""

    def __init__(self, machine: SimulatedMachine) -> None:
        tool, self.moves, self.turns = machine.tool, list[Move](), 0
        self.probe = Probe(
            tool.radius, tool.shaft_radius, tool.length, tool.body_radius, tool.body_length, tool.head_radius
        )
        move, turn, glide = machine.move, machine.turn, machine.glide

        async def moving(target: Array, speed: float) -> None:
            self._add(Move(machine.position, target, machine.tool_axis))
            await move(target, speed)

        async def gliding(end: Array, speed: float) -> None:
            self._add(Move(machine.position, end, machine.tool_axis))
            await glide(end, speed)

        def turned(axis: Array) -> None:
            if axis @ machine.tool_axis < 1 - 1e-9:
                self.moves += turning(machine.position, machine.tool_axis, axis, self.probe)
                self.turns += 1
            turn(axis)

        vars(machine).update(move=moving, glide=gliding, turn=turned)

    def _add(self, move: Move) -> None:
        if not self.moves or not np.array_equal(
            [move.start, move.end], [self.moves[-1].start, self.moves[-1].end]
        ):
            self.moves.append(move)


def try_solid(seed: int, *, with_model: bool = True, keep_in: Path | None = None) -> Outcome:
    """Without the model, neither the planner nor the simulator knows of more than the features."""
    part, began, ending = draw(seed), time.process_time(), "stl" if seed % 3 else "step"
    outcome = Outcome(seed, {ending, *part.unnamed, *["raised"] * bool(part.riser)})
    with TemporaryDirectory() as temporary:
        folder = keep_in or Path(temporary)
        path = files.save(part, folder, ending) if with_model else files.save_without_model(part, folder)
        try:
            asyncio.run(_measure(load_plan(path).plan, part, outcome))
        except Exception as error:  # whatever stops a run is an outcome
            outcome.message = f"{type(error).__name__}: {error}"
    outcome.seconds = time.process_time() - began
    return outcome


async def _measure(plan: Any, part: Part, outcome: Outcome) -> None:
    is_upright = not any(name.startswith("side") for name in part.features)
    options = Options(
        seed=outcome.seed,
        askew=1.0 if part.chance(0.6) else part.random.random(),
        protocol="grbl" if is_upright and part.chance(0.25) else "ipp",
    )
    part_at = pose_from_angles(part.random.uniform(-300, 300, 3), (0, 0, part.random.choice([0, 90, 37])))
    outcome.traits |= _traits(plan, options)
    async with simulated(plan, part_at, options) as bench, open_machine(bench.url) as machine:
        recorder = Recorder(bench.machine)
        try:
            result = (await Probed(plan).take(machine, Setup(part_at))).result
        finally:
            outcome.collisions, outcome.moves = len(bench.machine.collisions), len(recorder.moves)
            outcome.traits |= {"head turned"} if recorder.turns else set()
            outcome.strikes = _strikes(
                recorder, part, part_at, vars(bench.machine.scene)["machine_from_plan"]
            )
    outcome.verdict = result.verdict
    undecided = [
        f"{c.id} {c.type} {c.verdict}: {c.message}" for c in result.characteristics if c.verdict != "pass"
    ]
    outcome.message = "; ".join([result.message or "", *undecided]).strip("; ")


def _traits(plan: Any, options: Options) -> set[str]:
    return {
        options.protocol,
        "2 mm and 1° off" if options.askew == 1 else "less far off",
        "stylus length stated" if plan.probing.stylus.length else "stylus length unstated",
        *("faces" if feature.faces else "typed nominals" for feature in plan.features.values()),
        *("scan" for feature in plan.features.values() if feature.scan),
        *("fixture file" if isinstance(each, str) else "fixture box" for each in plan.fixtures),
    }


def _strikes(recorder: Recorder, part: Part, part_at: Array, pose: Array) -> list[str]:
    """The fixtures count twice: misplaced with the part, and where the plan has them."""
    if not recorder.moves:
        return []
    fixtures = [prism for fixture in part.fixtures for prism in fixture]
    table = block((-_FAR, _FAR), (-_FAR, _FAR), (part.table - _FAR, part.table))
    found = strikes(recorder.moves, recorder.probe, [*part.prisms, *fixtures, table], pose)
    found += strikes(recorder.moves, recorder.probe, fixtures, part_at) if fixtures else []
    return [f"{strike.member} at {strike.place} in move {strike.move}" for strike in found]
