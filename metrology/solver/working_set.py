"""Exact answers on any number of points: solve on a few, check all in one pass, add the violators, repeat.

A large cloud has a shortlist in between, so that most rounds check a few thousand points and not all.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from metrology.geometry.arrays import Array, Indices, union
from metrology.geometry.shapes import Facets, Plane
from metrology.geometry.shapes.shape import BLOCK
from metrology.solver.assembly import Assembly, Body, State
from metrology.solver.cusps import side_to_cut
from metrology.solver.problem import Sample
from metrology.solver.sides import Side

_FEW = 600  # up to this many points are simply all constrained
_STRETCHES = 128  # each check adds the worst point of each stretch of the cloud
_SKETCH = 4096  # a mean over this many points is a good model of the mean over all
_SHORTLISTED = 60_000  # clouds larger than this have a shortlist
_SHORTLIST_SHARE = 0.015


@lru_cache(maxsize=32)
def scattered(count: int, wanted: int) -> Indices:
    """One index from each of `wanted` equal stretches. The jitter keeps it out of step with a scan's rows."""
    if count <= wanted:
        return np.arange(count)
    bounds = np.arange(wanted + 1, dtype=np.int64) * count // wanted
    return np.random.default_rng(0).integers(bounds[:-1], bounds[1:]).astype(np.intp)


@dataclass(eq=False)
class WorkingSet:
    """What one body asks, and which of its points the solver is looking at."""

    assembly: Assembly
    body: Body
    sides: tuple[Side, ...]
    # The points (n, 3) and weights that the mean runs over, if it has a part in the objective.
    mean: tuple[Array, Array | None] | None = None

    def __post_init__(self) -> None:
        count = len(self.body.points)
        self._blocks: list[tuple[Array, Array]] = []
        self._sketch: list[tuple[Array, Array]] = []
        self._choose(scattered(count, _FEW if count <= _FEW else _FEW // 2))
        self._shortlist: tuple[Indices, Array] | None = None
        if self.sides and count > _SHORTLISTED:
            listed = scattered(count, _SKETCH)
            self._shortlist = listed, self.body.points.take(listed, axis=0)

    @property
    def complete(self) -> bool:
        return not self.sides or len(self.chosen) == len(self.body.points)

    @property
    def has_large_mean(self) -> bool:
        return self.mean is not None and len(self.mean[0]) > 2 * _SKETCH

    def samples(self, state: State, *, mean: bool, sides: bool, sketch: bool) -> list[Sample]:
        """The body's share of a problem. With `sketch`, a large mean runs over a scattered part of it."""
        constrained = self.sides if sides else ()
        blocks = self._mean_blocks(sketch) if mean else []
        if len(blocks) == 1 and blocks[0][0] is self._constrained:
            return [self._sample(state, *blocks[0], constrained)]
        samples = [self._sample(state, centred, weights, ()) for centred, weights in blocks]
        return (
            [*samples, self._sample(state, self._constrained, None, constrained)] if constrained else samples
        )

    def whole_mean(self, most: int | None = None) -> list[Sample]:
        """The mean over all the points, as views of them; or over `most` that stand for them."""
        if self.mean is None:
            return []
        points, weights = self.mean if most is None or len(self.mean[0]) <= most else _drawn(*self.mean, most)
        return [
            Sample(self.body, self.body.shape, block.T, shares, as_measured=True)
            for block, shares in _in_blocks(points, weights)
        ]

    def admit_from_shortlist(self, state: State, slacks: Array) -> bool:
        if self._shortlist is None:
            return False
        listed, points = self._shortlist
        return self._admit(self.assembly.distances(self.body, state, points), slacks, listed)

    def admit_from_all(self, distances: Array, slacks: Array, *, will_move: bool = False) -> bool:
        """Take in the worst points if one left out is beyond a side, and shortlist the next worst."""
        violated = not self.complete and self._admit(distances, slacks)
        if self._shortlist and (violated or will_move):
            nearest = np.concatenate([_near_the_side(distances, side.sign) for side in self.sides])
            listed = np.concatenate([scattered(len(distances), _SKETCH), nearest])
            self._shortlist = listed, self.body.points.take(listed, axis=0)
        return violated

    def _admit(self, distances: Array, slacks: Array, listed: Indices | None = None) -> bool:
        tolerance = 1e-12 * self.assembly.scale + self.assembly.rounding
        newcomers, violated = [], False
        for side in self.sides:
            worst = _worst_of_each_stretch(distances, side.sign)
            beyond = side.sign * distances[worst] - side.bound - slacks[side.slack] > tolerance
            newcomers.append(worst if listed is None else listed[worst])
            violators = newcomers[-1][beyond]
            violated |= bool(
                np.any(self.chosen.take(self.chosen.searchsorted(violators), mode="clip") != violators)
            )
        if violated:
            self._choose(union([self.chosen, *newcomers]))
        return violated

    def _choose(self, indices: Indices) -> None:
        self.chosen = indices
        self._constrained = self.assembly.centred(self.body.points.take(indices, axis=0))

    def _mean_blocks(self, sketch: bool) -> Sequence[tuple[Array, Array]]:
        if self.mean is None:
            return []
        points, weights = self.mean
        if points is self.body.points and len(points) <= _FEW:
            return [(self._constrained, np.ones(len(points)) if weights is None else weights)]
        if sketch and self.has_large_mean:
            if not self._sketch:
                drawn, shares = _drawn(points, weights, _SKETCH)
                self._sketch = [(self.assembly.centred(drawn), shares)]
            return self._sketch
        if not self._blocks:
            self._blocks = [
                (self.assembly.centred(block), shares) for block, shares in _in_blocks(points, weights)
            ]
        return self._blocks

    def _sample(self, state: State, centred: Array, weights: Array | None, sides: tuple[Side, ...]) -> Sample:
        shape = self.body.shape
        if isinstance(shape, Plane) or not (sides or isinstance(shape, Facets)):
            return Sample(self.body, shape, centred, weights, sides)
        local = self.assembly.localise(self.body, state, centred)
        cut_side = side_to_cut(shape, local, state.sizes[self.body.index], sides)
        return Sample(self.body, shape.paired(local), centred, weights, sides, cut_side)


def _drawn(points: Array, weights: Array | None, count: int) -> tuple[Array, Array]:
    """Points drawn in proportion to their weights, which then weigh the same."""
    picked, total = scattered(len(points), count), float(len(points))
    if weights is not None:
        running = weights.cumsum()
        total = float(running[-1])
        picked = running.searchsorted((picked + 0.5) / len(points) * total)
    return points.take(picked, axis=0), np.full(count, total / count)


def _in_blocks(points: Array, weights: Array | None) -> Iterator[tuple[Array, Array]]:
    ones = np.ones(min(BLOCK // 2, len(points)))
    for first in range(0, len(points), len(ones)):
        block = points[first : first + len(ones)]
        yield block, ones[: len(block)] if weights is None else weights[first : first + len(ones)]


def _worst_of_each_stretch(distances: Array, sign: float) -> Indices:
    length = len(distances) // _STRETCHES
    stretches, rest = (
        distances[: length * _STRETCHES].reshape(_STRETCHES, length),
        distances[length * _STRETCHES :],
    )
    pick = np.argmax if sign > 0 else np.argmin
    worst = pick(stretches, axis=1) + length * np.arange(_STRETCHES)
    return np.append(worst, pick(rest) + stretches.size) if len(rest) else worst


def _near_the_side(distances: Array, sign: float) -> Indices:
    probes = np.sort(sign * distances[scattered(len(distances), _SKETCH)])
    level = sign * probes[-int(_SHORTLIST_SHARE * _SKETCH)]
    return np.flatnonzero(distances > level if sign > 0 else distances < level)
