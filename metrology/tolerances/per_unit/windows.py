"""The worst of all the places that a window can take among a feature's points, by branch and bound.

No window that is centred in a cell holds a wider minimum zone than all of them hold together. That zone rests
on a few points. If one window can hold these, it is the cell's worst; if not, the cell is split between them.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from metrology.geometry.arrays import Array, Indices, Mask

_TILE = 0.5
_HALF = 0.5 + 1e-12
_FINEST = 1e-4
_TIED = 1e-9
_CLOSE = 5e-3
# In zones of a few points. The first is spent on the value, the second only while the verdict is open.
_EFFORT, _MOST_EFFORT = 6_000, 60_000
_POINTS_PER_EFFORT = 3_000


@dataclass(frozen=True)
class Worst:
    value: float
    indices: Indices
    """The points in the window."""
    ceiling: float
    """No window is worse. It is `value`, unless a great many windows are nearly as bad."""


@dataclass(frozen=True, order=True)
class _Cell:
    rank: float
    low: Array = field(compare=False)
    high: Array = field(compare=False)
    tile: Indices = field(compare=False)
    support: Array = field(compare=False)
    width: float = field(compare=False)

    @property
    def ceiling(self) -> float:
        return -self.rank


@dataclass(frozen=True)
class Windows:
    places: Array
    """(n, 1) or (n, 2), in lengths of the window."""
    is_round: bool
    zone_of: Callable[[Indices], tuple[float, Indices]]
    """The width of these points' minimum zone, and those of them that it rests on."""
    unknowns: int
    """So few points have no form."""
    ceiling_of: Callable[[Indices], float] = lambda indices: math.inf
    """Another bound on every window among these points."""
    cost: int = 1
    """Of one zone, against a plane's."""

    def around(self, low: Array, high: Array, among: Indices | None = None) -> Indices:
        """The points of all the windows that are centred between `low` and `high`."""
        among = np.arange(len(self.places)) if among is None else among
        return among[self._reached(self.places.take(among, axis=0), low, high)]

    def worst(self, tolerance: float) -> Worst:
        cells = [
            cell
            for low, high, tile in self._tiles()
            if (cell := self._cell(low, high, tile, self.ceiling_of(tile))[0])
        ]
        heapq.heapify(cells)
        worst, effort = Worst(0.0, np.zeros(0, dtype=np.intp), 0.0), 0.0
        while cells and cells[0].ceiling > worst.value * (1 + _TIED) + _TIED**1.5:
            is_open = worst.value <= tolerance < cells[0].ceiling
            enough = _EFFORT / 10 if cells[0].ceiling < worst.value * (1 + _CLOSE) else _EFFORT
            if effort > (_MOST_EFFORT if is_open else enough):
                return replace(worst, ceiling=cells[0].ceiling)
            # Down to a single window each time, so that there is soon a value to rule cells out by.
            halves = [heapq.heappop(cells)]
            while halves and halves[0].ceiling > worst.value:
                cell, halves = halves[0], []
                if (centre := self._holding(cell)) is not None:
                    play = _FINEST if self.is_round else _TIED
                    worst = Worst(
                        cell.width, self.around(centre - play, centre + play, cell.tile), cell.width
                    )
                    break
                for low, high in self._halved(cell):
                    half, count = self._cell(low, high, cell.tile, cell.ceiling)
                    effort += self.cost * (1 + count / _POINTS_PER_EFFORT)
                    halves += [half] if half else []
                halves.sort(key=lambda half: -half.width)
                for other in halves[1:]:
                    heapq.heappush(cells, other)
        return worst

    def _cell(self, low: Array, high: Array, tile: Indices, ceiling: float) -> tuple[_Cell | None, int]:
        indices = self.around(low, high, tile)
        if len(indices) <= self.unknowns:
            return None, 0
        width, support = self.zone_of(indices)
        return _Cell(-min(width, ceiling), low, high, tile, self.places[support], width), len(indices)

    def _reached(self, places: Array, low: Array, high: Array) -> Mask:
        if self.is_round:
            beyond = places - places.clip(low, high)
            return np.asarray(np.einsum("ni,ni->n", beyond, beyond) <= _HALF**2)
        is_in = np.ones(len(places), dtype=bool)
        for column, first, last in zip(places.T, low - _HALF, high + _HALF, strict=True):
            is_in &= (column >= first) & (column <= last)
        return is_in

    def _holding(self, cell: _Cell) -> Array | None:
        """The centre of a window that holds all the points that the cell's zone rests on."""
        if not self.is_round:
            low, high = cell.support.min(axis=0), cell.support.max(axis=0)
            return ((low + high) / 2).clip(cell.low, cell.high) if (high - low).max() <= 1 + _TIED else None
        radius, centre = _enclosing([complex(*place) for place in cell.support])
        return np.array([centre.real, centre.imag]) if radius <= _HALF + _FINEST else None

    def _halved(self, cell: _Cell) -> list[tuple[Array, Array]]:
        first, last = (
            (cell.low, cell.high) if self.is_round else (cell.support.min(axis=0), cell.support.max(axis=0))
        )
        is_split = np.arange(len(first)) == (last - first).argmax()
        middle = (first + last) / 2
        return [
            (cell.low, np.where(is_split, middle, cell.high)),
            (np.where(is_split, middle, cell.low), cell.high),
        ]

    def _tiles(self) -> Iterator[tuple[Array, Array, Indices]]:
        """Cells to start from, each with the points that its windows can reach."""
        first, last = self.places.min(axis=0), self.places.max(axis=0)
        own = ((self.places - first) // _TILE).astype(np.intp)
        steps = np.array(list(itertools.product(range(3), repeat=len(first))))
        shape = tuple(own.max(axis=0) + 3)
        keys = np.concatenate([np.ravel_multi_index(tuple((own + step).T), shape) for step in steps])
        order = keys.argsort(kind="stable")
        numbers, starts, counts = np.unique(keys[order], return_index=True, return_counts=True)
        # A rectangle that overhangs the points holds no more than one that does not.
        inset = 0.0 if self.is_round else np.minimum(0.5, (last - first) / 2)
        least, most = first + inset, np.maximum(last - inset, first + inset)
        for at in np.flatnonzero(counts > self.unknowns):
            corner = first + (np.array(np.unravel_index(numbers[at], shape)) - 1) * _TILE
            low, high = np.maximum(corner, least), np.minimum(corner + _TILE, most)
            if ((corner <= most + _TIED) & (corner + _TILE > least + _TIED)).all():
                yield low, np.maximum(low, high), order[starts[at] : starts[at] + counts[at]] % len(own)


def _enclosing(places: list[complex]) -> tuple[float, complex]:
    """The radius and centre of the smallest circle around a few places."""
    centres = [(a + b) / 2 for a, b in itertools.combinations_with_replacement(places, 2)]
    for a, b, c in itertools.combinations(places, 3):
        if abs(area := ((b - a).conjugate() * (c - a)).imag) > _TIED:
            centres.append(a + (abs(b - a) ** 2 * (c - a) - abs(c - a) ** 2 * (b - a)) / (2j * area))
    circles = ((max(abs(place - centre) for place in places), centre) for centre in centres)
    return min(circles, key=lambda circle: circle[0])
