"""All the surface that a plan tells of."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from metrology.geometry.arrays import Array
from metrology.patches.closed import Closed
from metrology.patches.cutouts import Side
from metrology.patches.ends import settle_ends, sunk_section
from metrology.patches.flat import Flat
from metrology.patches.layout import layouts_of
from metrology.patches.millimetres import features_in_mm
from metrology.patches.outlines import outline_features
from metrology.patches.patch import Patch
from metrology.patches.piercing import pierce, round_off, trim
from metrology.patches.rays import TOUCHING, Rays
from metrology.patches.recesses import recess, spare_named_points, stand_on
from metrology.patches.wall import Wall
from metrology.plan import Plan
from metrology.plan.features import Measured

_UP = (0.0, 0.0, 1.0)


class Skin:
    """`up` is the way, in the plan's coordinates, that points away from the machine's table."""

    def __init__(self, features: Mapping[str, Measured], extent: Array | None, up: ArrayLike = _UP) -> None:
        self.features, self.extent, self.up = features, extent, np.asarray(up, dtype=np.float64)
        self.patches = outline_features(features, self.up)
        """By feature."""
        self.drawn = [patch for patches in self.patches.values() for patch in patches]
        self.surfaces = list(self.drawn)
        """Those that are drawn, then the floors that are assumed in blind holes."""
        self._cut()
        self._boxes = np.array([patch.box for patch in self.surfaces]).reshape(-1, 2, 3)
        corners = np.vstack([*self._boxes, *([] if extent is None else [extent])] or [np.zeros(3)])
        self.box = np.array([corners.min(axis=0), corners.max(axis=0)])
        """Around the extent and every feature."""

    @classmethod
    def of(cls, plan: Plan, up: ArrayLike = _UP) -> Self:
        extent = None if plan.extent is None else np.array(plan.extent) * plan.mm_per_unit
        skin, layouts = cls(features_in_mm(plan), extent, up), layouts_of(plan)
        for patch in skin.drawn:
            patch.layout = layouts[patch.feature]
        return skin

    def near(self, points: Array, within: float) -> list[Patch]:
        """The patches that may come within this distance of any of the points."""
        columns = np.ascontiguousarray(points.T)
        low, high = columns.min(axis=1) - within, columns.max(axis=1) + within
        overlaps = ((self._boxes[:, 0] <= high) & (self._boxes[:, 1] >= low)).all(axis=1)
        return [self.surfaces[index] for index in np.flatnonzero(overlaps)]

    def distance(self, points: Array, within: float) -> Array:
        """To the nearest surface, or `within` if that is less."""
        least = np.full(len(points), within)
        for patch in self.near(points, within) if len(points) else []:
            if len(close := patch.within_box(points, within)):
                least[close] = np.minimum(least[close], patch.distance(points[close]))
        return least

    def _cut(self) -> None:
        drawn = self.drawn
        flats = [patch for patch in drawn if isinstance(patch, Flat)]
        faces = [flat for flat in flats if not flat.guessed]
        walls = [patch for patch in drawn if isinstance(patch, Wall)]
        spaces = self._settle(walls, Rays(drawn))
        for flat in flats:
            round_off(flat, walls)
        for closed in (patch for patch in drawn if isinstance(patch, Closed)):
            trim(closed, drawn, self.up)
            spaces[closed] = Side(closed.shape, -closed.shape.air_side)
        self._pierce(spaces)
        rays = Rays(drawn)
        for flat in flats:
            recess(flat, faces, walls, rays, self.up)
        for name, patches in self.patches.items():
            feature, pair = self.features[name], [patch for patch in patches if isinstance(patch, Flat)]
            if len(pair) == 2 and getattr(feature, "side", None) == "external":
                stand_on(pair[0], pair[1], faces)
            for patch in patches if feature.probe_points else []:
                spare_named_points(patch, np.array(feature.probe_points))

    def _settle(self, walls: list[Wall], rays: Rays) -> dict[Patch, Side]:
        settled = [settle_ends(wall, walls, rays, self.extent, self.up) for wall in walls]
        for wall, (_, ends, floors) in zip(walls, settled, strict=True):
            wall.ends = [ends[0], max(ends[1], ends[0] + 1e-3)]
            wall.section = sunk_section(ends) if wall.guessed else None
            self.surfaces += floors
        return {wall: space for wall, (space, _, _) in zip(walls, settled, strict=True)}

    def _pierce(self, spaces: Mapping[Patch, Side]) -> None:
        boxes = np.array([patch.box for patch in self.surfaces]).reshape(-1, 2, 3)
        for source, space in spaces.items():
            corners = source.box
            if isinstance(source, Wall):
                shifts = np.outer(np.subtract(space.span, source.ends), source.axis)
                corners = np.vstack([corners, corners + shifts[0], corners + shifts[1]])
            bounded = replace(space, box=np.array([corners.min(axis=0), corners.max(axis=0)]))
            reach = TOUCHING + 10.0  # an edge this near still keeps points away
            overlaps = (boxes[:, 0] <= corners.max(axis=0) + reach) & (
                boxes[:, 1] >= corners.min(axis=0) - reach
            )
            for index in np.flatnonzero(overlaps.all(axis=1)):
                if self.surfaces[index].feature != source.feature:
                    pierce(self.surfaces[index], source, bounded)
