"""From many guesses to the pose that fits best."""

from dataclasses import dataclass, field

import numpy as np

from metrology.geometry.arrays import Array
from metrology.geometry.motion import apply, invert, pose_from_axes, rotate
from metrology.registration.posing.rivals import Contest
from metrology.registration.posing.sample import Sample
from metrology.registration.posing.settling import CUBE_TURNS, distinct, settled
from metrology.registration.posing.sweeps import Sweep
from metrology.registration.posing.target import Target
from metrology.registration.posing.voting import guesses

# How many poses go into each round, and how many points move them.
_ROUNDS = ((40, 120), (12, 300))
_FINAL_POINTS = 800
_NEARLY_AS_WELL = 0.8
_MOST_IMPROVEMENTS = 4


@dataclass(frozen=True, eq=False)
class Finding:
    pose: Array
    ties: list[Array] = field(default_factory=list)
    """The other poses that fit as well."""
    free: list[Sweep] = field(default_factory=list)


def found_near(target: Target, sample: Sample, rough: Array, within: float) -> Array:
    """`within` is the farthest that the rough pose may put a point from its place."""
    gates = np.geomspace(1 + 2 * within, 1.0, 10)
    pose = settled(target, rough[None], sample.picks[:500], gates, sample.radius, sample.normals[:500])[0]
    return _polished(target, sample, pose)


def found_anywhere(target: Target, sample: Sample) -> Finding:
    pose, contest = _searched(target, sample)
    ties = [motion @ pose for motion in contest.ties()]
    return Finding(pose, ties, contest.free)


def best_pose(target: Target, sample: Sample) -> Array:
    return _searched(target, sample)[0]


def _searched(target: Target, sample: Sample) -> tuple[Array, Contest]:
    poses, gate = np.concatenate([guesses(target, sample), _by_spread(target, sample)]), 0.1 * target.reach
    for most, count in _ROUNDS:
        points, normals = sample.picks[:count], sample.normals[:count]
        fits = _rough_fits(target, poses, points, normals, sample.radius, gate)
        poses = distinct(poses[np.argsort(-fits)], points, gate / 2)[:most]
        gates = np.geomspace(gate, max(gate / 4, 0.5), 6)
        poses, gate = settled(target, poses, points, gates, sample.radius, normals), float(gates[-1])
    fits = np.array([_fit(target, sample, pose, gate) for pose in poses])
    others = poses[fits >= _NEARLY_AS_WELL * fits.max()]
    pose = _polished(target, sample, poses[fits.argmax()])
    contest = Contest(target, sample, pose, others)
    for _ in range(_MOST_IMPROVEMENTS):
        if (motion := contest.better()) is None:
            break
        pose = _polished(target, sample, motion @ pose)
        contest = Contest(target, sample, pose, others)
    return pose, contest


def _by_spread(target: Target, sample: Sample) -> Array:
    """Guesses that need no normals, for a sparse scan of the whole part."""
    axes = np.linalg.eigh(np.cov(sample.even.T))[1]
    own = pose_from_axes(sample.even.mean(axis=0), axes[:, 0], axes[:, 1])
    return np.asarray(target.frames[0] @ CUBE_TURNS @ invert(own))


def _rough_fits(
    target: Target, poses: Array, points: Array, normals: Array, radius: float, gate: float
) -> Array:
    turns = poses[:, :3, :3].transpose(0, 2, 1)
    facing = target.mesh.normals[target.mesh.nearest((points @ turns + poses[:, None, :3, 3]).reshape(-1, 3))]
    cosines = np.einsum("kni,kni->kn", facing.reshape(len(poses), -1, 3), normals @ turns)
    return np.asarray(
        (np.maximum(1 - target.misses(poses, points, radius) / gate, 0) * cosines**2).sum(axis=1)
    )


def _fit(target: Target, sample: Sample, pose: Array, gate: float, count: int = 600) -> float:
    """Unlike the steps that led here, it knows air from material."""
    closest = target.mesh.closest(apply(pose, sample.picks[:count]))
    fits = np.maximum(1 - np.abs(closest.heights - sample.radius) / gate, 0)
    if sample.given is None:
        return float(fits.sum())
    facing = np.einsum("ni,ni->n", rotate(pose, sample.given[:count]), target.mesh.normals[closest.triangles])
    # They may all be approach directions.
    return max(float(fits[facing > 0].sum()), 0.95 * float(fits[facing <= 0].sum()))


def _polished(target: Target, sample: Sample, pose: Array) -> Array:
    """Ever fewer points pull, so that neither a fault nor a clamp bends the pose."""
    even = sample.even[: 20 * _FINAL_POINTS]
    points = np.vstack([even, sample.picks])
    is_kept = target.off_the_table(apply(pose, points), sample.radius)
    # The picks favour the small faces, but a thin plate's sides have too few points for normals.
    parts = np.split(points[is_kept], [np.count_nonzero(is_kept[: len(even)])])
    points = np.vstack([part[:_FINAL_POINTS] for part in parts])
    poses = settled(target, pose[None], points, [3.0, 2.0, 1.5, 1.0], sample.radius)
    misses = target.misses(poses, points, sample.radius)[0]
    usual = float(np.median(misses[misses < 1.0])) if (misses < 1.0).any() else 1.0
    gates = np.geomspace(0.7, max(6 * usual, 2 * target.alike), 4)
    return np.asarray(settled(target, poses, points, gates, sample.radius)[0])
