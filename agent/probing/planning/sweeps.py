"""Proves that a swept volume is clear, from the distances to the nearest surface alone.

A volume is halved until each piece lies within the empty ball about some point. A distance has no sign, so
a volume is in the air only if it is joined to one that is.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from metrology.geometry import Array, Indices

Gaps = Callable[[Array, Array, Array], Array]
"""At the first points, no more than the distance to any surface, as it may lie for the pieces whose middles
and sizes follow."""

_MOST_PIECES = 3000  # of one volume at a time; one that grazes so much counts as blocked
_AT_ONCE = 50_000  # pieces, to bound memory


@dataclass(frozen=True, eq=False)
class Sweep:
    """n volumes, each its middle plus any share, from -1 to 1, of each of its arms."""

    middles: Array
    arms: Array
    """(n, k, 3)"""

    @classmethod
    def at(cls, points: Array) -> Self:
        return cls(points, np.zeros((len(points), 0, 3)))

    def __len__(self) -> int:
        return len(self.middles)

    def __getitem__(self, rows: np.ndarray | slice) -> Self:
        return type(self)(self.middles[rows], self.arms[rows])

    def widened(self, *arms: Array) -> Self:
        """The added arms come first."""
        joined = np.empty((len(self), len(arms) + self.arms.shape[1], 3))
        for at, arm in enumerate(arms):
            joined[:, at] = arm
        joined[:, len(arms) :] = self.arms
        return type(self)(self.middles, joined)

    def dragged(self, moves: Array) -> Self:
        return type(self)(self.middles + moves / 2, self.arms).widened(moves / 2)

    def half_widths(self, directions: Array) -> Array:
        return np.asarray(
            np.abs(np.einsum("...ki,...i->...k", self.arms, directions)) @ np.ones(self.arms.shape[1])
        )

    @cached_property
    def sizes(self) -> Array:
        """No less than the distance from the middle to a corner."""
        products = self.arms @ np.ascontiguousarray(self.arms.transpose(0, 2, 1))
        return np.asarray(np.sqrt(np.einsum("nkl->n", np.abs(products))))


@dataclass(frozen=True, eq=False)
class _Pieces:
    sweep: Sweep
    owners: Indices
    radii: Array
    flares: Array
    """By how much the radius grows from the middle to the end of the first arm."""

    def __getitem__(self, rows: np.ndarray | slice) -> "_Pieces":
        return _Pieces(self.sweep[rows], self.owners[rows], self.radii[rows], self.flares[rows])

    def halved(self) -> "_Pieces":
        arms, rows = self.sweep.arms.copy(), np.arange(len(self.owners))
        longest = np.einsum("nki,nki->nk", arms, arms).argmax(axis=1)
        arms[rows, longest] /= 2
        steps, growth = arms[rows, longest], self.flares * (longest == 0) / 2
        middles = np.concatenate([self.sweep.middles - steps, self.sweep.middles + steps])
        return _Pieces(
            Sweep(middles, np.concatenate([arms, arms])),
            np.concatenate([self.owners] * 2),
            np.concatenate([self.radii - growth, self.radii + growth]),
            np.concatenate([self.flares - growth] * 2),
        )


def first_blocks(
    gaps: Gaps,
    sweep: Sweep,
    radii: Array,
    flares: Array,
    *,
    finest: float,
    airward: Array | None = None,
    sampled: float = 0.0,
) -> Array:
    """For each volume, grown by its radius, a point of it that is too near a surface; NaN if it is clear.

    A piece as small as `finest` that is still in doubt counts as blocked.
    `airward` (n, 3) only saves time: it leads away from a wall that the volume runs along, as far as there
    may be room. With `sampled`, a piece of that size is judged by its middle, which proves nothing.
    """
    blocks = np.full((len(sweep), 3), np.nan)
    waiting = [_Pieces(sweep, np.arange(len(sweep)), radii, flares)] if len(sweep) else []
    while waiting:
        pieces = waiting.pop()
        middles, sizes = pieces.sweep.middles, pieces.sweep.sizes
        found = gaps(middles, middles, sizes)
        spare = found - pieces.radii - pieces.flares
        unsettled = (spare < sizes) & (sizes >= sampled)
        crowded = np.bincount(pieces.owners)[pieces.owners] > _MOST_PIECES
        blocked = (found < pieces.radii) | (unsettled & ((sizes < finest) | crowded))
        blocks[pieces.owners[blocked]] = middles[blocked]
        unsettled &= np.isnan(blocks[pieces.owners, 0])
        if airward is not None and unsettled.any():
            unsettled[unsettled] = ~_in_ball_beside(
                gaps, pieces[unsettled], sizes[unsettled], spare[unsettled], airward
            )
        if unsettled.any():
            halves = pieces[unsettled].halved()
            waiting += [halves[at : at + _AT_ONCE] for at in range(0, len(halves.owners), _AT_ONCE)]
    return blocks


def _in_ball_beside(gaps: Gaps, pieces: _Pieces, sizes: Array, spare: Array, airward: Array) -> np.ndarray:
    """A ball farther from a wall is larger, and hugs more of it."""
    ways = airward[pieces.owners]
    most = np.maximum(np.sqrt(np.einsum("ni,ni->n", ways, ways)), 1e-12)
    ways = ways / most[:, None]
    depths = pieces.sweep.half_widths(ways)
    lifts = np.minimum(sizes**2 / np.maximum(spare - depths, 1e-6), most)
    spans = np.sqrt(lifts**2 + 2 * lifts * depths + sizes**2)
    inside = spans < spare + lifts
    if not inside.any():
        return np.asarray(inside)
    middles = pieces.sweep.middles[inside]
    found = gaps(middles + (lifts[:, None] * ways)[inside], middles, sizes[inside])
    inside[inside] = found >= (spans + pieces.radii + pieces.flares)[inside]
    return np.asarray(inside)
