"""Establishes a frame on a part: each datum in turn, within the freedom that the higher ones leave."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from metrology.datums.scheme import Scheme, Stage
from metrology.errors import FitError, MetrologyError
from metrology.features.coverage import require_hold
from metrology.features.part import Part, blaming, has_escaped
from metrology.geometry.arrays import Array
from metrology.geometry.motion import apply, invert
from metrology.geometry.shapes import Plane
from metrology.solver import Solution, Term, associate
from metrology.solver.criteria import SIZING

# Cones and wedges are gauged at their basic angle; otherwise nothing would locate them along their taper.
_RIGID = ("cone", "wedge")
_MOST_ROUNDS = 30


@dataclass(frozen=True, eq=False)
class Frame:
    """Datums at a material boundary are seated here like the others; the gauge moves on from this pose."""

    scheme: Scheme
    pose: Array
    """machine_from_frame."""
    seats: tuple[Solution, ...] = ()


def establish(scheme: Scheme, part: Part) -> Frame:
    if not scheme.stages:
        return Frame(scheme, part.pose)
    stages = scheme.stages
    # Where every motion is either seated or free by symmetry, the start leaves no trace in the result.
    settled = all(len(stage.seating) == len(stage.before) - len(stage.after) for stage in stages)
    pose = part.rough_pose if settled and not len(scheme.freedom) else part.pose
    for _ in range(_MOST_ROUNDS):
        start, seats = pose, []
        for stage in stages:
            seats.append(seat(stage, part, pose))
            pose = seats[-1].pose
        if not any(_is_pointwise(stage) for stage in stages[:-1]) or same_pose(start, pose, scheme):
            return Frame(scheme, pose, tuple(seats))
    raise FitError(f"the frame {scheme.key} does not settle on its datum targets")


def _is_pointwise(stage: Stage) -> bool:
    """Such a datum's freedom holds only to first order, so a lower datum unseats it slightly."""
    return any(nominal.type in ("targets", "surface", "point", "line") for nominal in stage.nominals)


def same_pose(one: Array, other: Array, scheme: Scheme) -> bool:
    corners = scheme.metric.centre + scheme.metric.reach * np.vstack([np.eye(3), np.zeros(3)])
    return bool(np.abs(apply(invert(one) @ other, corners) - corners).max() < 1e-9 * scheme.metric.reach)


def seat(stage: Stage, part: Part, pose: Array) -> Solution:
    if stage.criterion != "mating" or not stage.is_default_fit:
        return _seat(stage, part, pose)
    steadily = replace(stage, criterion="constrained-l2")
    try:
        mating = _seat(stage, part, pose)
    except FitError:
        return _seat(steadily, part, pose)
    with suppress(MetrologyError):  # a lower datum may have too few points for a fit of its own
        own = np.concatenate([part.fit(name).distances for name in stage.features])
        if mating.tied_pose is None and not has_escaped(np.concatenate(mating.distances), own):
            return mating
    steady = _seat(steadily, part, pose)
    # A real simulator cannot slip between the points, or out of the open side of an arc.
    if has_escaped(np.concatenate(mating.distances), np.concatenate(steady.distances)):
        return steady
    # In a tapered bore it can lean any way, and is then held in the middle.
    growth = max(np.abs(a.sizes - b.sizes).max() for a, b in zip(mating.shapes, steady.shapes, strict=True))
    if mating.tied_pose is not None and growth < 0.02 * np.ptp(np.concatenate(steady.distances)):
        return replace(steady, warnings=mating.warnings, tied_pose=mating.tied_pose)
    return mating


def _seat(stage: Stage, part: Part, pose: Array) -> Solution:
    with blaming(f"datum {stage.reference.name}"):
        terms = _terms_in_space(stage, part, pose) if stage.in_space else _surface_terms(stage, part, pose)
        if len(stage.own) or any(term.free_offset for term in terms):
            terms = [replace(term, own_freedom=stage.own, group="datum") for term in terms]
        return associate(terms, stage.criterion, pose=pose, freedom=stage.seating)


def _terms_in_space(stage: Stage, part: Part, pose: Array) -> list[Term]:
    """A point is three planes and a line is two, which makes their least squares smooth."""
    return [
        Term(Plane(nominal.situation.point, direction), part.marks(name, pose))
        for name, nominal in zip(stage.features, stage.nominals, strict=True)
        for direction in nominal.situation.across
    ]


def _surface_terms(stage: Stage, part: Part, pose: Array) -> list[Term]:
    clouds = [part.cloud(name) for name in stage.features]
    freedom = np.vstack([stage.seating, stage.own])
    sized = [bool(c.nominal.shape.size_names) and c.nominal.type not in _RIGID for c in clouds]
    with blaming(f"feature {', '.join(map(repr, stage.features[:4]))}"):
        require_hold(
            [(cloud.nominal, cloud.points) for cloud in clouds], freedom, pose, free_sizes=all(sized)
        )
    rigid_rows = [cloud.nominal.rows for cloud, free in zip(clouds, sized, strict=True) if not free]
    grows = bool(rigid_rows) and not _can_back_away(np.vstack(rigid_rows) @ freedom.T)
    terms = [
        cloud.term(free_sizes=free, free_offset=grows, envelope=stage.envelope)
        for cloud, free in zip(clouds, sized, strict=True)
    ]
    if stage.criterion in SIZING and len(terms) > 1:
        # Each simulator starts at its own feature's size; then all close together, leaving none loose.
        return [
            replace(
                term,
                shape=term.shape.with_sizes(part.fit(name, stage.criterion).centres_shape.sizes),
                free_sizes=False,
            )
            for name, term in zip(stage.features, terms, strict=True)
        ]
    return terms


def _can_back_away(rates: Array) -> bool:
    """Whether some motion opens a gap at every point. If none does, the simulator must grow to touch."""
    opening = rates @ np.linalg.lstsq(rates, np.ones(len(rates)), rcond=1e-6)[0]
    return bool(opening.min() > 0.01)
