"""Guesses at the pose, after Drost and others, "Model globally, match locally: efficient and robust 3D object
recognition". Each pair of scanned points votes for the pairs on the model that lie and face alike."""

from functools import lru_cache

import numpy as np

from metrology.geometry.arrays import Array, Indices
from metrology.registration.neighbours import cell_keys
from metrology.registration.posing.sample import Sample
from metrology.registration.posing.target import Target

_MOST_ON_THE_MODEL = 450
_ANGLE_STEP, _ANGLES, _TURNS = np.radians(15), 13, 30
_VOTERS, _MOST_VOTES = 50, 20_000
_PEAKS = 2


class Pairs:
    """All pairs of some points of the model, in the order of their keys."""

    def __init__(self, target: Target, radius: float) -> None:
        points = target.points + radius * target.normals
        fits = target.mesh.distance(points) > 0.9 * radius - target.alike
        points, normals = points[fits], target.normals[fits]
        self.spacing, self._longest = (target.area / _MOST_ON_THE_MODEL) ** 0.5, 2 * (target.reach + radius)
        while len(rows := _spaced(points, normals, self.spacing)) > _MOST_ON_THE_MODEL:
            self.spacing *= 1.1
        self._step = min(self.spacing, self._longest / 25)
        self.frames = _frames(points[rows], normals[rows])
        keys, turns = self.keys(self.frames, points[rows], normals[rows])
        order = np.flatnonzero(keys.ravel() >= 0)
        order = order[keys.ravel()[order].astype(np.uint16).argsort(kind="stable")]
        self.firsts, self.turns = order // len(rows), turns.ravel()[order]
        self.counts = np.bincount(keys.ravel()[order], minlength=2**16)
        self.starts = self.counts.cumsum() - self.counts

    def keys(self, frames: Array, points: Array, normals: Array) -> tuple[Indices, Array]:
        """For each frame and point: what no motion changes about the two, or -1; and the point's bearing."""
        turned = frames[:, :3, :3]
        x, y, z = (turned @ points.T + frames[:, :3, 3:]).transpose(1, 0, 2).astype(np.float32)
        i, j, k = (turned @ normals.T).transpose(1, 0, 2).astype(np.float32)
        lengths = np.sqrt(x * x + y * y + z * z) + 1e-9
        keys = np.minimum(lengths / self._step, 300).astype(np.intp)
        # The second normal's sign is not known.
        for cosines, count in (z / lengths, _ANGLES), (abs(x * i + y * j + z * k) / lengths, 7), (abs(k), 7):
            keys = keys * count + np.rint(np.arccos(np.clip(cosines, -1, 1)) / _ANGLE_STEP).astype(np.intp)
        is_of_use = (lengths < self._longest) & (np.hypot(x, y) > self._step)
        return np.where(is_of_use & (keys < 2**16), keys, -1), np.arctan2(y, x) * (_TURNS / 2 / np.pi)


@lru_cache(maxsize=4)
def _pairs_of(target: Target, radius: float) -> Pairs:
    return Pairs(target, radius)


def guesses(target: Target, sample: Sample) -> Array:
    """(k, 4, 4), each a few degrees off at best."""
    pairs = _pairs_of(target, sample.radius)
    rows = np.sort(_spaced(sample.picks, sample.normals, 0.7 * pairs.spacing))
    points, normals = sample.picks[rows], sample.normals[rows]
    voters = _frames(np.tile(points[:_VOTERS], (2, 1)), np.vstack([normals[:_VOTERS], -normals[:_VOTERS]]))
    found = []
    for voter, keys, turns in zip(voters, *pairs.keys(voters, points, normals), strict=True):
        votes = _votes(pairs, keys[keys >= 0], turns[keys >= 0])
        for _ in range(_PEAKS if votes.any() else 0):
            first, turn = np.unravel_index(votes.argmax(), votes.shape)
            votes[first] = 0
            spin, angle = np.eye(4), 2 * np.pi * turn / _TURNS
            spin[:2, :2] = [[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]
            found.append(np.linalg.solve(pairs.frames[first], spin @ voter))
    return np.reshape(found, (-1, 4, 4))


def _votes(pairs: Pairs, keys: Indices, turns: Array) -> Array:
    """By point of the model and turn about its normal. A rare kind of pair votes first, and counts more."""
    order = pairs.counts[keys].argsort()
    order = order[pairs.counts[keys[order]].cumsum() <= _MOST_VOTES]
    counts = pairs.counts[keys[order]]
    matches = np.arange(counts.sum()) + np.repeat(
        pairs.starts[keys[order]] - counts.cumsum() + counts, counts
    )
    spins = (pairs.turns[matches] - np.repeat(turns[order], counts) + (_TURNS + 0.5)).astype(np.intp) % _TURNS
    weights = np.repeat((counts + 30.0) ** -0.5, counts)
    votes = np.bincount(pairs.firsts[matches] * _TURNS + spins, weights, len(pairs.frames) * _TURNS)
    return np.asarray(votes.reshape(-1, _TURNS))


def _spaced(points: Array, normals: Array, spacing: float) -> Indices:
    """A point for each way that the surface faces in each cell, so that a thin plate's sides have some."""
    return np.unique(3 * cell_keys(points, spacing) + np.abs(normals).argmax(axis=1), return_index=True)[1]


def _frames(points: Array, normals: Array) -> Array:
    """The motions that take each point to the origin, and its normal to z."""
    across = np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)])
    across /= np.linalg.norm(across, axis=1, keepdims=True)
    frames = np.tile(np.eye(4), (len(points), 1, 1))
    frames[:, :3, :3] = np.stack([across, np.cross(normals, across), normals], axis=1)
    frames[:, :3, 3] = -np.einsum("nij,nj->ni", frames[:, :3, :3], points)
    return frames
