"""A problem on a manageable set of points, and its linearisation.

Minimise  mean(w d^2) / 2  or  mean(-w d),  plus the sum of the slacks,
subject to  sign * d - bound <= slack  (or <= 0, where the side is hard)  at every point of every side.
Lengths are in units of the assembly's scale.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from metrology.geometry.arrays import Array, Indices
from metrology.geometry.shapes import Shape
from metrology.geometry.shapes.round import Round
from metrology.solver.assembly import EPSILON, Assembly, Body, State
from metrology.solver.cusps import cuts_around
from metrology.solver.sides import HARD, Side


@dataclass(frozen=True, eq=False)
class Sample:
    """Points of one body that count in the mean (`weights`), are constrained (`sides`), or both."""

    body: Body
    shape: Shape
    centred: Array
    weights: Array | None = None
    sides: tuple[Side, ...] = ()
    cut_side: Side | None = None  # the side that needs tangent planes all round, to get past a cusp
    as_measured: bool = False  # the points are not centred after all: a single pass is not worth the copy

    @property
    def is_core(self) -> bool:
        """Whether the shape is a bare axis or centre, for good."""
        rigid = len(self.body.columns) == len(self.body.twists)
        return rigid and isinstance(self.shape, Round) and not getattr(self.shape, "radius", 0.0)


class Span(NamedTuple):
    """The rows that one side of one sample gives: one for each point, then the same for each cut."""

    sample: Sample
    side: Side
    first: int
    copies: int


class Linearisation(NamedTuple):
    state: State
    cost: float  # the mean, plus the least slacks that this state needs
    violation: float  # of the hard rows
    gradient: Array  # of the mean
    gram: Array  # of the weighted Jacobian
    rows: Array  # (variables, m)
    excess: Array  # (m,) of each row over its slack
    slacks: Array


class Correction(NamedTuple):
    """What to add to the mean's derivatives, as found at the state whose `travel` is `anchor`."""

    anchor: Array
    gradient: Array
    gram: Array


class Problem:
    def __init__(
        self, assembly: Assembly, samples: Sequence[Sample], power: int, correction: Correction | None = None
    ) -> None:
        self.correction = correction
        self.assembly, self.samples, self.power = assembly, samples, power
        self.total_weight = sum(float(s.weights.sum()) for s in samples if s.weights is not None)
        self.spans: list[Span] = []
        counts: list[int] = []
        self.row_count = 0
        for sample in samples:
            for side in sample.sides:
                copies = 6 if side is sample.cut_side else 1
                self.spans.append(Span(sample, side, self.row_count, copies))
                counts.append(copies * sample.centred.shape[1])
                self.row_count += counts[-1]
        self.row_slack: Indices = np.repeat(
            np.array([s.side.slack for s in self.spans], dtype=np.intp), counts
        )
        self.slack_count = max((span.side.slack for span in self.spans), default=HARD) + 1
        self.hard = self.row_slack == HARD
        self.has_cusp = any(sample.cut_side for sample in samples)

    def feasibility(self) -> "Problem":
        """The problem of violating the hard sides least."""
        samples = []
        for sample in self.samples:
            softened = {side: side._replace(slack=0) for side in sample.sides if side.slack == HARD}
            if softened:
                cut_side = softened.get(sample.cut_side) if sample.cut_side else None
                samples.append(
                    replace(sample, weights=None, sides=tuple(softened.values()), cut_side=cut_side)
                )
        return Problem(self.assembly, samples, power=0)

    def noise(self, state: State) -> float:
        """The rounding in a distance."""
        return 8 * EPSILON * (1 + self.assembly.lever(state) / self.assembly.scale)

    def linearise(self, state: State) -> Linearisation:
        count, scale = self.assembly.count, self.assembly.scale
        mean, gradient, gram = 0.0, np.zeros(count), np.zeros((count, count))
        rows, excess = np.zeros((count, self.row_count)), np.empty(self.row_count)
        first = 0
        for sample in self.samples:
            body = sample.body
            local = self.assembly.localise(body, state, sample.centred, as_measured=sample.as_measured)
            distances, normals, by_size = sample.shape.slope(local, state.sizes[body.index])
            by_size = np.dot(body.size_steps / scale, by_size)
            if body.free_offset:
                distances = distances - state.offsets[body.index]
                by_size = np.concatenate([by_size, np.full((1, len(distances)), -1.0)])
            distances = distances / scale
            twists = self.assembly.local_twists(body, state) / -scale
            jacobian = _jacobian(twists, local, normals, by_size)
            whole = len(self.assembly.bodies) == 1 or not count - len(self.assembly.twists)
            columns = slice(None) if whole else body.columns
            if sample.weights is not None:
                weights = sample.weights / self.total_weight
                block = (columns, columns) if whole else (body.columns[:, None], body.columns)
                gram[block] += (
                    _core_gram(sample, twists, local, weights)
                    if sample.is_core
                    else (jacobian * weights) @ jacobian.T
                )
                loads = weights * distances if self.power == 2 else -weights
                mean += float(loads @ distances) / self.power
                gradient[columns] += jacobian @ loads
            for side in sample.sides:
                slopes, values = side.sign * jacobian, side.sign * distances - side.bound / scale
                if side is sample.cut_side:
                    directions, drops = cuts_around(sample.shape, local, side.sign * normals)
                    cuts = _jacobian(
                        twists, np.hstack([local] * 5), directions, np.hstack([side.sign * by_size] * 5)
                    )
                    slopes, values = np.hstack([slopes, cuts]), np.append(values, values - drops / scale)
                rows[columns, first : first + len(values)] = slopes
                excess[first : first + len(values)] = values
                first += len(values)
        if self.correction:
            away = state.travel - self.correction.anchor
            bent = self.correction.gram @ away * (self.power - 1)
            mean += float((self.correction.gradient + bent / 2) @ away)
            gradient, gram = gradient + self.correction.gradient + bent, gram + self.correction.gram
        # The last entry gathers the hard rows.
        worst = np.full(self.slack_count + 1, -math.inf)
        np.maximum.at(worst, self.row_slack, excess)
        violation, worst[HARD] = max(float(worst[HARD]), 0.0), 0.0
        excess -= worst[self.row_slack]
        return Linearisation(
            state, mean + float(worst.sum()), violation, gradient, gram, rows, excess, worst[:HARD]
        )


def _jacobian(twists: Array, local: Array, normals: Array, by_size: Array) -> Array:
    """Each twist's work against the wrench (n, q x n) at each point, above the rows for the sizes."""
    wrenches = np.empty((6, local.shape[1]))
    wrenches[:3] = normals
    (x, y, z), (i, j, k) = local, normals
    np.subtract(y * k, z * j, out=wrenches[3])
    np.subtract(z * i, x * k, out=wrenches[4])
    np.subtract(x * j, y * i, out=wrenches[5])
    jacobian = np.empty((len(twists) + len(by_size), local.shape[1]))
    np.matmul(twists, wrenches, out=jacobian[: len(twists)])
    jacobian[len(twists) :] = by_size
    return jacobian


def _core_gram(sample: Sample, twists: Array, local: Array, weights: Array) -> Array:
    """The distance from an axis or a centre has a cusp, but its square is a plain sum over coordinates."""
    assert isinstance(sample.shape, Round)
    gram = np.zeros((len(twists), len(twists)))
    for axis in np.eye(3)[: sample.shape.across]:
        jacobian = _jacobian(twists, local, np.broadcast_to(axis[:, None], local.shape), local[:0])
        gram += (jacobian * weights) @ jacobian.T
    return gram
