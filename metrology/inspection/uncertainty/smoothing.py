"""The few smooth terms that stand out of the noise in a feature's deviations."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from metrology.geometry.arrays import Array, Indices
from metrology.solver.working_set import scattered

_SAMPLE = 4000
_MOST_TERMS = 120
_MOST_LOBES = 30
_DEGREES = {1: 40, 2: 20, 3: 6}  # by the count of coordinates
_ROUNDS = 6


class Places(NamedTuple):
    """Where on their surface the points lie."""

    coordinates: Array
    """(1 to 3, n), each from -1 to 1."""
    turns: Array | None = None
    """Round an axis, in place of the first coordinate."""

    def of(self, chosen: Indices) -> "Places":
        return Places(self.coordinates[:, chosen], None if self.turns is None else self.turns[chosen])

    def factors(self, across: Indices, along: Indices) -> tuple[Array, Array]:
        """Two sets of functions, as rows, picked by number. Every term is a product of one of each."""
        first, *others = self.coordinates
        if self.turns is not None:
            rows = np.cos(np.outer((across + 1) // 2, self.turns) - (across % 2 * np.pi / 2)[:, None])
        elif len(others) == 2:
            high, low = np.divmod(across, _DEGREES[3] + 1)
            rows = _legendre(first, high) * _legendre(others[0], low)
        else:
            rows = _legendre(first, across)
        return rows, _legendre(others[-1], along) if others else np.ones((1, len(first)))

    def numbers(self) -> tuple[Indices, Indices]:
        """Of the functions that so many points can tell apart."""
        ways, count = self.coordinates.shape
        degree = min(_DEGREES[ways], int(count ** (1 / ways) / 2) + 1)
        across = np.arange(degree + 1)
        if self.turns is not None:
            across = np.arange(2 * min(_MOST_LOBES, count // 4) + 1)
        elif ways == 3:
            across = np.add.outer(across * (_DEGREES[3] + 1), across).ravel()
        return across, np.arange(degree + 1 if ways > 1 else 1)


def _legendre(values: Array, degrees: Indices) -> Array:
    return np.asarray(legvander(values, int(degrees.max())).T[degrees])


class Smooth(NamedTuple):
    heights: Array
    terms: int
    scatter: float
    """How much noise the heights have kept, as a share of a point's."""


def smoothed(places: Places, deviations: Array, noise: float) -> Smooth:
    picked = scattered(len(deviations), _SAMPLE)
    sample = places.of(picked)
    across, along = sample.numbers()
    chosen, amounts = _significant(*sample.factors(across, along), deviations[picked], noise)
    if not len(chosen):
        return Smooth(np.zeros(len(deviations)), 0, 0.0)
    (across, row), (along, column) = (
        np.unique(numbers, return_inverse=True) for numbers in np.divmod(chosen, len(along))
    )
    across = sample.numbers()[0][across]
    table = np.zeros((len(along), len(across)))
    table[column, row] = amounts
    first, second = places.factors(across, along)
    heights = np.einsum("kn,kn->n", table @ first, second)
    return Smooth(heights, len(chosen), math.sqrt(len(chosen) / len(picked)))


def _significant(first: Array, second: Array, deviations: Array, noise: float) -> tuple[Indices, Array]:
    """Stepwise regression: the terms, as row * len(second) + column, and their amounts."""
    count, sizes = len(deviations), (first**2 @ (second**2).T).ravel() + 1e-6
    # Pure noise gets a term past this once in 100 times; or in 1,000, where many points can afford it.
    bar = 2 * math.log(len(sizes)) + (5 if count < 200 else 9)
    most = min(_MOST_TERMS, count // 3)
    chosen, amounts, rest = np.zeros(0, dtype=np.intp), np.zeros(0), deviations
    for _ in range(_ROUNDS):
        gains = (first @ (second * rest).T).ravel() ** 2 / sizes
        gains[chosen] = 0.0
        # Of terms that the points cannot tell apart, the smoothest comes first.
        best = np.argsort(-gains * (1 - 1e-9 * np.arange(len(gains))))[
            : min(most - len(chosen), most // 2 + 1)
        ]
        best = best[gains[best] > max(bar / 2 * noise**2, gains.max() / 20)]
        if not len(best):
            break
        tried = np.concatenate([chosen, best])
        row, column = np.divmod(tried, len(second))
        terms = first[row] * second[column] / np.sqrt(sizes[tried])[:, None]
        kept, found = _pruned(terms, deviations, bar, noise)
        if set(tried[kept]) == set(chosen):
            break
        chosen, amounts, rest = (
            tried[kept],
            found / np.sqrt(sizes[tried[kept]]),
            deviations - found @ terms[kept],
        )
    return chosen, amounts


def _pruned(terms: Array, deviations: Array, bar: float, noise: float) -> tuple[Indices, Array]:
    """Least squares, less the weakest term, until all that are left pass the bar."""
    inverse = np.linalg.inv(terms @ terms.T + 1e-8 * np.eye(len(terms)))
    amounts, kept = inverse @ (terms @ deviations), np.arange(len(terms))
    squares = float(np.sum((deviations - amounts @ terms) ** 2))
    while len(kept):
        losses = amounts**2 / inverse.diagonal()
        weakest = len(kept) - 1 - int(losses[::-1].argmin())
        if losses[weakest] > bar * max(noise**2, squares / (len(deviations) - len(kept))):
            break
        squares += losses[weakest]
        others = np.arange(len(kept)) != weakest
        shares = inverse[others, weakest] / inverse[weakest, weakest]
        amounts = amounts[others] - shares * amounts[weakest]
        inverse = inverse[others][:, others] - np.outer(shares, inverse[weakest, others])
        kept = kept[others]
    return kept, amounts
