"""Plans the path with no machine, and says what it takes."""

import numpy as np

from agent.probing.driving.itinerary import (
    MOVE_SPEED,
    SCAN_SPEED,
    TOOL_CHANGE_TIME,
    TOUCH_SPEED,
    TURN_TIME,
    Itinerary,
    itinerary_of,
)
from agent.probing.driving.needs import checked_route
from agent.probing.planning.clamps import unlisted_room
from agent.probing.planning.hops import Step
from agent.probing.planning.lengths import length_notices
from agent.probing.planning.rehearsal import rehearse_by_hand, rehearse_route, rehearsed
from agent.probing.planning.route import Route
from agent.probing.planning.tooling import head_angles
from agent.probing.planning.unlisted import outside_extent
from agent.probing.planning.visits import Visit
from agent.probing.setup import Setup
from agent.reports.preview import Leg, Preview, Unreached
from drivers import Capability, MachineInfo
from metrology.errors import PlanError
from metrology.geometry import Array, apply, invert, rotate
from metrology.plan import Plan

_ANY_MACHINE = MachineInfo("any", capabilities=frozenset(Capability))
_MOST_DRAWN_OF_A_SCAN = 24


def check_path(plan: Plan, setup: Setup | None = None) -> list[str]:
    """Plans the path for a machine that can do everything. Returns remarks; raises `PlanError`."""
    setup = setup or Setup.of(plan)
    if why := _why_no_path(plan):
        return [f"No probe path was checked: {why}.", *rehearse_by_hand(plan)]
    setup.require_fit_for(plan)
    route = checked_route(plan, setup.part_at, _ANY_MACHINE)
    if plan.probing.partial:
        route = rehearsed(plan, route, partial=True)
    clear, *remarks = _remarks(route)
    effort = _effort(plan, route, itinerary_of(route))
    return [clear, effort, *_crossing(plan, route), *remarks, *rehearse_route(plan, route)]


def preview_path(plan: Plan, setup: Setup) -> Preview:
    """The path to all that is in reach, with the rest named. It is empty where no machine would move."""
    up = setup.part_at[2, :3].tolist()
    try:
        route = None if _why_no_path(plan) else checked_route(plan, setup.part_at, _ANY_MACHINE, partial=True)
    except PlanError:
        route = None
    if route is None:
        return Preview(up=up)
    itinerary, legs = itinerary_of(route), list[Leg]()
    for (name, stylus, steps), path in zip(route.legs, itinerary.paths, strict=True):
        if steps:
            touches = np.vstack([_drawn(step) for step in steps])
            angles = head_angles(rotate(setup.part_at, stylus.axis))
            tooling = ", ".join(filter(None, (stylus.tool, f"{2 * stylus.radius:g} mm ball", angles)))
            count = sum(step.touch.count for step in steps)
            legs.append(
                Leg(name, apply(invert(setup.part_at), path), touches, stylus.axis, tooling, count=count)
            )
    missed = [
        Unreached(name, why.reason, [why.cure] if why.cure else []) for name, why in route.unreached.items()
    ]
    effort = _effort(plan, route, itinerary) if legs else ""
    return Preview(legs, missed, up, effort=effort, seconds=itinerary.seconds)


def _why_no_path(plan: Plan) -> str | None:
    if plan.probing.manual:
        return "the operator takes the points"
    return "without `extent` no machine will move" if plan.extent is None and plan.model is None else None


def _remarks(route: Route) -> list[str]:
    solid, pose = route.solid, route.first.space.machine_from_plan
    turned = [visit for visit in route.visits if visit.reach.stylus.axis @ solid.up < 0.999]
    touches = [touch for visit in route.visits for touch in visit.touches]
    lowest = min((touch.point @ solid.up for touch in touches), default=0.0)
    below = [
        t.patch.feature for t in touches if t.normal @ solid.up < -0.9 and t.point @ solid.up < lowest + 1
    ]
    lists = {"It needs a head that turns, for {}.": [visit.feature for visit in turned]}
    if solid.model:
        lists["The head goes to {}."] = [head_angles(rotate(pose, v.reach.stylus.axis)) for v in turned]
    else:
        lists["The part must stand clear of the table, down to `extent`, for {}."] = below
        lists["With no model, nothing keeps the head off the table at {}: see that it has room."] = [
            visit.feature for visit in turned if _is_head_low(visit)
        ]
        lists["It enters `extent` at {}: the way to each must be free of unlisted material."] = [
            t.patch.feature
            for t in touches
            if not t.patch.internal and outside_extent(solid, t.start[None])[0] < 0
        ]
    return [
        f"The probe path is clear for a {2 * route.stylus.radius:g} mm ball: {len(route.survey)} touches "
        f"find the part, then {sum(route.counts.values()):,} points measure it.",
        *(remark.format(", ".join(dict.fromkeys(names))) for remark, names in lists.items() if names),
        *(f"Note: {notice}." for notice in dict.fromkeys(n for visit in route.visits for n in visit.notices)),
        *(f"Note: {notice}." for notice in length_notices(route.lengths)),
        *(
            f"Note: {name!r} is left out, so no part can pass: {why}."
            for name, why in route.unreached.items()
        ),
    ]


def _effort(plan: Plan, route: Route, itinerary: Itinerary) -> str:
    planned = [step.touch for *_, steps in route.legs for step in steps]
    scans, speeds, unit = sum(bool(touch.scan) for touch in planned), route.first.habits.speeds, plan.units
    counts = {"scan": scans, "head turn": itinerary.turns, "tool change": itinerary.tool_changes}
    takes = [f"{len(planned) - scans:,} touches"]
    takes += [f"{count:,} {what}{'s' * (count > 1)}" for what, count in counts.items() if count]
    paces = {"move": speeds.move or MOVE_SPEED, "touch": speeds.touch or TOUCH_SPEED}
    paces |= {"scan": speeds.scan or SCAN_SPEED} if scans else {}
    assumed = [f"{speed / plan.mm_per_unit:.4g} {unit}/s to {what}" for what, speed in paces.items()]
    assumed += [f"{TURN_TIME:g} s a turn"] * bool(itinerary.turns)
    assumed += [f"{TOOL_CHANGE_TIME:g} s a change"] * bool(itinerary.tool_changes)
    minutes, seconds = divmod(round(itinerary.seconds), 60)
    time = f"{minutes} min {seconds} s" if minutes else f"{seconds} s"
    return (
        f"It takes {', '.join(takes)} and {itinerary.travel / 1000:.2f} m of travel. "
        f"Estimated time: {time}, at {', '.join(assumed)}, without acceleration. "
        "Touches that a run adds come on top."
    )


def _crossing(plan: Plan, route: Route) -> list[str]:
    if route.first.crosses_low:
        return [
            "Between features the probe crosses low, so every clamp must be among the `fixtures`; or set "
            '`crossing = "top"` in [probing].'
        ]
    if plan.probing.crossing == "low":
        return ['Note: `crossing = "low"` needs a `model`, so the probe goes by the top of the box.']
    if plan.probing.crossing or route.solid.model is None:
        return []
    room = unlisted_room(plan, route.solid) / plan.mm_per_unit
    return [
        f"The probe goes by the top of the box, as `extent` stands {room:.3g} {plan.units} out from model "
        'and fixtures, and may hold a clamp. If all are listed, set `crossing = "low"` in [probing].'
    ]


def _is_head_low(visit: Visit) -> bool:
    space, stylus = visit.reach.space, visit.reach.stylus
    lowest = min(touch.start @ space.solid.up for touch in visit.touches)
    return bool(stylus.axis @ space.solid.up < 0.3 and lowest - stylus.head_radius < space.room.table.height)


def _drawn(step: Step) -> Array:
    track = step.touch.track
    return step.touch.point[None] if track is None else track[:: len(track) // _MOST_DRAWN_OF_A_SCAN + 1]
