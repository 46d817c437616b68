"""The eight criteria, each as a mean and some sides for the one search."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from metrology.errors import InputError
from metrology.geometry.arrays import Array, union
from metrology.geometry.moments import Moments
from metrology.geometry.motion import rotate
from metrology.geometry.shapes import Line, Plane
from metrology.solver.assembly import Assembly, Part
from metrology.solver.criteria import CRITERIA, EXTREMAL, SIZING, TWO_SIDED, Criterion
from metrology.solver.descent import PATIENCE
from metrology.solver.envelope import Envelope, outer_envelope
from metrology.solver.offsets import closed, closing_teams, shifted
from metrology.solver.search import Search
from metrology.solver.sides import HARD, Side
from metrology.solver.terms import Solution, Term
from metrology.solver.working_set import WorkingSet

_HELD = 10  # spreads of the points
_OUTSIDE = Side(1.0, 0.0, HARD)
_SIDES: dict[Criterion, tuple[Side, ...]] = {
    "l2": (),
    "shifted-l2": (),
    "constrained-l2": (_OUTSIDE,),
    "constrained-l1": (_OUTSIDE,),
    "minimax": (Side(1.0, 0.0, 0), Side(-1.0, 0.0, 0)),
    "constrained-minimax": (_OUTSIDE, Side(-1.0, 0.0, 0)),
    "mating": (Side(1.0, 0.0, 0),),
    "minimum-material": (Side(-1.0, 0.0, 0),),
}


def associate(
    terms: Sequence[Term], criterion: Criterion, *, pose: Array, freedom: Array, patience: int = PATIENCE
) -> Solution:
    """Fit all the terms in one shot under one criterion.

    `objective` is the sum of w d^2, the sum of w |d|, or the largest |d|, as the criterion has it. Under
    `mating` each term with a free size closes on its own points, and the sum of their growths is least. The
    terms of fixed size are given the best common clearance: `objective` is then their largest d, negative
    when they clear. `minimum-material` mirrors that from inside the material.
    """
    terms = [replace(term, points=np.asarray(term.points, dtype=np.float64).reshape(-1, 3)) for term in terms]
    _refuse_meaningless(terms, criterion)
    envelopes = [_envelope(term, pose, freedom) for term in terms]
    parts = [_part(term, criterion, envelope) for term, envelope in zip(terms, envelopes, strict=True)]
    assembly = Assembly(parts, pose, freedom)
    slacks = closing_teams(terms) if criterion in SIZING else [0] * len(terms)
    sets = []
    for body, term, envelope, slack in zip(assembly.bodies, terms, envelopes, slacks, strict=True):
        sides = tuple(
            side if side.slack == HARD else side._replace(slack=slack) for side in _SIDES[criterion]
        )
        mean = (body.points, None) if criterion in EXTREMAL else _mean(term, envelope)
        sets.append(WorkingSet(assembly, body, sides, mean))
    power = 0 if criterion in EXTREMAL else 1 if criterion == "constrained-l1" else 2
    search = Search(assembly, sets, power, patience)
    if criterion in SIZING:
        # A shape can shrink by its own size at most, and points cannot hold one far larger than their spread.
        search.runaway = -sum(_HELD + np.abs(term.shape.sizes).sum() / assembly.scale for term in terms)
    if power != 2:
        search.approach()
    search.run(ties=True)
    solution = search.solution(_objective(search, terms, criterion))
    if any(envelopes):
        solution = _on_all_points(solution, terms, envelopes, search.touch)
    if criterion == "shifted-l2":
        return shifted(solution, terms, freedom, search.touch)
    return closed(solution, terms, criterion) if criterion in SIZING else solution


def _refuse_meaningless(terms: Sequence[Term], criterion: Criterion) -> None:
    if criterion not in CRITERIA:
        raise InputError(f"unknown criterion {criterion!r}: choose from {', '.join(CRITERIA)}")
    for term in terms:
        name = type(term.shape).__name__.lower()
        if isinstance(term.shape, Line) and criterion not in TWO_SIDED:
            raise InputError(
                f"a line in space has no material side, so {criterion} means nothing: use l2 or minimax"
            )
        if criterion in SIZING and term.free_sizes and term.shape.size_names and not term.shape.offset_size:
            raise InputError(f"{criterion} needs one linear size, which a {name} has not: use constrained-l2")
        if term.weights is not None:
            if term.weights.shape != (len(term.points),):
                raise InputError(f"there are {len(term.points)} points but {term.weights.size} weights")
            if not (0 < term.weights.sum() < np.inf and term.weights.min() >= 0):
                raise InputError("weights must be finite and not negative, and not all zero")


def _part(term: Term, criterion: Criterion, envelope: Envelope | None) -> Part:
    names = term.shape.size_names if term.free_sizes else ()
    if criterion in SIZING:
        # The slack does this size's work, and needs no feasible start.
        names = tuple(name for name in names if name != term.shape.offset_size)
    points = term.points[envelope.corners] if envelope else term.points
    free_offset = term.free_offset and criterion not in SIZING
    return Part(term.shape, points, names, term.own_freedom, term.group, free_offset)


def _mean(term: Term, envelope: Envelope | None) -> tuple[Array, Array | None]:
    """The points and weights to sum over. On a plane, any that have the same moments will do."""
    if envelope:
        return envelope.points, envelope.weights
    if term.mean_over:
        return term.mean_over
    if isinstance(term.shape, Plane) and len(term.points) > 1000:
        return Moments.of(term.points, term.weights).stand_ins()
    return term.points, term.weights


def _envelope(term: Term, pose: Array, freedom: Array) -> Envelope | None:
    if not term.envelope:
        return None
    own = () if term.own_freedom is None else term.own_freedom
    spins = np.concatenate([np.reshape(freedom, (-1, 6)), np.reshape(own, (-1, 6))])[:, 3:]
    return outer_envelope(term.shape.moved(pose), term.points, rotate(pose, spins))


def _objective(search: Search, terms: Sequence[Term], criterion: Criterion) -> float:
    if criterion in EXTREMAL:
        return float(search.slacks()[0])
    if any(term.envelope for term in terms):
        total = search.optimum.programme.problem.total_weight * search.assembly.scale**search.power
        return search.optimum.here.cost * total * search.power
    total = 0.0
    for term, distances in zip(terms, search.distances, strict=True):
        weighted = distances if term.weights is None else term.weights * distances
        total += float(weighted @ distances if search.power == 2 else -weighted.sum())
    return total


def _on_all_points(
    solution: Solution, terms: Sequence[Term], envelopes: Sequence[Envelope | None], touch: float
) -> Solution:
    """From the corners of the envelopes back to the caller's points."""
    distances, contacts, essential = (
        list(solution.distances),
        list(solution.contacts),
        list(solution.essential),
    )
    for index, (term, envelope) in enumerate(zip(terms, envelopes, strict=True)):
        if envelope:
            top = distances[index].max()
            top_touches = bool(np.any(distances[index][contacts[index]] >= top - touch))
            distances[index] = solution.shapes[index].moved(solution.pose).distance(term.points)
            contacts[index], essential[index] = (
                envelope.corners[contacts[index]],
                envelope.corners[essential[index]],
            )
            if top_touches:
                contacts[index] = union([contacts[index], (distances[index] >= top - touch).nonzero()[0]])
    return replace(solution, distances=tuple(distances), contacts=tuple(contacts), essential=tuple(essential))
