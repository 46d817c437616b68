"""Where on a model the ball may come to rest, when the part's place is in doubt."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from agent.probing.planning.space import Space
from agent.probing.planning.sweeps import Sweep
from metrology.geometry import Array, Indices, Mask
from metrology.solid import Flat, ModelFace, Patch

_TILE = 0.5  # mm from a tile's middle to its sides
_MOST_TILES = 15  # each way
_TIGHTEST_BEND = 1.0  # mm, taken for a face of any shape
_LONGEST_STROKE = 10.0  # mm
_STEEPEST = 0.75  # the cosine of the most that the surface may turn from the stroke


@dataclass(frozen=True, eq=False)
class Landing:
    """For each of n points, m flat tiles that together hold every such place of the ball's centre."""

    frames: Array
    """(n, 3, 3): two tangents, and the normal."""
    half_gap: float
    tiles: Array
    """(n, m, 3): their middles."""
    arms: Array
    """(n, m, 2, 3)"""
    sinks: Array
    """(n, m): how far a curve or an edge may let the ball below its tile."""
    drops: Array
    """(n, m): the most that the ball may have come down, beyond its approach, to the middle of each."""
    is_sure: Mask
    """Whether the ball meets this surface, and neither its edge nor its flank."""

    @classmethod
    def on(
        cls,
        patch: Patch,
        points: Array,
        normals: Array,
        space: Space,
        radius: float,
        edge_slack: float,
        wider: float = 0.0,
    ) -> Self:
        frames, offsets, halves = _tiled(patch, points, normals, space, wider)
        count, surface = offsets.shape[:2], patch.region or patch
        ways = np.repeat(normals, count[1], axis=0)
        aimed = centres = (points[:, None] + offsets).reshape(-1, 3) + radius * ways
        for _ in range(3):
            heights, *_, slopes = surface.project(centres) if len(centres) else (np.zeros(0), ways)
            facing = np.einsum("ni,ni->n", slopes, ways)
            misses = heights - radius
            centres = centres - (misses / np.maximum(facing, _STEEPEST))[:, None] * ways
        sizes = np.repeat(np.linalg.norm(halves, axis=(1, 2)), count[1]) / np.maximum(facing, _STEEPEST)
        over = sizes - surface.room(centres - radius * slopes)
        is_sure = (facing > _STEEPEST) & (np.abs(misses) < 0.01) & (over <= min(edge_slack, radius / 2))
        arms = np.repeat(halves, count[1], axis=0)
        rises = np.einsum("nki,ni->nk", arms, slopes) / np.maximum(facing, _STEEPEST)[:, None]
        sinks = sizes**2 / (radius + _bend_radius(patch)) / 1.5 + np.clip(over, 0, radius) ** 2 / radius / 1.5
        drops = np.einsum("ni,ni->n", aimed - centres, ways).reshape(count)
        return cls(
            frames,
            patch.half_gap,
            centres.reshape(*count, 3),
            (arms - rises[..., None] * ways[:, None]).reshape(*count, 2, 3),
            sinks.reshape(count),
            drops + np.abs(rises).sum(axis=1).reshape(count) + space.doubt_along(points, normals)[:, None],
            is_sure.reshape(count).all(axis=1),
        )

    def __getitem__(self, rows: np.ndarray) -> Self:
        keys = ("frames", "tiles", "arms", "sinks", "drops", "is_sure")
        return replace(self, **{key: getattr(self, key)[rows] for key in keys})

    @property
    def outermost(self) -> Self:
        """Two opposite corners of the tiles."""
        return replace(
            self, **{key: getattr(self, key)[:, [0, -1]] for key in ("tiles", "arms", "sinks", "drops")}
        )

    def strokes(self, approaches: Array, short: float) -> tuple[Indices, Sweep]:
        """For each tile: its point, and the ball's way from the start until `short` of the surface."""
        owners = np.repeat(np.arange(len(self.tiles)), self.tiles.shape[1])
        normals, lows = self.frames[owners, 2], short - self.sinks.ravel() * (short == 0)
        highs = np.maximum(approaches[owners] + self.drops.ravel(), lows)
        floors = Sweep(self.tiles.reshape(-1, 3) + lows[:, None] * normals, self.arms.reshape(-1, 2, 3))
        return owners, floors.dragged((highs - lows)[:, None] * normals)

    @property
    def whole(self) -> Sweep:
        """One box about each point's tiles."""
        middles = self.tiles.mean(axis=1)
        reach = np.linalg.norm(self.tiles - middles[:, None], axis=2) + self.sinks
        reach = (reach + np.linalg.norm(self.arms, axis=3).sum(axis=2)).max(axis=1)
        return Sweep.at(middles).widened(*(self.frames.transpose(1, 0, 2) * reach[:, None]))


def is_on_face(patch: Patch, points: Array, space: Space, edge_slack: float) -> Mask:
    """About what `Landing.is_sure` says, but quickly."""
    surface = patch.region or patch
    rooms = surface.room(points) + edge_slack
    good = rooms >= 0
    if len(near := np.flatnonzero(good & (rooms < 1.5 * space.most_doubt))):
        frames = _frames(patch, patch.project(points[near])[2])
        doubts = np.array([space.doubt_along(points[near], frames[:, way]) for way in (0, 1)])
        halves = doubts / np.clip(np.ceil(doubts.max(axis=1, keepdims=True) / _TILE), 1, _MOST_TILES)
        arms = frames[:, :2].transpose(1, 0, 2) * (doubts - halves)[..., None]
        corners = points[near] + np.tensordot([(-1, -1), (-1, 1), (1, -1), (1, 1)], arms, axes=1)
        rooms = surface.room(patch.project(corners.reshape(-1, 3))[1]).reshape(4, -1)
        good[near] = rooms.min(axis=0) + edge_slack >= np.hypot(*halves)
    return good


def swings(patch: Patch, point: Array, normal: Array, space: Space) -> Array:
    """(2, 3): by how much the normal may differ where the ball lands."""
    ways = _frames(patch, normal[None])[0, :2]
    arms = ways * space.doubt_along(np.array([point, point]), ways)[:, None]
    changes = (patch.project(point + np.vstack([arms, -arms]))[2] - normal).reshape(2, 2, 3)
    return np.asarray(changes[np.linalg.norm(changes, axis=2).argmax(axis=0), [0, 1]])


def is_flat(patch: Patch) -> bool:
    if patch.region is None:
        return isinstance(patch, Flat)
    return bool(np.ptp(patch.region.mesh.normals[patch.region.mesh.areas > 1e-6], axis=0).max() < 2e-3)


def _bend_radius(patch: Patch) -> float:
    if patch.internal and not isinstance(patch, ModelFace):
        return np.inf  # a hollow stops the ball sooner
    if np.isfinite(patch.bend_radius):
        return patch.bend_radius
    return np.inf if is_flat(patch) else _TIGHTEST_BEND


def _frames(patch: Patch, normals: Array) -> Array:
    first = np.cross(normals, patch.axis)
    for other in patch.pose[:3, :2].T:
        parallel = np.linalg.norm(first, axis=1) < 1e-3
        first[parallel] = np.cross(normals[parallel], other)
    first /= np.linalg.norm(first, axis=1, keepdims=True)
    return np.stack([first, np.cross(normals, first), normals], axis=1)


def _tiled(patch: Patch, points: Array, normals: Array, space: Space, wider: float) -> tuple[Array, ...]:
    """The frames, the tiles' middles (n, m, 3) from each point, and their arms (n, 2, 3)."""
    frames = _frames(patch, normals)
    ends = (points, points + _LONGEST_STROKE * normals)
    doubts = (
        np.max([[space.doubt_along(at, frames[:, way]) for way in (0, 1)] for at in ends], axis=0).T + wider
    )
    counts = np.clip(np.ceil(doubts.max(axis=0, initial=0.0) / _TILE), 1, _MOST_TILES).astype(int)
    halves = frames[:, :2] * (doubts / counts)[..., None]
    steps = np.array(list(np.ndindex(*counts))) * 2 + 1 - counts
    return frames, np.einsum("mk,nki->nmi", steps, halves), halves
