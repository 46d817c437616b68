"""Finds the part, in any pose, from labelled points.

The pose only starts the fits and settles what no datum does, so it needs to be the right one, not exact.
"""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from metrology import fitting
from metrology.errors import InputError, MetrologyError
from metrology.features.nominal import Nominal, nominal_of
from metrology.features.records import FeaturePoints, thinned
from metrology.features.situation import principal_axes
from metrology.geometry.arrays import Array, unit
from metrology.geometry.motion import apply, exp, invert, pose_from_axes, rotate
from metrology.geometry.shapes import Facets
from metrology.geometry.twist_space import ALL_MOTIONS, Metric
from metrology.plan.features import Measured
from metrology.plan.fields import Side
from metrology.solver import Term, associate

_POINTS_PER_FEATURE = 24
# Enough to hold the part's pose; more would only cost time.
_MOST_FEATURES = 24
_FEW_POINTS = 8
_PATIENCE = 30
# Surfaces are unbounded, so where the points sit on them counts too, but only enough to break ties.
_COVERAGE_WEIGHT = 0.002
_CUBE_TURNS = [
    turn
    for order in itertools.permutations(range(3))
    for signs in itertools.product((1.0, -1.0), repeat=3)
    if np.linalg.det(turn := np.eye(3)[list(order)] * signs) > 0
]


@dataclass(frozen=True)
class Location:
    machine_from_plan: Array
    warnings: tuple[str, ...] = ()
    unique: bool = True
    """The features leave the part no motion, and fit in no other pose."""


@dataclass(frozen=True)
class _Sighting:
    nominal: Nominal
    term: Term
    normals: Array | None
    centroid: Array
    expected: Array
    """Where the plan would have the points: its `probe_points`, or all over the feature."""


def best_rotation(nominal: Array, measured: Array) -> Array:
    """The rotation that best takes the rows of `nominal` to those of `measured`."""
    left, _, right = np.linalg.svd(measured.T @ nominal)
    return np.asarray(left * [1.0, 1.0, np.sign(np.linalg.det(left @ right))] @ right, dtype=np.float64)


def turned_about(rotation: Array, nominal_centre: Array, measured_centre: Array) -> Array:
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = rotation, measured_centre - rotation @ nominal_centre
    return pose


class Locator:
    def __init__(self, features: Sequence[tuple[Measured, FeaturePoints]]) -> None:
        sightings = self._sightings = [_sighting(feature, taken) for feature, taken in _locating(features)]
        self._centres = np.array([sighting.expected.mean(axis=0) for sighting in sightings])
        self._centroids = np.array([sighting.centroid for sighting in sightings])
        self._middles = self._centres.mean(axis=0), self._centroids.mean(axis=0)
        metric = Metric.around(np.vstack([sighting.nominal.samples for sighting in sightings]))
        self._reach = metric.reach
        self._freedom = metric.seen(ALL_MOTIONS, np.vstack([sighting.nominal.rows for sighting in sightings]))

    def best(self) -> Location:
        """Raises `InputError` if the points fit in no pose."""
        sightings, centres, held = self._sightings, self._centres, len(self._freedom) == len(ALL_MOTIONS)
        by_centroids = best_rotation(centres - self._middles[0], self._centroids - self._middles[1])
        found: list[tuple[float, Array]] = []
        for rotation in _rotations(by_centroids, centres, sightings):
            found.append(self._settle(rotation))
            misfit, pose = found[-1]
            if misfit < 0.02 * self._reach:
                # Centroids that span a plane, and agree with this pose, leave room for no other.
                slip = np.linalg.norm(apply(pose, centres) - self._centroids, axis=1).mean()
                if slip < 0.4 * principal_axes(centres)[0][1]:
                    return Location(pose, unique=held)
                # A few points fit a wrong pose nearly as well as the right one, so then all starts are tried.
                has_facets = any(isinstance(sighting.term.shape, Facets) for sighting in sightings)
                if not has_facets and sum(len(sighting.term.points) for sighting in sightings) > _FEW_POINTS:
                    found += [self._settle(pose[:3, :3] @ turn) for turn in _lookalikes(sightings)]
                    found.append(self._settle(np.eye(3)))
                    break
        least = min(misfit for misfit, _ in found)
        if least > 0.2 * self._reach:
            raise InputError(
                "the points do not match the plan in any pose; check their labels and their units"
            )
        tied = [pose for misfit, pose in found if misfit < least + 1e-7 * self._reach]
        pose = max(tied, key=lambda candidate: float(np.trace(candidate[:3, :3])))
        alone = all(np.allclose(other[:3, :3], pose[:3, :3], atol=0.01) for other in tied)
        return Location(pose, _either_way_up(pose, tied, sightings), unique=held and alone)

    def lookalikes(self, pose: Array) -> list[Array]:
        """The poses a quarter or half turn away that keep each feature's direction, the best fit first."""
        found = [self._settle(pose[:3, :3] @ turn) for turn in _lookalikes(self._sightings)]
        return [other for _, other in sorted(found, key=lambda candidate: candidate[0])]

    def near(self, pose: Array) -> Array:
        """The best fit from a pose that is roughly right."""
        terms = [sighting.term for sighting in self._sightings]
        with suppress(MetrologyError):  # the start itself may be near enough
            return associate(terms, "l2", pose=pose, freedom=self._freedom, patience=_PATIENCE).pose
        return pose

    def _settle(self, rotation: Array) -> tuple[float, Array]:
        pose = self.near(turned_about(rotation, *self._middles))
        return _misfit(self._sightings, pose), pose


def _locating(features: Sequence[tuple[Measured, FeaturePoints]]) -> list[tuple[Measured, FeaturePoints]]:
    """The largest features, and a spread of the rest."""
    by_size, half = sorted(features, key=lambda pair: -nominal_of(pair[0]).metric.reach), _MOST_FEATURES // 2
    rest = by_size[half:]
    return by_size[:half] + rest[:: len(rest) // half + 1]


def _sighting(feature: Measured, taken: FeaturePoints) -> _Sighting:
    nominal = nominal_of(feature)
    as_planned = len(feature.probe_points or ()) == len(taken.points)
    expected = np.array(feature.probe_points) if as_planned else nominal.samples
    shape = nominal.shape.offset(taken.probe_radius) if nominal.has_surface else nominal.shape
    most = 10 * _POINTS_PER_FEATURE if isinstance(shape, Facets) else _POINTS_PER_FEATURE
    normals = None if taken.normals is None or not nominal.has_surface else thinned(taken.normals, most)
    term = Term(shape, thinned(taken.points, most), free_sizes=False)
    return _Sighting(nominal, term, normals, thinned(taken.points, 4096).mean(axis=0), expected)


def _rotations(by_centroids: Array, centres: Array, sightings: Sequence[_Sighting]) -> Iterator[Array]:
    """Starting rotations, the likeliest first."""
    yield by_centroids
    yield np.eye(3)
    for sighting in sightings:
        shape, points = sighting.term.shape, sighting.term.points
        if isinstance(shape, Facets) and shape.points.shape == points.shape:
            yield best_rotation(shape.points - shape.points.mean(axis=0), points - points.mean(axis=0))
    spreads, directions = principal_axes(centres)
    if spreads[0] > 0:
        for angle in np.radians(np.arange(45, 360, 45)):
            yield by_centroids @ exp([0, 0, 0, *(angle * directions[0])])[:3, :3]
    nominal_axes, measured_axes = (
        axes * np.sign(np.linalg.det(axes))
        for axes in (
            principal_axes(np.vstack([sighting.nominal.samples for sighting in sightings]))[1],
            principal_axes(np.vstack([sighting.term.points for sighting in sightings]))[1],
        )
    )
    for turn in _CUBE_TURNS:
        yield measured_axes.T @ turn @ nominal_axes
    yield from _by_its_own_fit(sightings[0])


def _by_its_own_fit(sighting: _Sighting) -> Iterator[Array]:
    """The last resort, for points that spread alike in several directions: a fit that needs no start."""
    nominal = sighting.nominal
    if nominal.type in ("width", "cylinder", "cone"):
        with suppress(MetrologyError):
            side: Side = "internal" if nominal.shape.air_side < 0 else "external"
            found = np.asarray(fitting.fit(nominal.type, sighting.term.points, side=side).direction)
            for sign, angle in itertools.product((1, -1), np.radians([0, 90, 180, 270])):
                axes = pose_from_axes(np.zeros(3), sign * found) @ exp([0, 0, 0, 0, 0, angle])
                yield axes[:3, :3] @ nominal.shape.placement[:3, :3].T


def _lookalikes(sightings: Sequence[_Sighting]) -> list[Array]:
    """The quarter and half turns of the plan that keep every feature's direction, but perhaps reversed."""
    nominals = [sighting.nominal for sighting in sightings]
    directions = [
        *(_direction(n) for n in nominals if n.has_surface and n.type != "sphere"),
        *(n.situation.direction for n in nominals if n.situation.kind != "point"),
    ]
    spreads, lines = principal_axes(np.array([nominal.metric.centre for nominal in nominals]))
    outline = principal_axes(np.vstack([nominal.samples for nominal in nominals]))[1]
    ways: list[Array] = [*directions, *lines[spreads > 1e-3 * nominals[0].metric.reach], *outline]
    first, *others = ways
    second = unit(next(c for other in others if np.linalg.norm(c := np.cross(first, other)) > 0.05))
    axes = np.array([first, second, np.cross(first, second)])
    turns = [axes.T @ turn @ axes for turn in _CUBE_TURNS[1:]]
    return [turn for turn in turns if all(abs(d @ turn @ d) > 0.98 for d in directions)]


def _direction(nominal: Nominal) -> Array:
    """Its axis or its normal; for a free-form surface, the line that its normals keep closest to."""
    if isinstance(nominal.shape, Facets):
        normals = nominal.shape.directions
        return np.asarray(principal_axes(np.vstack([normals, -normals]))[1][0])
    return nominal.shape.placement[:3, 2]


def _misfit(sightings: Sequence[_Sighting], pose: Array) -> float:
    """A length: the distance from the nominal surfaces, plus what opposed normals and odd coverage add."""
    plan_from_machine, total = invert(pose), 0.0
    for sighting in sightings:
        nominal, shape = sighting.nominal, sighting.term.shape
        points = apply(plan_from_machine, sighting.term.points)
        total += float(np.sqrt(np.mean(shape.distance(points) ** 2)))
        slip = np.linalg.norm(apply(plan_from_machine, sighting.centroid) - sighting.expected.mean(axis=0))
        slip += nominal.metric.reach * np.linalg.norm(_elongation(points) - _elongation(sighting.expected))
        total += _COVERAGE_WEIGHT * float(slip)
        if sighting.normals is not None:
            facing = np.sum(rotate(plan_from_machine, sighting.normals) * shape.normals(points), axis=1)
            total += 0.05 * nominal.metric.reach * float(np.mean(facing < 0))
    return total / len(sightings)


def _elongation(points: Array) -> Array:
    arms = points - points.mean(axis=0)
    moments = arms.T @ arms
    return np.asarray(moments / (float(np.trace(moments)) or 1.0))


def _either_way_up(pose: Array, tied: Sequence[Array], sightings: Sequence[_Sighting]) -> tuple[str, ...]:
    for sighting in sightings:
        if sighting.nominal.has_surface and sighting.nominal.type in ("plane", "line", "point"):
            normal = sighting.nominal.shape.placement[:3, 2]
            if any(rotate(pose, normal) @ rotate(other, normal) < 0 for other in tied):
                doubt = (
                    "the points fit the plan either way up, so the pose nearest to the machine's axes was "
                    "taken; give normals (i, j, k) with the points to settle it"
                )
                return (doubt,)
    return ()
