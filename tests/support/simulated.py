"""One part through the whole chain: simulator, protocol, driver, probing and evaluation."""

from contextlib import aclosing
from dataclasses import dataclass, field

import numpy as np

import metrology
from agent.files.plans import load_plan
from agent.probing import Setup, events, probe_part
from agent.simulation.bench import simulated
from agent.simulation.options import Options
from drivers import open_machine
from metrology.inspection import Inspection
from tests.support.needs import ROOT

# Those that any machine can measure. The bush needs a head that turns.
EXAMPLES = sorted({path.stem for path in (ROOT / "examples").glob("*.toml")} - {"bush"})


def example(name):
    return load_plan(ROOT / "examples" / f"{name}.toml").plan


@dataclass
class Probed:
    plan: metrology.Plan
    events: list = field(default_factory=list)

    async def take(self, machine, setup=None, operator=None):
        async with aclosing(probe_part(self.plan, machine, setup, operator)) as probing:
            async for event in probing:
                self.events.append(event)
        return self

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    def points(self, name):
        return np.vstack([event.points for event in self.of(events.PointsTaken) if event.feature == name])

    @property
    def result(self):
        inspection, scale = Inspection(self.plan), self.plan.mm_per_unit
        for event in self.events:
            if isinstance(event, events.PointsTaken):
                taken = metrology.FeaturePoints(
                    event.points / scale, event.normals, event.probe_radius / scale
                )
                inspection.add(event.feature, taken)
            elif isinstance(event, events.PointsUndone):
                inspection.undo(event.feature, event.count)
        return inspection.evaluate().result


async def probed(plan, part_at=None, **options):
    """Fails if anything collided."""
    setup = Setup() if part_at is None else Setup(part_at)
    async with (
        simulated(plan, setup.part_at, Options(**options)) as bench,
        open_machine(bench.url) as machine,
    ):
        try:
            return await Probed(plan).take(machine, setup)
        finally:
            assert bench.machine.collisions == [], bench.machine.collisions


def failing(result):
    return {c.id for c in result.characteristics if c.verdict != "pass"}
