"""One feature's points, prepared as the plan asks, and the fits made to them."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from metrology.errors import InputError
from metrology.features.coverage import require_hold
from metrology.features.faces import drawn_apart
from metrology.features.nominal import Nominal
from metrology.features.records import FeaturePoints, thinned
from metrology.fitting.filters import gaussian_filter, remove_outliers
from metrology.fitting.weights import area_weights
from metrology.geometry.arrays import Array, Indices
from metrology.geometry.motion import translation
from metrology.geometry.shapes import Shape
from metrology.plan.features import Measured
from metrology.solver import Criterion, Term, associate


@dataclass(frozen=True, eq=False)
class Cloud:
    """The points stay ball centres, and shapes are offset to meet them: that compensation is exact."""

    nominal: Nominal
    points: Array
    radius: float
    weights: Array | None = None
    filtering: str | None = None
    kept: Indices | None = None
    """Where outliers were removed: each point's index among those that were given."""
    is_digest: bool = False
    """It holds a scan's moments and extremes, which give the same fits but no opposed points."""

    @property
    def centres_shape(self) -> Shape:
        """Where the ball's centre would be on a perfect feature."""
        return self.nominal.shape.offset(self.radius)

    def term(self, **options: object) -> Term:
        return replace(Term(self.centres_shape, self.points, self.weights), **options)  # type: ignore[arg-type]

    def fit(self, criterion: Criterion, machine_from_plan: Array, *, inside: bool = False) -> "Association":
        """`inside` fits from within the material, as if that were the air."""
        nominal = self.nominal
        if len(self.points) < nominal.unknowns:
            raise InputError(
                f"too few points: it has {len(self.points)}, and a {nominal.type} needs {nominal.unknowns}"
            )
        machine_from_plan = self._start(machine_from_plan)
        require_hold([(nominal, self.points)], nominal.fit_freedom, machine_from_plan)
        term = self.term(shape=self.centres_shape.inverted()) if inside else self.term()
        solution = associate([term], criterion, pose=machine_from_plan, freedom=nominal.fit_freedom)
        centres, distances = solution.shapes[0].moved(solution.pose), solution.distances[0]
        if inside:
            centres, distances = centres.inverted(), -distances
        return Association(
            self, criterion, centres, distances, solution.contacts[0], solution.warnings, inside
        )

    def _start(self, machine_from_plan: Array) -> Array:
        """A hole that is out of place by its radius would be met from outside: start within it."""
        nominal, points = self.nominal, thinned(self.points, 256)
        if not nominal.has_size:
            return machine_from_plan
        aside = nominal.situation.moved(machine_from_plan).offsets(points.mean(axis=0))
        starts = machine_from_plan, translation(aside) @ machine_from_plan
        drawn, found = (np.abs(self.centres_shape.moved(start).distance(points)).max() for start in starts)
        return starts[int(drawn > max(2 * found, self.centres_shape.sizes[-1] / 4))]


@dataclass(frozen=True, eq=False)
class Association:
    """A feature's own fit, in machine coordinates."""

    cloud: Cloud
    criterion: Criterion
    centres_shape: Shape
    distances: Array
    contacts: Indices
    warnings: tuple[str, ...]
    is_inside: bool = False
    derived: dict[str, Any] = field(default_factory=dict)
    """What has been worked out from it, and several characteristics need."""

    @cached_property
    def shape(self) -> Shape:
        return self.centres_shape.offset(-self.cloud.radius)

    @cached_property
    def surface_points(self) -> Array:
        points, radius = self.cloud.points, self.cloud.radius
        return points - radius * self.centres_shape.normals(points) if radius else points


def prepared(feature: Measured, nominal: Nominal, taken: FeaturePoints, machine_from_plan: Array) -> Cloud:
    cloud = Cloud(nominal, taken.points, taken.probe_radius if nominal.has_surface else 0.0)
    if nominal.type == "width":
        points, apart = drawn_apart(cloud.centres_shape.moved(machine_from_plan), taken.points, taken.normals)
        cloud = replace(cloud, points=points, radius=cloud.radius + nominal.shape.air_side * apart)
    steps = []
    if feature.outliers is not None:
        keep = remove_outliers(
            cloud.fit("l2", machine_from_plan).centres_shape, cloud.points, feature.outliers
        )
        steps.append(
            f"{np.count_nonzero(~keep)} of {len(keep)} points removed beyond {feature.outliers:g} sigma"
        )
        cloud = replace(cloud, points=cloud.points[keep], kept=np.flatnonzero(keep))
    if feature.filter is not None:
        cutoff, upr = feature.filter.cutoff, feature.filter.upr
        shape = cloud.fit("l2", machine_from_plan).centres_shape
        cloud = replace(cloud, points=gaussian_filter(shape, cloud.points, cutoff=cutoff, upr=upr))
        steps.append(f"Gaussian filter, cut-off {cutoff:g}" if cutoff else f"Gaussian filter, {upr:g} UPR")
    if feature.weights == "area":
        cloud = replace(
            cloud, weights=area_weights(cloud.fit("l2", machine_from_plan).centres_shape, cloud.points)
        )
    return replace(cloud, filtering="; ".join(steps) or None)
