"""Gives a scanner's points to the features that they lie on, and keeps what else bears on the verdict."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from metrology.errors import InputError
from metrology.features.records import FeaturePoints
from metrology.features.set_aside import blemish_label, ignored_label, within
from metrology.geometry.arrays import Array, Mask
from metrology.geometry.motion import apply
from metrology.plan import Plan
from metrology.registration.bands import Bands
from metrology.registration.blemishes import near_to, survey
from metrology.registration.chamfers import chamfer_on
from metrology.registration.matching import register
from metrology.registration.neighbours import distances, tree_of
from metrology.registration.overruns import overrun
from metrology.registration.placement import Placement

_FIRST_TRY = 2000
_LEAST_MARGIN = 0.5  # mm from a rim that is known only by the points of its wall


@dataclass(frozen=True)
class Review:
    """What only the whole scan can tell."""

    revised: dict[str, Array] = field(default_factory=dict)
    """All the points of the features that were given too many or too few."""
    set_aside: dict[str, Array] = field(default_factory=dict)
    """By label: dents and bumps, and the points in the plan's `ignore` boxes."""
    notices: list[str] = field(default_factory=list)


class Labeller:
    """Holds points back until they fix the part's pose, then names them as they come. Lengths are mm.

    It gives rows of x, y, z, followed by i, j, k if the first points came with normals.
    """

    def __init__(self, plan: Plan, rough: Array) -> None:
        self._bands = Bands(plan, rough[2, :3])
        self._solid = self._bands.solid
        self._placement = Placement.expected(plan, self._solid, rough)
        self._boxes = {ignored_label(box): np.array(box) * plan.mm_per_unit for box in plan.ignore}
        self._held: list[Array] = []
        self._named: dict[str, list[Array]] = {}
        self._ignored: dict[str, list[Array]] = {}
        self._left_over: list[Array] = []
        self._next_try, self._settled, self._radius = _FIRST_TRY, False, 0.0
        self.seen, self._with_normals = 0, False

    @property
    def unplaced(self) -> int:
        """The points that are held because the part has not been found yet."""
        return 0 if self._settled else self.seen

    def add(self, points: Array, radius: float, normals: Array | None = None) -> dict[str, Array]:
        if not self.seen:
            self._with_normals = normals is not None
        self.seen, self._radius = self.seen + len(points), radius
        if self._with_normals:
            points = np.hstack([points, np.zeros(points.shape) if normals is None else normals])
        self._held.append(points)
        if not self._settled and self.seen >= self._next_try:
            self._next_try, self._held = self.seen * 3 // 2, [np.vstack(self._held)]
            placement, self._settled = register(self._solid, self._placement, self._held[0][:, :3], radius)
            if self._settled:
                self._placement = placement
        return self.flush() if self._settled else {}

    def flush(self) -> dict[str, Array]:
        """Name the points that are held, by the best pose that they give."""
        if not self._held:
            return {}
        points, self._held = np.vstack(self._held), []
        if not self._settled:
            self._placement = register(self._solid, self._placement, points[:, :3], self._radius)[0]
        local = self._local(points)
        for label, corners in self._boxes.items():
            if (inside := within(corners, local, self._radius)).any():
                self._ignored.setdefault(label, []).append(points[inside])
                points, local = points[~inside], local[~inside]
        named, used = {}, np.zeros(len(points), dtype=bool)
        for name, patches in self._solid.patches.items():
            found = [self._bands.on(patch, local, self._radius) for patch in patches]
            if found and len(own := np.unique(np.concatenate(found))):
                named[name], used[own] = points[own], True
                self._named.setdefault(name, []).append(named[name])
        self._left_over.append(points[~used])
        return named

    def review(self) -> Review:
        """After the last `flush`."""
        review = Review(set_aside={label: np.vstack(rows) for label, rows in self._ignored.items()})
        left_over = np.vstack(self._left_over or [np.zeros((0, 3))])
        left_out, local, edged = len(left_over), self._local(left_over), []
        apart = ~self._bands.on_any(local, self._radius)
        left_over, local = left_over[apart], local[apart]
        for name, batches in self._named.items() if len(local) else ():
            own = np.vstack(batches)
            at_edge, carried_on, blemished = self._examine(name, self._local(own), local)
            if (at_edge.any() or carried_on.any()) and not at_edge.all():
                review.revised[name] = np.vstack([own[~at_edge], left_over[carried_on]])
                left_out += len(own) - len(review.revised[name])
                edged += [repr(name)] * bool(at_edge.any())
            if blemished.any():
                review.set_aside[blemish_label(name)] = left_over[blemished]
        if edged:
            review.notices.append(
                f"the scan shows a hole, step or chamfer that the plan omits in {', '.join(edged[:5])}; "
                "the points at its edge were left out"
            )
        review.notices.append(
            f"{left_out:,} of the scan's {self.seen:,} points lie near an edge or on no feature, "
            "and were left out"
        )
        return review

    def _examine(self, name: str, own: Array, left_over: Array) -> tuple[Mask, Mask, Mask]:
        """Its points at an edge that the plan omits; those left over that carry it on; its blemishes."""
        at_edge, radius = np.zeros(len(own), dtype=bool), self._radius
        carried_on, blemished = np.zeros((2, len(left_over)), dtype=bool)
        for patch in self._solid.patches[name]:
            margin, mine = self._bands.margin(patch), self._bands.within(patch, own, radius)
            carried_on[overrun(patch, margin, own[mine], left_over)] = True
            others = near_to(self._bands, patch, left_over, radius)
            if chamfer := chamfer_on(patch, margin, left_over[others], radius):
                at_edge[mine] |= chamfer.covers(own[mine])
                others = others[~chamfer.covers(left_over[others])]
            found = survey(self._bands, patch, own[mine], left_over[others], radius)
            blemished[others[found.blemishes]] = True
            if len(found.rims):
                feet = patch.project(own[mine])[1]
                at_edge[mine] |= distances(tree_of(found.rims), feet, max(margin, _LEAST_MARGIN)) < np.inf
        return at_edge, carried_on, blemished

    def _local(self, rows: Array) -> Array:
        return apply(self._placement.plan_from_machine, rows[:, :3])


def centres_and_normals(rows: Array) -> tuple[Array, Array | None]:
    """Of the rows that a `Labeller` gives. Normals count only if every point has one."""
    whole = rows.shape[1] > 3 and bool(rows[:, 3:].any(axis=1).all())
    return np.ascontiguousarray(rows[:, :3]), rows[:, 3:] if whole else None


def label_cloud(
    plan: Plan,
    points: Array,
    *,
    machine_from_plan: Array,
    probe_radius: float = 0.0,
    normals: Array | None = None,
    notify: Callable[[str], None] | None = None,
) -> dict[str, FeaturePoints]:
    """Name a whole cloud, from the part's rough pose. Lengths are in the plan's units."""
    scale, rough = plan.mm_per_unit, machine_from_plan.copy()
    rough[:3, 3] *= scale
    labeller = Labeller(plan, rough)
    named = labeller.add(points * scale, probe_radius * scale, normals) or labeller.flush()
    if missing := [name for name in plan.measured_features if name not in named]:
        raise InputError(
            f"the points have no names, and none lies on {', '.join(map(repr, missing[:5]))}: give the "
            "part's rough pose with --part-at, check their units, or name the points in a `feature` column"
        )
    review = labeller.review()
    if notify:
        for notice in review.notices:
            notify(notice)
    named |= review.revised | review.set_aside
    split = {name: centres_and_normals(rows) for name, rows in named.items()}
    return {name: FeaturePoints(own / scale, ways, probe_radius) for name, (own, ways) in split.items()}
