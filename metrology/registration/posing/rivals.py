"""Weighs a pose against those that look like it, by the few points that tell them apart."""

from functools import cached_property
from typing import Any

import numpy as np

from metrology.geometry.arrays import Array, Indices
from metrology.geometry.motion import apply, invert
from metrology.registration.neighbours import distances, some_of, tree_of
from metrology.registration.posing.sample import Sample
from metrology.registration.posing.settling import CUBE_TURNS, distinct, settled
from metrology.registration.posing.sweeps import STEP, Sweep, sweeps_of, through_walls
from metrology.registration.posing.target import Target

_ON_THE_SURFACE = 1.0  # mm
_FEWEST_VOTES, _LEAST_MOVE = 5, 0.3
_ORDINARY, _ON_SMALL_FACES, _MISFITS = 80, 120, 120
_MOST_TRIED, _MOST_FROM_A_SWEEP = 6, 200


def beats(misses: Array, others: Array, alike: float, margin: int = 3) -> bool:
    """Whether clearly more points lie on the surface in the first pose alone than in the second alone."""
    wins, losses = _votes(misses, others, alike), _votes(others, misses, alike)
    return wins >= _FEWEST_VOTES + margin * losses


def _votes(misses: Array, others: Array, alike: float) -> int:
    return int(np.count_nonzero((misses < _ON_THE_SURFACE) & (others > 2 * misses + alike)))


class Contest:
    """All its motions follow `pose`, in the model's coordinates."""

    def __init__(self, target: Target, sample: Sample, pose: Array, others: Array) -> None:
        """`others` are poses that fit roughly as well."""
        self._target, self._radius, self._others = target, sample.radius, others @ invert(pose)
        points = apply(pose, sample.even)
        near = np.linalg.norm(points - target.centre, axis=1) < 1.2 * target.reach + sample.radius
        self._points = points[near & target.off_the_table(points, sample.radius)]
        self._misses = target.misses(np.eye(4)[None], self._points, sample.radius)[0]
        self._fitting = np.flatnonzero(self._misses < _ON_THE_SURFACE)
        self._usual = float(np.quantile(self._misses[self._fitting], 0.7)) if len(self._fitting) else 0.0
        self.free: list[Sweep] = []
        """Filled by `ties`."""

    def better(self) -> Array | None:
        """A motion that brings more points onto the surface, as when it turns a keyway into its place."""
        misfits = self._misfits()
        if len(self._fitting) < _FEWEST_VOTES or len(misfits) < _FEWEST_VOTES:
            return None
        target, feet = self._target, self._feet[0][:_ORDINARY]
        tried = np.concatenate([self._lookalikes, *(motions for _, motions in self._swept)])
        tried = tried[self._costs(tried, feet[:16]) < 8]
        costs = self._costs(tried, misfits, self._radius) + self._covered(tried, misfits)
        tried = distinct(tried[costs.argsort()[: 20 * _MOST_TRIED]], feet, 4 * STEP)[:_MOST_TRIED]
        tried = np.concatenate([tried, self._through_walls])
        radii = np.repeat([0.0, self._radius], [len(feet), len(misfits)])
        tried = settled(target, tried, np.vstack([feet, misfits]), [1.5, 1.0, 0.7, 0.5, 0.3], radii)
        tried = settled(target, tried, feet, [1.0, 0.3, 0.1])  # a clamp among the misfits may have pulled
        before, best, least = target.misses(np.eye(4)[None], misfits, self._radius)[0], None, self._misses
        for motion, after in zip(tried, target.misses(tried, misfits, self._radius), strict=True):
            if self._moves(motion) and beats(after, before, target.alike, margin=1):
                misses = target.misses(motion[None], self._points, self._radius)[0]
                if beats(misses, least, target.alike):
                    best, least = motion, misses
        return best

    def ties(self) -> list[Array]:
        """The motions that the scan cannot tell from none. Of a free motion, a few amounts stand for all."""
        if len(self._fitting) < _FEWEST_VOTES:
            return []
        points, tried, freely = self._telling, [np.eye(4)[None], self._lookalikes], []
        for sweep, motions in self._swept:
            valleys = _valleys(self._costs(motions, points))
            tried.append(motions[np.concatenate([_spanning(rows) for rows in valleys])][:_MOST_FROM_A_SWEEP])
            freely += [(sweep, motions[rows[len(rows) // 3]]) for rows in valleys if _is_wide(rows, motions)]
        found = distinct(self._settled(np.concatenate(tried)), points, 2 * STEP)
        found = np.concatenate([found[1:], self._settled(self._through_walls)])
        ties = [motion for motion in found if self._moves(motion) and self._is_tie(motion)]
        free = (s for s, motion in freely if ties and self._is_tie(self._settled(motion[None])[0]))
        self.free = list(dict.fromkeys(free))
        return ties

    def _is_tie(self, motion: Array) -> bool:
        if self._target.is_symmetry(motion):
            return True
        for count in (2000, len(self._points)):
            misses = self._target.misses(motion[None], self._points[:count], self._radius)[0]
            if beats(self._misses[:count], misses, self._target.alike):
                return False
        return True

    def _moves(self, motion: Array) -> bool:
        feet = self._feet[0][:_ORDINARY]
        return bool(np.linalg.norm(apply(motion, feet) - feet, axis=1).max() > _LEAST_MOVE)

    def _settled(self, motions: Array) -> Array:
        """On the feet, which have none of the part's errors, so that a symmetry comes out exact."""
        return settled(self._target, motions, self._telling, [2.0, 1.0, 0.5, 0.25])

    def _costs(self, motions: Array, points: Array, radii: Array | float = 0.0) -> Array:
        return np.asarray(np.minimum(self._target.misses(motions, points, radii) / STEP, 1.0).sum(axis=1))

    @cached_property
    def _feet(self) -> tuple[Array, Array]:
        closest = self._target.mesh.closest(self._points[self._fitting[:1500]])
        return closest.feet, self._target.mesh.normals[closest.triangles]

    @cached_property
    def _telling(self) -> Array:
        """Feet all over, and then more on the faces that have fewest."""
        mesh, points = self._target.mesh, self._points[self._fitting[:20_000]]
        faces = self._target.model.face_of[mesh.nearest(points)]
        rarity = np.random.default_rng(0).random(len(faces)) * np.bincount(faces)[faces]
        rare = points[rarity.argsort()[:_ON_SMALL_FACES]]
        return np.vstack([self._feet[0][:_ORDINARY], mesh.feet(rare)])

    @cached_property
    def _lookalikes(self) -> Array:
        target, feet = self._target, self._feet[0][:_ORDINARY]
        turns = np.concatenate([frame @ CUBE_TURNS[1:] @ invert(frame) for frame in target.frames])
        gate = max(2.0, 0.08 * target.reach)
        turns = turns[np.quantile(target.misses(turns, feet), 0.7, axis=1) < gate / 2]
        tried = distinct(np.concatenate([turns, self._others]), feet, gate / 2)
        tried = settled(target, tried, feet, np.geomspace(gate, 0.4, 5))
        return distinct(tried[np.quantile(target.misses(tried, feet), 0.7, axis=1) < 0.3], feet, 2 * STEP)

    @cached_property
    def _through_walls(self) -> Array:
        return through_walls(self._target, *(rows[:_ORDINARY] for rows in self._feet))

    @cached_property
    def _swept(self) -> list[tuple[Sweep, Array]]:
        """Each sweep's motions, and again after a turn that reverses its direction."""
        swept = []
        for sweep in sweeps_of(self._target, *self._feet, self._lookalikes):
            motions, way = sweep.motions(self._target), sweep.direction
            flips = [motion for motion in self._lookalikes if way @ motion[:3, :3] @ way < -0.99]
            swept += [(sweep, motions), *((sweep, motions @ flip) for flip in flips[:1])]
        return swept

    def _misfits(self) -> Array:
        """Points off the surface that have company. Those within the hull come first: no table is there."""
        target = self._target
        points: Array = self._points[self._misses > 2 * self._usual + target.alike]
        if len(points) < _FEWEST_VOTES:
            return points
        spacing = float(np.median(self._tree.query(self._points[self._fitting[:200]], 6)[0][:, -1]))
        points = points[tree_of(points).query(points, 3, distance_upper_bound=2 * spacing)[0][:, -1] < np.inf]
        inside = target.beyond_hull(points) < self._radius + target.alike
        return np.vstack([points[inside][: 2 * _MISFITS // 3], points[~inside][: _MISFITS // 3]])

    def _covered(self, motions: Array, misfits: Array) -> Array:
        """How many of the misfits' places still have a point. Some holes show only as a gap in a scan."""
        places = misfits[some_of(len(misfits), 30)]
        moved = (places - motions[:, None, :3, 3]) @ motions[:, :3, :3]
        gaps = np.minimum(distances(self._tree, moved, 2 * STEP) / (2 * STEP), 1.0)
        return np.asarray((1 - gaps).sum(axis=1))

    @cached_property
    def _tree(self) -> Any:
        return tree_of(self._points)


def _valleys(costs: Array) -> list[Indices]:
    """The runs of a sweep that are nearly as good as its best. A narrow one is given by its lowest step."""
    low = np.flatnonzero(costs <= costs.min() + 0.25 * (np.median(costs) - costs.min()) + 3)
    runs = np.split(low, np.flatnonzero(np.diff(low) > 1) + 1)
    lowest = np.flatnonzero((costs < np.roll(costs, 1)) & (costs <= np.roll(costs, -1)))
    deep = lowest[costs[lowest] < (costs.min() + np.median(costs)) / 2 - 1]
    return [run for run in runs if _is_wide(run, costs)] + list(np.union1d(deep, [costs.argmin()])[:, None])


def _is_wide(rows: Indices, sweep: Array) -> bool:
    return len(rows) > max(6, len(sweep) // 25)


def _spanning(rows: Indices) -> Indices:
    return np.unique(rows[np.rint(np.array([0, 0.17, 0.41, 0.5, 0.72, 1]) * (len(rows) - 1)).astype(np.intp)])
