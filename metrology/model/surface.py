"""Faces of a model as a shape that can be fitted and judged against."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from metrology.geometry.arrays import Array, Indices
from metrology.geometry.motion import apply, invert, rotate
from metrology.geometry.shapes import Facets, Shape
from metrology.geometry.shapes.shape import Slope
from metrology.model.region import Region

_SAMPLES = 300
_FEWEST_ON_A_FACE = 8


@dataclass(frozen=True, eq=False, kw_only=True)
class ModelSurface(Facets):
    """Distances are to the region's true surface; `points` and `directions` only sample it."""

    region: Region
    mm_per_unit: float = 1.0
    pose: Array = field(default_factory=lambda: np.eye(4))
    """Where it has been moved to."""
    lift: float = 0.0
    """How far it has been offset toward the air."""
    pinned: Indices | None = None
    """The face of each point that it has been paired with."""

    def __post_init__(self) -> None:
        super().__post_init__()
        shapes = (self.region.model.shapes[face] for face in self.region.faces)
        vars(self).update(flat=all(shape is None or shape.flat for shape in shapes))

    @classmethod
    def of(cls, region: Region, mm_per_unit: float = 1.0, samples: int = _SAMPLES) -> Self:
        faces = [region] if len(region.faces) == 1 else [Region.of(region.model, f) for f in region.faces]
        counts = [max(_FEWEST_ON_A_FACE, round(samples * face.area / region.area)) for face in faces]
        points, normals = map(np.vstack, zip(*map(Region.samples, faces, counts), strict=True))
        return cls(points / mm_per_unit, normals, region=region, mm_per_unit=mm_per_unit)

    def face(self, face: int) -> Self:
        """One of its faces, sampled closely enough to choose touches from."""
        alone = self.of(Region.of(self.region.model, face), self.mm_per_unit)
        return alone.moved(self.pose).offset(self.lift)

    def on_model(self, points: Array) -> Array:
        """Points (n, 3) in the model's own coordinates, in mm."""
        return apply(invert(self.pose), points) * self.mm_per_unit

    def slope(self, local: Array, sizes: Array) -> Slope:
        heights, normals = self.region.project(self.on_model(local.T), self.pinned)
        normals = rotate(self.pose, normals).T
        return heights / self.mm_per_unit - self.lift, normals, normals[:0]

    def paired(self, local: Array) -> Shape:
        if self.region.is_exact:
            return self._with(pinned=self.region.faces_at(self.on_model(local.T)))
        heights, normals, _ = self.slope(local, self.sizes)
        return self.pairs((local - heights * normals).T, normals.T)

    def among(self, rows: Indices) -> Shape:
        return self if self.pinned is None else self._with(pinned=self.pinned[rows])

    def faces_without(self, points: Array) -> Indices:
        """Its faces that none of these points lies on."""
        return np.setdiff1d(self.region.faces, self.region.faces_at(self.on_model(points)))

    def moved(self, pose: Array) -> Self:
        return super().moved(pose)._with(pose=pose @ self.pose)

    def offset(self, distance: float) -> Self:
        return super().offset(distance)._with(lift=self.lift + distance)

    def in_mm(self) -> Self:
        scale, pose = self.mm_per_unit, self.pose.copy()
        pose[:3, 3] *= scale
        return self._with(points=self.points * scale, pose=pose, lift=self.lift * scale, mm_per_unit=1.0)
