"""The array types, and the few vector operations that numpy is slow at on three numbers."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from metrology.errors import InputError

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

_BLOCK = 8192


def unit(vector: ArrayLike) -> Array:
    """The vector scaled to length one."""
    array = np.asarray(vector, dtype=np.float64)
    length = math.hypot(*array.tolist())
    if not 0 < length < math.inf:
        raise InputError(f"{array.tolist()} is no direction: it must be finite and not zero")
    return array / length


def cross(a: Array, b: Array) -> Array:
    """The cross product of two vectors, or column by column of (3, n) arrays."""
    return np.array([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])


def basis_about(axis: ArrayLike) -> tuple[Array, Array]:
    """Unit vectors u and v such that (u, v, axis) is right-handed; x and y for the z axis."""
    x, y, z = unit(axis).tolist()
    sign = math.copysign(1.0, z)
    a = -1.0 / (sign + z)
    b = x * y * a
    return np.array([1.0 + sign * x * x * a, sign * b, -sign * x]), np.array([b, sign + y * y * a, -y])


def heights(points: Array, direction: Array, lift: float) -> Array:
    """points @ direction + lift. Taking four points to a row makes BLAS three times as quick at it."""
    if len(points) < _BLOCK or not points.flags.c_contiguous:
        return points @ direction + lift
    found, fours = np.empty(len(points)), np.kron(np.eye(4), direction[:, None])
    whole = len(points) - len(points) % _BLOCK
    for rows, block in zip(
        points[:whole].reshape(-1, _BLOCK // 4, 12), found[:whole].reshape(-1, _BLOCK // 4, 4), strict=True
    ):
        np.matmul(rows, fours, out=block)
        block += lift
    found[whole:] = points[whole:] @ direction + lift
    return found


def widest_gap(turns: Array) -> float:
    """Between angles round a circle."""
    ordered = np.sort(turns)
    return float(np.diff(ordered, append=ordered[0] + 2 * np.pi).max())


def union(groups: Sequence[Indices], *, ordered: bool = True) -> Indices:
    """Every index once, ascending. `ordered` promises that a group on its own is so already."""
    if len(groups) == 1 and ordered:
        return groups[0]
    merged = np.sort(np.concatenate([np.zeros(0, dtype=np.intp), *groups]), kind="stable")
    return merged[np.concatenate([[True], merged[1:] != merged[:-1]])] if len(merged) else merged


def null_space(rows: Array, tolerance: float = 1e-9) -> Array:
    """Orthonormal rows that span what `rows` sends to less than `tolerance`."""
    if not rows.size:
        return np.eye(rows.shape[1])
    _, values, directions = np.linalg.svd(rows, full_matrices=len(rows) < rows.shape[1])
    return np.asarray(directions[np.count_nonzero(values > tolerance) :], dtype=np.float64)
