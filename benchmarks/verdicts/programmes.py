"""The two small-displacement problems behind every gauge, solved by SciPy."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linprog, nnls

Array = NDArray[np.float64]

FEASIBLE = 1e-7  # mm; HiGHS's own resolution
FARTHEST = 100.0  # keeps a programme on some of the rows bounded
FIRST_ROWS, ADDED_ROWS = 120, 40


def minimise(cost: Array, rows: Array, floor: Array) -> Array:
    """The x of least `cost @ x` with `rows @ x >= floor`. Rows join as they are violated."""
    taken = np.random.default_rng(0).permutation(len(rows))[:FIRST_ROWS]
    taken = np.union1d(taken, np.argmax(rows @ cost))
    while True:
        solved = linprog(
            cost, -rows[taken], -floor[taken], bounds=(-FARTHEST, FARTHEST), options={"presolve": False}
        )
        if not solved.success:
            raise ArithmeticError(solved.message)
        violation = floor - rows @ solved.x
        violation[taken] = 0
        violated = np.flatnonzero(violation > FEASIBLE)
        if not len(violated):
            return solved.x
        spread = violated[:: 1 + len(violated) // ADDED_ROWS]
        taken = np.union1d(taken, [*spread, *np.argsort(violation)[-ADDED_ROWS:]])


def effective(columns: Array) -> Array:
    """A basis of the unknowns that move any row, scaled so that each moves the rows by about one."""
    _, strengths, directions = np.linalg.svd(columns / np.sqrt(len(columns)), full_matrices=False)
    kept = strengths > 1e-8
    return directions[kept].T / strengths[kept]


def least_worst(values: Array, columns: Array, held: Array | None = None) -> Array:
    """`values - columns @ x` at the x that makes the largest least, with no `held` row above 0."""
    judged = np.ones(len(values), bool) if held is None else ~held
    columns = columns @ effective(columns)
    if not columns.shape[1]:
        return values
    rows = np.column_stack([columns, judged])
    solved = minimise(np.eye(rows.shape[1])[-1], rows, values)
    return values - columns @ solved[:-1]


def least_squares_above(columns: Array, values: Array, rows: Array, floor: Array) -> Array:
    """The x of least |columns @ x - values| with `rows @ x >= floor`: Lawson and Hanson's least distance."""
    basis = effective(columns)
    free = (columns @ basis).T @ values / len(values)
    system = np.vstack([(rows @ basis).T, floor - rows @ basis @ free])
    target = np.eye(len(system))[-1]
    for attempt in range(5):
        # A whole ring in contact can stall nnls short of the optimum, so break such ties, and check.
        system[-1] += np.random.default_rng(attempt).uniform(-1e-9, 0, len(floor))
        weights = nnls(system, target, maxiter=100 * len(floor))[0]
        residual = system @ weights - target
        slack = residual @ system
        if slack.min() > -FEASIBLE and abs(slack @ weights) < FEASIBLE and residual[-1] < -FEASIBLE:
            return basis @ (free - residual[:-1] / residual[-1])
    raise ArithmeticError("the constrained least-squares fit is not optimal")
