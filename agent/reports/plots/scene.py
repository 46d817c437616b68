"""The part in 3D, in machine coordinates and the plan's units."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from agent.reports.plots.outlines import rings_of
from agent.reports.plots.thinning import kept, listed, shares, thinned
from metrology.features import is_a_mark
from metrology.geometry import Array, apply
from metrology.inspection import Evaluation, FeaturePoints, Trace
from metrology.plan import Plan
from metrology.result import Result

Scene = dict[str, Any]


def outlines(plan: Plan) -> list[dict[str, Any]]:
    """In the plan's coordinates; the view places them."""
    return [
        {"feature": name, "rings": [listed(ring, 4) for ring in rings], "skin": skin}
        for name, feature in plan.features.items()
        for rings, skin in [rings_of(feature)]
        if rings
    ]


def scene_of(
    plan: Plan, result: Result, measured: Mapping[str, FeaturePoints], evaluation: Evaluation, most: int
) -> Scene:
    """About `most` points against their own features' fits, and the frames of the stored result."""
    pose = evaluation.machine_from_plan
    clouds = []
    counts = {name: len(taken.points) for name, taken in measured.items() if not is_a_mark(name)}
    for name, share in shares(counts, most).items():
        if pose is not None and name in evaluation.surfaces:
            clouds.append(_cloud(name, thinned(evaluation.surfaces[name], share), pose))
        else:
            points = np.asarray(measured[name].points)[kept(np.zeros(counts[name]), share)]
            clouds.append({"feature": name, "points": listed(points, 4), "deviations": None})
    return {
        "unit": result.units,
        "count": sum(counts.values()),
        "pose": None if pose is None else pose.tolist(),
        "outlines": outlines(plan),
        "clouds": clouds,
        "frames": {key: frame.model_dump() for key, frame in result.frames.items()},
    }


def zone_clouds(evaluation: Evaluation, most: int) -> dict[str, list[dict[str, Any]]]:
    """By characteristic: its features' points against its zone, where it judges a surface."""
    pose = evaluation.machine_from_plan
    clouds: dict[str, list[dict[str, Any]]] = {}
    if pose is None:
        return clouds
    counts = {
        key: len(trace.points)
        for key, trace in evaluation.traces.items()
        if key[1] in evaluation.surfaces and len(trace.points) == len(evaluation.surfaces[key[1]].points)
    }
    for (characteristic, name), share in shares(counts, most).items():
        trace = thinned(evaluation.traces[characteristic, name], share)
        clouds.setdefault(characteristic, []).append(_cloud(name, trace, pose))
    return clouds


def _cloud(name: str, trace: Trace, pose: Array) -> dict[str, Any]:
    points = apply(pose, trace.points)
    return {"feature": name, "points": listed(points, 4), "deviations": listed(trace.deviations, 6)}
