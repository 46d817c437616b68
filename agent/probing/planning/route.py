"""The whole path of a run: the survey that finds the part, then every feature."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from agent.probing.planning.clamps import crosses_low
from agent.probing.planning.cures import Explainer, Unreached
from agent.probing.planning.directions import leaning, may_point_upward
from agent.probing.planning.doubt import Doubt
from agent.probing.planning.extent import extent_problems
from agent.probing.planning.guessed_reach import GuessedReach
from agent.probing.planning.hops import Step
from agent.probing.planning.lengths import (
    assumed_length,
    shortest_lengths,
    with_usual_length,
)
from agent.probing.planning.order import in_order
from agent.probing.planning.places import flaw_of
from agent.probing.planning.proven_reach import ProvenReach
from agent.probing.planning.space import Space
from agent.probing.planning.styli import best_visits
from agent.probing.planning.survey import plan_survey
from agent.probing.planning.table import Table, base_plate
from agent.probing.planning.tooling import Stylus, habits_of, head_axis, stylus_of, tools_of
from agent.probing.planning.touches import Reach
from agent.probing.planning.visits import Visit
from drivers import Capability, MachineInfo
from metrology.errors import PlanError
from metrology.geometry import Array, corners_of
from metrology.plan import Plan
from metrology.registration import Placement
from metrology.solid import Solid, point_count, solid_of

_UP = np.array([0.0, 0.0, 1.0])
_MOST_TOUCHES = 20_000
_FOUND_WITHIN = 1.5  # mm
_OVER_THE_TOP = 8.0  # mm that the probe's body needs, before the part is found


@dataclass(frozen=True, eq=False)
class Route:
    first: Reach
    """The survey's stylus, with the doubt before any touch."""
    found: Space
    """With the doubt that the survey leaves."""
    survey: list[Step]
    visits: list[Visit]
    unreached: Mapping[str, Unreached] = field(default_factory=dict)
    lengths: Mapping[str, float] = field(default_factory=dict)
    """The least that the route needs of each stylus whose length is not stated; "" is the one mounted."""

    @property
    def solid(self) -> Solid:
        return self.first.space.solid

    @property
    def expected(self) -> Placement:
        assert self.first.space.doubt
        return self.first.space.doubt.expected

    @property
    def stylus(self) -> Stylus:
        return self.first.stylus

    @property
    def legs(self) -> list[tuple[str | None, Stylus, list[Step]]]:
        """The survey, which has no feature, and each visit."""
        visits = [(visit.feature, visit.reach.stylus, visit.steps) for visit in self.visits]
        return [(None, self.stylus, self.survey), *visits]

    def searching(self, made: int) -> Reach:
        """The survey's stylus, at its shortest, with the doubt that so many of its touches leave."""
        doubt = self.found.doubt
        assert doubt
        space = self.found.doubting(replace(doubt, touches=doubt.touches[:made], slips=doubt.slips[:made]))
        return leaning(replace(self.first, space=space, stylus=_shortest(self.stylus, self.lengths)))

    @property
    def counts(self) -> dict[str, int]:
        counts: dict[str, int] = {}
        for visit in self.visits:
            counts[visit.feature] = counts.get(visit.feature, 0) + visit.count
        return counts

    def without(self, unreached: Mapping[str, Unreached]) -> "Route":
        visits = [visit for visit in self.visits if visit.feature not in unreached]
        return replace(self, visits=visits, unreached={**self.unreached, **unreached})


def first_space(plan: Plan, part_at: Array) -> Space:
    solid = solid_of(plan, part_at[2, :3])
    return Space(solid, Doubt.at_first(Placement.expected(plan, solid, part_at), solid), part_at)


def on_base_plate(space: Space) -> Space | None:
    """With that fixture as the table, into which no misplacement sinks the part."""
    if (base := base_plate(space.solid)) is None:
        return None
    solid = copy.copy(space.solid)
    solid.fixtures = [fixture for fixture in solid.fixtures if fixture is not base]
    table = Table(solid, float((base.mesh.vertices @ solid.up).max()))
    return Space(solid, space.doubt, space.machine_from_plan, table)


def reach_of(plan: Plan, name: str | None, space: Space, stylus: Stylus) -> Reach:
    kind = ProvenReach if space.solid.model else GuessedReach
    return kind(space, stylus, habits_of(plan, name), crosses_low=crosses_low(plan, space.solid))


def plan_route(
    plan: Plan,
    part_at: Array,
    machine: MachineInfo,
    *,
    as_mounted: bool = False,
    radii: Mapping[str, float] | None = None,
) -> Route:
    """Goes to all that is in reach. Raises a `PlanError` only if no machine can move by this plan.

    `as_mounted`: tool and head are set already. `radii`: what the machine says of the tools in its rack.
    """
    space = first_space(plan, part_at)
    _require_basics(space.solid)
    route = _route_in(space, plan, machine, as_mounted, radii or {}, {})
    # A thin part lies wholly within the misplacement that is kept from a fixture.
    if route.unreached and (seated := on_base_plate(space)):
        other = _route_in(seated, plan, machine, as_mounted, radii or {}, route.unreached)
        return other if other.unreached.keys() < route.unreached.keys() else route
    return route


def _route_in(
    space: Space,
    plan: Plan,
    machine: MachineInfo,
    as_mounted: bool,
    radii: Mapping[str, float],
    explained: Mapping[str, Unreached],
) -> Route:
    solid, part_at, has_head = space.solid, space.machine_from_plan, Capability.HEAD in machine.capabilities
    datums = [source for d in plan.datums.values() for name in d.features for source in plan.sources(name)]

    def reach_for(name: str | None, space: Space, tool: str | None) -> Reach:
        habits, usual = replace(habits_of(plan, name), tool=tool), habits_of(plan)
        mounted = habits.tool in (None, machine.tool)
        axis = np.array(machine.tool_axis)
        if not (as_mounted and habits.head == usual.head):
            axis = head_axis(habits.head) if habits.head else _UP if has_head and axis[2] < 0.999 else axis
        radius = machine.probe_radius if mounted else radii.get(habits.tool or "")
        stylus = assumed_length(stylus_of(plan, habits.tool, radius, axis @ part_at[:3, :3]), solid)
        return reach_of(plan, name, space, replace(stylus, head=habits.head))

    first, survey, doubt = _survey(reach_for(None, space, plan.probing.tool), set(datums))
    found, visits, unreached = space.doubting(doubt), list[Visit](), {}
    explainer, substitutes = Explainer(), tools_of(plan) if plan.probing.substitute_tools else []
    for name in dict.fromkeys([*datums, *plan.measured_features]):
        tools = dict.fromkeys([habits_of(plan, name).tool, *substitutes])
        reaches = [reach_for(name, found, tool) for tool in tools]
        at_hand = [reach for reach in reaches if not _lack_of_tooling(reach, machine)]
        can_turn, can_scan = has_head and not reaches[0].habits.head, Capability.SCAN in machine.capabilities
        if flaw := flaw_of(name, solid):
            unreached[name] = Unreached(flaw)
        elif own := best_visits(name, at_hand, visits, can_turn=can_turn, can_scan=can_scan):
            visits += own
        elif lack := _lack_of_tooling(reaches[0], machine):
            unreached[name] = Unreached(lack)
        else:
            unreached[name] = explained.get(name) or explainer.explain(name, reaches[0], can_turn=can_turn)
    here = survey[-1].touch.hub if survey else solid.box.mean(axis=0)
    visits = in_order(visits, set(datums), first.stylus, here)
    lengths = shortest_lengths(first, survey, visits)
    if solid.model:  # so that no touch that is chosen again in a run needs more than was said
        visits = [_shortened(visit, lengths) for visit in visits]
    return Route(first, found, survey, visits, unreached, lengths)


def first_touch(route: Route, radius: float) -> Step | None:
    """A touch that is safe for a ball as large as this, before anything is known."""
    stylus = route.stylus
    larger = replace(stylus, radius=radius, shaft_radius=stylus.shaft_radius * radius / stylus.radius)
    assert route.first.space.doubt
    reach = replace(route.first, stylus=larger if route.solid.model else replace(stylus, radius=radius))
    return next(iter(plan_survey(reach, route.first.space.doubt, set(), most=1)[0]), None)


def _survey(reach: Reach, datums: set[str]) -> tuple[Reach, list[Step], Doubt]:
    """With a stylus of the usual length, unless that leaves the part's place in doubt."""
    before, usual = reach.space.doubt, with_usual_length(reach)
    assert before
    steps, doubt = plan_survey(usual, before, datums)
    solid = reach.space.solid
    is_low = np.ptp(corners_of(solid.box) @ solid.up) < usual.stylus.length - _OVER_THE_TOP
    if usual is reach or is_low or doubt.most(solid.box) < _FOUND_WITHIN:
        return usual, steps, doubt
    return reach, *plan_survey(reach, before, datums)


def _require_basics(solid: Solid) -> None:
    problems = list(extent_problems(solid))
    if sum(map(point_count, solid.features.values())) > _MOST_TOUCHES:
        problems.append(
            f"features: more than the limit of {_MOST_TOUCHES:,} touches; lower `count`, or `scan`"
        )
    if problems:
        raise PlanError(problems)


def _lack_of_tooling(reach: Reach, machine: MachineInfo) -> str | None:
    tool, head = reach.stylus.tool, reach.habits.head
    if tool not in (None, machine.tool):
        if Capability.TOOL_CHANGE not in machine.capabilities:
            return f"the machine cannot fetch the tool {tool!r}"
        if machine.tools and tool not in machine.tools:
            return f"the machine has no tool {tool!r}, and so cannot fetch it"
    if head and head[0] and Capability.HEAD not in machine.capabilities:
        return "it asks for head angles, and the machine has no head"
    if reach.stylus.axis @ reach.space.solid.up < -1e-3 and not may_point_upward(reach):
        return (
            "the stylus would point upward; tilt the head by 90° at most, or give the plan a `model` and "
            "the stylus a `length`"
        )
    return None


def _shortened(visit: Visit, lengths: Mapping[str, float]) -> Visit:
    return replace(visit, reach=replace(visit.reach, stylus=_shortest(visit.reach.stylus, lengths)))


def _shortest(stylus: Stylus, lengths: Mapping[str, float]) -> Stylus:
    return replace(stylus, length=lengths.get(stylus.tool or "", stylus.length))
