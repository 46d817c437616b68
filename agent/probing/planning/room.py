"""Whether each member of the probe is clear of model, fixtures and table, as the part sees them.

A sweep holds every place at which the ball's centre may be. A fixture may go with the part or stay where it
is drawn, so it is kept off by the whole misplacement.
"""

from dataclasses import dataclass, field

import numpy as np

from agent.probing.planning.doubt import Doubt
from agent.probing.planning.sweeps import Sweep, first_blocks
from agent.probing.planning.table import Table
from agent.probing.planning.tooling import Stylus
from metrology.geometry import Array, Mask, depth_in_box, way_out
from metrology.model import Model
from metrology.solid import Solid

AIR = 0.05
"""The least gap, in mm, that counts as clear."""
MEMBERS = ("ball", "shaft", "probe's body", "head")
_BODY_AIR = 0.5
_FINEST, _FINEST_OF_A_BODY = 0.02, 0.7  # mm
_COARSER = 5.0  # times, at which body and head are sampled
_SMALL_ARM = 1.0  # mm
_FAR = 40.0  # mm from a model's box, beyond which that box stands for it


@dataclass(frozen=True, eq=False)
class Block:
    member: str
    place: Array | None
    """A point of the member that is near the obstacle. None for the table."""


@dataclass(frozen=True, eq=False)
class Room:
    """Without a model it knows the fixtures alone."""

    solid: Solid
    doubt: Doubt | None
    table: Table
    sampled: float = 0.0
    """Looks only this many mm apart: enough to choose by, and no proof."""
    blocks: list[Block] | None = field(default=None)
    """If given, it is told of each volume that is not clear."""

    def about(self, points: Array, frames: Array, *others: Array) -> Sweep:
        """Where the ball may be when it is sent to these points: a box along the rows of `frames`.

        It is wide enough for the `others` too, and so for all between.
        """
        if self.doubt is None:
            return Sweep.at(points)
        ways = np.broadcast_to(frames, (len(points), 3, 3)).transpose(1, 0, 2)
        halves = [np.max([self.doubt.along(at, way) for at in (points, *others)], axis=0) for way in ways]
        return Sweep.at(points).widened(*(ways * np.array(halves)[..., None]))

    def lean(self, axis: Array) -> float:
        return self.doubt.lean(axis) if self.doubt else 0.0

    def ball_clear(self, sweep: Sweep, radii: Array | float, airward: Array | None = None) -> Mask:
        radii = np.broadcast_to(radii, len(sweep))
        return self._clear("ball", sweep.widened(np.zeros(3)), radii, 0 * radii, airward)

    def way_clear(self, sweep: Sweep, way: Array, radii: Array | float, far: Array) -> Mask:
        """For the ball to leave along `way`, by `far`."""
        return self._along("ball", sweep, way, (0.0, far), radii, self.lean(way))

    def shaft_clear(
        self,
        sweep: Sweep,
        stylus: Stylus,
        tilt: float,
        *,
        thicker: Array | float = 0.0,
        airward: Array | None = None,
        far: Array | float = 0.0,
    ) -> Mask:
        """`tilt` is how far the shaft may lean. With `far`, it is also drawn back along itself by that."""
        length = np.minimum(stylus.length, self._to_open_air(sweep, stylus))
        span, air = (0.0, length + far), min(AIR, abs(stylus.radius - stylus.shaft_radius) / 8)
        return self._along(
            "shaft", sweep, stylus.axis, span, stylus.shaft_radius + air + thicker, tilt, airward
        )

    def body_clear(self, sweep: Sweep, stylus: Stylus, tilt: float, far: Array | float = 0.0) -> Mask:
        """Body, head and ram, each as the square bar around it.

        The head is taken to go on until it is in the open, so that a longer stylus is as safe.
        """
        clear = np.ones(len(sweep), dtype=bool)
        if np.isinf(stylus.length) or not len(sweep):
            return clear
        axis, sides, neck = stylus.axis, stylus.sides(self.solid.up), stylus.length + stylus.body_length
        small = np.linalg.norm(sweep.arms, axis=2).max(axis=0, initial=0.0) < _SMALL_ARM
        air = _BODY_AIR + Sweep(sweep.middles, sweep.arms[:, small]).sizes  # fewer arms, fewer pieces
        sweep, airward = Sweep(sweep.middles, sweep.arms[:, ~small]), np.tile(_FAR * axis, (len(sweep), 1))
        body = sweep.widened(*(stylus.body_radius * sides))
        clear = self._along("probe's body", body, axis, (stylus.length, neck + far), air, tilt, airward)
        head, end = sweep.widened(*(stylus.head_radius * sides))[clear], neck + 2 * stylus.head_radius + far
        if axis @ self.solid.up >= -1e-6:
            end = np.maximum(end, self._to_open_air(sweep, stylus))
        if axis @ self.solid.up < 0.9999:
            head = head.dragged(float(np.linalg.norm(np.ptp(self.solid.box, axis=0))) * self.solid.up)
        span = neck, np.broadcast_to(end, len(sweep))[clear]
        clear[clear] = self._along("head", head, axis, span, air[clear], tilt, airward[clear])
        return clear

    def moves_clear(
        self, starts: Array, ends: Array, stylus: Stylus, tilt: float, play: Array | float = 0.0
    ) -> Mask:
        """All of the probe, on straight moves. Ball and shaft keep `play` more air."""
        play = np.broadcast_to(play, len(starts))
        sweep = self.about(starts, np.eye(3), ends).dragged(ends - starts)
        clear = self.ball_clear(sweep, stylus.radius + AIR + play)
        clear[clear] = self.shaft_clear(sweep[clear], stylus, tilt, thicker=play[clear])
        clear[clear] = self.body_clear(sweep[clear], stylus, tilt)
        return clear

    def _to_open_air(self, sweep: Sweep, stylus: Stylus) -> Array:
        margin = 1.5 * stylus.head_radius + sweep.sizes.max(initial=0.0) + 3 * self._most_misplaced
        return way_out(sweep.middles, stylus.axis, self.solid.box + np.array([[-margin], [margin]]))

    @property
    def _most_misplaced(self) -> float:
        if self.doubt is None:
            return 0.0
        expected = self.doubt.expected
        return expected.shift + expected.turn * float(np.linalg.norm(np.ptp(self.solid.box, axis=0)))

    def _along(
        self,
        member: str,
        sweep: Sweep,
        axis: Array,
        span: tuple[float, Array | float],
        radii: Array | float,
        flare: float,
        airward: Array | None = None,
    ) -> Mask:
        lengths = np.broadcast_to(np.maximum(span[1] - span[0], 0.0), len(sweep))
        bar = Sweep(sweep.middles + span[0] * axis, sweep.arms).dragged(np.outer(lengths, axis))
        return self._clear(member, bar, radii + flare * (span[0] + lengths / 2), flare * lengths / 2, airward)

    def _clear(self, member: str, sweep: Sweep, radii: Array, flares: Array, airward: Array | None) -> Mask:
        clear = self._above_table(sweep, radii, flares)
        if not len(clear):
            return clear
        finest, coarser = (_FINEST, 1.0) if member in MEMBERS[:2] else (_FINEST_OF_A_BODY, _COARSER)
        airward = None if airward is None else airward[clear]
        places = first_blocks(
            self._gaps,
            sweep[clear],
            radii[clear],
            flares[clear],
            finest=finest,
            airward=airward,
            sampled=self.sampled * coarser,
        )
        is_free = np.isnan(places[:, 0])
        if self.blocks is not None:
            self.blocks.extend([Block(member, None)] * int(np.count_nonzero(~clear)))
            self.blocks.extend(Block(member, place) for place in places[~is_free])
        clear[clear] = is_free
        return clear

    def _above_table(self, sweep: Sweep, radii: Array, flares: Array) -> Mask:
        if self.solid.model is None or not len(sweep):
            return np.ones(len(sweep), dtype=bool)
        up, signs = self.solid.up, np.array([-1.0, 1.0])
        ends = sweep.middles[:, None] + signs[:, None] * sweep.arms[:, :1]
        rest = Sweep(sweep.middles, sweep.arms[:, 1:])
        drops = (rest.half_widths(up) + radii)[:, None] + np.outer(flares, signs)
        level = Sweep(rest.middles, rest.arms - (rest.arms @ up)[..., None] * up)
        return self.table.is_under(ends, drops, level.sizes + radii, self.doubt)

    def _gaps(self, points: Array, middles: Array, sizes: Array) -> Array:
        gaps = np.full(len(points), np.inf)
        if self.solid.fixtures:
            slack = self.fixture_slack(middles, sizes)
            for fixture in self.solid.fixtures:
                gaps = np.minimum(gaps, _distance(fixture, points) - slack)
        return np.minimum(gaps, _distance(self.solid.model, points)) if self.solid.model else gaps

    def fixture_slack(self, points: Array, sizes: Array | float = 0.0) -> Array:
        if self.doubt is None:
            return np.zeros(len(points))
        return self.doubt.misplacement(points) + self.doubt.expected.turn * sizes


def _distance(model: Model, points: Array) -> Array:
    distances = -depth_in_box(points, *model.mesh.box)
    if (near := distances < _FAR).any():
        distances[near] = model.mesh.distance(points[near])
    return distances - model.sag
