"""A measured part: where it lies, and its features' fits, each made when first asked for."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from metrology.errors import FitError, InputError, MetrologyError
from metrology.features.cloud import Association, Cloud, prepared
from metrology.features.constructions import construct
from metrology.features.drawing import Drawing
from metrology.features.line_poses import pose_of_lone_line, turned_along_lines
from metrology.features.locating import best_rotation, turned_about
from metrology.features.records import FeaturePoints
from metrology.features.situation import Situation, principal_axes
from metrology.geometry.arrays import Array
from metrology.geometry.motion import apply, rotate
from metrology.geometry.shapes import Plane
from metrology.plan.features import Constructed
from metrology.solver import Criterion

# These fix their own direction. The others lie in a plane that is taken from the part.
_SELF_ORIENTING = ("plane", "width", "wedge", "cylinder", "cone", "torus")
_ENVELOPES = ("constrained-l2", "constrained-l1", "constrained-minimax", "mating")


def has_escaped(closed: Array, settled: Array) -> bool:
    """Whether a shape that closes on points has slipped between them, by its distances and a steady fit's."""
    return bool(np.ptp(closed) > 3 * np.ptp(settled) + 1e-9)


@contextmanager
def blaming(subject: str) -> Iterator[None]:
    """Put the subject's name before an error from within."""
    try:
        yield
    except MetrologyError as error:
        raise (InputError if isinstance(error, InputError) else FitError)(f"{subject}: {error}") from error


class Part:
    def __init__(self, drawing: Drawing, measured: Mapping[str, FeaturePoints], rough_pose: Array) -> None:
        self.drawing, self.plan, self.measured = drawing, drawing.plan, measured
        self.rules, self.rough_pose = drawing.rules, rough_pose
        self._clouds: dict[str, Cloud] = {}
        self._fits: dict[tuple[str, Criterion], Association] = {}
        self._inner_fits: dict[str, Association] = {}
        self._situations: dict[str, Situation] = {}

    @cached_property
    def pose(self) -> Array:
        """machine_from_plan as the part lies.

        The rough pose leans toward any feature that is out of place; the features' own directions do not.
        """
        if self.plan.aligned:
            return self.rough_pose
        if (pose := pose_of_lone_line(self.drawing, self.measured, self.rough_pose)) is not None:
            return pose
        drawn, found = [np.eye(3) * 1e-4], [self.rough_pose[:3, :3].T * 1e-4]
        for name in self.measured:
            nominal = self.drawing.nominal(name)
            if nominal.type in _SELF_ORIENTING:
                with suppress(MetrologyError):
                    lever = principal_axes(nominal.situation.marks)[0][0] / self.drawing.metric.reach
                    found.append(lever * self.fit(name).shape.placement[None, :3, 2])
                    drawn.append(lever * nominal.situation.direction[None])
        for name in self.measured if len(drawn) == 1 else ():
            if (normal := self._plane_of_section(name)) is not None:
                found.append(normal[None])
                drawn.append(self.drawing.nominal(name).situation.direction[None])
        centre = self.drawing.metric.centre
        rotation = best_rotation(np.vstack(drawn), np.vstack(found))
        pose = turned_about(rotation, centre, apply(self.rough_pose, centre))
        return turned_along_lines(self.drawing, self.measured, pose)

    def _plane_of_section(self, name: str) -> Array | None:
        """With no face or axis in the plan, a section that was touched at one depth tells the part's tilt."""
        nominal, points = self.drawing.nominal(name), self.measured[name].points
        spreads, directions = principal_axes(points)
        if nominal.type not in ("circle", "slot", "ellipse") or len(points) < 4:
            return None
        if spreads[2] >= 0.002 * spreads[1]:
            return None
        facing = directions[2] @ rotate(self.rough_pose, nominal.situation.direction)
        return np.asarray(directions[2] * np.copysign(1.0, facing))

    def cloud(self, name: str) -> Cloud:
        if name not in self._clouds:
            if name not in self.measured:
                raise InputError(f"feature {name!r} has no usable points")
            feature = self.plan.features[name]
            assert not isinstance(feature, Constructed)
            with blaming(f"feature {name!r}"):
                self._clouds[name] = prepared(
                    feature, self.drawing.nominal(name), self.measured[name], self._start(name)
                )
        return self._clouds[name]

    def criterion(self, name: str) -> Criterion:
        """The criterion of a feature's own axis and size."""
        chosen: Criterion | None = getattr(self.plan.features[name], "fit", None)
        return chosen or self.rules.feature_fit

    def fit(self, name: str, criterion: Criterion | None = None) -> Association:
        key = name, criterion or self.criterion(name)
        if key not in self._fits:
            cloud = self.cloud(name)
            with blaming(f"feature {name!r}"):
                self._fits[key] = cloud.fit(key[1], self._start(name))
        return self._fits[key]

    def fits_made(self, name: str) -> list[Association]:
        """Those of the feature that have been asked for so far."""
        inner = [self._inner_fits[name]] if name in self._inner_fits else []
        return [*(fit for (owner, _), fit in self._fits.items() if owner == name), *inner]

    def envelope(self, name: str, maximum: bool = True) -> Association:
        """The mating envelope of a feature of size; or the minimum material one, inside the material."""
        if self.criterion(name) in (_ENVELOPES if maximum else ("minimum-material",)):
            return self.fit(name)
        if not maximum:
            if name not in self._inner_fits:
                with blaming(f"feature {name!r}"):
                    inner = self.cloud(name).fit("constrained-l2", self._start(name), inside=True)
                self._inner_fits[name] = inner
            return self._inner_fits[name]
        with suppress(MetrologyError):  # a slot has two sizes, and an arc holds no such fit
            fit = self.fit(name, self.rules.envelope_fit)
            if not has_escaped(fit.distances, self.fit(name).distances):
                return fit
        return self.fit(name, "constrained-l2")

    def surface_points(self, name: str) -> Array:
        """Ball-compensated; for a constructed feature, the centres that it goes through, or its marks."""
        if isinstance(self.plan.features[name], Constructed):
            situation = self.situation(name)
            return situation.members if len(situation.members) else situation.marks
        cloud = self.cloud(name)
        if cloud.nominal.type in ("surface", "targets"):
            return cloud.points - cloud.radius * cloud.centres_shape.moved(self.pose).normals(cloud.points)
        return self.fit(name).surface_points if cloud.radius else cloud.points

    def situation(self, name: str) -> Situation:
        """The feature's centre, axis or median plane, in machine coordinates."""
        if name not in self._situations:
            feature = self.plan.features[name]
            if isinstance(feature, Constructed):
                parents = [self.situation(parent) for parent in feature.features]
                with blaming(f"feature {name!r}"):
                    found = construct(feature.construction, parents)
                drawn = rotate(self.rough_pose, self.drawing.nominal(name).situation.direction)
                if found.kind != "point" and found.direction @ drawn < 0:
                    found = replace(found, direction=-found.direction)
            else:
                found = self.situation_by(name)
            self._situations[name] = found
        return self._situations[name]

    def marks(self, name: str, machine_from_frame: Array, fit: Association | None = None) -> Array:
        """Where the feature is judged, in machine coordinates: an axis at the frame's nominal end planes."""
        drawn = self.drawing.nominal(name).situation.moved(machine_from_frame)
        situation = self.situation_by(name, fit) if fit else self.situation(name)
        with blaming(f"feature {name!r}"):
            return situation.cut_at(drawn.marks, drawn.direction)

    def _start(self, name: str) -> Array:
        nominal = self.drawing.nominal(name)
        return self.rough_pose if nominal.type in (*_SELF_ORIENTING, "sphere") else self.pose

    def situation_by(self, name: str, fit: Association | None = None) -> Situation:
        """That of a measured feature, by another fit than its own if one is given."""
        nominal = self.drawing.nominal(name)
        if nominal.situation.kind == "point" and nominal.type != "sphere":
            return Situation.at(self.surface_points(name).mean(axis=0))
        drawn = nominal.situation.moved(self._start(name))
        if nominal.type == "line":
            point, direction = self._line_through(name, drawn.direction)
        else:
            shape = (fit or self.fit(name)).shape
            point, direction = shape.placement[:3, 3], shape.placement[:3, 2]
        if nominal.type == "sphere":
            return Situation.at(point)
        found = Situation(drawn.kind, point, direction, drawn.marks)
        centroid = self.cloud(name).points.mean(axis=0)
        if not drawn.has_length:
            centre = point if nominal.type == "torus" else found.foot(centroid)
            return replace(found, point=centre, marks=centre[None])
        with blaming(f"feature {name!r}"):
            marks = found.cut_at(drawn.marks, drawn.direction)
        middle = found.foot(centroid) if nominal.type in ("plane", "line") else marks.mean(axis=0)
        return replace(found, point=middle, marks=marks)

    def _line_through(self, name: str, drawn_direction: Array) -> tuple[Array, Array]:
        """A surface line's fit is a plane; within it, the line runs where the points were taken."""
        points = self.cloud(name).points
        if self.drawing.nominal(name).has_surface:
            plane = self.fit(name).shape
            assert isinstance(plane, Plane)
            points = points - np.outer(plane.distance(points), plane.direction)
        spreads, directions = principal_axes(points)
        if spreads[0] < 1e-6:
            raise InputError(f"feature {name!r}: too few points: a line needs two that lie apart")
        return points.mean(axis=0), directions[0] * np.copysign(1.0, directions[0] @ drawn_direction)
