"""Readings round an axis, section by section, and what they imply between the points."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metrology.features.sections import Sections
from metrology.features.trend import Trend, Waves, scatter_of, trend_of
from metrology.geometry.arrays import Array, Indices, Mask

# Across a wider gap between two points, no local size is taken.
WIDEST_GAP = math.radians(121)
_SURROUNDING = math.pi - 0.1
# With wider steps, three or five lobes can pass for an offset and leave no trace.
_WIDEST_STEP = math.radians(46)
# Stand-ins this far apart let a gauge move 0.03% too far.
FINE_TURNS = np.radians(np.arange(0.0, 360.0, 3.0))
_LEVELS = 7


@dataclass(frozen=True, eq=False)
class Sweep:
    """One turn of an indicator."""

    indices: Indices
    level: float
    turns: Array
    readings: Array
    trend: Trend | None = None
    """What carried scattered readings to this level."""
    carrying: float = 0.0
    """How wrong that may have made them."""

    @property
    def lobes(self) -> Array | float:
        """At each point, those that the trend knows of."""
        return (
            _summed(np.append([0, 0], self._waves[2:]), self.turns)
            if self.trend and len(self._waves) > 2
            else 0.0
        )

    @cached_property
    def widest_gap(self) -> float:
        return float((self._knots[1:] - self._knots[:-1]).max())

    @property
    def goes_round(self) -> bool:
        return self.widest_gap < _SURROUNDING

    @property
    def leeway(self) -> float:
        """How wrong `at` may be anywhere."""
        if self.trend is None and np.median(np.diff(self._knots)) > _WIDEST_STEP:
            return math.inf
        gap = self.widest_gap
        # An error on an arc is this many times as large on its far side.
        gain = 1.0 if gap < WIDEST_GAP else 2 / (1 + math.cos(gap / 2) + 1e-9)
        return self.carrying + gain * float(self._leeway(np.array(gap**2 / 4)))

    def at(self, turns: Array) -> Array:
        """Offset and lobes as fitted, and the rest in straight lines from point to point."""
        between: Array = np.interp(self._wound(turns), self._knots, self._rest)
        return _summed(self._waves, turns) + between

    def gaps_at(self, turns: Array) -> tuple[Array, Array]:
        """The angles back to the last point, and on to the next."""
        knots, wanted = self._knots, self._wound(turns)
        cell = np.minimum(np.searchsorted(knots, wanted, side="right"), len(knots) - 1)
        return wanted - knots[cell - 1], knots[cell] - wanted

    def covers(self, turns: Array) -> Mask:
        return np.asarray(np.add(*self.gaps_at(turns)) < _SURROUNDING)

    def leeway_between(self, before: Array, after: Array) -> Array:
        """How wrong `at` may be, with these gaps to the points either side."""
        return np.asarray(self.carrying + self._leeway(before * after))

    def open_turns(self, *, all_round: bool = False) -> Array:
        """Where stand-ins are needed. Points that do not surround the axis may be on a mere arc."""
        if self.widest_gap <= 1.01 * FINE_TURNS[1]:
            return np.zeros(0)
        gaps = np.add(*self.gaps_at(FINE_TURNS))
        return np.asarray(FINE_TURNS[(gaps > 1.01 * FINE_TURNS[1]) & ((gaps < _SURROUNDING) | all_round)])

    def _leeway(self, gap_products: Array) -> Array:
        """What straight lines miss if the rest is five lobes."""
        scatter = (
            self.trend.scatter if self.trend else scatter_of(self._rest[1:], min(3, len(self.turns) - 1))
        )
        return np.asarray(scatter * np.clip(7 * gap_products, 1e-12, 2.0))

    def _wound(self, turns: Array) -> Array:
        return np.asarray((turns - self._knots[0]) % (2 * math.pi) + self._knots[0])

    @cached_property
    def _order(self) -> Indices:
        """Round the turn, and the first again."""
        order = np.argsort(self.turns)
        return np.append(order, order[0])

    @cached_property
    def _knots(self) -> Array:
        knots = self.turns[self._order]
        knots[-1] += 2 * math.pi
        return np.asarray(knots)

    @cached_property
    def _waves(self) -> Waves:
        if self.trend:  # a band's own few points would fix them worse than all of them do
            return self.trend.waves_at(self.level)
        # An arc's own points tell too little of its centre, which is then left on the axis.
        terms = np.array([np.ones(len(self.turns)), np.cos(self.turns), np.sin(self.turns)]).T
        mean = float(self.readings.mean())
        size, x, y = np.linalg.lstsq(terms, self.readings - mean, rcond=0.12)[0].tolist()
        return np.array([size + mean, x - 1j * y])

    @cached_property
    def _rest(self) -> Array:
        """At the knots."""
        return np.asarray((self.readings - _summed(self._waves, self.turns))[self._order])


def _summed(waves: Waves, turns: Array) -> Array:
    phases, total = np.exp(1j * turns), waves[-1]
    for amplitude in waves[-2::-1]:
        total = total * phases + amplitude
    return np.asarray(total.real)


def sweeps_of(sections: Sections, turns: Array, levels: Array, readings: Array) -> list[Sweep]:
    """In order of level. A band is carried to one level along the trend, so that it holds no taper."""
    groups = sections.groups
    middles = np.array([levels[group].mean() for group in groups])
    if not sections.are_bands:
        return [Sweep(g, level, turns[g], readings[g]) for g, level in zip(groups, middles, strict=True)]
    trend = trend_of(turns, levels, readings)
    rest = readings - trend.at(turns, levels)
    # The ends, and the crest of a bow, may lie between the middles of a few bands.
    wanted = np.linspace(*trend.span, _LEVELS if len(groups) < _LEVELS else 2)
    placed = [(level, int(np.argmin(np.abs(middles - level)))) for level in wanted.tolist()]
    placed += [(middles[band], band) for band in set(range(len(groups))) - {band for _, band in placed}]
    carrying, sweeps = trend.scatter * min(1.0, 2 / len(groups)), []
    for level, band in sorted(placed):
        group = groups[band]
        carried = _summed(trend.waves_at(level), turns[group]) + rest[group]
        sweeps.append(Sweep(group, level, turns[group], carried, trend, carrying))
    return sweeps
