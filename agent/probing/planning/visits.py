"""The touches of one feature, with a direction of the stylus that reaches them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from agent.probing.planning.hops import Step, linked
from agent.probing.planning.scans import SCANNED_TYPES, scans_of
from agent.probing.planning.space import AIR, Space
from agent.probing.planning.touches import Reach, Touch
from drivers.vectors import scan_steps
from metrology.geometry import Array, unit, way_out
from metrology.plan import Measured
from metrology.solid import Flat, Freeform, Patch, point_count, spread

_ENOUGH = 0.4  # of a feature within reach, below which it is worth turning the head
_MOSTLY = 0.75
_OFF_SURFACE = 0.5  # mm
_NAMED_POINT_SLACK = 0.5  # mm; the plan's own points may lie on an edge


class UnreachableError(Exception):
    """Says why, after the feature's key."""


@dataclass(frozen=True, eq=False)
class Visit:
    feature: str
    reach: Reach
    steps: list[Step]
    fixed: bool
    """The plan names its points, so no others will do."""
    notices: tuple[str, ...] = ()

    @property
    def count(self) -> int:
        return sum(scan_steps(step.touch.scan) + 1 if step.touch.scan else 1 for step in self.steps)


def plan_visits(name: str, reach: Reach, *, can_turn: bool, can_scan: bool) -> list[Visit]:
    """One visit, unless the plan's own points need several directions of the stylus."""
    solid = reach.space.solid
    if not solid.patches[name]:
        raise UnreachableError(
            "it has no `normal`, so a machine cannot tell from where to touch it; give one"
        )
    reaches = [reach, *(_turned(solid.patches[name], reach) if can_turn else ())]
    points = named_points(name, reach.space)
    visits = (
        _spread_visit(name, reaches, can_scan) if points is None else _fixed_visits(name, points, reaches)
    )
    if visits:
        return visits
    sure = [replace(each, space=reach.space.sure) for each in reaches]
    possible = _spread_visit(name, sure, False) if points is None else _fixed_visits(name, points, sure)
    raise UnreachableError(_reason(name, reaches, points, only_doubt=bool(possible)))


def visit_again(visit: Visit, reach: Reach, *, can_scan: bool) -> Visit | None:
    """The visit for the stylus as it really is and as the part really lies, or None if there is none."""
    touches, was, now = [step.touch for step in visit.steps], visit.reach.stylus, reach.stylus
    points, normals = np.array([(touch.point, touch.normal) for touch in touches]).transpose(1, 0, 2)
    if abs(now.radius - was.radius) < AIR / 2 and now.axis @ was.axis > 0.999:
        scanned = any(touch.scan for touch in touches)
        if np.allclose(now.axis, was.axis, atol=1e-4) or (
            not scanned and reach.shaft_clear(points, normals).all()
        ):
            return visit
    name = visit.feature
    visits = _fixed_visits(name, points, [reach]) if visit.fixed else _spread_visit(name, [reach], can_scan)
    return visits[0] if visits else None


def named_points(name: str, space: Space) -> Array | None:
    feature, patches = space.solid.features[name], space.solid.patches[name]
    if not feature.probe_points:
        whole = isinstance(patches[0], Freeform) and point_count(feature) == len(
            getattr(feature, "points", ())
        )
        return np.array(getattr(feature, "points", ())) if whole else None
    points = np.array(feature.probe_points)
    away = np.min([np.abs(patch.heights(points)) for patch in patches], axis=0)
    if away.max() > _OFF_SURFACE:
        raise UnreachableError(
            f"probe point {away.argmax() + 1} lies {away.max():.3g} mm off its surface; give points on the "
            "nominal surface, not ball centres"
        )
    return points


def touches_at(patches: Sequence[Patch], points: Array, reach: Reach) -> list[Touch | None]:
    owners = np.abs([patch.heights(points) for patch in patches]).argmin(axis=0)
    found: list[Touch | None] = [None] * len(points)
    for index, patch in enumerate(patches):
        if len(own := np.flatnonzero(owners == index)):
            for at, touch in zip(own, reach.touches(patch, patch.project(points[own])[1]), strict=True):
                found[at] = touch
    return found


def _named_touches(patches: Sequence[Patch], points: Array, reach: Reach) -> list[Touch | None]:
    return touches_at(patches, points, replace(reach, edge_slack=_NAMED_POINT_SLACK, named=True))


def _fixed_visits(name: str, points: Array, reaches: Sequence[Reach]) -> list[Visit]:
    visits, patches = [], reaches[0].space.solid.patches[name]
    for reach in reaches:
        found = _named_touches(patches, points, reach)
        if touches := [touch for touch in found if touch]:
            visits.append(Visit(name, reach, linked(touches, reach), fixed=True))
        if not len(points := points[[touch is None for touch in found]]):
            return visits
    return []


def _spread_visit(name: str, reaches: Sequence[Reach], can_scan: bool) -> list[Visit]:
    mounted, *turned = reaches
    share = _share(name, mounted)
    if share >= _ENOUGH and (visit := _spread(name, mounted, share, can_scan)):
        return [visit]
    untried = {mounted: share} if share < _ENOUGH else {}
    untried |= {reach: reached for reach in turned if (reached := _share(name, reach))}
    for reach in sorted(untried, key=lambda reach: -round(untried[reach], 1)):
        if visit := _spread(name, reach, untried[reach], can_scan):
            return [visit]
    return []


def _margin(patch: Patch, reach: Reach) -> float:
    return patch.margin if reach.habits.edge_margin is None else reach.habits.edge_margin


def _share(name: str, reach: Reach) -> float:
    """Of the feature's least reachable face."""
    feature, shares = reach.space.solid.features[name], []
    for patch in reach.space.solid.patches[name]:
        points = _probes(feature, patch, _margin(patch, reach))
        shares.append(float(reach.usable(patch, points).mean()) if len(points) else 0.0)
    return min(shares)


def _probes(feature: Measured, patch: Patch, margin: float) -> Array:
    """Places all over what is to be measured of a patch."""
    if not patch.guessed:
        points = patch.grid((np.arange(7) + 0.5) / 7, (np.arange(12) + 0.5) / 12)
        if len(points := points[patch.room(points) >= margin]) >= 20:
            return points
    count = min(24, point_count(feature)) if isinstance(patch, Freeform) else 24
    found = spread(feature, [patch], count, margin) or spread(feature, [patch], count, margin / 2)
    return np.unique(found[0], axis=0) if found else np.zeros((0, 3))


def _spread(name: str, reach: Reach, share: float, can_scan: bool) -> Visit | None:
    feature, patches = reach.space.solid.features[name], reach.space.solid.patches[name]
    margin, count, notices = _margin(patches[0], reach), point_count(feature), []
    if share < _MOSTLY:
        notices.append(f"the stylus reaches only about {share:.0%} of {name!r}; the rest is not measured")
    if feature.scan:
        if (
            can_scan
            and feature.type in SCANNED_TYPES
            and (scans := scans_of(feature, patches, margin, reach))
        ):
            return Visit(name, reach, linked(scans, reach), False, tuple(notices))
        notices.append(f"{name!r} cannot be scanned here, so it is touched at {count} points")
    narrower = [margin / 2] if reach.habits.edge_margin is None else []
    for kept in (margin, *narrower):
        if groups := spread(feature, patches, count, kept, reach.usable):
            found = [t for p, points in zip(patches, groups, strict=True) for t in reach.touches(p, points)]
            if len(touches := [touch for touch in found if touch]) == len(found):
                return Visit(name, reach, linked(touches, reach), False, tuple(notices))
    return None


def _turned(patches: Sequence[Patch], reach: Reach) -> Iterator[Reach]:
    """Other directions of the stylus that may suit, with the least of the shaft inside the extent first."""
    patch, solid = patches[0], reach.space.solid
    own = [sign * axis for axis in patch.pose[:3, :3].T[::-1] for sign in (1, -1)]
    if isinstance(patch, Flat) and patch.axis @ solid.up > -0.9:
        own.append(unit(patch.axis + solid.up))
    middle = patch.box.mean(axis=0)
    # A stylus that points upward would dip into the part on the way across it.
    axes = [axis for axis in own if axis @ solid.up > -1e-3 and axis @ reach.stylus.axis < 0.999]
    for axis in sorted(axes, key=lambda axis: round(float(way_out(middle, axis, solid.box)), 3)):
        yield replace(reach, stylus=replace(reach.stylus, axis=axis))


def _reason(name: str, reaches: Sequence[Reach], points: Array | None, *, only_doubt: bool) -> str:
    reach = reaches[0]
    patches, radius = reach.space.solid.patches[name], reach.stylus.radius
    if (gap := patches[0].half_gap) < radius + 2 * AIR:
        return (
            f"the ball is too big: {2 * radius:.3g} mm in an opening of {2 * gap:.3g} mm; mount a smaller "
            "one, and state it as `probing.stylus.ball_diameter`"
        )
    if only_doubt:
        return (
            "it cannot be probed safely, as the other features do not find the part closely enough; add a "
            "face or a large bore to the plan, or lower `probing.misplacement` if the fixture allows"
        )
    what = "it is"
    if points is not None:
        missed = np.all(
            [[t is None for t in _named_touches(patches, points, each)] for each in reaches], axis=0
        )
        what = f"point {', '.join(str(at + 1) for at in np.flatnonzero(missed)[:8])} is"
    turning = "" if len(reaches) > 1 else ", and the head does not turn"
    return (
        f"{what} unreachable: off the surface's edge, or the {2 * radius:.3g} mm ball or its shaft would "
        f"meet the part or go below `extent`{turning}; change the stylus or how the part lies"
    )
