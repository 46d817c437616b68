"""Which points of a surface a stylus can touch, and by what way it gets to each."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from agent.probing.planning.keep_out import box_around, growth_for
from agent.probing.planning.room import Block
from agent.probing.planning.space import Space
from agent.probing.planning.tooling import Habits, Stylus
from drivers import CircleScan, LineScan, Stroke
from drivers.vectors import scan_steps
from metrology.geometry import Array, Mask, apply, rotate, way_out
from metrology.solid import Patch

SHORTER = (1.0, 0.65, 0.4, 0.2, 0.1)
"""Shares of the approach to try where there is little room."""
BEYOND_DOUBT = 2.0
"""mm by which a stroke outreaches the doubt."""

Places = Sequence[tuple[Patch, Array]]


def by_patch(values: np.ndarray, places: Places) -> list[np.ndarray]:
    """Splits what is given for all the points together."""
    return np.split(values, np.cumsum([len(points) for _, points in places])[:-1])


def those_of(places: Places, kept: Mask) -> Places:
    return [(patch, points[own]) for (patch, points), own in zip(places, by_patch(kept, places), strict=True)]


@dataclass(frozen=True, eq=False)
class Touch:
    """The ball comes in against `way` to `hub`, goes to `start`, and probes `point` from there."""

    patch: Patch
    point: Array
    normal: Array
    stroke: Stroke
    start: Array
    hub: Array
    way: Array
    scan: LineScan | CircleScan | None = None
    last: "Touch | None" = None
    """Where a scan ends."""
    track: Array | None = None
    """The points of its track at which a scan was looked at."""

    @property
    def count(self) -> int:
        return scan_steps(self.scan) + 1 if self.scan else 1

    @property
    def stations(self) -> list["Touch"]:
        """Itself; or, for a scan, a touch like it at each point of its track."""
        if self.track is None:
            return [self]
        normals, standoff = self.patch.project(self.track)[2], np.linalg.norm(self.start - self.point)
        return [
            Touch(self.patch, point, normal, self.stroke, point + standoff * normal, self.hub, self.way)
            for point, normal in zip(self.track, normals, strict=True)
        ]


@dataclass(frozen=True, eq=False)
class Reach(ABC):
    """One stylus in one direction. All that depends on what is known of the material is here."""

    space: Space
    stylus: Stylus
    habits: Habits
    tilt: float = 0.0
    """How many radians the shaft may lean from its axis, as the part sees it."""
    edge_slack: float = 0.0
    """How far over an edge the doubt may carry a point; negative keeps it further in."""
    named: bool = False
    """The plan gives these points, and so vouches for the room around them."""
    crosses_low: bool = False
    """Model and fixtures are all that stands on the table, so the probe need not go by the top of the box."""

    @abstractmethod
    def usable(self, patch: Patch, points: Array) -> Mask:
        """Quick, to choose points by. `touches` has the last word."""

    @abstractmethod
    def touches(self, patch: Patch, points: Array) -> list[Touch | None]: ...

    @abstractmethod
    def may_hop(self, before: Touch, after: Touch) -> bool:
        """Whether all that may lie between them is known."""

    @abstractmethod
    def moves_clear(self, starts: Array, ends: Array) -> Mask:
        """Straight moves of the ball from known air."""

    @abstractmethod
    def is_long_enough(self, touches: Sequence[Touch]) -> bool:
        """Whether all behind the stylus stays clear at these touches, which are sound otherwise."""

    @abstractmethod
    def holds(self, touches: Sequence[Touch], planned: "Reach") -> bool:
        """Whether touches that were planned for another direction of this stylus are known to be sound."""

    @abstractmethod
    def blocks(self, places: Places) -> list[Block]:
        """What keeps it from these places."""

    def with_room(self, places: Places) -> Places:
        """Those of them at which the ball might fit, whichever way the stylus points."""
        return places

    def with_play(self, patch: Patch, points: Array) -> Mask:
        """Those at which what is beside the ball may be out of place, unless that gives up most of them."""
        return np.ones(len(points), dtype=bool)

    def usable_of(self, places: Places) -> Mask:
        return np.concatenate([self.usable(patch, points) for patch, points in places])

    def followable(self, patch: Patch, points: Array, apart: float) -> Mask:
        """Whether a scan can pass these points of its track, and halfway to the next."""
        return self.usable(patch, points)

    def _approaches_wanted(self, points: Array, normals: Array, half_gaps: Array | float) -> Array:
        outreach = self.space.doubt_along(points, normals) + min(BEYOND_DOUBT, self.habits.approach)
        return np.minimum(np.maximum(self.habits.approach, outreach), half_gaps - self.stylus.radius)

    def _searches_wanted(self, points: Array, normals: Array) -> Array:
        return np.maximum(self.habits.search, self.space.doubt_along(points, normals) + BEYOND_DOUBT)

    def _stroke(self, approach: float, search: float) -> Stroke:
        retract = self.habits.retract
        return Stroke(float(approach), float(search), retract and min(retract, float(approach)))

    def _way_to_the_box(self, hubs: Array, way: Array) -> Array:
        """No less than the length of the way out of the clearance box, wherever the part is found."""
        space, pose = self.space, self.space.machine_from_plan
        margin = max(self.habits.clearance, self.stylus.radius + space.most_doubt + 1.0)
        box = box_around(space.solid, pose, margin + 3 * space.most_misplaced)
        box += growth_for(space.solid, self.stylus, pose, space.misalignment)
        return way_out(apply(pose, hubs), rotate(pose, way), box)
