"""A mean over very many points, for the price of a pass or two.

The solver works on a sketch of a few thousand points, plus the difference between the whole mean and the
sketch's, to second order about a recent state. When the optimum lies at that state, it is the whole mean's.
The first correction moves the optimum a little. Over so short a way a large sample carries the difference as
well as all the points would, so that they are gone over again only if that moves it once more.
"""

from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np

from metrology.solver.assembly import Assembly, State
from metrology.solver.problem import Correction, Linearisation, Problem, Sample
from metrology.solver.working_set import WorkingSet

_NEAR = 3e-10  # spreads of the points; the error that remains is a small fraction of this
_MOST_CORRECTIONS = 8
_SAMPLE = 65_536


class LargeMean:
    def __init__(self, assembly: Assembly, sets: Sequence[WorkingSet], power: int, *, smooth: bool) -> None:
        self._assembly, self._sets, self._power = assembly, sets, power
        self.sketched = power > 0 and any(each.has_large_mean for each in sets)
        self.correction: Correction | None = None
        self._corrections_left = _MOST_CORRECTIONS if smooth else 0
        self._is_worth_carrying = any(each.mean and len(each.mean[0]) > 4 * _SAMPLE for each in sets)
        self._to_carry: Linearisation | None = None

    def is_stale(self, state: State) -> bool:
        if not self.sketched:
            return False
        return (
            self.correction is None or np.abs(state.travel - self.correction.anchor).max(initial=0.0) > _NEAR
        )

    def correct(self, state: State) -> None:
        if self._to_carry:
            whole, self._to_carry = self._carried(self._to_carry, state), None
        elif self._corrections_left:
            self._corrections_left -= 1
            whole = self._problem(each.whole_mean() for each in self._sets).linearise(state)
            self._to_carry = whole if self._is_worth_carrying else None
        else:
            # The sketch is a poor model of these points, so every step will go over all of them.
            self.sketched, self.correction = False, None
            return
        sketches = (each.samples(state, mean=True, sides=False, sketch=True) for each in self._sets)
        sketch = self._problem(sketches).linearise(state)
        self.correction = Correction(state.travel, whole.gradient - sketch.gradient, whole.gram - sketch.gram)

    def _carried(self, whole: Linearisation, state: State) -> Linearisation:
        """The whole mean's derivatives at a state near the one where they were found."""
        sample = self._problem(each.whole_mean(_SAMPLE) for each in self._sets)
        there, here = sample.linearise(whole.state), sample.linearise(state)
        rest = whole.gram - there.gram
        bent = rest @ (state.travel - whole.state.travel) * (self._power - 1)
        return here._replace(
            gradient=here.gradient + whole.gradient - there.gradient + bent, gram=here.gram + rest
        )

    def _problem(self, samples: Iterable[list[Sample]]) -> Problem:
        return Problem(self._assembly, list(chain(*samples)), self._power)
