"""Bringing what was measured into the plan's coordinates, which are the document's common system."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from metrology.geometry import Array, apply, invert, rotate
from metrology.inspection import FeaturePoints, evaluate
from metrology.plan import Plan
from metrology.result import FeatureResult, Result


def alignment(plan: Plan, result: Result, measured: Mapping[str, FeaturePoints]) -> Array | None:
    """Takes machine coordinates to the plan's. None if the part was never found."""
    if plan.aligned:
        return np.eye(4)
    if result.frames:
        return invert(np.array(min(result.frames.values(), key=lambda frame: frame.free).matrix))
    if not (result.features and measured):
        return None
    best_fit = evaluate(plan, measured, monte_carlo=False).machine_from_plan
    return None if best_fit is None else invert(best_fit)


def placed_fit(fit: FeatureResult, plan_from_machine: Array) -> FeatureResult:
    point = fit.point and tuple(apply(plan_from_machine, fit.point).tolist())
    direction = fit.direction and tuple(rotate(plan_from_machine, fit.direction).tolist())
    return fit.model_copy(update={"point": point, "direction": direction})


def placed_points(taken: FeaturePoints, plan_from_machine: Array) -> FeaturePoints:
    normals = None if taken.normals is None else rotate(plan_from_machine, taken.normals)
    return replace(taken, points=apply(plan_from_machine, taken.points), normals=normals)
