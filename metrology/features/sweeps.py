"""Readings round an axis, section by section, and what they imply between the points."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metrology.features.sections import Sections
from metrology.features.trend import Trend, scatter_of, trend_of
from metrology.geometry.arrays import Array, Indices

# Across a wider gap between two points, the surface is unknown or absent.
WIDEST_GAP = math.radians(121)
# With wider steps, three or five lobes can pass for an offset and leave no trace.
_WIDEST_STEP = math.radians(46)
# Stand-ins this far apart let a gauge move 0.03% too far.
FINE_TURNS = np.radians(np.arange(0.0, 360.0, 3.0))
_LEVELS = 9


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

    @cached_property
    def lobes(self) -> Array:
        return self._lobes_at(self.turns)

    @property
    def widest_gap(self) -> float:
        return float(np.diff(self._knots).max())

    @property
    def goes_round(self) -> bool:
        return self.widest_gap < math.pi - 0.1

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
        between = np.interp(turns, self.turns, self._rest, period=2 * math.pi)
        return np.asarray(_offset_terms(turns) @ self._offset + self._lobes_at(turns) + between)

    def gaps_at(self, turns: Array) -> tuple[Array, Array]:
        """The angles back to the last point, and on to the next."""
        knots = self._knots
        wanted = (turns - knots[0]) % (2 * math.pi) + knots[0]
        cell = np.minimum(np.searchsorted(knots, wanted, side="right"), len(knots) - 1)
        return wanted - knots[cell - 1], knots[cell] - wanted

    def leeway_at(self, turns: Array) -> Array:
        return self.carrying + self._leeway(np.multiply(*self.gaps_at(turns)))

    def open_turns(self, widest: float = math.inf) -> Array:
        """Where stand-ins are needed, in the gaps up to `widest`."""
        gaps = np.add(*self.gaps_at(FINE_TURNS))
        return np.asarray(FINE_TURNS[(gaps > 1.01 * FINE_TURNS[1]) & (gaps < widest)])

    def _leeway(self, gap_products: Array) -> Array:
        """What straight lines miss if the rest is five lobes."""
        scatter = self.trend.scatter if self.trend else scatter_of(self._rest, min(3, len(self.turns) - 1))
        return np.asarray(scatter * np.clip(7 * gap_products, 1e-12, 2.0))

    @cached_property
    def _knots(self) -> Array:
        turns = np.sort(self.turns)
        return np.append(turns, turns[0] + 2 * math.pi)

    @cached_property
    def _offset(self) -> Array:
        plain = self.readings - self.lobes
        if self.trend:  # a band's own few points would fix it worse than all of them do
            return np.linalg.lstsq(
                _offset_terms(FINE_TURNS), self.trend.at(FINE_TURNS, self.level), rcond=None
            )[0].astype(np.float64)
        # An arc's own points tell too little of its centre, which is then left on the axis.
        offset = np.linalg.lstsq(_offset_terms(self.turns), plain - plain.mean(), rcond=0.12)[0]
        return np.asarray(offset + np.array([plain.mean(), 0.0, 0.0]))

    @cached_property
    def _rest(self) -> Array:
        return self.readings - self.lobes - _offset_terms(self.turns) @ self._offset

    def _lobes_at(self, turns: Array) -> Array:
        return self.trend.at(turns, self.level, fewest_waves=2) if self.trend else np.zeros(len(turns))


def _offset_terms(turns: Array) -> Array:
    return np.column_stack([np.ones(len(turns)), np.cos(turns), np.sin(turns)])


def sweeps_of(sections: Sections, turns: Array, levels: Array, readings: Array) -> list[Sweep]:
    """In order of level. A band is carried to one level along the trend, so that it holds no taper."""
    groups = sections.groups
    middles = np.array([levels[group].mean() for group in groups])
    if not sections.are_bands:
        return [Sweep(g, level, turns[g], readings[g]) for g, level in zip(groups, middles, strict=True)]
    trend = trend_of(turns, levels, readings)
    rest = readings - trend.at(turns, levels)
    # The ends, and the crest of a bow, may lie between the middles of a few bands.
    wanted = np.union1d(middles, np.linspace(*trend.span, _LEVELS if len(groups) < _LEVELS else 2))
    carrying = trend.scatter * min(1.0, 2 / len(groups))
    nearest = [groups[int(np.argmin(np.abs(middles - level)))] for level in wanted]
    return [
        Sweep(g, level, turns[g], trend.at(turns[g], level) + rest[g], trend, carrying)
        for g, level in zip(nearest, wanted, strict=True)
    ]
