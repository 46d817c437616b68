"""Which points of a surface a stylus can touch, and by what way it gets to each."""

from dataclasses import dataclass

import numpy as np

from agent.probing.planning.space import AIR, Space
from agent.probing.planning.tooling import Habits, Stylus
from agent.probing.planning.unlisted import beside_extent, outside_extent, overhangs
from drivers import CircleScan, LineScan, Stroke
from metrology.checking import OVERHANG
from metrology.geometry import Array, Mask, way_out
from metrology.solid import Flat, Freeform, Patch, Wall

_SHORTER = (1.0, 0.65, 0.4, 0.2, 0.1)  # shares of the approach to try where there is little room
_AROUND = np.array([(u, v) for u in (-1, 0, 1) for v in (-1, 0, 1)])
_JUST_BEFORE = 0.3  # mm
_SMALL_DOUBT = 0.5
_BEYOND_DOUBT = 2.0  # mm by which a stroke outreaches the doubt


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


@dataclass(frozen=True, eq=False)
class Reach:
    space: Space
    stylus: Stylus
    habits: Habits
    tilt: float = 0.0
    """How many radians the shaft may lean from its axis, as the part sees it."""
    edge_slack: float = 0.0
    """How far over an edge the doubt may carry a point; negative keeps it further in."""
    named: bool = False
    """The plan gives these points, and so vouches for the room around them."""

    def usable(self, patch: Patch, points: Array) -> Mask:
        return self._solve(patch, points)[0]

    def touches(self, patch: Patch, points: Array) -> list[Touch | None]:
        good, normals, approaches, by_axis = self._solve(patch, points)
        starts = points + (self.stylus.radius + approaches)[:, None] * normals
        searches = np.maximum(self.habits.search, self.space.doubt_along(points, normals) + _BEYOND_DOUBT)
        found: list[Touch | None] = [None] * len(points)
        for at in np.flatnonzero(good):
            approach, retract = float(approaches[at]), self.habits.retract
            stroke = Stroke(approach, float(searches[at]), retract and min(retract, approach))
            hub, way = starts[at], self.stylus.axis
            if by_axis[at]:
                hub, way = patch.feet_on_axis(starts[at][None])[0], self._toward_mouth(patch)
            found[at] = Touch(patch, points[at], normals[at], stroke, starts[at], hub, way)
        return found

    def shaft_clear(self, points: Array, normals: Array) -> Mask:
        """With the ball on the surface, where the doubt no longer parts them."""
        stylus, solid = self.stylus, self.space.solid
        centres = points + stylus.radius * normals
        short_enough = way_out(centres, stylus.axis, solid.box) + self.space.most_doubt < stylus.length
        necks = centres + stylus.radius * stylus.axis
        return (
            short_enough
            & beside_extent(solid, stylus, centres)
            & self.space.sure.ways_clear(necks, stylus.axis, stylus.shaft_radius, self.tilt)
        )

    def _solve(self, patch: Patch, points: Array) -> tuple[Mask, Array, Array, Mask]:
        space, radius = self.space, self.stylus.radius
        normals = patch.project(points)[2]
        centres = points + radius * normals
        on_top = normals @ space.solid.up > 0.99  # the part itself is between the ball and the table
        good = (on_top | space.above_table(centres, radius)) & self._lands(patch, points, normals)
        good &= outside_extent(space.solid, points) <= OVERHANG  # there is only air
        if not self.named:
            good &= ~overhangs(space, self.stylus, patch, points, normals)
        # Just before it touches, the ball must have a little room from every other surface.
        off = min(_JUST_BEFORE, 0.9 * (patch.half_gap - radius))
        good[good] = space.sure.clear((centres + off * normals)[good], radius + 0.7 * off - AIR)
        good[good] = self.shaft_clear(points[good], normals[good])
        for sideways in self._slips(patch, points, normals):
            good[good] = self.shaft_clear(*patch.project(points[good] + sideways[good])[1:])
        wanted = np.maximum(self.habits.approach, space.doubt_along(points, normals) + self._outreach)
        wanted = np.minimum(wanted, patch.half_gap - radius)
        approaches, by_axis = np.zeros(len(points)), np.zeros(len(points), dtype=bool)
        for share in _SHORTER:
            left = np.flatnonzero(good & (approaches == 0) & (share * wanted > AIR))
            if len(left):
                starts = centres[left] + (share * wanted[left])[:, None] * normals[left]
                entered, by_axis[left] = self._entered(patch, centres[left], starts)
                approaches[left[entered]] = share * wanted[left[entered]]
        return approaches > 0, normals, approaches, by_axis

    def _slips(self, patch: Patch, points: Array, normals: Array) -> list[Array]:
        """On a curved surface the ball may land farther round, where the shaft has less room."""
        if np.isinf(patch.bend_radius) or self.space.most_doubt < _SMALL_DOUBT:
            return []
        ways = patch.tangents(normals)[: 1 if isinstance(patch, Wall) else 2]
        return [
            sign * way * self.space.doubt_along(points, way)[:, None] for way in ways for sign in (1.3, -1.3)
        ]

    @property
    def _outreach(self) -> float:
        return min(_BEYOND_DOUBT, self.habits.approach)

    def _entered(self, patch: Patch, centres: Array, starts: Array) -> tuple[Mask, Mask]:
        """Whether each start can be reached, and whether along a hole's axis."""
        space, stylus = self.space, self.stylus
        good = space.clear(starts, stylus.radius) & space.above_table(starts, stylus.radius)
        good[good] = space.sure.lines_clear(starts[good], centres[good], stylus.radius - AIR - 0.03)
        by_axis = np.zeros(len(starts), dtype=bool)
        if isinstance(patch, Wall) and patch.internal and abs(patch.axis @ stylus.axis) > 0.95 and good.any():
            # Points on one ring share their way in.
            hubs, ring = np.unique(patch.feet_on_axis(starts[good]).round(6), axis=0, return_inverse=True)
            open_ = space.ways_clear(hubs, self._toward_mouth(patch), stylus.radius)
            open_ &= space.ways_clear(hubs, stylus.axis, stylus.shaft_radius, self.tilt)
            by_axis[good] = open_[ring.ravel()]
            by_axis[by_axis] = space.lines_clear(
                patch.feet_on_axis(starts[by_axis]), starts[by_axis], stylus.radius
            )
        rest = good & ~by_axis
        good[rest] = space.ways_clear(starts[rest], stylus.axis, stylus.radius)
        return good, by_axis

    def _toward_mouth(self, patch: Patch) -> Array:
        return np.asarray(patch.axis * np.sign(patch.axis @ self.stylus.axis))

    def _lands(self, patch: Patch, points: Array, normals: Array) -> Mask:
        """Whether the ball meets this surface, and neither its edge nor its flank, despite the doubt."""
        lands = np.ones(len(points), dtype=bool)
        if isinstance(patch, Freeform) or (isinstance(patch, Flat) and patch.guessed):
            return lands
        around, along = (
            way * self.space.doubt_along(points, way)[:, None] for way in patch.tangents(normals)
        )
        for doubt in (around,) if isinstance(patch, Wall) else (around, along):
            lands &= np.linalg.norm(doubt, axis=1) < 0.7 * (patch.bend_radius + self.stylus.radius)
        unsure = np.flatnonzero(patch.room(points) < 1.5 * self.space.most_doubt - self.edge_slack)
        if len(unsure):
            moved = points[unsure] + np.tensordot(_AROUND, [around[unsure], along[unsure]], axes=1)
            room = patch.room(patch.project(moved.reshape(-1, 3))[1]).reshape(len(_AROUND), -1)
            lands[unsure] &= room.min(axis=0) >= -self.edge_slack
        return lands
