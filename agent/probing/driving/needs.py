"""What a planned route needs of the machine, held against what the machine has said."""

from collections.abc import Mapping

from agent.probing.driving.clearance_box import outside_travel
from agent.probing.planning.cures import Unreached
from agent.probing.planning.reuse import route_for
from agent.probing.planning.route import Route
from agent.probing.planning.tooling import habits_of
from drivers import MachineInfo
from metrology.errors import PlanError
from metrology.geometry import Array
from metrology.plan import Plan

_ROUNDING = 0.01  # mm


def checked_route(
    plan: Plan,
    part_at: Array,
    info: MachineInfo,
    *,
    partial: bool = False,
    as_mounted: bool = False,
    radii: Mapping[str, float] | None = None,
) -> Route:
    """Raises a `PlanError` with all that is in the way. With `partial`, a feature out of reach is not."""
    if not info.can_measure and plan.probing.tool in (None, info.tool):
        raise PlanError([f"probing.tool: the machine holds {info.tool}, which cannot measure; name a tool"])
    partial = partial or plan.probing.partial
    route = route_for(plan, part_at, info, as_mounted=as_mounted, radii=radii or {})
    unfit = _short_strokes(route, info) | outside_travel(plan, route, info.travel)
    problems = [f"probing: to find the part, {unfit.pop(None)}"] if None in unfit else []
    route = route.without({name: why for name, why in unfit.items() if name})
    if problems := problems + _lasting_speeds(plan, route, info) + ([] if partial else unreached(route)):
        raise PlanError(problems)
    return route


def unreached(route: Route) -> list[str]:
    return [f"features.{name}: {why}" for name, why in route.unreached.items()]


def _short_strokes(route: Route, info: MachineInfo) -> dict[str | None, Unreached]:
    return {
        name: Unreached(
            f"its approach is {touch.stroke.approach:.3g} mm, and the machine takes no approach or retract "
            f"under {info.shortest_stroke:g} mm",
            "raise `approach`, or use a smaller ball",
        )
        for name, stylus, steps in route.legs
        for touch in (step.touch for step in steps if stylus.tool in (None, info.tool))
        if touch.stroke.approach + _ROUNDING < info.shortest_stroke
    }


def _lasting_speeds(plan: Plan, route: Route, info: MachineInfo) -> list[str]:
    if info.usual_speeds is None or info.usual_speeds.touch or habits_of(plan).speeds.touch:
        return []
    return [
        f"features.{name}: the machine does not tell its own touch speed, so this feature's would stay for "
        "the others; state `touch_speed` in [probing] too"
        for name in dict.fromkeys(visit.feature for visit in route.visits if visit.reach.habits.speeds.touch)
    ]
