"""The labels of a scan's points that belong to no feature but bear on the verdict.

They travel with the features' points, through the journal and its exports, so that a replay sees them too.
"""

import numpy as np

from metrology.geometry.arrays import Array, Mask
from metrology.geometry.motion import apply, pose_from_axes
from metrology.plan import Plan
from metrology.plan.fields import Box

OFF_THE_MODEL = "(off the model)"
POSE = "(the plan's origin and axes)"
"""Of four marks, which say where a scan was registered to the model."""
_OPEN_POSE = "(pose left open: "
_AXIS = 10.0


def blemish_label(feature: str) -> str:
    return f"{feature} (off its surface)"


def ignored_label(box: Box) -> str:
    """It holds the corners, so that another plan with other boxes does not take these points for ignored."""
    return f"(ignored: {corners_of(box)})"


def open_pose_label(doubt: str) -> str:
    return f"{_OPEN_POSE}{doubt})"


def open_pose_doubt(label: str) -> str | None:
    return label[len(_OPEN_POSE) : -1] if label.startswith(_OPEN_POSE) else None


def is_a_mark(label: str) -> bool:
    """Whether its points tell of a scan's pose, and were never measured."""
    return label == POSE or label.startswith(_OPEN_POSE)


def set_aside_labels(plan: Plan) -> set[str]:
    """But for those of an open pose."""
    return {
        *map(blemish_label, plan.measured_features),
        *map(ignored_label, plan.ignore),
        OFF_THE_MODEL,
        POSE,
    }


def pose_marks(machine_from_plan: Array) -> Array:
    return apply(machine_from_plan, _AXIS * np.vstack([np.zeros(3), np.eye(3)]))


def marked_pose(marks: Array) -> Array | None:
    """None unless they are four such marks."""
    if np.shape(marks) != (4, 3) or not np.linalg.det(axes := marks[1:] - marks[0]) > 0:
        return None
    return pose_from_axes(marks[0], axes[2], axes[0])


def corners_of(box: Box) -> str:
    return " to ".join(f"[{x:g} {y:g} {z:g}]" for x, y, z in box)


def within(corners: Array, centres: Array, radius: float) -> Mask:
    """Which balls touch the box."""
    return np.asarray(((centres >= corners[0] - radius) & (centres <= corners[1] + radius)).all(axis=1))
