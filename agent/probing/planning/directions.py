"""The directions of the stylus from which to touch a feature: few, and those in use already if they serve."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from agent.probing.planning.tooling import head_axis
from agent.probing.planning.touches import Places, Reach, by_patch, those_of
from metrology.geometry import Array, Mask, rotate, unit, way_out
from metrology.solid import Flat, Patch, Wall

_ENOUGH = 0.4  # of a feature within reach, below which it is worth turning the head
_ENOUGH_OF_A_MODEL = 0.6
_LEAST_SURE = 0.12
_NEARLY_ALL = 0.9
_WORTH_ANOTHER = 0.15  # more of a face, for which one feature gets another direction
_IN_USE = 0.1  # what a direction gains by costing no further turn
_MOST_FOR_A_FEATURE = 8
_MOST_TRIED = 4
_NOTCH = 7.5  # degrees between the positions of an indexing head
_TILTS = (90.0, 45.0, 15.0, 82.5, 67.5)
_UPWARD_TILTS = (97.5, 105.0)
_MOST_AZIMUTHS = 8
_APART = 0.998  # the cosine of the least turn that is made


@dataclass(frozen=True, eq=False)
class Choice:
    reaches: Sequence[Reach]
    share: float
    """Of the feature's least reachable face."""
    is_sure: bool = True
    """Whether enough of it stays in reach however the part is misaligned."""


def turned(reach: Reach, places: Places, in_use: Sequence[Array]) -> list[Reach]:
    """Other directions that may suit, the likeliest first."""
    axes = [*in_use, *_about_a_model(reach, places)] if reach.space.solid.model else _own(places[0][0], reach)
    lowest = np.cos(np.radians(_UPWARD_TILTS[-1])) if may_point_upward(reach) else 0.0
    kept = [reach.stylus.axis]
    for axis in axes:
        if axis @ reach.space.solid.up > lowest - 1e-3 and (np.array(kept) @ axis).max() < _APART:
            kept.append(axis)
    return [replace(reach, stylus=replace(reach.stylus, axis=axis, head=None)) for axis in kept[1:]]


def may_point_upward(reach: Reach) -> bool:
    """Such a stylus takes the head toward the table, by as much as it is long."""
    return reach.space.solid.model is not None and reach.stylus.length_known


def choices(reaches: Sequence[Reach], places: Places, in_use: Sequence[Array]) -> Iterator[Choice]:
    """The best first. The first of `reaches` is the stylus as it is mounted."""
    if not all(len(points) for _, points in places):
        return
    mounted, modelled = reaches[0], reaches[0].space.solid.model is not None
    used = {mounted, *(r for r in reaches if modelled and any(r.stylus.axis @ a > _APART for a in in_use))}
    enough, enough_to_turn = (_ENOUGH_OF_A_MODEL, _NEARLY_ALL) if modelled else (_ENOUGH, np.inf)
    ratings, scores, untried = dict[Reach, Array](), dict[Reach, float](), []

    def alone(reach: Reach) -> Choice:
        some, sure = (float(_shares(ratings[reach] > least, places).min()) for least in (0.0, 0.5))
        return Choice([reach], some, is_sure=not modelled or sure >= _LEAST_SURE)

    for reach in reaches:
        ratings[reach] = _rating(reach, places)
        scores[reach] = float(_shares(ratings[reach], places).min())
        if scores[reach] >= (enough if reach in used else enough_to_turn):
            yield alone(reach)
        elif scores[reach]:
            untried.append(reach)
    if modelled and max(scores.values()) < enough and (group := _together(ratings, used, places)):
        yield group
    untried.sort(key=lambda reach: -round(scores[reach], 1) - _IN_USE * (modelled and reach in used))
    yield from sorted(map(alone, untried), key=lambda each: not each.is_sure)[
        : _MOST_TRIED if modelled else None
    ]


def _together(ratings: Mapping[Reach, Array], used: set[Reach], places: Places) -> Choice | None:
    """Each next direction is the one that adds most, to the least reached faces above all."""
    group, covered = list[Reach](), np.zeros(sum(len(points) for _, points in places), dtype=bool)
    while (
        len(group) < _MOST_FOR_A_FEATURE and (before := _shares(covered, places)).min() < _ENOUGH_OF_A_MODEL
    ):
        after = {reach: _shares(covered | (rating == 1), places) for reach, rating in ratings.items()}
        gains = {reach: (np.sqrt(shares) - np.sqrt(before)).sum() for reach, shares in after.items()}
        best = max(gains, key=lambda reach: gains[reach] * (1 + 2 * _IN_USE * (reach in used)))
        if not (after[best] - before > _WORTH_ANOTHER * (1 - before) * (before > 0)).any():
            break
        group.append(best)
        covered |= ratings[best] == 1
    share = float(_shares(covered, places).min())
    return Choice([leaning(reach) for reach in group], share) if len(group) > 1 and share else None


def _shares(rating: Array | Mask, places: Places) -> Array:
    return np.array([own.mean() for own in by_patch(rating, places)])


def leaning(reach: Reach) -> Reach:
    """For any way in which the part may be misaligned."""
    return replace(reach, tilt=reach.space.misalignment + reach.space.room.lean(reach.stylus.axis))


def straight(reach: Reach) -> Reach:
    """For a part that turns out to lie as it should. Any other is looked at again once it is found."""
    if reach.space.solid.model is None:
        return reach
    return replace(reach, tilt=reach.space.room.lean(reach.stylus.axis))


def _rating(reach: Reach, places: Places) -> Array:
    """1 for a place that is in reach however the part is misaligned, and a half if only when it is not."""
    some = straight(reach).usable_of(places)
    if reach.space.solid.model is None or not some.any():
        return some.astype(np.float64)
    rating = some / 2
    rating[some] += leaning(reach).usable_of([each for each in those_of(places, some) if len(each[1])]) / 2
    return np.asarray(rating)


def _own(patch: Patch, reach: Reach) -> list[Array]:
    """A feature's own axes, with the least of the shaft inside the extent first."""
    solid, own = reach.space.solid, [sign * axis for axis in patch.pose[:3, :3].T[::-1] for sign in (1, -1)]
    if isinstance(patch, Flat) and patch.axis @ solid.up > -0.9:
        own.append(unit(patch.axis + solid.up))
    return sorted(own, key=lambda axis: round(float(way_out(patch.box.mean(axis=0), axis, solid.box)), 3))


def _about_a_model(reach: Reach, places: Places) -> list[Array]:
    """Along each face's axis or normal; then at a head's usual tilts, toward those and the part's sides."""
    pose, up = reach.space.machine_from_plan, reach.space.solid.up
    own = [axis for patch, points in places[:24] if len(points) for axis in _leading_to(patch, points)]
    towards = rotate(pose, np.array([*own, *np.eye(3), *-np.eye(3)]))
    towards = towards[np.hypot(*towards[:, :2].T) > 0.2]
    notches = np.round(np.degrees(np.arctan2(towards[:, 1], towards[:, 0])) / _NOTCH) % (360 / _NOTCH)
    azimuths = list(dict.fromkeys((notches * _NOTCH).tolist()))
    azimuths = azimuths[: _MOST_AZIMUTHS - 4] + azimuths[_MOST_AZIMUTHS - 4 :][-4:]
    tilted = [head_axis((a, b)) @ pose[:3, :3] for a in (*_TILTS, *_UPWARD_TILTS) for b in azimuths]
    # A head has only its notches, so a face is met from one of those. A hole needs its very axis.
    holes = [axis for patch, _ in places if isinstance(patch, Wall) for axis in (patch.axis, -patch.axis)]
    return [*holes, *tilted[: len(azimuths)], up, *tilted[len(azimuths) :], *own[:6]]


def _leading_to(patch: Patch, points: Array) -> list[Array]:
    normals = patch.project(points)[2]
    _, spreads, ways = np.linalg.svd(np.vstack([normals, np.zeros((2, 3))]), full_matrices=False)
    found = [unit(mean)] if np.linalg.norm(mean := normals.mean(axis=0)) > 0.3 else []
    if spreads[1] > 0.1 * spreads[0] > spreads[2]:
        found += [ways[2], -ways[2]]
    if isinstance(patch, Flat) and np.isfinite(patch.half_gap):
        found += [sign * way for way in patch.pose[:3, :2].T for sign in (1, -1)]
    return found
