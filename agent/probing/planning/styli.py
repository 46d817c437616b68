"""Which stylus takes a feature: its own, and a short one, unless another reaches much more of it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from agent.probing.planning.lengths import with_usual_length
from agent.probing.planning.tooling import Stylus
from agent.probing.planning.touches import Reach
from agent.probing.planning.visits import Visit, plan_visits

_NEARLY_ALL, _MOSTLY, _SOME, _WORTH_ANOTHER = 0.9, 0.6, 0.3, 0.15  # shares of a feature


def best_visits(
    name: str, reaches: Sequence[Reach], earlier: Sequence[Visit], *, can_turn: bool, can_scan: bool
) -> list[Visit]:
    """Each of `reaches` is a tool, the preferred one first."""
    best, tried = list[Visit](), list[Stylus]()
    for reach, enough in _in_turn(name, reaches):
        if _merit(best) >= 1 + enough:
            break
        if any(_reaches_no_more(reach.stylus, other) for other in tried):
            continue
        tried.append(reach.stylus)
        axes = (each.reach.stylus.axis for each in earlier if each.reach.stylus.tool == reach.stylus.tool)
        in_use = list({axis.round(6).tobytes(): axis for axis in axes}.values())
        visits = plan_visits(name, reach, can_turn=can_turn, can_scan=can_scan, in_use=in_use)
        if _merit(visits) > _merit(best) + _WORTH_ANOTHER:
            best = visits
    if best and (tool := best[0].reach.stylus.tool) != (own := best[0].reach.habits.tool):
        notice = f"{name!r} is measured with {_called(tool)} in place of {_called(own)}"
        return [replace(visit, notices=(*visit.notices, notice)) for visit in best]
    return best


def _in_turn(name: str, reaches: Sequence[Reach]) -> Iterator[tuple[Reach, float]]:
    """With the share in reach at which each is not needed."""
    for reach in reaches:
        is_gridded = reach.space.solid.patches[name][0].layout.unit
        yield with_usual_length(reach), _NEARLY_ALL if is_gridded else _SOME
        if reach.stylus.length_assumed:
            yield reach, _MOSTLY


def _reaches_no_more(stylus: Stylus, other: Stylus) -> bool:
    return stylus.radius == other.radius and stylus.length <= other.length


def _merit(visits: Sequence[Visit]) -> float:
    return all(visit.is_sure for visit in visits) + visits[0].share if visits else -1.0


def _called(tool: str | None) -> str:
    return f"the tool {tool!r}" if tool else "the mounted stylus"
