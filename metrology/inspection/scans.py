"""Names the points of a scan: against the plan's model if it has one, and else against its features."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from metrology.checking import require_fitting_model
from metrology.features.records import FeaturePoints
from metrology.features.set_aside import POSE, open_pose_label
from metrology.geometry.arrays import Array
from metrology.geometry.motion import invert
from metrology.inspection.open_poses import Choice, chosen
from metrology.plan import Plan
from metrology.registration import Labeller, Placement, Review, label_cloud
from metrology.registration.gaps import gap_notices
from metrology.registration.mismatch import require_the_part
from metrology.registration.naming import Naming
from metrology.registration.posing import Sample, Scan, Target, found_anywhere, found_near, target_of
from metrology.registration.sorting import zones_of

# Of the points at the part. With more off the model, the rough pose is taken for a wrong one.
_MOST_MISFIT = 0.1
_NOT_AT_THE_FIXTURE = "the scan does not fit where --part-at puts the part, which was found elsewhere"


def name_scan(
    plan: Plan,
    cloud: FeaturePoints,
    *,
    machine_from_plan: Array | None = None,
    probing_uncertainty: float | None = None,
    notify: Callable[[str], None] | None = None,
) -> dict[str, FeaturePoints]:
    """What `evaluate` takes, from points without names. Lengths are in the plan's units.

    `machine_from_plan` is the part's rough pose, which a plan with a model does without.
    Raises `InputError` if the points are not of this part, or miss a feature.
    """
    cloud, scale = cloud.checked(), plan.mm_per_unit
    if plan.part_model is None:
        return label_cloud(
            plan,
            cloud.points,
            machine_from_plan=np.eye(4) if machine_from_plan is None else machine_from_plan,
            probe_radius=cloud.probe_radius,
            normals=cloud.normals,
            notify=notify,
        )
    rough = None if machine_from_plan is None else machine_from_plan.copy()
    if rough is not None:
        rough[:3, 3] *= scale
    scan = Scan(
        cloud.points if scale == 1 else cloud.points * scale, cloud.probe_radius * scale, cloud.normals
    )
    measured, notices = _named(plan, scan, rough, probing_uncertainty, scale)
    if notify:
        for notice in notices:
            notify(notice)
    return measured


class ModelLabeller:
    """A `Labeller` that holds every point to the end: the last few may be those that settle the pose."""

    def __init__(self, plan: Plan, rough: Array | None, *, partial: bool) -> None:
        self._partial = partial
        self._plan, self._rough, self._review = plan, rough, Review()
        self._points: list[Array] = []
        self._normals: list[Array] = []
        self.unplaced, self._radius = 0, 0.0

    def add(self, points: Array, radius: float, normals: Array | None = None) -> dict[str, Array]:
        self._points.append(points)
        self._normals += [] if normals is None else [normals]
        self.unplaced, self._radius = self.unplaced + len(points), radius
        return {}

    def flush(self) -> dict[str, Array]:
        """Raises `InputError` if the points are not of this part, or miss a feature."""
        if not self.unplaced:
            return {}
        normals = np.vstack(self._normals) if len(self._normals) == len(self._points) else None
        scan = Scan(np.vstack(self._points), self._radius, normals)
        self._points, self._normals, self.unplaced = [], [], 0
        measured, notices = _named(self._plan, scan, self._rough, None, 1.0, partial=self._partial)
        rows = {
            label: taken.points if taken.normals is None else np.hstack([taken.points, taken.normals])
            for label, taken in measured.items()
        }
        named = {name: rows.pop(name) for name in self._plan.measured_features if name in rows}
        self._review = Review(set_aside=rows, notices=notices)
        return named

    def review(self) -> Review:
        return self._review


def labeller_for(plan: Plan, part_at: Array, *, partial: bool = False) -> Labeller | ModelLabeller:
    """For a live scanner, in mm. With a model, a `part_at` at the machine's origin counts as none.

    A `partial` scan may miss some features.
    """
    if plan.part_model is None:
        return Labeller(plan, part_at)
    return ModelLabeller(plan, part_at if part_at[:3, 3].any() else None, partial=partial)


def _named(
    plan: Plan, scan: Scan, rough: Array | None, probing: float | None, scale: float, *, partial: bool = False
) -> tuple[dict[str, FeaturePoints], list[str]]:
    require_fitting_model(plan)
    target = target_of(zones_of(plan).model)
    sample = Sample.of(scan, target)
    choice = None if sample is None else _placed(plan, target, scan, sample, rough, probing)
    naming = require_the_part(plan, target, scan, choice.naming if choice else None, partial=partial)
    assert choice is not None
    measured = naming.measured(scale)
    if choice.doubt:
        measured[open_pose_label(choice.doubt)] = FeaturePoints(measured[POSE].points[:1])
    return measured, [naming.notice, *filter(None, [choice.notice]), *gap_notices(naming)]


def _placed(
    plan: Plan, target: Target, scan: Scan, sample: Sample, rough: Array | None, probing: float | None
) -> Choice:
    if plan.aligned:
        rough = np.eye(4)
    if rough is None:
        return chosen(plan, target, scan, sample.even, found_anywhere(target, sample), probing)
    expected = Placement.expected(plan, zones_of(plan).bands.solid, rough)
    pose = found_near(target, sample, invert(rough), expected.shift + 2 * expected.turn * target.reach)
    naming = Naming.of(plan, scan, pose)
    if plan.aligned or (naming.misfit < _MOST_MISFIT and not naming.missing):
        return Choice(naming)
    choice = _placed(plan, target, scan, sample, None, probing)
    # A part that lies as it should, but lacks a feature, must not be turned to where it would not show.
    if naming.misfit < _MOST_MISFIT and (choice.naming.missing or choice.notice):
        return Choice(naming)
    return replace(choice, notice="; ".join(filter(None, [_NOT_AT_THE_FIXTURE, choice.notice])))
