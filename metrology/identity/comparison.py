"""Compares labelled points with the plan's bounded features. Only a gross mismatch counts."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from metrology.features.drawing import Drawing
from metrology.features.records import FeaturePoints, thinned
from metrology.geometry.arrays import Array
from metrology.geometry.motion import apply, exp, invert
from metrology.geometry.shapes import Shape
from metrology.geometry.twist_space import ALL_MOTIONS, wrenches
from metrology.identity.extents import Extent, Faces, extent_of, faces_of
from metrology.identity.walls import walls_beyond_faces
from metrology.plan.reliance import tolerances_by_feature

_POINTS_PER_FEATURE = 96
_SLACK = 3.0  # mm by which a casting, or a part with rough nominals, may stray
# A surface holds the part this much more firmly than an outline does.
_SURFACE_WEIGHT = 10.0
_SLIDING_STEPS = 12
_SPINS = np.radians([0, 90, -90, 180, 30, -30, 60, -60, 120, -120, 150, -150])


@dataclass(frozen=True, eq=False)
class _Limits:
    extent: Extent
    slack: float
    tolerance: float


@dataclass(frozen=True, eq=False)
class _Seen:
    limits: _Limits
    shape: Shape
    """Where the ball's centre would be on a perfect feature."""
    points: Array
    """In the plan's coordinates."""


class Comparison:
    """Of the points with the plan, in one pose."""

    def __init__(self, drawing: Drawing, measured: Mapping[str, FeaturePoints], pose: Array) -> None:
        self._drawing, self._pose, self._seen = drawing, pose, {}
        plan_from_machine, limits = invert(pose), _limits_of(drawing)
        for name, taken in measured.items():
            nominal = drawing.nominal(name)
            shape = nominal.shape.offset(taken.probe_radius) if nominal.has_surface else nominal.shape
            most = 20 * _POINTS_PER_FEATURE if nominal.type == "targets" else _POINTS_PER_FEATURE
            self._seen[name] = _Seen(
                limits[name], shape, apply(plan_from_machine, thinned(taken.points, most))
            )

    @cached_property
    def misplaced(self) -> dict[str, str]:
        """The features that were touched on their unbounded surfaces, but not where they are drawn."""
        plan, misses = self._drawing.plan, self._misses(np.eye(4))
        if misses and not plan.aligned:
            misses = self._misses(self._slide)
        found = {name: self._missed(name, miss) for name, miss in misses.items()}
        heights = {
            name: (seen.points, seen.shape, seen.limits.tolerance) for name, seen in self._seen.items()
        }
        for name, face in walls_beyond_faces(self._drawing, heights):
            found.setdefault(name, f"the points of {name!r} lie on the wrong side of {face!r}")
        return found

    @property
    def leaves_the_model(self) -> bool:
        """Whether any point at all lies well beyond its faces."""
        return any(
            np.linalg.norm(extent.overhang(apply(self._slide, seen.points)), axis=1).max() > extent.allowance
            for seen in self._seen.values()
            if isinstance(extent := seen.limits.extent, Faces)
        )

    def displaced(self, slack: float | None = None) -> dict[str, str]:
        """The features most of whose points lie off the surface by more than the slack and any tolerance."""
        found = {}
        for name, seen in self._seen.items():
            away = float(np.median(np.abs(seen.shape.distance(seen.points))))
            if away > (seen.limits.slack if slack is None else slack) + seen.limits.tolerance:
                found[name] = f"the points of {name!r} lie {self._length(away)} off its nominal surface"
        return found

    @property
    def closest_pose(self) -> Array:
        """The pose, moved as far as the surfaces allow to bring the points within the features' outlines."""
        return self._pose if self._drawing.plan.aligned else self._pose @ invert(self._slide)

    def _missed(self, name: str, miss: float) -> str:
        if self._drawing.nominal(name).type in ("targets", "point"):
            return f"{name!r} was touched {self._length(miss)} from where it is drawn"
        return f"the points of {name!r} lie up to {self._length(miss)} beyond where it is drawn"

    def _length(self, length: float) -> str:
        return f"{float(f'{length:.2g}'):g} {self._drawing.plan.units}"

    def _misses(self, motion: Array) -> dict[str, float]:
        misses = {name: s.limits.extent.miss(apply(motion, s.points)) for name, s in self._seen.items()}
        return {name: miss for name, miss in misses.items() if miss}

    @cached_property
    def _slide(self) -> Array:
        """Where the surfaces leave the part free, its pose came from centroids, which may be lopsided."""
        best, least, enough = np.eye(4), np.inf, (1e-3 * self._drawing.metric.reach) ** 2
        for start in self._spins():
            motion, cost = self._slid(start)
            if cost < 0.9 * least:
                best, least = motion, cost
            if least < enough:
                break
        return best

    def _spins(self) -> Iterator[Array]:
        rows = np.vstack([self._drawing.nominal(name).rows for name in self._seen])
        free = self._drawing.metric.unseen(ALL_MOTIONS, rows)
        yield np.eye(4)
        if len(free):
            mixes, rates, _ = np.linalg.svd(free[:, 3:])
            if rates[0] * self._drawing.metric.reach > 0.1:
                yield from (exp(angle / rates[0] * mixes[:, 0] @ free) for angle in _SPINS[1:])

    def _slid(self, motion: Array) -> tuple[Array, float]:
        """Least squares of the overhangs, with each point held at its present distance from its surface."""
        basis, seen = self._drawing.metric.span(ALL_MOTIONS), list(self._seen.values())
        held = [each.shape.distance(each.points) for each in seen]
        for _ in range(_SLIDING_STEPS):
            rows, errors = [], []
            for each, distances in zip(seen, held, strict=True):
                points = apply(motion, each.points)
                overhang = each.limits.extent.overhang(points)
                lengths = np.linalg.norm(overhang, axis=1)
                rows.append(_SURFACE_WEIGHT * wrenches(points, each.shape.normals(points)))
                rows.append(wrenches(points, overhang / np.maximum(lengths, 1e-12)[:, None]))
                errors += [_SURFACE_WEIGHT * (each.shape.distance(points) - distances), lengths]
            error = np.concatenate(errors)
            step = np.linalg.lstsq(np.vstack(rows) @ basis.T, -error, rcond=1e-3)[0]
            motion = exp(step @ basis) @ motion
            if np.linalg.norm(step) < 1e-4 * self._drawing.metric.reach:
                break
        return motion, float(np.mean(error**2))


@lru_cache(maxsize=8)
def _limits_of(drawing: Drawing) -> dict[str, _Limits]:
    plan, reach = drawing.plan, drawing.metric.reach
    mm, tolerances = 1 / plan.mm_per_unit, tolerances_by_feature(plan)
    slack = min(max(_SLACK * mm, 0.03 * reach), 0.2 * reach)
    datums = {source for d in plan.datums.values() for name in d.features for source in plan.sources(name)}
    widest = {name: max(widths, default=0.0) for name, widths in tolerances.items()}
    allowance = slack + max(widest.values()) / 2
    faces = faces_of(drawing, allowance)
    return {
        name: _Limits(
            faces.get(name) or extent_of(feature, allowance, mm, is_datum=name in datums),
            slack,
            widest[name],
        )
        for name, feature in plan.measured_features.items()
    }
