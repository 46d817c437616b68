"""Rigid motions. A pose is a 4x4 matrix; a twist is (vx, vy, vz, wx, wy, wz), about the origin."""

import math

import numpy as np
from numpy.typing import ArrayLike

from metrology.geometry.arrays import Array, basis_about, cross, unit

_BLOCK = 8192  # OpenBLAS takes ten times as long over a million rows at once


def exp(twist: ArrayLike) -> Array:
    """The pose reached by following a twist for unit time."""
    u, v, w, x, y, z = np.asarray(twist, dtype=np.float64).tolist()
    square = x * x + y * y + z * z
    if square < 1e-6:
        a = 1 - square / 6 * (1 - square / 20)
        b = 0.5 - square / 24 * (1 - square / 30)
        c = 1 / 6 - square / 120
    else:
        angle = math.sqrt(square)
        a = math.sin(angle) / angle
        b = 2 * math.sin(angle / 2) ** 2 / square
        c = (1 - a) / square
    cosine = 1 - b * square
    along = c * (x * u + y * v + z * w)
    return np.array(
        [
            [
                cosine + b * x * x,
                b * x * y - a * z,
                b * x * z + a * y,
                a * u + b * (y * w - z * v) + along * x,
            ],
            [
                b * x * y + a * z,
                cosine + b * y * y,
                b * y * z - a * x,
                a * v + b * (z * u - x * w) + along * y,
            ],
            [
                b * x * z - a * y,
                b * y * z + a * x,
                cosine + b * z * z,
                a * w + b * (x * v - y * u) + along * z,
            ],
            [0.0, 0.0, 0.0, 1.0],
        ]
    )


def invert(pose: Array) -> Array:
    """The motion that undoes `pose`."""
    inverse = pose.copy()
    inverse[:3, :3] = pose[:3, :3].T
    inverse[:3, 3] = -(pose[:3, 3] @ pose[:3, :3])
    return inverse


def apply(pose: Array, points: ArrayLike) -> Array:
    """Move a point, or (n, 3) points."""
    moved = rotate(pose, points)
    moved += pose[:3, 3]
    return moved


def rotate(pose: Array, vectors: ArrayLike) -> Array:
    """Turn a vector, or (n, 3) vectors."""
    rows = np.asarray(vectors, dtype=np.float64)
    if rows.ndim != 2 or len(rows) <= _BLOCK:
        return rows @ pose[:3, :3].T
    turned, turn = np.empty(rows.shape), pose[:3, :3].T.copy()
    for start in range(0, len(rows), _BLOCK):
        np.matmul(rows[start : start + _BLOCK], turn, out=turned[start : start + _BLOCK])
    return turned


def adjoint(pose: Array) -> Array:
    """The 6x6 matrix that takes a twist in b's coordinates to a's, for the pose a_from_b."""
    rotation = pose[:3, :3]
    x, y, z = pose[:3, 3].tolist()
    matrix = np.zeros((6, 6))
    matrix[:3, :3] = matrix[3:, 3:] = rotation
    matrix[:3, 3:] = np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]]) @ rotation
    return matrix


def translation(shift: ArrayLike) -> Array:
    """The pose that shifts without turning."""
    pose = np.eye(4)
    pose[:3, 3] = shift
    return pose


def pose_from_axes(origin: ArrayLike, z_axis: ArrayLike, x_axis: ArrayLike | None = None) -> Array:
    """The pose whose z lies along `z_axis` and whose x lies as near `x_axis` as it can."""
    z = unit(z_axis)
    if x_axis is None:
        x, y = basis_about(z)
    else:
        y = unit(cross(z, np.asarray(x_axis, dtype=np.float64)))
        x = cross(y, z)
    pose = np.zeros((4, 4))
    pose[:3, 0], pose[:3, 1], pose[:3, 2], pose[:3, 3], pose[3, 3] = x, y, z, origin, 1.0
    return pose


def pose_from_angles(xyz: ArrayLike, degrees_about_fixed_xyz: ArrayLike = (0.0, 0.0, 0.0)) -> Array:
    """Turn about the fixed X, then Y, then Z axis, then shift by `xyz`."""
    x, y, z = np.radians(np.asarray(degrees_about_fixed_xyz, dtype=np.float64)).tolist()
    return translation(xyz) @ exp([0, 0, 0, 0, 0, z]) @ exp([0, 0, 0, 0, y, 0]) @ exp([0, 0, 0, x, 0, 0])
