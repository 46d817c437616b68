"""Where the part lies, from points on its surfaces and from where the fixture should hold it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from metrology.geometry.arrays import Array
from metrology.geometry.motion import apply, exp, invert, translation
from metrology.geometry.twist_space import wrenches
from metrology.plan import Plan
from metrology.solid import Patch, Solid

SURFACE_ERROR = 0.05
"""How far, in mm, a surface that locates the part is taken to lie from its nominal."""
_USUAL_MISPLACEMENT = 2.0


@dataclass(frozen=True, eq=False)
class Sighting:
    """Ball centres (n, 3) on one patch, in machine coordinates."""

    patch: Patch
    centres: Array
    radius: float
    weights: Array | float = 1.0


@dataclass(frozen=True, eq=False)
class Placement:
    """The fixture's pose `rough`, corrected by a `twist` about `pivot`. All lengths are mm."""

    rough: Array
    pivot: Array
    shift: float
    """How far the part may be shifted from the rough pose."""
    turn: float
    """How many radians it may be turned."""
    twist: Array = field(default_factory=lambda: np.zeros(6))

    @classmethod
    def expected(cls, plan: Plan, solid: Solid, rough: Array) -> Self:
        stated = plan.probing.misplacement
        shift = _USUAL_MISPLACEMENT if stated is None else stated * plan.mm_per_unit
        # A plan's origin may lie metres from the part, and a fixture never turns it about that.
        return cls(rough, np.clip(0.0, *solid.box), shift, math.radians(plan.probing.misalignment))

    @cached_property
    def machine_from_plan(self) -> Array:
        return self.rough @ translation(self.pivot) @ exp(self.twist) @ translation(-self.pivot)

    @cached_property
    def plan_from_machine(self) -> Array:
        return invert(self.machine_from_plan)

    @property
    def bounds(self) -> Array:
        return np.repeat([self.shift, self.turn], 3)

    def rows(self, points: Array, directions: Array) -> Array:
        """How far a twist moves each point of the plan along its direction, (n, 6)."""
        return wrenches(points - self.pivot, np.broadcast_to(directions, points.shape))

    def deviations(self, sighting: Sighting) -> Array:
        return sighting.patch.heights(apply(self.plan_from_machine, sighting.centres)) - sighting.radius

    def refined(self, sightings: Sequence[Sighting], steps: int) -> Self:
        """The likeliest pose. In directions that the points do not tell, it stays the fixture's."""
        placement, scale = self, np.maximum(self.bounds, 1e-9)
        for _ in range(steps):
            normal, pull = np.eye(6), -placement.twist / scale
            for seen in sightings:
                heights, feet, normals = seen.patch.project(apply(placement.plan_from_machine, seen.centres))
                rows = placement.rows(feet, normals) * scale / SURFACE_ERROR
                weighted = rows.T * seen.weights
                normal += weighted @ rows
                pull += weighted @ (heights - seen.radius) / SURFACE_ERROR
            placement = replace(placement, twist=placement.twist + scale * np.linalg.solve(normal, pull))
        return placement
