"""Second derivatives. They decide optima that are not vertices, such as a circle held by two contacts."""

import numpy as np

from metrology.geometry.arrays import Array, null_space
from metrology.geometry.shapes.round import Round
from metrology.solver.problem import Linearisation, Problem, Sample, Span
from metrology.solver.sides import HARD


def lagrangian_hessian(problem: Problem, here: Linearisation, multipliers: Array) -> Array:
    """The curvature that the first-order model leaves out, over the variables without the slacks."""
    assembly = problem.assembly
    hessian = np.zeros((assembly.count, assembly.count))
    for sample in problem.samples:
        if sample.weights is not None and not sample.is_core:
            local = assembly.localise(sample.body, here.state, sample.centred)
            loads = sample.weights / problem.total_weight
            if problem.power == 2:
                distances = sample.shape.gap(local, here.state.sizes[sample.body.index])
                loads = loads * (distances - here.state.offsets[sample.body.index]) / assembly.scale
            _add(hessian, problem, here, sample, local, loads if problem.power == 2 else -loads)
    firsts = np.array([span.first for span in problem.spans], dtype=np.intp)
    for index in np.unique(np.searchsorted(firsts, np.flatnonzero(multipliers), side="right") - 1):
        span = problem.spans[index]
        count = span.sample.centred.shape[1]
        loads = multipliers[span.first : span.first + span.copies * count].reshape(-1, count).sum(axis=0)
        local = assembly.localise(span.sample.body, here.state, span.sample.centred)
        if span.sample.shape.flat or span.copies == 1:
            _add(hessian, problem, here, span.sample, local, span.side.sign * loads)
        else:
            _add(
                hessian,
                problem,
                here,
                span.sample,
                local,
                span.side.sign * loads,
                _zone_reach(problem, here, span),
            )
    return hessian


def _zone_reach(problem: Problem, here: Linearisation, span: Span) -> float:
    """How far from the core a point is when it touches. Nearer in, its sharper curvature would mislead."""
    sizes, scale = here.state.sizes[span.sample.body.index], problem.assembly.scale
    slack = 0.0 if span.side.slack == HARD else float(here.slacks[span.side.slack]) * scale
    return max(
        float(sizes.sum())
        + span.side.sign * here.state.offsets[span.sample.body.index]
        + span.side.bound
        + slack,
        1e-10 * scale,
    )


def _add(
    hessian: Array,
    problem: Problem,
    here: Linearisation,
    sample: Sample,
    local: Array,
    loads: Array,
    least_reach: float = 1e-100,
) -> None:
    """Add the second derivatives of sum(loads * d)."""
    body, shape, sizes = sample.body, sample.shape, here.state.sizes[sample.body.index]
    if not shape.flat:
        loaded = np.flatnonzero(loads)
        shape, local, loads = shape.among(loaded), local[:, loaded], loads[loaded]
    if not len(loads):
        return
    forces = shape.slope(local, sizes)[1] * loads
    # A twist carries a point along a screw, not a straight line.
    inner = np.zeros((6 + len(sizes), 6 + len(sizes)))
    moment = forces @ local.T
    x, y, z = (forces.sum(axis=1) / 2).tolist()
    inner[3:6, 3:6] = (moment + moment.T) / 2 - moment.trace() * np.eye(3)
    inner[:3, 3:6] = [[0, -z, y], [z, 0, -x], [-y, x, 0]]
    inner[3:6, :3] = inner[:3, 3:6].T
    if not shape.flat:
        second = (
            shape.curvature(local, sizes, least_reach)
            if isinstance(shape, Round)
            else shape.curvature(local, sizes)
        )
        # How the point and the sizes change with the twist and the sizes.
        rates = np.zeros((len(loads), 3 + len(sizes), len(inner)))
        rates[:, :3, :3], rates[:, 3:, 6:] = -np.eye(3), np.eye(len(sizes))
        rates[:, [2, 0, 1], [4, 5, 3]] = local.T
        rates[:, [1, 2, 0], [5, 3, 4]] = -local.T
        bent = (second * loads).transpose(2, 0, 1) @ rates
        inner += rates.reshape(-1, len(inner)).T @ bent.reshape(-1, len(inner))
    steps = np.zeros((len(body.columns), len(inner)))
    steps[: len(body.twists), :6] = problem.assembly.local_twists(body, here.state)
    steps[body.size_variables, 6:] = body.size_steps
    hessian[body.columns[:, None], body.columns] += steps @ inner @ steps.T / problem.assembly.scale


def convexified(hessian: Array, active: Array, damping: float, stiffness: float) -> Array:
    """A positive definite matrix that gives nearly Newton's step while the `active` rows stay active.

    Across the active rows the step is theirs to fix, so `stiffness` there costs nothing and keeps the
    quadratic programme well conditioned.
    """
    along = null_space(active)
    identity = np.eye(len(hessian))
    across = identity - along.T @ along
    largest = float(np.abs(hessian).max())
    damping = max(damping, 1e-8 * largest)
    added = damping * identity + max(stiffness, 1e-3 * largest) * across
    if np.linalg.eigvalsh(hessian + added / 2)[0] > 0:
        return np.asarray(hessian + added)
    blocks = across @ hessian @ across + along.T @ (along @ hessian @ along.T) @ along
    values, vectors = np.linalg.eigh(blocks)
    return np.asarray((vectors * np.abs(values)) @ vectors.T + added)
