"""What the search needs to know of a model, whatever the scan."""

from functools import cached_property, lru_cache

import numpy as np

from metrology.features.records import thinned
from metrology.geometry.arrays import Array, Mask
from metrology.geometry.motion import apply, pose_from_axes
from metrology.model import Model
from metrology.registration.neighbours import largest_plane, some_of
from metrology.registration.placement import SURFACE_ERROR

_SAMPLES = 6000
_FEWEST_ON_A_TABLE, _ROUGHNESS = 30, 0.2


class Target:
    def __init__(self, model: Model) -> None:
        self.model, self.mesh = model, model.mesh
        triangles, points = self.mesh.spread(_SAMPLES)
        order = some_of(_SAMPLES, _SAMPLES)
        self.points, self.normals = points[order], self.mesh.normals[triangles[order]]
        self.area, self.centre = float(self.mesh.areas.sum()), points.mean(axis=0)
        self.reach = float(np.linalg.norm(self.mesh.vertices - self.centre, axis=1).max())
        self.alike = SURFACE_ERROR + 2 * model.sag
        """Surfaces that lie closer together than this cannot tell two poses apart."""

    def misses(self, poses: Array, points: Array, radius: Array | float = 0.0) -> Array:
        """(k, n): how far each ball is from touching the surface, in each of k poses."""
        moved = points @ poses[:, :3, :3].transpose(0, 2, 1) + poses[:, None, :3, 3]
        return np.abs(self.mesh.distance(moved.reshape(-1, 3)).reshape(moved.shape[:2]) - radius)

    def beyond_hull(self, points: Array) -> Array:
        """Roughly how far points lie outside the convex hull, and never more than they do."""
        directions, levels = self._hull
        return np.asarray((points @ directions.T - levels).max(axis=1))

    def off_the_table(self, points: Array, radius: float) -> Mask:
        """Which are not on a flat that goes on beside the model: it would pass for any face laid on it."""
        sample = points[:3000]
        beside = sample[self.beyond_hull(sample) > radius + 1.0]
        if len(beside) >= _FEWEST_ON_A_TABLE:
            normal, level = largest_plane(beside, _ROUGHNESS)
            is_off, gaps = np.abs(points @ normal - level) > _ROUGHNESS, self.points @ normal - level
            count = np.count_nonzero(np.abs(beside @ normal - level) <= _ROUGHNESS)
            is_wide = count >= max(_FEWEST_ON_A_TABLE, 0.3 * np.count_nonzero(~is_off[: len(sample)]))
            if is_wide and min(gaps.max(), -gaps.min()) < radius + 1.0:
                return np.asarray(is_off)
        return np.ones(len(points), dtype=bool)

    def is_symmetry(self, motion: Array) -> bool:
        """Whether it maps the whole model onto itself, so that no scan could tell it from none."""
        return bool(self.mesh.distance(apply(motion, self._on_every_face)).max() < 2 * self.alike)

    @cached_property
    def frames(self) -> list[Array]:
        """Axes about which it may look alike when turned: its principal ones, and its largest flats'."""
        principal = np.linalg.eigh(np.cov(self.points.T))[1]
        frames = [pose_from_axes(self.centre, principal[:, 0], principal[:, 1])]
        normals = self.normals[:400]
        cosines = np.abs(normals @ normals.T)
        counts = (cosines > 0.9999).sum(axis=1)
        first = int(counts.argmax())
        if len(across := np.flatnonzero(cosines[first] < 0.8)):
            frames.append(
                pose_from_axes(self.centre, normals[first], normals[across[counts[across].argmax()]])
            )
        return frames

    @cached_property
    def _on_every_face(self) -> Array:
        firsts = np.unique(self.model.face_of, return_index=True)[1]
        return np.vstack([self.points[:1000], self.mesh.centres[firsts], thinned(self.mesh.vertices, 1000)])

    @cached_property
    def _hull(self) -> tuple[Array, Array]:
        ways = np.vstack([np.random.default_rng(0).normal(size=(30, 3)), *(f[:3, :3].T for f in self.frames)])
        ways = np.vstack([ways, -ways]) / np.tile(np.linalg.norm(ways, axis=1), 2)[:, None]
        return ways, np.array([(self.mesh.vertices @ way).max() for way in ways])


@lru_cache(maxsize=4)
def target_of(model: Model) -> Target:
    return Target(model)
