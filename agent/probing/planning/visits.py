"""The touches of one feature, with the directions of the stylus that reach them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from agent.probing.planning.directions import Choice, choices, leaning, straight, turned
from agent.probing.planning.hops import Step, linked
from agent.probing.planning.places import margin_of, named_points, on_patches, spread_over, trial_places
from agent.probing.planning.room import AIR
from agent.probing.planning.scans import SCANNED_TYPES, scans_of
from agent.probing.planning.touches import Places, Reach, Touch, by_patch
from metrology.geometry import Array, Mask
from metrology.plan import Measured
from metrology.solid import Patch, point_count

_MOSTLY = 0.75
_NAMED_POINT_SLACK = 0.5  # mm; the plan's own points may lie on an edge
_BY_A_CORNER = 0.6  # mm beyond the ball
_UNPAIRED, _FEW, _MANY = ("plane", "surface", "sphere", "torus"), 0.25, 100
_SHUNNED = (0.5, 1.0, 2.5)  # mm about a point that failed its proof, in each further try


@dataclass(frozen=True, eq=False)
class Visit:
    feature: str
    reach: Reach
    steps: list[Step]
    fixed: bool
    """The plan names its points, so no others will do."""
    notices: tuple[str, ...] = ()
    shared: bool = False
    """Other visits take the rest of its spread points."""
    share: float = 1.0
    """Of the feature, that they reach together."""
    is_sure: bool = True
    """False if a misaligned part may put it out of reach."""

    @property
    def touches(self) -> list[Touch]:
        return [step.touch for step in self.steps]

    @property
    def count(self) -> int:
        return sum(touch.count for touch in self.touches)

    def proven_for(self, reach: Reach) -> "Visit | None":
        """The same points with another stylus, if it reaches them all."""
        if any(touch.scan for touch in self.touches):
            return None
        kept = self.within(reach)
        return replace(self, reach=reach, steps=linked(kept, reach)) if len(kept) == len(self.steps) else None

    def within(self, reach: Reach) -> list[Touch]:
        found = _touched([(touch.patch, touch.point[None]) for touch in self.touches], reach)
        return [touch for touch in found if touch]


def plan_visits(
    name: str, reach: Reach, *, can_turn: bool, can_scan: bool, in_use: Sequence[Array] = ()
) -> list[Visit]:
    """One for each direction of the stylus that the feature needs; none if it is out of reach."""
    points = named_points(name, reach.space.solid)
    patches = reach.space.solid.patches[name]
    places = trial_places(name, reach) if points is None else on_patches(patches, points)
    reaches = [reach, *(turned(reach, places, in_use) if can_turn else ())]
    if points is not None:
        return _named_visits(name, points, reaches)[0]
    roomy = reach.with_room(places)
    for choice in choices(reaches, roomy, in_use):
        fitting = min(_fitting(*each, kept, reach) for each, (_, kept) in zip(places, roomy, strict=True))
        if visits := _spread_visits(name, replace(choice, share=choice.share * fitting), can_scan):
            return visits
    return []


def _fitting(patch: Patch, places: Array, kept: Array, reach: Reach) -> float:
    """The share at which the ball has room, but for the band along a corner that no ball gets to."""
    if len(kept) == len(places):
        return 1.0
    surface, band = patch.region or patch, reach.stylus.radius + _BY_A_CORNER
    inner, kept_inner = (np.count_nonzero(surface.room(at) > band) for at in (places, kept))
    return float(len(kept) / (len(kept) + inner - kept_inner))


def missed_points(name: str, points: Array, reaches: Sequence[Reach]) -> np.ndarray:
    return _named_visits(name, points, reaches)[1]


def visit_again(visit: Visit, reach: Reach, *, can_scan: bool) -> Visit | None:
    """The visit for the stylus as it really is and as the part really lies, or None if there is none."""
    touches, reach = visit.touches, straight(reach)
    same_ball = abs(reach.stylus.radius - visit.reach.stylus.radius) < AIR / 2
    if same_ball and reach.holds(touches, visit.reach):
        return visit
    if (visit.fixed or reach.space.solid.model) and (same := visit.proven_for(reach)):
        return same
    if visit.fixed:
        return None
    anew = [] if visit.shared else plan_visits(visit.feature, reach, can_turn=False, can_scan=can_scan)
    return anew[0] if anew else _thinned(visit, reach)


def _thinned(visit: Visit, reach: Reach) -> Visit | None:
    """Without the touches that no longer hold, if each face keeps some."""
    touches = visit.touches
    if reach.space.solid.model is None or any(touch.scan for touch in touches):
        return None
    kept = visit.within(reach)
    if 2 * len(kept) < len(touches) or {touch.patch for touch in kept} != {touch.patch for touch in touches}:
        return None
    notice = f"as the part lies, {len(touches) - len(kept)} points of {visit.feature!r} were out of reach"
    return replace(visit, reach=reach, steps=linked(kept, reach), notices=(*visit.notices, notice))


def _touched(places: Places, reach: Reach) -> list[Touch | None]:
    """In the order given. The points of one patch are looked at together."""
    owners = np.array([id(patch) for patch, points in places for _ in points])
    points, found = np.vstack([points for _, points in places]), dict[int, Touch | None]()
    for patch in dict.fromkeys(patch for patch, points in places if len(points)):
        rows = np.flatnonzero(owners == id(patch))
        found.update(zip(rows.tolist(), _proofs(reach, patch, points[rows].tobytes()), strict=True))
    return [found[row] for row in range(len(points))]


@lru_cache(maxsize=512)
def _proofs(reach: Reach, patch: Patch, points: bytes) -> list[Touch | None]:
    """When the points of one face are chosen again, those of the others stay."""
    return reach.touches(patch, np.frombuffer(points).reshape(-1, 3).copy())


def _shared_out(places: Places, reaches: Sequence[Reach]) -> tuple[dict[Reach, list[Touch]], np.ndarray]:
    """Each point goes to the first stylus that reaches it. Also returns the indices of those left."""
    single = [(patch, point[None]) for patch, points in places for point in points]
    left, taken = np.arange(len(single)), {}
    for reach in reaches:
        found = _touched([single[at] for at in left], reach)
        if touches := [touch for touch in found if touch]:
            taken[reach] = touches
        if not len(left := left[[touch is None for touch in found]]):
            break
    return taken, left


def _named_visits(name: str, points: Array, reaches: Sequence[Reach]) -> tuple[list[Visit], np.ndarray]:
    solid = reaches[0].space.solid
    reaches = [replace(reach, edge_slack=_NAMED_POINT_SLACK, named=True) for reach in reaches]
    sure = reaches
    if solid.model:  # there is no other point to take, should the part lean the wrong way
        sure = list(map(leaning, reaches))
        reaches = [*sure, *map(straight, reaches)]
    taken, left = _shared_out(on_patches(solid.patches[name], points, in_order=True), reaches)
    visits = [
        Visit(name, reach, linked(touches, reach), fixed=True, is_sure=reach in sure)
        for reach, touches in taken.items()
    ]
    return [] if len(left) else visits, left


def _spread_visits(name: str, choice: Choice, can_scan: bool) -> list[Visit]:
    shared = len(choice.reaches) > 1
    reaches = choice.reaches if shared else [straight(choice.reaches[0])]
    reach, solid = reaches[0], reaches[0].space.solid
    feature, patches, notices = solid.features[name], solid.patches[name], []
    margin = margin_of(patches[0], reach)
    if choice.share < _MOSTLY:
        notices.append(
            f"the stylus reaches only about {choice.share:.0%} of {name!r}; the rest is not measured"
        )
    if not choice.is_sure:
        notices.append(
            f"{name!r} is in reach only if the part lies straighter than `misalignment` allows for"
        )
    if feature.scan:
        can_scan &= feature.type in SCANNED_TYPES and not shared
        if can_scan and (scans := scans_of(feature, patches, margin, reach)):
            return [
                Visit(
                    name,
                    reach,
                    linked(scans, reach),
                    False,
                    tuple(notices),
                    False,
                    choice.share,
                    choice.is_sure,
                )
            ]
        notices.append(f"{name!r} cannot be scanned here, so it is touched at {point_count(feature)} points")
    narrower = [margin / 2, margin / 4] if solid.model else [margin / 2]
    for kept in (margin, *(narrower if reach.habits.edge_margin is None else ())):
        if taken := _spread(name, reaches, kept):
            return [
                Visit(
                    name,
                    each,
                    linked(touches, each),
                    False,
                    tuple(notices),
                    shared,
                    choice.share,
                    choice.is_sure,
                )
                for each, touches in taken.items()
            ]
    return []


def _spread(name: str, reaches: Sequence[Reach], margin: float) -> dict[Reach, list[Touch]]:
    """Points are chosen by a quick look. Where one then fails its proof, they are chosen again."""
    solid, seen = reaches[0].space.solid, dict[tuple[Patch, bytes], Mask]()
    feature, patches, failed = solid.features[name], solid.patches[name], np.zeros((0, 4))

    def usable(patch: Patch, points: Array) -> Mask:
        if (key := (patch, points.tobytes())) not in seen:
            seen[key] = good = np.zeros(len(points), dtype=bool)
            left = np.arange(len(points))
            for reach in reaches:
                if len(left) and (is_own := reach.usable(patch, points[left])).any():
                    good[left[is_own]], left = reach.with_play(patch, points[left[is_own]]), left[~is_own]
        near = np.linalg.norm(points[:, None] - failed[:, :3], axis=2) < failed[:, 3]
        return np.asarray(seen[key] & ~near.any(axis=1))

    def proven(patch: Patch, points: Array) -> Mask:
        if (good := usable(patch, points)).any():
            good[np.flatnonzero(good)[_shared_out([(patch, points[good])], reaches)[1]]] = False
        return good

    # Proving every place that a dense grid may take would be too slow.
    for shunned in (*_SHUNNED, *([] if solid.model and patches[0].layout.unit else [0.0])):
        groups = spread_over(feature, patches, margin, usable if shunned else proven)
        if groups is None:
            break
        places = list(zip(patches, groups, strict=True))
        taken, left = _for_any_lean(places, reaches) or _shared_out(places, reaches)
        is_slow = len(failed) or sum(map(len, groups)) > _MANY
        if not len(left) or (is_slow and _may_do_without(left, feature, places)):
            return taken
        failed = np.vstack([failed, np.column_stack([np.vstack(groups)[left], np.full(len(left), shunned)])])
    return {}


def _may_do_without(left: np.ndarray, feature: Measured, places: Places) -> bool:
    """A few of a model's default points, where none of them is another's partner."""
    layout = places[0][0].layout
    if not layout.uneven or feature.type not in _UNPAIRED or layout.portions or places[0][0].region is None:
        return False
    is_left = np.isin(np.arange(sum(len(points) for _, points in places)), left)
    return is_left.mean() <= _FEW and all(own.mean() < 0.5 for own in by_patch(is_left, places) if len(own))


def _for_any_lean(
    places: Places, reaches: Sequence[Reach]
) -> tuple[dict[Reach, list[Touch]], np.ndarray] | None:
    """If touches hold however the part is misaligned, no run has to look at them again."""
    reach = leaning(reaches[0])
    if reach.space.solid.model is None or reach.tilt <= reaches[0].tilt:
        return None
    if not reach.usable_of([each for each in places if len(each[1])]).all():
        return None
    taken, left = _shared_out(places, [reach])
    return None if len(left) else (taken, left)
