"""How far the part may still lie from where it is thought to be."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from metrology.geometry import Array, corners_of
from metrology.registration import SURFACE_ERROR, Placement


@dataclass(frozen=True, eq=False)
class Doubt:
    """A worst case, given the plan's misplacement and the touches so far.

    It depends on where the touches are and not on what they read, so it is known before anything moves.
    """

    expected: Placement
    touches: Array = field(default_factory=lambda: np.zeros((0, 6)))

    def after(self, point: Array, normal: Array) -> Self:
        return replace(self, touches=np.vstack([self.touches, self.expected.rows(point[None], normal)]))

    def along(self, points: Array, directions: Array) -> Array:
        """The most by which the part may be off at these points, along these directions."""
        parts = self.expected.rows(points, directions) @ self._causes
        shift, turn = np.linalg.norm(parts[:, :3], axis=1), np.linalg.norm(parts[:, 3:6], axis=1)
        return np.asarray(shift + turn + np.abs(parts[:, 6:]).sum(axis=1))

    def most(self, box: Array) -> float:
        """No less than the doubt anywhere in the box, in any direction."""
        corners = corners_of(box)
        return float(np.linalg.norm([self.along(corners, axis) for axis in np.eye(3)], axis=0).max())

    @cached_property
    def _causes(self) -> Array:
        """The error in the estimated twist for each cause at its bound: misplacement, then each surface."""
        bounds, rows = np.diag(self.expected.bounds), self.touches
        seen = rows @ bounds
        gain = bounds @ np.linalg.solve(seen.T @ seen + SURFACE_ERROR**2 * np.eye(6), seen.T)
        return np.hstack([bounds - gain @ seen, gain * SURFACE_ERROR])
