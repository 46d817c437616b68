"""A bounded piece of a feature's nominal surface."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from metrology.geometry.arrays import Array, Indices
from metrology.geometry.boxes import bounds_of
from metrology.geometry.shapes import Shape
from metrology.model import Region
from metrology.solid.patches.cutouts import Cutout, localised
from metrology.solid.patches.layout import Layout

_FEW_CUTOUTS = 6
_FAR_FROM_EDGE = 25.0  # mm; more than any margin
_EVERYWHERE = np.array([[-np.inf] * 3, [np.inf] * 3])


class Patch(ABC):
    guessed = False
    """The plan does not give its bounds."""
    is_body = False
    """All that it encloses is material, as in a pin or a ball."""
    region: Region | None = None
    """The model's surface that it lies on."""
    bend_radius = np.inf
    """Of its tightest curve."""
    half_gap = np.inf
    """From the surface to the middle of the hole or slot that it bounds."""

    def __init__(self, feature: str, shape: Shape, pose: Array | None = None) -> None:
        self.feature, self.shape = feature, shape
        self.pose = shape.placement if pose is None else pose
        self.cutouts: list[Cutout] = []
        self.kept_off: list[Cutout] = []
        """Where something may stand on it."""
        self.layout = Layout()
        self._cutout_boxes: Array = np.zeros((0, 2, 3))
        self._sizes = shape.sizes

    @abstractmethod
    def at(self, along: Array, around: Array) -> Array:
        """Surface points (n, 3) for two parameters, each from 0 to 1."""

    @abstractmethod
    def inset(self, feet: Array) -> Array:
        """How far surface points lie within its own outline."""

    @property
    @abstractmethod
    def spans(self) -> tuple[float, float]:
        """The lengths that the two parameters cover."""

    @property
    def axis(self) -> Array:
        """A flat's normal, or the axis of a round patch."""
        return self.pose[:3, 2]

    @property
    def internal(self) -> bool:
        return self.shape.air_side < 0

    @property
    def area(self) -> float:
        return self.spans[0] * self.spans[1]

    @property
    def margin(self) -> float:
        """How far points keep from edges, unless the plan says."""
        return edge_margin(min(self.spans))

    def grid(self, along: Array, around: Array) -> Array:
        return self.at(np.repeat(along, len(around)), np.tile(around, len(along)))

    def samples(self) -> Array:
        return self.grid(np.linspace(0, 1, 9), np.linspace(0, 1, 17))

    @cached_property
    def box(self) -> Array:
        """Its lowest and highest corner."""
        points = self.grid(np.linspace(0, 1, 33), np.linspace(0, 1, 129))
        return bounds_of(points)

    def within_box(self, points: Array, reach: float) -> Indices:
        near = np.arange(len(points))
        for axis, (low, high) in enumerate(self.box.T.tolist()):
            values = points[near, axis] if axis else points[:, 0]
            near = near[(values > low - reach) & (values < high + reach)]
        return near

    def project(self, points: Array) -> tuple[Array, Array, Array]:
        """Heights above the unbounded surface, the feet on it, and its normals there."""
        heights, normals, _ = self.shape.slope(localised(self.pose, points).T, self._sizes)
        normals = normals.T @ self.pose[:3, :3].T
        return heights, points - heights[:, None] * normals, normals

    def feet_on_axis(self, points: Array) -> Array:
        origin = self.pose[:3, 3]
        return np.asarray(origin + np.outer((points - origin) @ self.axis, self.axis))

    def tangents(self, normals: Array) -> tuple[Array, Array]:
        """Around its axis, and along it; on a face, its own two directions."""
        first = np.cross(normals, self.axis)
        first[np.linalg.norm(first, axis=1) < 1e-6] = self.pose[:3, 0]
        first /= np.linalg.norm(first, axis=1, keepdims=True)
        return first, np.cross(normals, first)

    def heights(self, points: Array) -> Array:
        return self.shape.gap(localised(self.pose, points).T, self._sizes)

    def room(self, feet: Array) -> Array:
        """How far surface points lie from the nearest edge; negative where there is no surface."""
        return np.minimum(self.inset(feet), -self.cut_depth(feet))

    def cut_depth(self, points: Array) -> Array:
        depth = np.full(len(points), -np.inf)
        for cutout in self._cutouts_near(points):
            np.maximum(depth, cutout.depth(points), out=depth)
        return depth

    def _cutouts_near(self, points: Array) -> list[Cutout]:
        """A plate may have hundreds of holes, of which a few matter at a time."""
        if len(self.cutouts) <= _FEW_CUTOUTS or not len(points):
            return self.cutouts
        if len(self._cutout_boxes) != len(self.cutouts):
            boxes = [getattr(cutout, "box", None) for cutout in self.cutouts]
            self._cutout_boxes = np.array([_EVERYWHERE if box is None else box for box in boxes])
        low, high = points.min(axis=0) - _FAR_FROM_EDGE, points.max(axis=0) + _FAR_FROM_EDGE
        near = ((self._cutout_boxes[:, 0] < high) & (self._cutout_boxes[:, 1] > low)).all(axis=1)
        return [self.cutouts[index] for index in np.flatnonzero(near)]

    def distance(self, points: Array) -> Array:
        """To the surface, or to the body if it is solid."""
        heights, feet, _ = self.project(points)
        if not self.is_body:
            return np.hypot(heights, np.minimum(self.room(feet), 0.0))
        nearest = self.clamped(np.where(heights[:, None] > 0, feet, points))
        away = np.linalg.norm(points - nearest, axis=1)
        if not self.cutouts:
            return np.asarray(away)
        beside_cut = np.hypot(away, np.maximum(self.cut_depth(nearest), 0.0))
        return np.asarray(np.maximum(beside_cut, self.cut_depth(points)))

    def clamped(self, points: Array) -> Array:
        """Points of the unbounded body, moved to within its ends."""
        return points


def edge_margin(span: float) -> float:
    """Clear of a chamfer, and no more than a quarter of the way across."""
    return min(span / 4, max(2.0, 0.04 * span), 10.0)
