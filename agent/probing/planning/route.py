"""The whole path of a run: the survey that finds the part, then every feature."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from agent.probing.planning.doubt import Doubt
from agent.probing.planning.extent import extent_problems
from agent.probing.planning.hops import Step
from agent.probing.planning.space import Space
from agent.probing.planning.survey import plan_survey
from agent.probing.planning.tooling import Stylus, habits_of, head_axis, stylus_of
from agent.probing.planning.touches import Reach
from agent.probing.planning.visits import UnreachableError, Visit, plan_visits
from drivers import Capability, MachineInfo
from metrology.errors import PlanError
from metrology.geometry import Array
from metrology.plan import Plan
from metrology.registration import Placement
from metrology.solid import Solid, point_count, solid_of

_UP = np.array([0.0, 0.0, 1.0])
_MOST_TOUCHES = 20_000


@dataclass(frozen=True, eq=False)
class Route:
    solid: Solid
    expected: Placement
    stylus: Stylus
    """For the survey."""
    first_doubt: float
    survey: list[Step]
    visits: list[Visit]

    @property
    def legs(self) -> list[tuple[Stylus, list[Step]]]:
        """The survey and each visit, with its stylus."""
        return [(self.stylus, self.survey), *((visit.reach.stylus, visit.steps) for visit in self.visits)]

    @property
    def counts(self) -> dict[str, int]:
        counts: dict[str, int] = {}
        for visit in self.visits:
            counts[visit.feature] = counts.get(visit.feature, 0) + visit.count
        return counts


def plan_route(
    plan: Plan,
    part_at: Array,
    machine: MachineInfo,
    *,
    as_mounted: bool = False,
    radii: Mapping[str, float] | None = None,
) -> Route:
    """Raises a `PlanError` with all that is in the way.

    `as_mounted`: tool and head are set already. `radii`: what the machine says of the tools in its rack.
    """
    solid, datums = (
        solid_of(plan, part_at[2, :3]),
        [name for d in plan.datums.values() for name in d.features],
    )
    _require_basics(plan, solid, machine)
    datums = [source for name in datums for source in plan.sources(name)]
    expected = Placement.expected(plan, solid, part_at)
    can_turn = Capability.HEAD in machine.capabilities

    def reach_for(name: str | None, space: Space) -> Reach:
        habits, usual = habits_of(plan, name), habits_of(plan)
        mounted = habits.tool in (None, machine.tool)
        axis = np.array(machine.tool_axis)
        if not (as_mounted and habits.head == usual.head):
            axis = head_axis(habits.head) if habits.head else _UP if can_turn and axis[2] < 0.999 else axis
        radius = machine.probe_radius if mounted else (radii or {}).get(habits.tool or "")
        stylus = stylus_of(plan, habits.tool, radius, axis @ part_at[:3, :3])
        return Reach(space, replace(stylus, head=habits.head), habits)

    first = reach_for(None, Space(solid, Doubt(expected)))
    survey, doubt = plan_survey(first, Doubt(expected), set(datums))
    space, visits, problems = Space(solid, doubt), [], []
    for name in dict.fromkeys([*datums, *plan.measured_features]):
        reach = reach_for(name, space)
        try:
            if reach.stylus.axis @ solid.up < -1e-3:
                raise UnreachableError("the stylus would point upward; tilt the head by 90° at most")
            turning, scanning = can_turn and not reach.habits.head, Capability.SCAN in machine.capabilities
            visits += plan_visits(name, reach, can_turn=turning, can_scan=scanning)
        except UnreachableError as error:
            problems.append(f"features.{name}: {error}")
    if problems:
        raise PlanError(problems)
    return Route(
        solid, expected, first.stylus, first.space.most_doubt, survey, _by_tooling(visits, first.stylus)
    )


def first_touch(plan: Plan, route: Route, radius: float) -> Step | None:
    """A touch that is safe for a ball as large as this, before anything is known."""
    doubt, stylus = Doubt(route.expected), replace(route.stylus, radius=radius)
    steps, _ = plan_survey(Reach(Space(route.solid, doubt), stylus, habits_of(plan)), doubt, set(), most=1)
    return steps[0] if steps else None


def _require_basics(plan: Plan, solid: Solid, machine: MachineInfo) -> None:
    problems = list(extent_problems(solid))
    if sum(map(point_count, plan.measured_features.values())) > _MOST_TOUCHES:
        problems.append(
            f"features: more than the limit of {_MOST_TOUCHES:,} touches; lower `count`, or `scan`"
        )
    for name in plan.measured_features:
        habits = habits_of(plan, name)
        if habits.tool not in (None, machine.tool) and (
            Capability.TOOL_CHANGE not in machine.capabilities
            or (machine.tools and habits.tool not in machine.tools)
        ):
            problems.append(f"features.{name}: the machine cannot fetch the tool {habits.tool!r}")
        if habits.head and habits.head[0] and Capability.HEAD not in machine.capabilities:
            problems.append(f"features.{name}: it asks for head angles, and the machine has no head")
    if problems:
        raise PlanError(problems)


def _by_tooling(visits: list[Visit], first: Stylus) -> list[Visit]:
    """Each tool, and each direction of it, is used once. The tool that is mounted goes first."""

    def key(stylus: Stylus) -> tuple[object, ...]:
        return stylus.tool, *(stylus.axis.round(3) + 0.0).tolist()

    styli = [first, *(visit.reach.stylus for visit in visits)]
    tools = list(dict.fromkeys(stylus.tool for stylus in styli))
    keys = list(dict.fromkeys(map(key, styli)))
    return sorted(visits, key=lambda v: (tools.index(v.reach.stylus.tool), keys.index(key(v.reach.stylus))))
