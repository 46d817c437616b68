"""Points that no feature was given: are they of something that the plan omits, or evidence about the part?"""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from metrology.checking.wording import suggestion
from metrology.errors import InputError
from metrology.features.records import FeaturePoints
from metrology.features.set_aside import (
    OFF_THE_MODEL,
    blemish_label,
    corners_of,
    ignored_label,
    open_pose_doubt,
    within,
)
from metrology.geometry.motion import apply, invert
from metrology.identity.off_model import off_the_model
from metrology.identity.recognising import Recognition
from metrology.plan import Plan
from metrology.plan.fields import Box
from metrology.plan.reliance import features_in_use

_MOST_WARNINGS, _MOST_DOUBTS = 20, 3


@dataclass(frozen=True)
class Remarks:
    warnings: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def not_used(plan: Plan, label: str) -> str:
    cure = suggestion(label, plan.measured_features)
    return f"the points of {label!r} were not used: the plan has no such feature; {cure}"


def account_for(found: Recognition, unused: Mapping[str, FeaturePoints]) -> Remarks:
    """`unused` has the points whose labels name no measured feature."""
    plan, remarks = found.drawing.plan, Remarks()
    in_use, owners = features_in_use(plan), {blemish_label(name): name for name in plan.measured_features}
    remarks.doubts.extend(
        f"symmetry leaves the scan's pose open, and the part passes in one pose, but {doubt}. Give its rough "
        "pose with --part-at, or scan what tells the poses apart"
        for doubt in filter(None, map(open_pose_doubt, unused))
    )
    unused = {label: taken for label, taken in unused.items() if not open_pose_doubt(label)}
    left, ignored = _less_ignored(found, unused, owners)
    if OFF_THE_MODEL in left and len((off := left.pop(OFF_THE_MODEL)).points):
        remarks.doubts.append(off_the_model(found, off))
    for label in (label for label in left if label in owners):
        remark = _blemish(found, owners[label], left[label])
        (remarks.doubts if owners[label] in in_use else remarks.warnings).append(remark)
    unknown = {label: taken for label, taken in left.items() if label not in owners}
    lying_on: dict[str, str] = {}
    if suspects := {label: taken for label, taken in unknown.items() if label not in plan.features}:
        from metrology.identity.unknown_labels import features_touched  # few files need all that it brings

        lying_on = features_touched(found, suspects, in_use)
    remarks.doubts.extend(
        f"points labelled {label!r} lie on {name!r} and were not judged: label them {name!r}, or if they are "
        "not of that feature, remove them or name their region under `ignore` in the plan"
        for label, name in lying_on.items()
    )
    passed_over = [label for label in unknown if label not in lying_on]
    remarks.warnings.extend(not_used(plan, label) for label in passed_over[:_MOST_WARNINGS])
    remarks.warnings.extend(
        f"{count:,} points were ignored, as the plan asks, in the box {corners_of(box)}"
        for box, count in ignored.items()
        if count
    )
    return Remarks(remarks.warnings, remarks.doubts[:_MOST_DOUBTS])


def _less_ignored(
    found: Recognition, unused: Mapping[str, FeaturePoints], owners: Mapping[str, str]
) -> tuple[dict[str, FeaturePoints], Counter[Box]]:
    boxes = {ignored_label(box): box for box in found.drawing.plan.ignore}
    left, ignored = {}, Counter[Box]()
    for label, given in unused.items():
        taken = _sound(given)
        if label in boxes:
            ignored[boxes[label]] += len(taken.points)
            continue
        keep = np.ones(len(taken.points), dtype=bool)
        # The scan knew its pose. A symmetric part found anew might bring a box over the blemish.
        for box in (
            boxes.values()
            if found.location.unique or (label not in owners and label != OFF_THE_MODEL)
            else ()
        ):
            local = apply(invert(found.comparison.closest_pose), taken.points)
            inside = keep & within(np.array(box), local, taken.probe_radius)
            ignored[box] += int(inside.sum())
            keep &= ~inside
        if keep.any() or not (len(keep) or label in owners):
            normals = None if taken.normals is None else taken.normals[keep]
            left[label] = FeaturePoints(taken.points[keep], normals, taken.probe_radius)
    return left, ignored


def _sound(taken: FeaturePoints) -> FeaturePoints:
    """One unreadable point among those that are not judged is no error, and hides none of the others."""
    with suppress(InputError):
        return taken.checked()
    with suppress(ValueError):
        points = np.asarray(taken.points, dtype=np.float64).reshape(-1, 3)
        return FeaturePoints(points[np.isfinite(points).all(axis=1)], None, taken.probe_radius).checked()
    return FeaturePoints(np.zeros((0, 3)))


def _blemish(found: Recognition, name: str, taken: FeaturePoints) -> str:
    local = apply(invert(found.location.machine_from_plan), taken.points)
    heights = found.drawing.nominal(name).shape.distance(local) - taken.probe_radius
    worst = int(np.abs(heights).argmax())
    place, whose = (local, "the plan's") if found.location.unique else (taken.points, "the scan's")
    return (
        f"{len(heights):,} scanned points over {name!r} lie up to {abs(heights[worst]):.3g} "
        f"{found.drawing.plan.units} off its surface, the farthest at "
        f"[{', '.join(f'{value:.4g}' for value in place[worst])}] in {whose} coordinates, and were not "
        "judged. Look there for a dent or a bump; if it is a clamp or a feature, add it to the plan's "
        "`ignore` or `features`"
    )
