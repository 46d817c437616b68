"""Moves points onto the model from several poses at once, by matching and moving in turn."""

import itertools
from collections.abc import Iterable

import numpy as np

from metrology.geometry.arrays import Array
from metrology.registration.posing.target import Target

_DAMPING = 0.05  # in points: a motion that no point feels is not made
CUBE_TURNS = np.array(
    [
        turn
        for order in itertools.permutations(range(3))
        for signs in itertools.product((1.0, -1.0), repeat=3)
        if np.linalg.det(turn := np.diag([*signs, 1.0])[[*order, 3]]) > 0
    ]
)


def settled(
    target: Target,
    poses: Array,
    points: Array,
    gates: Iterable[float],
    radius: Array | float = 0.0,
    normals: Array | None = None,
) -> Array:
    """A step for each gate. A point beyond it, or one whose normal disagrees, does not pull."""
    for gate in gates if len(poses) else ():
        turns = poses[:, :3, :3].transpose(0, 2, 1)
        moved = points @ turns + poses[:, None, :3, 3]
        ways = moved - target.mesh.feet(moved.reshape(-1, 3)).reshape(moved.shape)
        lengths = np.sqrt(np.einsum("kni,kni->kn", ways, ways))
        ways /= np.maximum(lengths, 1e-12)[..., None]
        misses = lengths - radius
        weights = np.maximum(1 - (misses / gate) ** 2, 0.0) ** 2
        if normals is not None:
            weights *= 0.1 + 0.9 * np.einsum("kni,kni->kn", ways, normals @ turns) ** 2
        rows = np.concatenate([ways, np.cross(moved - target.centre, ways) / target.reach], axis=2)
        weighted = (rows * weights[..., None]).transpose(0, 2, 1)
        steps = np.linalg.solve(weighted @ rows + _DAMPING * np.eye(6), -weighted @ misses[..., None])[..., 0]
        steps /= np.maximum(np.linalg.norm(steps, axis=1, keepdims=True) / gate, 1.0)
        poses = motions(steps[:, 3:] / target.reach, target.centre, steps[:, :3]) @ poses
    return poses


def motions(turns: Array, pivot: Array, shifts: Array | float = 0.0) -> Array:
    """(k, 4, 4): by rotation vectors about a pivot, then by shifts."""
    from scipy.spatial.transform import Rotation  # slow to import

    found = np.tile(np.eye(4), (len(turns), 1, 1))
    found[:, :3, :3] = Rotation.from_rotvec(turns).as_matrix()
    found[:, :3, 3] = pivot - found[:, :3, :3] @ pivot + shifts
    return found


def distinct(poses: Array, points: Array, apart: float) -> Array:
    """Without those that put all the points within `apart` of where an earlier one does."""
    moved = points[:16] @ poses[:, :3, :3].transpose(0, 2, 1) + poses[:, None, :3, 3]
    kept: list[int] = []
    for index, own in enumerate(moved):
        if (((moved[kept] - own) ** 2).sum(axis=2).max(axis=1) > apart**2).all():
            kept.append(index)
    return poses[kept]
