"""Triangles that share vertices, and may not yet make a solid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metrology.geometry import Array, Indices, Mask

_MIXERS = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0xD6E8FEB86659FD93], dtype=np.uint64)


@dataclass(frozen=True, eq=False)
class Sheet:
    """Side 3t + k runs from corner k of triangle t to its next corner."""

    vertices: Array
    triangles: Indices
    labels: Indices

    @cached_property
    def starts(self) -> Indices:
        return self.triangles.ravel()

    @cached_property
    def ends(self) -> Indices:
        return np.roll(self.triangles, -1, axis=1).ravel()

    @cached_property
    def edges(self) -> tuple[Indices, Indices]:
        """The sides, edge by edge, and how many lie on each edge."""
        keys = np.minimum(self.starts, self.ends) * len(self.vertices) + np.maximum(self.starts, self.ends)
        order = keys.argsort()
        return order, np.diff(np.flatnonzero(np.diff(keys[order], prepend=-1, append=-1)))

    @cached_property
    def open_sides(self) -> Indices:
        order, counts = self.edges
        return order.compress(np.repeat(counts % 2 == 1, counts))

    @cached_property
    def pairs(self) -> Indices:
        """(2, n): the sides of each edge that has just two."""
        order, counts = self.edges
        return order.compress(np.repeat(counts == 2, counts)).reshape(-1, 2).T

    def crosses(self) -> Array:
        a, b, c = (self.vertices[column] for column in self.triangles.T)
        return np.asarray(np.cross(b - a, c - a))

    def altitudes(self) -> Array:
        """Each triangle's least."""
        a, b, c = (self.vertices[column] for column in self.triangles.T)
        longest = np.max([np.linalg.norm(side, axis=1) for side in (a - b, b - c, c - a)], axis=0)
        return np.asarray(np.linalg.norm(self.crosses(), axis=1) / np.maximum(longest, 1e-300))

    def volumes(self) -> Array:
        """Over a closed shell, these add up to its volume: negative if it is inside out."""
        arms = self.vertices[self.triangles[:, 0]] - self.vertices.mean(axis=0)
        return np.asarray(np.einsum("ni,ni->n", arms, self.crosses()) / 6)

    def only(self, kept: Mask) -> "Sheet":
        return self if kept.all() else Sheet(self.vertices, self.triangles[kept], self.labels[kept])

    def flipped(self, which: Mask) -> "Sheet":
        if not which.any():
            return self
        return Sheet(
            self.vertices, np.where(which[:, None], self.triangles[:, ::-1], self.triangles), self.labels
        )

    def without_collapsed(self) -> "Sheet":
        return self.only((self.starts != self.ends).reshape(-1, 3).all(axis=1))


def welded(corners: Array, labels: Indices) -> Sheet:
    points = corners.reshape(-1, 3) + 0.0  # which makes -0.0 into 0.0
    firsts, numbers = distinct_rows(points)
    return Sheet(points[firsts], numbers.reshape(-1, 3), labels).without_collapsed()


def distinct_rows(rows: Array | Indices) -> tuple[Indices, Indices]:
    """Where each distinct row (n, 3) first stands, in order, and which of them each row is."""
    bits, keys = np.ascontiguousarray(rows).view(np.uint64), np.zeros(len(rows), dtype=np.uint64)
    for column, mixer in zip(bits.T, _MIXERS, strict=True):
        keys = (keys ^ column ^ (column >> np.uint64(32))) * mixer
        keys ^= keys >> np.uint64(29)
    distinct, numbers = np.unique(keys, return_inverse=True)
    np.minimum.at(firsts := np.full(len(distinct), len(rows)), numbers, np.arange(len(rows)))
    if not np.array_equal(rows[firsts[numbers]], rows):  # two hashes are alike; this is ten times slower
        _, firsts, numbers = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    order = firsts.argsort()
    return firsts[order], order.argsort()[numbers.ravel()]
