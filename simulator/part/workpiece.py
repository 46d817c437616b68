"""A part on the machine's table, as the ball, the shaft, an arm and a scanner meet it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from metrology.geometry import Array, apply, invert, rotate, unit
from metrology.plan import Plan
from metrology.registration import Placement
from metrology.solid import GuessedSolid, Solid, features_in_mm, hand_places, places_in_space, point_count
from simulator.part.errors import NamedError, on_members, spoiled_features
from simulator.part.guessed import GuessedPart
from simulator.part.material import MadePart, Material, Obstacle, table_under
from simulator.part.modelled.part import ModelledPart
from simulator.part.sweeps import first_contact, rod_hits
from simulator.scene import Contact, Housing, Tool


def askew(expected: Placement, random: np.random.Generator, share: float = 1.0) -> Array:
    """A pose in a random direction from the fixture's, `share` of the way to what the plan allows."""
    twist = np.concatenate([unit(random.normal(size=3)), unit(random.normal(size=3))])
    return replace(expected, twist=share * twist * expected.bounds).machine_from_plan


class Workpiece:
    """A `Scene`. `waves` is the height of its waviness; `cloud_size` about how many points a scan has.

    `good` is the plan with the features as they are made before any error; by default, as they are drawn.
    """

    def __init__(
        self,
        nominal: Solid,
        machine_from_plan: Array,
        errors: Sequence[NamedError] = (),
        *,
        good: Plan | None = None,
        seed: int = 0,
        waves: float = 0.001,
        cloud_size: int = 50_000,
    ) -> None:
        self.machine_from_plan, self._plan_from_machine = machine_from_plan, invert(machine_from_plan)
        self._nominal, self._seed, self._cloud_size = nominal, seed, cloud_size
        unspoiled = features_in_mm(good) if good else nominal.features
        errors = on_members(errors, nominal.features)
        self._made = spoiled_features(unspoiled, nominal.features, errors)
        self._part: MadePart = (
            GuessedPart(nominal, self._made, errors, seed, waves)
            if nominal.model is None
            else ModelledPart(nominal, unspoiled, self._made, errors, seed, waves)
        )
        self._fixtures: list[Material] = [Obstacle(fixture.mesh) for fixture in nominal.fixtures]
        self._materials = [self._part, *self._fixtures, table_under(nominal)]

    def cast(self, start: Array, end: Array, radius: float) -> Contact | None:
        start, end = apply(self._plan_from_machine, [start, end])
        met = None
        for material in self._materials:
            if (share := first_contact(material, start, end, radius)) is not None:
                met, end = material, start + share * (end - start)
        if met is None:
            return None
        normal = met.normal(end, radius)
        return Contact(apply(self.machine_from_plan, end), rotate(self.machine_from_plan, normal))

    def shaft_hits(self, start: Array, end: Array, axis: Array, tool: Tool) -> bool:
        up, length = rotate(self._plan_from_machine, axis), max(0.0, tool.length - tool.radius)
        start, end = apply(self._plan_from_machine, [start, end]) + tool.radius * up
        # Without a model, a plan vouches for the room behind the stylus only by its fixtures.
        materials = (
            self._fixtures if isinstance(tool, Housing) and not self._nominal.model else self._materials
        )
        return any(rod_hits(each, start, end, up, length, tool.shaft_radius) for each in materials)

    def hand_points(self, radius: float) -> Iterator[Array]:
        for name, feature in self._nominal.features.items():
            count = point_count(feature)
            if not self._nominal.patches[name]:
                in_space = GuessedSolid({name: self._made[name]}, None)
                yield apply(self.machine_from_plan, places_in_space(in_space, name, count))
            for index, points in hand_places(self._nominal, name, count):
                yield apply(self.machine_from_plan, self._part.resting(name, index, points, radius))

    def cloud(self, radius: float) -> Iterator[Array]:
        for centres in self._part.scanned(self._cloud_size, radius, np.random.default_rng([self._seed, 2])):
            yield apply(self.machine_from_plan, centres)
