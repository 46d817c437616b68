"""The order of the visits: few changes of tool and head, datums first, and then a short way."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby

import numpy as np

from agent.probing.planning.hops import Onward, relinked
from agent.probing.planning.tooling import Stylus
from agent.probing.planning.tours import short_order
from agent.probing.planning.visits import Visit
from metrology.geometry import Array


def in_order(visits: Sequence[Visit], datums: Collection[str], first: Stylus, here: Array) -> list[Visit]:
    """`visits` has the datums first, in their order. `first` is mounted, with its ball `here`."""
    ordered: list[Visit] = []
    for _, group in groupby(_by_tooling(visits, first), key=lambda visit: _mount(visit.reach.stylus)):
        alike = list(group)
        ordered += [visit for visit in alike if visit.feature in datums]
        if rest := [visit for visit in alike if visit.feature not in datums]:
            middles = np.array([_ends(visit).mean(axis=0) for visit in rest])
            start = _ends(ordered[-1]).mean(axis=0) if ordered else here
            ordered += [rest[at] for at in short_order(middles, np.linalg.norm(middles - start, axis=1))]
    for at, (visit, onward) in enumerate(zip(ordered, _onward_ways(ordered), strict=True)):
        ordered[at] = replace(visit, steps=relinked(visit.steps, visit.reach, here, onward))
        here = _ends(ordered[at])[1]
    return ordered


def _onward_ways(visits: Sequence[Visit]) -> list[Onward]:
    """After each visit, if those that follow are each gone through from their better end."""
    ways: list[Onward] = [lambda places: np.zeros(len(places))]
    for ends in map(_ends, visits[:0:-1]):
        ways.append(partial(_by_better_end, ends, ways[-1](ends[::-1])))
    return ways[::-1][: len(visits)]


def _by_better_end(ends: Array, rests: Array, places: Array) -> Array:
    return np.asarray((np.linalg.norm(places[:, None] - ends, axis=2) + rests).min(axis=1))


def _mount(stylus: Stylus) -> tuple[object, ...]:
    return stylus.tool, *(stylus.axis.round(3) + 0.0).tolist()


def _by_tooling(visits: Sequence[Visit], first: Stylus) -> list[Visit]:
    """Each tool, and each direction of it, is used once. The tool that is mounted goes first."""
    styli = [first, *(visit.reach.stylus for visit in visits)]
    tools = list(dict.fromkeys(stylus.tool for stylus in styli))
    mounts = list(dict.fromkeys(map(_mount, styli)))
    return sorted(
        visits, key=lambda v: (tools.index(v.reach.stylus.tool), mounts.index(_mount(v.reach.stylus)))
    )


def _ends(visit: Visit) -> Array:
    first, last = visit.steps[0].touch, visit.steps[-1].touch
    return np.array([first.hub, (last.last or last).hub])
