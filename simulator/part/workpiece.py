"""A part on the machine's table, as the ball, the shaft, an arm and a scanner meet it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from metrology.geometry import Array, apply, invert, rotate, unit, way_out
from metrology.plan import Plan
from metrology.registration import Placement
from metrology.solid import Freeform, Patch, Solid, features_in_mm, hand_places, places_in_space, point_count
from simulator.part.errors import NamedError
from simulator.part.surfaces import Surfaces
from simulator.scene import Contact, Tool

_FINE = np.linspace(0.0, 1.0, 65)
_FEWEST_SCANNED = 600  # on a patch, however small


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
        made = features_in_mm(good) if good else nominal.features
        self._surfaces = Surfaces(nominal, made, errors, np.random.default_rng([seed, 1]), waves)
        self._box = self._surfaces.solid.box
        for name in dict.fromkeys(error.feature for error in errors if error.kind == "dust"):
            for _, points in self._places(name)[:1]:
                self._surfaces.drop_dust(name, points[0])

    def cast(self, start: Array, end: Array, radius: float) -> Contact | None:
        start, end = apply(self._plan_from_machine, [start, end])
        points = self._near_part(start, end, radius)
        hits = self._surfaces.first_within(points, radius) if len(points) else []
        if not hits:
            return None
        first = min(index for index, _ in hits)
        span = points[max(first - 1, 0)], points[first]
        _, centre, patch = min(
            ((*self._touching(patch, *span, radius), patch) for index, patch in hits if index == first),
            key=lambda contact: contact[0],
        )
        normal = self._surfaces.normal(patch, centre)
        return Contact(apply(self.machine_from_plan, centre), rotate(self.machine_from_plan, normal))

    def shaft_hits(self, start: Array, end: Array, axis: Array, tool: Tool) -> bool:
        up = rotate(self._plan_from_machine, axis)
        ends = apply(self._plan_from_machine, [start, end]) + tool.radius * up
        reach = tool.shaft_radius
        length = min(
            tool.length - tool.radius,
            float(way_out(ends, up, self._box + np.array([[-reach], [reach]])).max()),
        )
        if length <= 0:
            return False
        swept = np.vstack([ends, ends + length * up])
        if not self._surfaces.solid.near(swept, reach):
            return False
        heights = np.outer(np.linspace(0, length, math.ceil(length / reach) + 1), up)
        points = (_line(ends[0], ends[1], reach)[:, None] + heights).reshape(-1, 3)
        points = self._within(points, reach)
        return bool(len(points) and self._surfaces.first_within(points, reach))

    def hand_points(self, radius: float) -> Iterator[Array]:
        for name, feature in self._nominal.features.items():
            if not self._nominal.patches[name]:
                yield apply(
                    self.machine_from_plan, places_in_space(self._surfaces.solid, name, point_count(feature))
                )
            for patch, points in self._places(name):
                yield apply(self.machine_from_plan, self._surfaces.centres(patch, points, radius))

    def cloud(self, radius: float) -> Iterator[Array]:
        patches = self._surfaces.solid.drawn
        density = self._cloud_size / sum(patch.area for patch in patches) if patches else 0.0
        random = np.random.default_rng([self._seed, 2])
        for patch in patches:
            count = max(_FEWEST_SCANNED, round(density * patch.area))
            points = patch.at(np.sort(random.random(count)), random.random(count))
            points = patch.shape.points if isinstance(patch, Freeform) else points[patch.room(points) >= 0]
            yield apply(self.machine_from_plan, self._surfaces.centres(patch, points, radius))

    def _places(self, name: str) -> list[tuple[Patch, Array]]:
        places = hand_places(self._nominal, name, point_count(self._nominal.features[name]))
        return [(self._surfaces.solid.patches[name][index], points) for index, points in places]

    def _near_part(self, start: Array, end: Array, radius: float) -> Array:
        points = _line(start, end, max(0.7 * radius, 0.05))
        reach = 2 * radius + 2.0
        return self._within(points, reach)

    def _within(self, points: Array, reach: float) -> Array:
        return np.asarray(
            points[((points > self._box[0] - reach) & (points < self._box[1] + reach)).all(axis=1)]
        )

    def _touching(self, patch: Patch, clear: Array, deep: Array, radius: float) -> tuple[float, Array]:
        """The share of the way at which the ball meets the patch, and its centre there."""
        gaps = self._surfaces.distance(patch, clear + np.outer(_FINE, deep - clear)) - radius
        at = int(np.argmax(gaps < 0)) if gaps.min() < 0 else len(gaps) - 1
        before = min(gaps[at - 1], radius)
        share = (at - 1 + before / (before - gaps[at])) * _FINE[1] if at else 0.0
        return share, clear + share * (deep - clear)


def _line(start: Array, end: Array, step: float) -> Array:
    return start + np.outer(np.linspace(0, 1, math.ceil(math.dist(start, end) / step) + 1), end - start)
