"""A scan's points by label, in one pose on the model. Lengths are mm."""

from dataclasses import dataclass

import numpy as np

from metrology.features.records import FeaturePoints
from metrology.features.set_aside import OFF_THE_MODEL, POSE, ignored_label, pose_marks, within
from metrology.geometry.arrays import Array, Indices
from metrology.geometry.motion import apply, invert, rotate
from metrology.plan import Plan
from metrology.registration.posing import Scan
from metrology.registration.sorting import sort_points, zones_of

_MOST_FAULTS = 0.2  # of the points at a part


@dataclass(frozen=True, eq=False)
class Naming:
    plan: Plan
    scan: Scan
    plan_from_machine: Array
    rows: dict[str, Indices]
    misfit: float
    """The share of the points at the part that lie off the model."""
    notice: str
    has_normals: bool

    @classmethod
    def of(cls, plan: Plan, scan: Scan, plan_from_machine: Array) -> "Naming":
        centres, kept, ignored = apply(plan_from_machine, scan.points), np.arange(len(scan.points)), {}
        for box in plan.ignore:
            if (inside := within(np.array(box) * plan.mm_per_unit, centres, scan.radius)).any():
                ignored[ignored_label(box)], centres, kept = kept[inside], centres[~inside], kept[~inside]
        if not len(kept):
            return cls(plan, scan, plan_from_machine, ignored, 1.0, "", False)
        normals = None if scan.normals is None else rotate(plan_from_machine, scan.normals[kept])
        found = sort_points(zones_of(plan), centres, scan.radius, normals)
        own = found.named | ({OFF_THE_MODEL: found.faults} if len(found.faults) else {})
        left_out = ", ".join(f"{count:,} {where}" for where, count in found.left_out.items() if count)
        return cls(
            plan,
            scan,
            plan_from_machine,
            {label: kept[rows] for label, rows in own.items()} | ignored,
            len(found.faults) / max(len(found.faults) + found.on_the_part, 1),
            f"the scan's {len(scan.points):,} points were registered to the model; "
            f"left out: {left_out or 'none'}",
            found.has_normals,
        )

    @property
    def missing(self) -> list[str]:
        return [name for name in self.plan.measured_features if name not in self.rows]

    @property
    def is_of_the_part(self) -> bool:
        return self.misfit < _MOST_FAULTS

    def measured(self, scale: float = 1.0) -> dict[str, FeaturePoints]:
        """In units of `scale` mm."""
        points, normals = self.scan.points, self.scan.normals if self.has_normals else None
        found = {
            label: FeaturePoints(
                points[rows] / scale, None if normals is None else normals[rows], self.scan.radius / scale
            )
            for label, rows in self.rows.items()
        }
        return found | {POSE: FeaturePoints(pose_marks(invert(self.plan_from_machine)) / scale)}
