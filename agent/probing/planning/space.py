"""A solid, with the doubt about its place; and whether a ball or a shaft is clear of the plan's features."""

from functools import cached_property

import numpy as np

from agent.probing.planning.doubt import Doubt
from agent.probing.planning.room import AIR, Room
from agent.probing.planning.table import Table
from metrology.geometry import Array, Mask, corners_of, way_out
from metrology.solid import Flat, Patch, Solid

_NUDGE = 1e-3
_PIECE = 10  # steps along a line
_FEW_PIECES = 300
_AT_ONCE = 100_000  # pieces, to bound memory on a large part


class Space:
    """Without a `doubt`, the part is taken to lie exactly where it is thought to."""

    def __init__(
        self, solid: Solid, doubt: Doubt | None, machine_from_plan: Array, table: Table | None = None
    ) -> None:
        """The pose is the fixture's, before any touch."""
        self.solid, self.doubt, self.machine_from_plan = solid, doubt, machine_from_plan
        self.most_doubt = doubt.most(solid.box) if doubt else 0.0
        self.most_misplaced = float(doubt.misplacement(corners_of(solid.box)).max()) if doubt else 0.0
        self.misalignment = doubt.expected.turn if doubt else 0.0
        self.room = Room(solid, doubt, table or Table(solid))

    def doubting(self, doubt: Doubt | None) -> "Space":
        return Space(self.solid, doubt, self.machine_from_plan, self.room.table)

    @cached_property
    def sure(self) -> "Space":
        """The same space without its doubt."""
        return self.doubting(None)

    def doubt_along(self, points: Array, directions: Array) -> Array:
        return self.doubt.along(points, directions) if self.doubt else np.zeros(len(points))

    def above_table(self, centres: Array, radius: float) -> Mask:
        """Nothing is known below the extent, where the table is."""
        return np.asarray(
            centres @ self.solid.up - radius - self.doubt_along(centres, self.solid.up)
            >= self.room.table.height
        )

    def clear(self, points: Array, radii: Array | float) -> Mask:
        needed = np.broadcast_to(radii, len(points)) + AIR
        clear = np.ones(len(points), dtype=bool)
        reach = float(needed.max(initial=0.0)) + self.most_doubt
        for patch in self.solid.near(points, reach) if len(points) else []:
            near = patch.within_box(points, reach)
            near = near[clear[near] & (patch.heights(points[near]) < reach)]
            if len(near):
                spare = patch.distance(points[near]) - needed[near]
                clear[near[spare < 0]] = False
                if (close := (spare >= 0) & (spare < self.most_doubt)).any():
                    clear[near[close]] = spare[close] >= self._doubt_toward(patch, points[near[close]])
        return clear

    def lines_clear(self, starts: Array, ends: Array, radius: float, flare: float = 0.0) -> Mask:
        """`flare` widens each line by so much for every mm from its start."""
        lengths = np.linalg.norm(ends - starts, axis=1)
        directions = (ends - starts) / np.maximum(lengths, 1e-12)[:, None]
        clear, step = np.ones(len(starts), dtype=bool), max(radius, 0.1)
        piece, near, far = _PIECE * step, 0, 4
        # Near pieces first, as most obstacles come soon. Only the pieces by a surface are looked at closely.
        while len(lines := np.flatnonzero(clear & (lengths >= near * piece))):
            pieces = np.tile(np.arange(near, far) * piece, len(lines))
            lines = np.repeat(lines, far - near)
            lines, pieces = lines[pieces <= lengths[lines]], pieces[pieces <= lengths[lines]]
            if len(lines) > _FEW_PIECES:
                middles = starts[lines] + (pieces + piece / 2)[:, None] * directions[lines]
                reach = radius + flare * far * piece + piece / 2 + self.most_doubt + AIR
                close = self.solid.part_distance(middles, reach) < reach
                lines, pieces = lines[close], pieces[close]
            lines = np.repeat(lines, _PIECE + 1)
            along = np.minimum((pieces[:, None] + np.arange(_PIECE + 1) * step).ravel(), lengths[lines])
            points = starts[lines] + along[:, None] * directions[lines]
            clear[lines[~self.clear(points, radius + flare * along)]] = False
            near, far = far, far + min(3 * far, max(1, _AT_ONCE // len(starts)))
        return clear

    def ways_clear(self, starts: Array, direction: Array, radius: float, flare: float = 0.0) -> Mask:
        """From each start along `direction`, until the part is behind."""
        box = self.solid.box + np.array([[-1.0], [1.0]]) * (radius + self.most_doubt)
        ends = starts + np.outer(way_out(starts, direction, box), direction)
        return self.lines_clear(starts, ends, radius, flare)

    def _doubt_toward(self, patch: Patch, points: Array) -> Array:
        nudged = (points[:, None] + _NUDGE * np.vstack([np.eye(3), -np.eye(3)])).reshape(-1, 3)
        distances = patch.distance(nudged).reshape(-1, 2, 3)
        away = distances[:, 0] - distances[:, 1]
        away /= np.maximum(np.linalg.norm(away, axis=1, keepdims=True), 1e-12)
        doubt = self.doubt_along(points, away)
        if patch.internal and not isinstance(patch, Flat):  # a hole's wall is on every side
            for turn in np.radians([0, 45, 90, 135]):
                across = patch.pose[:3, :2] @ [np.cos(turn), np.sin(turn)]
                doubt = np.maximum(doubt, self.doubt_along(points, across))
        return doubt
