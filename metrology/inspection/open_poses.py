"""Chooses among the poses that fit a scan equally well, and says whether that could change the verdict."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from metrology.features.set_aside import OFF_THE_MODEL, within
from metrology.geometry.arrays import Array, Indices
from metrology.geometry.motion import apply, invert
from metrology.inspection.evaluation import evaluate
from metrology.plan import Plan
from metrology.plan.features import Constructed
from metrology.registration.naming import Naming
from metrology.registration.posing import Finding, Scan, Target

_POINTS_TO_COMPARE = 10_000
_MOST_JUDGED = 64
_FEWEST_ON_A_CLAMP, _CLEAR_OF_THE_PART = 20, 2.0
_MOST_CHANGED = 0.05  # of the points on any face


@dataclass(frozen=True)
class Choice:
    naming: Naming
    notice: str | None = None
    doubt: str | None = None
    """What would be different in another pose."""


def chosen(
    plan: Plan, target: Target, scan: Scan, even: Array, finding: Finding, probing: float | None
) -> Choice:
    """The pose in which the part does best, so that a `fail` holds in all of them."""
    few = Scan(even[:_POINTS_TO_COMPARE], scan.radius)
    poses = _with_the_clamps_in_place(plan, target, few, [finding.pose, *finding.ties])
    if len(poses) == 1:
        return Choice(Naming.of(plan, scan, poses[0]))
    notice, kinds = _left_open(finding, len(poses)), _of_each_kind(plan, target, few, poses)
    if len(kinds) == 1:
        return Choice(Naming.of(plan, scan, kinds[0]), notice)
    best, least, doubt = None, (np.inf, 0, 0), None
    if len(kinds) > _MOST_JUDGED:
        doubt = f"there are more than {_MOST_JUDGED} such poses to judge"
    # Of a symmetric part, the side that was scanned is the one that the plan asks for.
    is_symmetric = all(target.is_symmetry(pose @ invert(poses[0])) for pose in poses)
    for pose in kinds[:_MOST_JUDGED]:
        naming = Naming.of(plan, scan, pose)
        rank, why = _standing(naming, probing)
        if not (naming.missing and is_symmetric):
            doubt = doubt or why
        if rank < least:
            best, least = naming, rank
        if doubt and not any(least):
            break
    assert best is not None
    return Choice(best, notice, None if any(least) else doubt)


def _standing(naming: Naming, probing: float | None) -> tuple[tuple[float, int, int], str | None]:
    """How many features it lacks, whether it fails, and how much it does not pass; and that in words."""
    if naming.missing:
        return (len(naming.missing), 0, 0), f"in another, {naming.missing[0]!r} was not scanned"
    result = evaluate(
        naming.plan, naming.measured(naming.plan.mm_per_unit), probing_uncertainty=probing
    ).result
    if ids := [c.id for c in result.characteristics if c.verdict != "pass"]:
        return (0, result.verdict == "fail", len(ids)), f"in another it does not pass {', '.join(ids[:5])}"
    if OFF_THE_MODEL in naming.rows or result.verdict == "error":
        return (0, 0, 1), "in another the points do not all suit the plan"
    return (0, 0, 0), None


def _with_the_clamps_in_place(plan: Plan, target: Target, scan: Scan, poses: list[Array]) -> list[Array]:
    """A clamp that the scan shows where the plan has one tells the way round."""
    boxes = [np.array(box) * plan.mm_per_unit for box in plan.ignore]
    boxes += [
        fixture.mesh.box + np.array([[-1.0], [1.0]]) for fixture in plan.fixture_models(plan.mm_per_unit)
    ]
    if not boxes or len(poses) == 1:
        return poses
    closest = target.mesh.closest(apply(poses[0], scan.points))
    apart = scan.points[closest.heights > scan.radius + _CLEAR_OF_THE_PART]
    counts = [sum(within(box, apply(pose, apart), scan.radius).sum() for box in boxes) for pose in poses]
    least = (max(counts) - _FEWEST_ON_A_CLAMP) / 2
    return [pose for pose, count in zip(poses, counts, strict=True) if count >= least]


def _of_each_kind(plan: Plan, target: Target, few: Scan, poses: list[Array]) -> list[Array]:
    """Poses are of a kind if they give the same points the same tolerances, as on a pattern of holes."""
    roles = {name: _role(plan, name) for name in plan.measured_features}
    faces = target.model.face_of[target.mesh.nearest(apply(poses[0], few.points))]
    kinds: list[Array] = []
    seen: list[dict[Hashable, set[int]]] = []
    for pose in poses:
        naming = Naming.of(plan, few, pose)
        own: dict[Hashable, set[int]] = {}
        for label, rows in naming.rows.items():
            own.setdefault(roles.get(label, label), set()).update(rows.tolist())
        own.pop(OFF_THE_MODEL, None)
        if naming.missing or plan.ignore or not any(_are_alike(own, other, faces) for other in seen):
            kinds.append(pose)
            seen += [] if naming.missing else [own]
    return kinds


def _role(plan: Plan, name: str) -> Hashable:
    """All that the plan asks of a feature, but for where it lies."""
    feature = plan.measured_features[name]
    return (
        (feature.type, feature.fit, feature.weights, feature.outliers, feature.filter),
        *(
            (c.id, c.type in ("distance", "angle") and name)
            for c in plan.characteristics
            if name in c.features
        ),
        *(letter for letter, datum in plan.datums.items() if name in datum.features),
        *(
            name
            for other in plan.features.values()
            if isinstance(other, Constructed) and name in other.features
        ),
    )


def _are_alike(own: dict[Hashable, set[int]], other: dict[Hashable, set[int]], faces: Indices) -> bool:
    if own.keys() != other.keys():
        return False
    changed = set().union(*(rows ^ other[role] for role, rows in own.items()))
    counts = np.bincount(faces)
    return bool((np.bincount(faces[list(changed)], minlength=len(counts)) <= _MOST_CHANGED * counts).all())


def _left_open(finding: Finding, count: int) -> str:
    motions = []
    for sweep in finding.free:
        way = (sweep.direction * np.sign(max(sweep.direction, key=abs))).round(2) + 0.0
        motions.append(f"{'slide along' if sweep.pivot is None else 'turn about'} {way.tolist()}")
    if sum(sweep.pivot is not None for sweep in finding.free) > 2:
        motions = ["turn any way"]
    ways = f"the part may {' and '.join(motions)}" if motions else f"it fits the model in {count} poses"
    return f"symmetry leaves the scan's pose open: {ways}; --part-at would settle it"
