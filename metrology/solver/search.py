"""The outer loop: from a rough start to the optimum on all the points."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metrology.errors import FitError
from metrology.geometry.arrays import Array, Indices, union
from metrology.geometry.shapes import Facets
from metrology.solver.assembly import Assembly, State
from metrology.solver.descent import PATIENCE, Optimum, RunawayError, descend
from metrology.solver.large_mean import LargeMean
from metrology.solver.problem import Problem
from metrology.solver.rivals import find_rival
from metrology.solver.sides import HARD
from metrology.solver.terms import Solution
from metrology.solver.working_set import WorkingSet

_MOST_ROUNDS = 200
_MOST_PAIRINGS = 30
_MOST_RIVALS = 12
TIE = "rocking or tied: a different solution is as good, so the slightest change in the points may flip it"
_PAIRING = "some points lie midway between two nominal points, and the fit depends on which they are given to"


@dataclass(eq=False)
class Search:
    assembly: Assembly
    sets: Sequence[WorkingSet]
    power: int  # of the distance in the mean; 0 where there is no mean
    patience: int = PATIENCE
    runaway: float = -math.inf  # a cost, in spreads, that only a shape which has escaped can reach

    def __post_init__(self) -> None:
        self.state = self.assembly.start
        self.iterations = 0
        self.warnings: list[str] = []
        self._tied_pose: Array | None = None
        self.distances: list[Array] = []
        has_facets = any(isinstance(each.body.shape, Facets) for each in self.sets)
        self._pairings = _MOST_PAIRINGS if has_facets else 0
        self._mean = LargeMean(self.assembly, self.sets, self.power, smooth=not has_facets)

    def approach(self) -> None:
        """Come near by least squares, so that the answer does not depend on how rough the start was."""
        samples = [
            s for each in self.sets for s in each.samples(self.state, mean=True, sides=False, sketch=True)
        ]
        try:
            nearby = descend(Problem(self.assembly, samples, power=2), self.state, roughly=1e-3)
        except FitError:
            return
        self.state, self.iterations = nearby.state, nearby.iterations + 1

    def run(self, *, ties: bool) -> None:
        middle = self.state if self.runaway > -math.inf else None
        self._settle()
        for _ in range(0 if self.power == 2 else _MOST_RIVALS):
            if not self._challenge(ties, middle):
                break

    def slacks(self) -> Array:
        """The least slacks that all the points need. Last, 0 for hard sides."""
        worst = np.full(self.optimum.programme.problem.slack_count + 1, -np.inf)
        for each, found in zip(self.sets, self.distances, strict=True):
            for side in each.sides:
                if side.slack != HARD:
                    extreme = found.max() if side.sign > 0 else -found.min()
                    worst[side.slack] = max(worst[side.slack], extreme - side.bound)
        worst[HARD] = 0.0
        return worst

    def solution(self, objective: float) -> Solution:
        slacks = self.slacks()
        contacts = []
        for each, distances in zip(self.sets, self.distances, strict=True):
            touching = []
            for side in each.sides:
                edge = side.bound + slacks[side.slack] - self.touch
                touching.append((distances >= edge if side.sign > 0 else distances <= -edge).nonzero()[0])
            contacts.append(union(touching))
        shapes = tuple(self.assembly.shape(body, self.state) for body in self.assembly.bodies)
        return Solution(
            self.assembly.pose(self.state),
            shapes,
            tuple(self.distances),
            tuple(contacts),
            self._essential(),
            objective,
            self.iterations,
            tuple(self.warnings),
            self._tied_pose,
        )

    @property
    def touch(self) -> float:
        """A point this near a side touches it."""
        return 5e-11 * self.assembly.scale + 4 * self.assembly.rounding

    def _settle(self) -> None:
        """The optimum on all the points, near the present state."""
        start = self.state
        for _ in range(_MOST_ROUNDS):
            try:
                self._solve_shortlists()
            except RunawayError as runaway:
                # The points that would have held it may just not have been chosen yet.
                there = self._problem().linearise(runaway.state)
                if not self._admit(self._pass(runaway.state), there.slacks):
                    raise
                self.state = start
                continue
            stale = self._mean.is_stale(self.state)
            # The first pass comes before the costly correction, so that this is made near the optimum.
            if stale and (self.distances or all(each.complete for each in self.sets)):
                self._mean.correct(self.state)
                continue
            self.distances = self._pass(self.state)
            violated = self._admit(self.distances, self.optimum.here.slacks, will_move=stale)
            if not (violated or stale or self._pairs_may_have_changed()):
                return
        raise FitError("the fit did not converge: each round found more points beyond the surface")

    def _solve_shortlists(self) -> None:
        for _ in range(_MOST_ROUNDS):
            self.optimum: Optimum = descend(
                self._problem(), self.state, enough=self.runaway, patience=self.patience
            )
            if self.optimum.here.cost <= self.runaway:
                raise RunawayError(self.optimum.state)
            self.state = self.optimum.state
            self.iterations += self.optimum.iterations
            self._chosen = [each.chosen for each in self.sets]
            reach = np.append(self.optimum.here.slacks, 0.0) * self.assembly.scale
            if not sum(each.admit_from_shortlist(self.state, reach) for each in self.sets):
                return
        raise FitError("the fit did not converge: each round found more points beyond the surface")

    def _problem(self) -> Problem:
        options = {"mean": self.power > 0, "sides": True, "sketch": self._mean.sketched}
        samples = [sample for each in self.sets for sample in each.samples(self.state, **options)]
        return Problem(self.assembly, samples, self.power, self._mean.correction)

    def _pairs_may_have_changed(self) -> bool:
        """Facets are paired with points before each descent, which may then move a point to another facet."""
        if not self._pairings or not self.optimum.iterations:
            return False
        self._pairings -= 1
        if not self._pairings:
            self.warnings.append(_PAIRING)
        return self._pairings > 0

    def _challenge(self, ties: bool, middle: State | None) -> bool:
        """Look for a rival. Says whether to look again."""
        seen = [found[each.chosen] for each, found in zip(self.sets, self.distances, strict=True)]
        form = max(float(found.max() - found.min()) for found in seen)
        rival = find_rival(self.optimum, form, ties=ties, middle=middle)
        if rival is None:
            return False
        if not all(each.complete for each in self.sets):
            there = self.optimum.programme.problem.linearise(rival.state)
            # A tie is only roughly feasible; a point left out must be worse than that to undo it.
            margin = 0.0 if rival.better else there.violation + 1e-4 * form / self.assembly.scale
            if self._admit(self._pass(rival.state), there.slacks, margin):
                self._settle()
                return True
        if rival.better:
            self.state = rival.state
            self._settle()
        else:
            self.warnings.append(TIE)
            self._tied_pose = self.assembly.pose(rival.state)
        return rival.better

    def _pass(self, state: State) -> list[Array]:
        return [self.assembly.distances(each.body, state, each.body.points) for each in self.sets]

    def _admit(
        self, distances: Sequence[Array], slacks: Array, margin: float = 0.0, *, will_move: bool = False
    ) -> bool:
        reach = (np.append(slacks, 0.0) + margin) * self.assembly.scale
        pairs = zip(self.sets, distances, strict=True)
        return sum(each.admit_from_all(found, reach, will_move=will_move) for each, found in pairs) > 0

    def _essential(self) -> tuple[Indices, ...]:
        found: list[list[Indices]] = [[] for _ in self.sets]
        loaded = (self.optimum.step.multipliers > 1e-13).nonzero()[0]
        spans = self.optimum.programme.problem.spans
        for row, index in zip(
            loaded, np.searchsorted([s.first for s in spans], loaded, "right") - 1, strict=True
        ):
            body = spans[index].sample.body.index
            chosen = self._chosen[body]
            found[body].append(chosen[[(row - spans[index].first) % len(chosen)]])
        return tuple(union(each) for each in found)
