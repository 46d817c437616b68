"""Form of small heights over a line or a plane, quick enough to be asked for thousands of times."""

import math
from dataclasses import dataclass

import numpy as np

from metrology.errors import FitError
from metrology.geometry.arrays import Array, Indices

_MOST_EXCHANGES = 500
_IN_LINE = 1e-6
_ROUNDING = 1e-13
# Unequal traces of load, so that points in rows and columns cannot make the exchange go round in circles.
_TRACES = 1e-11 * np.sqrt([2.0, 3.0, 5.0, 7.0])


def levelled(places: Array, heights: Array) -> Array:
    """The heights above their least-squares line or plane."""
    terms = _spanning(places)[0]
    return np.asarray(heights - np.linalg.solve(terms @ terms.T, terms @ heights) @ terms)


def minimum_zone(places: Array, heights: Array) -> tuple[Array, Indices]:
    """The heights above the middle of their minimum zone, and the points that it rests on.

    By Stiefel's exchange: the zone of a few points takes in the one that lies farthest outside it.
    """
    terms, corners = _spanning(places)
    resting = np.array([corners[0], *corners])
    sides, loads = np.ones(len(resting)), _TRACES[: len(resting)].copy()
    sides[0], loads[:2] = -1.0, loads[:2] + 0.5
    basis = np.vstack([terms[:, resting] * sides, np.ones(len(resting))])
    for _ in range(_MOST_EXCHANGES):
        inverse = np.linalg.inv(basis)
        middle = (sides * heights[resting]) @ inverse
        rest = heights - middle[:-1] @ terms
        away = np.abs(rest)
        farthest = away.argmax()
        if (
            away[farthest] <= middle[-1] * (1 + 1e-9) + _ROUNDING
            or farthest in resting[sides * rest[resting] > 0]
        ):
            return rest, resting[loads > 1e-8]
        side = math.copysign(1.0, rest[farthest])
        column = np.append(side * terms[:, farthest], 1.0)
        shares = inverse @ column
        steps = [
            load / share if share > 1e-9 else math.inf for load, share in zip(loads, shares, strict=True)
        ]
        leaving = steps.index(step := min(steps))
        loads -= step * shares
        resting[leaving], sides[leaving], loads[leaving], basis[:, leaving] = farthest, side, step, column
    raise FitError("its minimum zone was not found")


def _spanning(places: Array) -> tuple[Array, list[int]]:
    """A row of ones and a row for each way that the places spread, and as many places that span them."""
    arms, terms, corners = (places - places[0]).T.copy(), [np.ones(len(places))], [0]
    for _ in range(len(arms)):
        squares = np.einsum("in,in->n", arms, arms)
        farthest = int(squares.argmax())
        if squares[farthest] < _IN_LINE**2:
            break
        way = arms[:, farthest].copy()
        terms.append(way @ arms / squares[farthest])
        corners.append(farthest)
        arms -= np.outer(way, terms[-1])
    return np.array(terms), corners


@dataclass(frozen=True)
class Bow:
    """A quadric over a line or a plane."""

    centre: Array
    amounts: Array

    def at(self, places: Array) -> Array:
        return np.asarray(_powers(places - self.centre) @ self.amounts)

    def sag(self, halves: Array, is_round: bool = False) -> float:
        """The form that it gives a window which reaches `halves` either way."""
        if len(halves) == 1:
            return float(abs(self.amounts[0]) * halves[0] ** 2)
        a, b, c = self.amounts[:3] * [halves[0] ** 2, halves.prod() / 2, halves[1] ** 2]
        bend = np.array([[a, b], [b, c]])
        if is_round:
            return float(np.ptp(np.append(np.linalg.eigvalsh(bend), 0.0)))
        along, across = (float(np.clip(-b / each, -1, 1)) if each else 0.0 for each in (a, c))
        extremes = np.array([(0, 0), (1, 1), (1, -1), (along, 1), (1, across)])
        return float(np.ptp(np.einsum("ni,ij,nj->n", extremes, bend, extremes)))


def bow_of(places: Array, heights: Array) -> Bow:
    """By least squares. The places span about 1, and a bend that they hardly show is left out."""
    centre = places.mean(axis=0)
    terms = _powers(places - centre)
    amounts = np.linalg.lstsq(terms.T @ terms, terms.T @ heights, rcond=1e-6)[0]
    return Bow(centre, amounts.astype(np.float64))


def _powers(arms: Array) -> Array:
    rows, columns = ([0], [0]) if arms.shape[1] == 1 else ([0, 0, 1], [0, 1, 1])
    return np.column_stack([arms[:, rows] * arms[:, columns], arms, np.ones(len(arms))])
