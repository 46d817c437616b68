"""A further visit to a feature, with the styli that have touched it already."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from agent.probing.planning.hops import linked
from agent.probing.planning.tooling import Stylus
from agent.probing.planning.touches import Reach, Touch
from agent.probing.planning.visits import Visit
from metrology.adaptive import Group
from metrology.geometry import Array, Mask
from metrology.solid import Patch


@dataclass(frozen=True, eq=False)
class Way:
    stylus: Stylus
    """As planned, which tells the machine what to mount."""
    reach: Reach
    """As it was mounted."""

    @classmethod
    def of(cls, planned: Visit, made: Visit, lengths: Mapping[str, float]) -> "Way":
        """`lengths` are what the user was told to mount, so no added touch may need more."""
        reach, stylus = made.reach, made.reach.stylus
        if reach.named:  # the plan vouches for the room around its own points only
            reach = replace(reach, named=False, edge_slack=0.0)
        if (length := lengths.get(stylus.tool or "", stylus.length)) < stylus.length:
            reach = replace(reach, stylus=replace(stylus, length=length, length_assumed=True))
        return cls(planned.reach.stylus, reach)


def usable_by(ways: Sequence[Way], patch: Patch, points: Array) -> Mask:
    good = np.zeros(len(points), dtype=bool)
    for way in ways:
        if not good.all():
            good[~good] = way.reach.usable(patch, points[~good])
    if good.any():
        good[good] = ways[0].reach.with_play(patch, points[good])
    return good


def further_visits(name: str, ways: Sequence[Way], groups: Sequence[Group]) -> list[tuple[Way, Visit]]:
    """Every touch is proven. A group of which one is out of reach is left out whole."""
    wanted = [(number, *place) for number, group in enumerate(groups) for place in group]
    found: dict[int, tuple[Way, Touch]] = {}
    for way in ways:
        for patch in dict.fromkeys(patch for _, patch, _ in wanted):
            if rows := [row for row, (_, own, _) in enumerate(wanted) if own is patch and row not in found]:
                touches = way.reach.touches(patch, np.array([wanted[row][2] for row in rows]))
                found |= {row: (way, touch) for row, touch in zip(rows, touches, strict=True) if touch}
    broken = {number for row, (number, _, _) in enumerate(wanted) if row not in found}
    kept = [found[row] for row, (number, _, _) in enumerate(wanted) if number not in broken]
    by_way = {way: [touch for own, touch in kept if own is way] for way in ways}
    return [
        (way, Visit(name, way.reach, linked(own, way.reach), fixed=True))
        for way, own in by_way.items()
        if own
    ]
