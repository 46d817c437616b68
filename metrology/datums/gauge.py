"""The soft gauge: one pose, among those that the datums allow, that leaves the zones the most margin."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from metrology.datums.boundaries import boundary_of
from metrology.datums.frame import Frame, same_pose, seat
from metrology.datums.scheme import Stage
from metrology.errors import FitError
from metrology.features.material import virtual_condition
from metrology.features.part import Part
from metrology.geometry.arrays import Array
from metrology.geometry.motion import apply, invert
from metrology.geometry.shapes import Shape
from metrology.geometry.twist_space import NO_MOTION, beyond
from metrology.solver import Limit, minimise_excess
from metrology.unseen import Filled, filled

# A point this far past a boundary, in the plan's units, is on it.
ROUNDING = 1e-9
_MOST_ROUNDS = 8
# Play at a short datum feature is several times as much at the features that it holds.
_LEVER = 4.0


class BoundaryViolation(Exception):
    """A datum feature does not fit its own boundary, so the gauge does not go on."""

    def __init__(self, message: str, depth: float) -> None:
        super().__init__(message)
        self.depth = depth


@dataclass(frozen=True, eq=False)
class Zone:
    limit: Limit
    rows: Array
    """The wrenches by which the nominal feature feels a motion. The gauge makes no motion that none feels."""


@dataclass(frozen=True, eq=False)
class Reading:
    """A zone's shape and its points at one pose of the gauge, in the frame's coordinates."""

    shape: Shape
    points: Array
    distances: Array
    frame_from_machine: Array


def against_boundary(shape: Shape, points: Array, maximum: bool) -> Limit:
    """The material stays behind a maximum material boundary, and encloses a least material one."""
    return Limit(shape, points) if maximum else Limit(shape, points, low=0.0, high=math.inf)


def excess(limit: Limit, distances: Array) -> float:
    return max(float(distances.max()) - limit.high, limit.low - float(distances.min()))


def _groups(limits: Sequence[Limit]) -> list[list[int]]:
    groups: dict[object, list[int]] = {}
    for index, limit in enumerate(limits):
        groups.setdefault(index if limit.group is None else ("group", limit.group), []).append(index)
    return list(groups.values())


def _felt_rows(zones: Sequence[Zone]) -> list[Array]:
    """A zone does not feel a motion of the gauge that it can undo by its own freedom."""
    felt = []
    for indices in _groups([zone.limit for zone in zones]):
        rows, own = np.vstack([zones[index].rows for index in indices]), zones[indices[0]].limit.own_freedom
        felt.append(rows if own is None else beyond(rows, rows @ own.T))
    return felt


def read(limits: Sequence[Limit], pose: Array) -> list[Reading]:
    """Hold the gauge at `pose`, and let each zone or group of zones use its own freedom."""
    frame_from_machine, readings = invert(pose), {}
    for indices in _groups(limits):
        members = [limits[index] for index in indices]
        shapes: Sequence[Shape] = [member.shape for member in members]
        if members[0].own_freedom is not None or members[0].free_offset:
            shapes = minimise_excess(members, pose=pose, freedom=NO_MOTION).shapes
        for index, shape in zip(indices, shapes, strict=True):
            points = apply(frame_from_machine, limits[index].points)
            readings[index] = Reading(shape, points, shape.distance(points), frame_from_machine)
    return [readings[index] for index in range(len(limits))]


def _worst(limits: Sequence[Limit], pose: Array) -> float:
    pairs = zip(limits, read(limits, pose), strict=True)
    return max((excess(limit, reading.distances) for limit, reading in pairs), default=-math.inf)


class Gauge:
    def __init__(self, frame: Frame, part: Part, *, fills: bool = True) -> None:
        """Unless it `fills` the gaps, its boundaries meet only the points that were touched."""
        self.frame, self._part, self._scheme, self._fills = frame, part, frame.scheme, fills
        stages = frame.scheme.stages
        first = next((index for index, stage in enumerate(stages) if stage.reference.boundary), len(stages))
        self._loose = [stage for stage in stages[first:] if stage.reference.boundary]
        # A datum regardless of size below a loose one stays in contact as the gauge shifts.
        self._followers = [stage for stage in stages[first:] if not stage.reference.boundary]
        self._freedom = stages[first].before if self._loose else frame.scheme.freedom
        for stage in self._followers:
            self._freedom = self._keeping_seated(stage)

    @property
    def has_boundaries(self) -> bool:
        return self._scheme.has_boundaries

    @cached_property
    def on_touched_points(self) -> "Gauge":
        return Gauge(self.frame, self._part, fills=False)

    @property
    def leeway(self) -> float:
        """How far the stand-ins on its datum features may put it from where a real gauge could go."""
        return _LEVER * max((surface.leeway for surface in self._surfaces.values()), default=0.0)

    def accepts(self, zones: Sequence[Zone]) -> bool:
        return _worst([zone.limit for zone in zones], self.best_pose(zones)) <= ROUNDING

    def best_pose(self, zones: Sequence[Zone]) -> Array:
        """machine_from_gauge. It clears every boundary; raises `BoundaryViolation` if no pose does."""
        felt = np.vstack([*_felt_rows(zones), *(stage.rows for stage in self._loose)])
        freedom = self._scheme.metric.seen(self._freedom, felt)
        pose, boundaries = self._start
        best = pose
        if not len(freedom):
            return best
        limits = [zone.limit for zone in zones]
        least = _worst(limits, best)
        for _ in range(_MOST_ROUNDS):
            try:
                shifted = minimise_excess(limits, boundaries, pose=pose, freedom=freedom).pose
            except FitError:
                if least > 0:
                    raise
                break  # any pose that holds the part proves it good, whether or not it is the best
            pose = self._reseated(shifted)
            if _worst(boundaries, pose) <= ROUNDING and (worst := _worst(limits, pose)) < least:
                best, least = pose, worst
            if same_pose(shifted, pose, self._scheme):
                break
        return best

    @cached_property
    def _surfaces(self) -> dict[str, Filled]:
        return {name: filled(self._part, name) for stage in self._loose for name in stage.features}

    def _boundaries_of(self, stage: Stage) -> list[Limit]:
        part, limits = self._part, []
        boundaries = [boundary_of(part.drawing, self._scheme, stage, name) for name in stage.features]
        slides = reduce(self._scheme.metric.intersection, [boundary.slides for boundary in boundaries])
        for name, boundary in zip(stage.features, boundaries, strict=True):
            cloud = part.cloud(name)
            shape = virtual_condition(cloud.nominal, boundary.sizes, part.fit(name).shape)
            points = self._surfaces[name].points if self._fills else cloud.points
            limit = against_boundary(shape.offset(cloud.radius), points, stage.reference.boundary == "M")
            limits.append(
                replace(limit, own_freedom=slides, group=stage.reference.name) if len(slides) else limit
            )
        return limits

    @cached_property
    def _start(self) -> tuple[Array, list[Limit]]:
        """A pose, and the boundaries that it clears: found in order of precedence, to name the culprit."""
        pose = self.frame.pose
        limits: list[Limit] = []
        for count, stage in enumerate(self._loose, start=1):
            held, limits = limits, limits + self._boundaries_of(stage)
            freedom = self._scheme.metric.seen(
                self._freedom, np.vstack([s.rows for s in self._loose[:count]])
            )
            for _ in range(_MOST_ROUNDS):
                if _worst(limits, pose) <= ROUNDING:
                    break
                pose = self._reseated(minimise_excess(limits, pose=pose, freedom=freedom).pose)
            if (depth := _worst(limits, pose)) > ROUNDING:
                which = "maximum" if stage.reference.boundary == "M" else "least"
                among = ", together with the higher datums' boundaries," if held else ""
                raise BoundaryViolation(
                    f"datum feature {stage.reference.name} violates its {which} material boundary"
                    f"{among} by {2 * depth:.4g} in size",
                    depth,
                )
        return pose, limits

    def _reseated(self, pose: Array) -> Array:
        for stage in self._followers:
            pose = seat(stage, self._part, pose).pose
        return pose

    def _keeping_seated(self, stage: Stage) -> Array:
        """The motions after which, to first order, the datum would not ask to be seated again."""
        rows = beyond(stage.rows, stage.rows @ stage.own.T)
        pull = (rows @ stage.seating.T).T @ rows / len(rows)
        gains = np.linalg.norm(pull @ self._scheme.metric.span(self._freedom).T, axis=1, keepdims=True)
        return self._scheme.metric.unseen(self._freedom, pull / np.maximum(gains, 1e-12))
