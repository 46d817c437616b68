"""The space about each feature's surface in which a point counts as lying on it. mm, plan coordinates."""

import numpy as np
from numpy.typing import ArrayLike

from metrology.geometry.arrays import Array, Indices, Mask
from metrology.plan import Plan
from metrology.plan.reliance import tolerances_by_feature
from metrology.solid import Flat, Patch, Wall, solid_of

_BAND = 1.0  # either side of a surface, beyond twice its widest tolerance
_WIDEST_MARGIN = 2.0
_SECTION = 0.5  # either side of a circle or a line


class Bands:
    """`up` points away from the machine's table."""

    def __init__(self, plan: Plan, up: ArrayLike) -> None:
        self.solid, self._plan = solid_of(plan, up), plan
        self._widest = {
            name: max(widths, default=0.0) for name, widths in tolerances_by_feature(plan).items()
        }

    def half_width(self, patch: Patch) -> float:
        """Wide enough that a point which fails a tolerance is never left out for it."""
        return _BAND + 2 * self._widest[patch.feature] * self._plan.mm_per_unit

    def margin(self, patch: Patch) -> float:
        """From an edge, within which a point may lie on a chamfer."""
        stated = self._plan.probing.edge_margin
        return min(patch.margin, _WIDEST_MARGIN) if stated is None else stated * self._plan.mm_per_unit

    def within(self, patch: Patch, centres: Array, radius: float) -> Indices:
        """The balls in the band about the patch's surface, out to a little beyond its outline."""
        near = patch.within_box(centres, self.half_width(patch) + radius)
        return near[np.abs(patch.heights(centres[near]) - radius) < self.half_width(patch)]

    def on(self, patch: Patch, centres: Array, radius: float) -> Indices:
        """The balls that touch the patch, clear of its edges."""
        near = self.within(patch, centres, radius)
        if not len(near):
            return near
        heights, feet, normals = patch.project(centres[near])
        good = (patch.room(feet) >= self.margin(patch)) & self.in_section(patch, feet)
        near, normals, away = near[good], normals[good], np.abs(heights[good] - radius)
        return near[~self._claimed(patch, centres[near], radius, normals, away)] if len(near) else near

    def on_any(self, centres: Array, radius: float) -> Mask:
        """The balls that touch some surface that the plan tells of, edges and all."""
        found = np.zeros(len(centres), dtype=bool)
        for patch in self.solid.drawn:
            if len(near := self.within(patch, centres, radius)):
                found[near[patch.room(patch.project(centres[near])[1]) > -_SECTION]] = True
        return found

    def in_section(self, patch: Patch, feet: Array) -> Mask:
        kind = self.solid.features[patch.feature].type
        if isinstance(patch, Wall) and patch.section is not None:
            return np.abs(patch.levels(feet) - patch.section) < _SECTION
        if isinstance(patch, Flat) and kind == "line":
            return np.abs((feet - patch.centre) @ patch.pose[:3, 1]) < _SECTION
        if isinstance(patch, Flat) and kind == "point":
            return np.asarray(np.linalg.norm(feet - patch.centre, axis=1) < 2 * _SECTION)
        return np.ones(len(feet), dtype=bool)

    def _claimed(self, patch: Patch, points: Array, radius: float, normals: Array, away: Array) -> Mask:
        """Whether another surface is nearer, as on the far side of a thin wall. One measured twice is not."""
        claimed = np.zeros(len(points), dtype=bool)
        doubtful = np.flatnonzero(away > 0.05)
        for other in self.solid.near(points[doubtful], radius + 1.0) if len(doubtful) else []:
            if other is not patch and not other.guessed:
                heights, feet, facing = other.project(points[doubtful])
                nearer = np.abs(heights - radius) < away[doubtful] - 0.02
                apart = np.einsum("ni,ni->n", facing, normals[doubtful]) < 0.9
                claimed[doubtful] |= nearer & (apart | (not patch.guessed)) & (other.room(feet) > 0)
        return claimed
