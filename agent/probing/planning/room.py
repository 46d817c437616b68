"""Whether each member of the probe is clear of model, fixtures and table, as the part sees them.

A sweep holds every place at which the ball's centre may be. A fixture may go with the part or stay where it
is drawn, so it is kept off by the whole misplacement.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from agent.probing.planning.doubt import Doubt
from agent.probing.planning.glances import is_above, sighted_blocks
from agent.probing.planning.sweeps import Gaps, Sweep, first_blocks
from agent.probing.planning.table import Table
from agent.probing.planning.tooling import Stylus
from metrology.geometry import Array, Indices, Mask, basis_about, way_out
from metrology.model import Model
from metrology.solid import Solid, skyline_of

AIR = 0.05
"""The least gap, in mm, that counts as clear."""
MEMBERS = ("ball", "shaft", "probe's body", "head")
_BODY_AIR = 0.5
_WARY = 2.0  # mm more where points are chosen, as a body that grazes is slow to prove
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
class _Bars:
    """As `first_blocks` takes them."""

    sweep: Sweep
    radii: Array
    flares: Array
    airward: Array | None
    rows: Indices

    @classmethod
    def along(
        cls,
        sweep: Sweep,
        axis: Array,
        span: tuple[float, Array | float],
        radii: Array | float,
        flare: float,
        airward: Array | None = None,
    ) -> "_Bars":
        lengths = np.maximum(span[1] - span[0], np.zeros(len(sweep)))
        bars = Sweep(sweep.middles + span[0] * axis, sweep.arms).dragged(lengths[:, None] * axis)
        radii = radii + flare * (span[0] + lengths / 2)
        return cls(bars, radii, flare * lengths / 2, airward, np.arange(len(sweep)))

    def __getitem__(self, kept: Mask) -> "_Bars":
        if kept.all():
            return self
        airward = None if self.airward is None else self.airward[kept]
        return _Bars(self.sweep[kept], self.radii[kept], self.flares[kept], airward, self.rows[kept])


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
        if self.doubt is None or not len(points):
            return Sweep.at(points)
        ways = np.broadcast_to(frames, (len(points), 3, 3)).transpose(1, 0, 2)
        halves = np.max(
            [self.doubt.along(np.vstack([at] * 3), ways.reshape(-1, 3)) for at in (points, *others)], axis=0
        )
        return Sweep.at(points).widened(*(ways * halves.reshape(3, -1, 1)))

    def lean(self, axis: Array) -> float:
        return self.doubt.lean(axis) if self.doubt else 0.0

    def ball_clear(self, sweep: Sweep, radii: Array | float, airward: Array | None = None) -> Mask:
        return self._clear("ball", _Bars.along(sweep, np.zeros(3), (0.0, 0.0), radii, 0.0, airward))

    def way_clear(
        self, sweep: Sweep, way: Array, radii: Array | float, far: Array, airward: Array | None = None
    ) -> Mask:
        """For the ball to leave along `way`, by `far`."""
        return self._rod_clear(
            "ball", _Bars.along(sweep, way, (0.0, far), radii, self.lean(way), airward), way
        )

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
        rods = _Bars.along(sweep, stylus.axis, span, stylus.shaft_radius + air + thicker, tilt, airward)
        return self._rod_clear("shaft", rods, stylus.axis)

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
        air += _WARY * bool(self.sampled)
        sweep, airward = Sweep(sweep.middles, sweep.arms[:, ~small]), np.tile(_FAR * axis, (len(sweep), 1))
        body, frame = sweep.widened(*(stylus.body_radius * sides)), np.vstack([sides, axis])
        bars = _Bars.along(body, axis, (stylus.length, neck + far), air, tilt, airward)
        ends = sweep.middles + stylus.length * axis
        clear = self._housing_clear("probe's body", bars, frame, stylus.body_radius, ends)
        if not clear.any():
            return clear
        head, end = sweep.widened(*(stylus.head_radius * sides))[clear], neck + 2 * stylus.head_radius + far
        if axis @ self.solid.up >= -1e-6:
            end = np.maximum(end, self._to_open_air(sweep, stylus))
        if axis @ self.solid.up < 0.9999:
            head = head.dragged(float(np.linalg.norm(np.ptp(self.solid.box, axis=0))) * self.solid.up)
        span = neck, np.broadcast_to(end, len(sweep))[clear]
        bars, ends = (
            _Bars.along(head, axis, span, air[clear], tilt, airward[clear]),
            sweep.middles + neck * axis,
        )
        clear[clear] = self._housing_clear("head", bars, frame, stylus.head_radius, ends[clear])
        if self.sampled and self.solid.model and self.blocks is None:  # rays miss most of the ram
            upright = skyline_of(
                self.solid.model.mesh, np.array([*basis_about(self.solid.up), self.solid.up])
            )
            clear &= upright.least(ends + stylus.head_radius * axis, stylus.head_radius + upright.cell) < 0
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

    def _rod_clear(self, member: str, rods: _Bars, axis: Array) -> Mask:
        if not self.sampled:
            return self._clear(member, rods)
        return self._clear(
            member,
            rods,
            lambda model, bars: sighted_blocks(
                model, bars.sweep, axis, bars.radii, bars.flares, bars.airward
            ),
        )

    def _housing_clear(self, member: str, bars: _Bars, frame: Array, half: float, ends: Array) -> Mask:
        """Square bars that begin at `ends`. Only those that pass close to the model are halved."""

        def on_model(model: Model, bars: _Bars) -> Array:
            skyline, places = skyline_of(model.mesh, frame), np.full((len(bars.sweep), 3), np.nan)
            is_open = ~is_above(skyline, bars.sweep, bars.radii + model.sag, bars.flares)
            if self.blocks is None and len(rows := np.flatnonzero(is_open)):
                rows = rows[skyline.least(ends[bars.rows[rows]], half) > 0]
                places[rows], is_open[rows] = ends[bars.rows[rows]], False
            if self.sampled and is_open.any():
                own, side = bars[is_open], np.tile(frame[0], (int(is_open.sum()), 1))
                places[is_open] = sighted_blocks(model, own.sweep, frame[2], own.radii, own.flares, side)
                is_open &= np.isnan(places[:, 0]) & (self.blocks is not None)
            if is_open.any():
                places[is_open] = self._halved(member, bars[is_open], partial(_gaps_to, model))
            return places

        return self._clear(member, bars, on_model)

    def _clear(
        self, member: str, bars: _Bars, on_model: Callable[[Model, _Bars], Array] | None = None
    ) -> Mask:
        clear, model = self._above_table(bars.sweep, bars.radii, bars.flares), self.solid.model
        places = np.full((len(clear), 3), np.nan)
        if model and clear.any():
            own = bars[clear]
            places[clear] = (
                on_model(model, own) if on_model else self._halved(member, own, partial(_gaps_to, model))
            )
        if self.solid.fixtures and (left := clear & np.isnan(places[:, 0])).any():
            places[left] = self._halved(member, bars[left], self._gaps_to_fixtures)
        is_free = np.isnan(places[:, 0])
        if self.blocks is not None:
            self.blocks.extend([Block(member, None)] * int(np.count_nonzero(~clear)))
            self.blocks.extend(Block(member, place) for place in places[~is_free])
        return np.asarray(clear & is_free)

    def _halved(self, member: str, bars: _Bars, gaps: Gaps) -> Array:
        finest, coarser = (_FINEST, 1.0) if member in MEMBERS[:2] else (_FINEST_OF_A_BODY, _COARSER)
        return first_blocks(
            gaps,
            bars.sweep,
            bars.radii,
            bars.flares,
            finest=finest,
            airward=bars.airward,
            sampled=self.sampled * coarser,
        )

    def _above_table(self, sweep: Sweep, radii: Array, flares: Array) -> Mask:
        if self.solid.model is None or not len(sweep):
            return np.ones(len(sweep), dtype=bool)
        up, signs = self.solid.up, np.array([-1.0, 1.0])
        ends = sweep.middles[:, None] + signs[:, None] * sweep.arms[:, :1]
        rest = Sweep(sweep.middles, sweep.arms[:, 1:])
        drops = (rest.half_widths(up) + radii)[:, None] + np.outer(flares, signs)
        level = Sweep(rest.middles, rest.arms - (rest.arms @ up)[..., None] * up)
        return self.table.is_under(ends, drops, level.sizes + radii, self.doubt)

    def _gaps_to_fixtures(self, points: Array, middles: Array, sizes: Array) -> Array:
        gaps = np.min([_gaps_to(fixture, points) for fixture in self.solid.fixtures], axis=0)
        return np.asarray(gaps - self.fixture_slack(middles, sizes))

    def fixture_slack(self, points: Array, sizes: Array | float = 0.0) -> Array:
        if self.doubt is None:
            return np.zeros(len(points))
        return self.doubt.misplacement(points) + self.doubt.expected.turn * sizes


def _gaps_to(model: Model, points: Array, *_: Array) -> Array:
    low, high = model.mesh.box
    beyond = np.maximum(np.maximum(low - points, points - high), 0.0)
    distances = np.sqrt(np.einsum("ni,ni->n", beyond, beyond))
    near = distances < _FAR
    distances[near] = model.mesh.distance(points[near])
    return np.asarray(distances - model.sag)
