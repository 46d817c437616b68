"""Why a scan does not fit the model."""

import numpy as np

from metrology.errors import InputError
from metrology.features.set_aside import OFF_THE_MODEL
from metrology.geometry.arrays import Array
from metrology.geometry.motion import apply
from metrology.plan import MM_PER_UNIT, Plan
from metrology.registration.naming import Naming
from metrology.registration.neighbours import distances, largest_plane, some_of, tree_of
from metrology.registration.posing import Sample, Scan, Target, beats, best_pose

_MIRROR = np.array([-1.0, 1.0, 1.0])
_POINTS = 40_000
# Of the model's: a scan may be of one corner, or of a whole table.
_LEAST_REACH, _MOST_REACH = 0.25, 20.0
_LEAST_COVERAGE = 0.2


def require_the_part(
    plan: Plan, target: Target, scan: Scan, naming: Naming | None, *, partial: bool
) -> Naming:
    """Raises `InputError` with the cause, unless the points are of this part and cover its features."""
    if naming and not naming.missing and OFF_THE_MODEL not in naming.rows:
        return naming
    rows = some_of(len(scan.points), _POINTS)
    scan = Scan(scan.points[rows], scan.radius, None if scan.normals is None else scan.normals[rows])
    is_whole = naming is not None and naming.is_of_the_part and not naming.missing
    half = len(plan.measured_features) / 2
    is_to_scale = naming is not None and naming.misfit < 0.05 and len(naming.missing) < half
    if not (is_whole or is_to_scale) and (factor := _likely_factor(plan, target, scan, naming)):
        raise InputError(_other_units(plan, factor))
    if naming is None:
        raise InputError(
            f"too few of the scan's points form a surface at the model's size to find the part; check their "
            f"units, which the plan has as {plan.units}, or name the points in a `feature` column"
        )
    if OFF_THE_MODEL in naming.rows and _is_mirrored(target, scan, naming):
        raise InputError(
            f"the scan fits the mirror image of {plan.model!r}, and not the model: the part is of the other "
            "hand, or one of the scanner's axes is reversed"
        )
    if not (is_whole or (partial and naming.is_of_the_part and len(naming.missing) < 2 * half)):
        raise InputError(_uncovered(naming) if naming.is_of_the_part else _another_part(naming))
    return naming


def _likely_factor(plan: Plan, target: Target, scan: Scan, naming: Naming | None) -> float | None:
    """That between two units, by which the scan would fit the model much better."""
    reach = float(np.quantile(np.linalg.norm(scan.points - np.median(scan.points, axis=0), axis=1), 0.9))
    best, most = (
        None,
        max(_LEAST_COVERAGE, 1.3 * _coverage(target, scan, naming.plan_from_machine) if naming else 0),
    )
    for factor in {*_units(plan), 25.4, 1 / 25.4} - {1.0}:
        if _LEAST_REACH < factor * reach / target.reach < _MOST_REACH:
            pose = _best_pose(target, scaled := scan.transformed(factor))
            if pose is not None and (coverage := _coverage(target, scaled, pose)) > most:
                best, most = factor, coverage
    return best


def _units(plan: Plan) -> dict[float, str]:
    return {mm / plan.mm_per_unit: unit for unit, mm in MM_PER_UNIT.items()}


def _other_units(plan: Plan, factor: float) -> str:
    size = f"{factor:.4g} times too small" if factor > 1 else f"{1 / factor:.4g} times too large"
    unit = _units(plan).get(factor)
    cure = f"it seems to be in {unit} (--units {unit})" if unit else "check the units that it was saved in"
    return f"the scan is {size} for the model, read as {plan.units}: {cure}"


def _is_mirrored(target: Target, scan: Scan, naming: Naming) -> bool:
    """The mirror image must leave little unexplained: another part may fit it better by chance."""
    mirrored = scan.transformed(_MIRROR)
    own = target.misses(naming.plan_from_machine[None], scan.points, scan.radius)[0]
    pose = _best_pose(target, mirrored)
    if pose is None or not beats(target.misses(pose[None], mirrored.points, scan.radius)[0], own, 0.5):
        return False
    return Naming.of(naming.plan, mirrored, pose).misfit <= naming.misfit / 3


def _best_pose(target: Target, scan: Scan) -> Array | None:
    sample = Sample.of(scan, target)
    return None if sample is None else best_pose(target, sample)


def _coverage(target: Target, scan: Scan, pose: Array) -> float:
    """The share of the model that the scan lies on, less its largest flat; 0 if points within it do not."""
    points = apply(pose, scan.points)
    points = points[target.beyond_hull(points) < scan.radius + 0.5]
    on = points[target.misses(np.eye(4)[None], points, scan.radius)[0] < 0.5]
    if len(on) < max(50, 0.9 * len(points)):
        return 0.0
    normal, level = largest_plane(on, 0.5)
    places = target.points[:1000] + scan.radius * target.normals[:1000]
    places = places[np.abs(places @ normal - level) > 0.5]
    reach = min(1.5 * (target.area / len(on)) ** 0.5, 0.06 * target.reach)
    return float(np.mean(distances(tree_of(on), places, reach) < np.inf))


def _uncovered(naming: Naming) -> str:
    names = ", ".join(map(repr, naming.missing[:5]))
    if OFF_THE_MODEL not in naming.rows:
        return (
            f"where the scan fits the model best, it has no point on {names}, clear of edges. Scan that too, "
            "or look for another part or other units"
        )
    off = apply(naming.plan_from_machine, naming.scan.points[naming.rows[OFF_THE_MODEL]])
    place = off[np.linalg.norm(off - np.median(off, axis=0), axis=1).argmin()] / naming.plan.mm_per_unit
    return (
        f"the scan has no point on {names}, and {len(off):,} that lie off the model, as at "
        f"[{', '.join(f'{value:.4g}' for value in place)}] in the plan's coordinates. Look for a feature "
        "that was not made, or for another part or revision"
    )


def _another_part(naming: Naming) -> str:
    pose = "as the points lie, which `aligned` asks for" if naming.plan.aligned else "in its best pose"
    return (
        f"the scan is not of {naming.plan.model!r}: {pose}, {naming.misfit:.0%} of the points at the part "
        "lie off the model. Look for another part or revision, other units, or ball centres without "
        "--probe-radius"
    )
