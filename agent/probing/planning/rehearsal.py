"""Evaluates the planned touches on a perfect part: what fails then would fail after every run."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from agent.probing.planning.cures import Unreached
from agent.probing.planning.route import Route
from drivers.vectors import along_scan, scan_steps
from metrology import FeaturePoints, Plan, PlanError, evaluate
from metrology.geometry import Array
from metrology.inspection import within_reach
from metrology.result import Result
from metrology.solid import Patch, hand_places, places_in_space, point_count, solid_of

_MOST_IN_A_SCAN = 2000
_MOST_BY_HAND = 120


class _UnjudgedError(PlanError):
    def __init__(self, problems: dict[str, list[str]]) -> None:
        super().__init__(list(problems))
        self.blamed = {name: problem for problem, names in problems.items() for name in names}


def rehearsed(plan: Plan, route: Route, *, partial: bool) -> Route:
    """Raises `PlanError`. With `partial`, it leaves out the features whose touches cannot be evaluated."""
    while True:
        try:
            rehearse_route(plan, route)
        except _UnjudgedError as error:
            if not (partial and error.blamed):
                raise
            route = route.without(
                {name: Unreached(why.partition(": ")[2]) for name, why in error.blamed.items()}
            )
        else:
            return route


def rehearse_route(plan: Plan, route: Route) -> list[str]:
    """Returns remarks; raises `PlanError`."""
    if route.unreached and not route.visits:
        return []
    plan = within_reach(plan, route.unreached)
    touches: dict[str, list[tuple[Patch, Array]]] = defaultdict(list)
    thinned = set()
    for touch in (step.touch for visit in route.visits for step in visit.steps):
        name, points = touch.patch.feature, touch.point[None]
        if touch.scan:
            if (steps := scan_steps(touch.scan)) > _MOST_IN_A_SCAN:
                thinned.add(name)
            points = along_scan(touch.scan, np.linspace(0, 1, min(steps, _MOST_IN_A_SCAN) + 1))[0]
        touches[name].append((touch.patch, points))
    return _rehearse(plan, {name: _taken(plan, own) for name, own in touches.items()}, unfiltered=thinned)


def rehearse_by_hand(plan: Plan) -> list[str]:
    """With each feature's count, spread as well as an operator could."""
    solid, measured = solid_of(plan), {}
    for name, feature in solid.features.items():
        patches = solid.patches[name]
        count = (patches[0].layout.count if patches else 0) or min(point_count(feature), _MOST_BY_HAND)
        if not patches:
            measured[name] = FeaturePoints(places_in_space(solid, name, count) / plan.mm_per_unit)
        elif places := hand_places(solid, name, count):
            measured[name] = _taken(plan, [(patches[index], points) for index, points in places])
        else:
            return [f"The counts were not checked: the other features leave no room for points on {name!r}."]
    return _rehearse(plan, measured, unfiltered=set(measured))


def _taken(plan: Plan, touches: list[tuple[Patch, Array]]) -> FeaturePoints:
    feet, normals = np.hstack([patch.project(points)[1:] for patch, points in touches])
    return FeaturePoints(feet / plan.mm_per_unit, normals)


def _rehearse(plan: Plan, measured: Mapping[str, FeaturePoints], unfiltered: set[str]) -> list[str]:
    """The `unfiltered` features may get more points than these, so these say nothing of their filters."""
    features = {
        name: feature.model_copy(update={"filter": None})
        for name, feature in plan.measured_features.items()
        if feature.filter and name in unfiltered
    }
    if features or plan.decision_rule != "simple":
        plan = plan.model_copy(update={"features": plan.features | features, "decision_rule": "simple"})
    result = evaluate(plan, measured, monte_carlo=False).result
    if result.verdict == "error":
        raise _UnjudgedError(_problems(plan, result, measured))
    return [
        f"Note: even a perfect part would leave {c.id!r} inconclusive: {c.message}."
        for c in result.characteristics
        if c.verdict == "inconclusive"
    ]


def _problems(plan: Plan, result: Result, measured: Mapping[str, FeaturePoints]) -> dict[str, list[str]]:
    """One for each cause, however many characteristics it stops, with the features that it lies in."""
    problems: dict[str, tuple[str, list[str]]] = {}
    stopped = [c for c in result.characteristics if c.verdict == "error"]
    for key, cause, names in [
        (f"characteristics[{c.id}]", str(c.message).removeprefix(f"{c.id}: "), c.features) for c in stopped
    ] or [("features", str(result.message), [])]:
        blamed = [name for name in measured if repr(name) in cause] or [n for n in names if n in measured]
        cures = [
            f"give {name!r} more or other `probe_points`"
            if plan.measured_features[name].probe_points
            else f"raise the `count` of {name!r} from {len(measured[name].points)}"
            for name in blamed[:3]
        ]
        cure = ", or ".join(cures) or "raise `count`, or give `probe_points`"
        problems.setdefault(
            cause, (f"{key}: the planned touches cannot be evaluated ({cause}); {cure}", blamed)
        )
    return dict(problems.values())
