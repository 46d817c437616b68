"""The motions under which the scanned surface may look alike: turns about its axes, and slides."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from metrology.geometry.arrays import Array, unit
from metrology.registration.posing.settling import motions
from metrology.registration.posing.target import Target

STEP = 0.8
"""mm by which a sweep moves the part at a time, unless it is very large."""
_FEWEST_STEPS, _MOST_STEPS = 120, 1440
# A motion is weakly held if the points feel less of it than this, in the mean square.
_WEAK = 0.03
_MOST_AXES = 4
_DEPTHS = np.array([0.3, 0.6, 1.2, 2.4])


@dataclass(frozen=True, eq=False)
class Sweep:
    direction: Array
    pivot: Array | None
    """None for a slide."""

    def motions(self, target: Target) -> Array:
        count = int(np.clip(2 * np.pi * target.reach / STEP, _FEWEST_STEPS, _MOST_STEPS))
        if self.pivot is not None:
            return motions(np.outer(np.arange(count) * 2 * np.pi / count, self.direction), self.pivot)
        shifts = np.outer(np.linspace(-2, 2, count // 4 * 2 + 1) * target.reach, self.direction)
        return motions(0 * shifts, target.centre, shifts)

    def is_like(self, other: "Sweep", within: float) -> bool:
        if self.pivot is None or other.pivot is None or abs(self.direction @ other.direction) < 0.999:
            return False
        return bool(np.linalg.norm(np.cross(self.pivot - other.pivot, self.direction)) < within)


def sweeps_of(target: Target, feet: Array, normals: Array, lookalikes: Array) -> list[Sweep]:
    """`feet` are scanned places on the model, and `lookalikes` motions that leave most of them on it."""
    found: list[Sweep] = []
    for sweep in (*_weak_turns(target, feet, normals), *_axes(lookalikes, target.centre)):
        if len(found) < _MOST_AXES and not any(sweep.is_like(s, 0.03 * target.reach) for s in found):
            found.append(sweep)
    values, vectors = np.linalg.eigh(normals.T @ normals / len(normals))
    return found + [Sweep(way, None) for way in vectors.T[values < _WEAK]]


def through_walls(target: Target, feet: Array, normals: Array) -> Array:
    """The shifts that take many of the feet to the other side of a thin wall, where they fit as well."""
    mesh = target.mesh
    behind = mesh.nearest((feet[:, None] - _DEPTHS[:, None] * normals[:, None]).reshape(-1, 3)).reshape(
        len(feet), -1
    )
    is_opposed = np.einsum("nki,ni->nk", mesh.normals[behind], normals) < -0.99
    rows = np.flatnonzero(is_opposed.any(axis=1))
    arms = mesh.centres[behind[rows, is_opposed[rows].argmax(axis=1)]] - feet[rows]
    shifts = normals[rows] * np.einsum("ni,ni->n", arms, normals[rows])[:, None]
    _, firsts, counts = np.unique(shifts.round(1) + 0.0, axis=0, return_index=True, return_counts=True)
    shifts = shifts[firsts[counts >= 0.1 * len(feet)]]
    return motions(0 * shifts, target.centre, shifts)


def _weak_turns(target: Target, feet: Array, normals: Array) -> Iterator[Sweep]:
    rows = np.hstack([normals, np.cross(feet - target.centre, normals) / target.reach])
    for rank in range(3):
        weights = np.ones(len(rows))
        for _ in range(5):  # a keyway would pull the axis aside
            moments = (rows.T * weights) @ rows / weights.sum()
            shifts = -np.linalg.solve(moments[:3, :3] + 1e-4 * np.eye(3), moments[:3, 3:])
            turn = np.linalg.eigh(moments[3:, 3:] + moments[3:, :3] @ shifts)[1][:, rank]
            felt = (rows @ np.append(shifts @ turn, turn)) ** 2
            weights = 1 / (1 + felt / (4 * np.median(felt) + 1e-4))
        if np.mean(felt > 0.01) < 0.3 and felt.mean() < _WEAK:
            yield Sweep(turn, target.centre + target.reach * np.cross(turn, shifts @ turn))


def _axes(lookalikes: Array, centre: Array) -> Iterator[Sweep]:
    """Of those that turn by less than a half, as on a hexagon or a bolt circle."""
    for motion in lookalikes:
        turn = motion[:3, :3]
        skew = (turn - turn.T)[[2, 0, 1], [1, 2, 0]]
        if np.linalg.norm(skew) > 0.2:
            moved = turn @ centre + motion[:3, 3] - centre
            yield Sweep(unit(skew), centre + np.linalg.lstsq(np.eye(3) - turn, moved, rcond=1e-3)[0])
