"""All the pictures of one run."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from agent.reports.plots.face_maps import mapped_faces
from agent.reports.plots.scene import scene_of, zone_clouds
from agent.reports.plots.selection import plots_of
from agent.reports.plots.zones import about_zone
from metrology.inspection import Evaluation, FeaturePoints, evaluate_partly
from metrology.plan import Plan
from metrology.result import Result

MOST_SCENE_POINTS = 40_000
_MOST_PRINTED_POINTS = 2_500


def pictures_of(
    plan: Plan | None, result: Result, measured: Mapping[str, FeaturePoints], *, for_print: bool = False
) -> dict[str, Any]:
    """Evaluates the points again for their deviations, which takes about as long as the verdict's fits."""
    if not (plan and measured):
        return {"scene": None, "zones": {}, "plots": _plots(plan, Evaluation(result))}
    # A run that ended early has points and no figures: nothing is fitted to them here either.
    evaluation = _evaluated_again(plan, result, measured) if result.features else Evaluation(result)
    most = _MOST_PRINTED_POINTS if for_print else MOST_SCENE_POINTS
    reaches = {c.id: c.upper / 2 for c in result.characteristics if c.upper}
    zones = {} if for_print else zone_clouds(evaluation, most)
    return {
        "scene": scene_of(plan, result, measured, evaluation, most),
        "zones": {key: {"reach": reaches[key], "clouds": zones[key]} for key in zones if key in reaches},
        "plots": _plots(plan, evaluation),
    }


def _evaluated_again(plan: Plan, result: Result, measured: Mapping[str, FeaturePoints]) -> Evaluation:
    """The stored result, with fresh traces."""
    evaluation = evaluate_partly(plan, measured, result.not_measured, monte_carlo=False)
    stored = {c.id: c for c in result.characteristics}
    traces = {
        (key, feature): placed
        for (key, feature), trace in evaluation.traces.items()
        if key in stored and (placed := about_zone(stored[key], feature, trace))
    }
    return replace(evaluation, result=result, traces=traces)


def _plots(plan: Plan | None, evaluation: Evaluation) -> dict[str, Any]:
    faces = mapped_faces(plan) if plan and evaluation.traces else {}
    return {c.id: plots_of(c, plan, evaluation.traces, faces) for c in evaluation.result.characteristics}
