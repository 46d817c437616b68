"""All the surface that a plan tells of."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from metrology.geometry.arrays import Array
from metrology.geometry.boxes import bounds_of
from metrology.plan.features import Measured
from metrology.solid.guessed.arcs import round_corners, settle_section
from metrology.solid.guessed.ends import settle_ends, sunk_section
from metrology.solid.guessed.piercing import pierce, round_off, trim
from metrology.solid.guessed.rays import TOUCHING, Rays
from metrology.solid.guessed.recesses import recess, spare_named_points, stand_on
from metrology.solid.patches.arc import Arc
from metrology.solid.patches.closed import Closed
from metrology.solid.patches.cutouts import Side
from metrology.solid.patches.flat import Flat
from metrology.solid.patches.outlines import outline_features
from metrology.solid.patches.patch import Patch
from metrology.solid.patches.wall import Wall
from metrology.solid.solid import UP, Solid


class GuessedSolid(Solid):
    def __init__(self, features: Mapping[str, Measured], extent: Array | None, up: ArrayLike = UP) -> None:
        super().__init__(features, extent, up)
        self.patches = outline_features(features, self.up)
        self.drawn = [patch for patches in self.patches.values() for patch in patches]
        self.surfaces = list(self.drawn)  # cutting adds the floors that are assumed in blind holes
        self._cut()
        corners = np.vstack([*self._boxes, *([] if extent is None else [extent])] or [np.zeros(3)])
        self.box = bounds_of(corners)

    def part_distance(self, points: Array, within: float) -> Array:
        least = np.full(len(points), within)
        for patch in self.near(points, within) if len(points) else []:
            if len(close := patch.within_box(points, within)):
                least[close] = np.minimum(least[close], patch.distance(points[close]))
        return least

    def _cut(self) -> None:
        drawn = self.drawn
        flats = [patch for patch in drawn if isinstance(patch, Flat)]
        faces = [flat for flat in flats if not flat.guessed]
        walls = [patch for patch in drawn if isinstance(patch, Wall) and patch.is_whole]
        rays = Rays(drawn)
        spaces = self._settle(walls, rays)
        for arc in (patch for patch in drawn if isinstance(patch, Arc)):
            if arc.guessed:
                settle_section(arc, rays)
            round_corners(arc, flats)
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
            bounded = replace(space, box=bounds_of(corners))
            reach = TOUCHING + 10.0  # an edge this near still keeps points away
            overlaps = (boxes[:, 0] <= corners.max(axis=0) + reach) & (
                boxes[:, 1] >= corners.min(axis=0) - reach
            )
            for index in np.flatnonzero(overlaps.all(axis=1)):
                if self.surfaces[index].feature != source.feature:
                    pierce(self.surfaces[index], source, bounded)
