"""How far the part may still lie from where it is thought to be."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from metrology.geometry import Array, basis_about, corners_of
from metrology.registration import SURFACE_ERROR, Placement
from metrology.solid import Solid

_TURNS = np.linspace(0, np.pi, 16, endpoint=False)


@dataclass(frozen=True, eq=False)
class Doubt:
    """A worst case, given the plan's misplacement and the touches so far.

    It depends on where the touches are and not on what they read, so it is known before anything moves.
    """

    expected: Placement
    pivots: Array
    """The part may be turned about any of these, or about a point between them."""
    touches: Array = field(default_factory=lambda: np.zeros((0, 6)))
    slips: Array = field(default_factory=lambda: np.zeros((0, 2, 6)))
    """By how much each touch may tell of another direction, as the ball lands farther round a curve."""
    _leans: dict[bytes, float] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def at_first(cls, expected: Placement, solid: Solid) -> Self:
        middle = [solid.model.mesh.box.mean(axis=0)] if solid.model else []
        return cls(expected, np.array([expected.pivot, *middle]))

    def after(self, point: Array, normal: Array, swings: Array | None = None) -> Self:
        """`swings` (2, 3) are the most by which the normal may differ where the ball lands."""
        slips = np.zeros((2, 6)) if swings is None else self.expected.rows(np.array([point, point]), swings)
        return replace(
            self,
            touches=np.vstack([self.touches, self.expected.rows(point[None], normal)]),
            slips=np.concatenate([self.slips, slips[None]]),
        )

    def along(self, points: Array, directions: Array) -> Array:
        """The most by which the part may be off at these points, along these directions."""
        return self._bound(self.expected.rows(points, directions), self._surface_errors)

    def most(self, box: Array) -> float:
        """No less than the doubt anywhere in the box, in any direction."""
        corners = corners_of(box)
        return float(np.linalg.norm([self.along(corners, axis) for axis in np.eye(3)], axis=0).max())

    def lean(self, axis: Array) -> float:
        """By how many radians a direction of the part may be off."""
        if (key := axis.tobytes()) in self._leans:
            return self._leans[key]
        turns = np.column_stack([np.cos(_TURNS), np.sin(_TURNS)]) @ np.array(basis_about(axis))
        bounds = self._bound(np.hstack([np.zeros(turns.shape), turns]), self._surface_errors)
        return self._leans.setdefault(key, float(bounds.max() / np.cos(_TURNS[1] / 2)))

    def misplacement(self, points: Array) -> Array:
        """How far these points may lie from where the fixture should hold them. No touch makes it less."""
        arms = np.linalg.norm(points[:, None] - self.pivots, axis=2).max(axis=1)
        return np.asarray(self.expected.shift + self.expected.turn * arms)

    def _bound(self, rows: Array, surface_errors: Array) -> Array:
        parts = (rows @ self._left).reshape(len(rows), len(self.pivots), 2, 3)
        misplaced = np.linalg.norm(parts, axis=3).sum(axis=2).max(axis=1)
        return np.asarray(misplaced + np.abs(rows @ self._gain) @ surface_errors)

    @cached_property
    def _gain(self) -> Array:
        """From what the touches read to the estimated twist."""
        bounds = np.diag(self.expected.bounds)
        seen = self.touches @ bounds
        return np.asarray(bounds @ np.linalg.solve(seen.T @ seen + SURFACE_ERROR**2 * np.eye(6), seen.T))

    @cached_property
    def _left(self) -> Array:
        """The error in that twist for a whole shift and a whole turn, about each pivot."""
        twists = np.tile(np.diag(self.expected.bounds), (len(self.pivots), 1, 1))
        for twist, arm in zip(twists, self.expected.pivot - self.pivots, strict=True):
            twist[:3, 3:] = np.cross(twist[3:, 3:], arm).T
        return np.asarray((np.eye(6) - self._gain @ self.touches) @ np.hstack(list(twists)))

    @cached_property
    def _surface_errors(self) -> Array:
        plain = np.full(len(self.touches), SURFACE_ERROR)
        return np.asarray(plain + self._bound(self.slips.reshape(-1, 6), plain).reshape(-1, 2).sum(axis=1))
