"""Tells a fault of the part from the other points that lie off the model: strays, and clamps."""

import math
from dataclasses import dataclass

import numpy as np

from metrology.geometry.arrays import Array, Indices, Mask
from metrology.registration.neighbours import cell_keys, linked, one_per_cell, tree_of
from metrology.registration.posing import Target
from metrology.registration.sorting.seats import FARTHEST

_CELLS_ON_THE_MODEL = 60_000
_FEWEST, _MOST_BY_CHANCE = 4, 20
_NEIGHBOURS = 8
_CLAMP_REACH = 10.0  # beyond the hull: extra material does not stand out so far
_CLAMP_GAP = 3.0


@dataclass(frozen=True, eq=False)
class Leftovers:
    is_fault: Mask
    is_clamp: Mask
    strays: int


def sift(target: Target, off: Array, on: Array, bears: Mask, radius: float) -> Leftovers:
    """`on` are points of the part. `bears` says which of those `off` it are at a feature in use."""
    is_fault, is_clamp = np.zeros((2, len(off)), dtype=bool)
    if len(off) < _FEWEST or len(on) <= _NEIGHBOURS:
        return Leftovers(is_fault, is_clamp, len(off))
    cell = (target.area / _CELLS_ON_THE_MODEL) ** 0.5
    _, firsts, cells = np.unique(cell_keys(off, cell), return_index=True, return_inverse=True)
    points, bears = off[firsts], np.bincount(cells, bears) > 0
    reaches = _local_spacing(points, on[one_per_cell(on, cell)])
    groups = linked(points, reaches)
    sizes = np.bincount(groups)
    rows = np.flatnonzero(sizes[groups] >= _beyond_chance(sizes))
    faults, clamps = np.zeros((2, len(points)), dtype=bool)
    if len(rows):
        heights = target.mesh.closest(points[rows]).heights - radius
        bodies = linked(points[rows], np.maximum(2 * reaches[rows], _CLAMP_GAP))
        stands_out = _any_in(bodies, target.beyond_hull(points[rows]) > _CLAMP_REACH + radius)
        is_near = _any_in(groups[rows], heights < FARTHEST)
        is_sunk = _count_in(groups[rows], heights < -0.1) > 0.1 * sizes[groups[rows]]
        touches = _count_in(groups[rows], bears[rows] & (heights < FARTHEST / 2)) >= _FEWEST
        faults[rows] = is_near & (~stands_out | is_sunk | touches)
        clamps[rows] = ~faults[rows]
    return Leftovers(faults[cells], clamps[cells], int(np.count_nonzero(~(faults | clamps)[cells])))


def _local_spacing(points: Array, on: Array) -> Array:
    """Of the scan at the nearest place on the part, so that a fault in a sparse place hangs together too."""
    tree = tree_of(on)
    nearest, rows = np.unique(tree.query(points, eps=2)[1], return_inverse=True)
    return np.asarray(1.2 * tree.query(on[nearest], min(_NEIGHBOURS + 1, tree.n))[0][:, -1][rows])


def _beyond_chance(sizes: Indices) -> int:
    """The size of a group that strays would hardly form, by how many of them are alone and in twos."""
    alone, pairs = np.count_nonzero(sizes == 1), np.count_nonzero(sizes == 2)
    if alone < _MOST_BY_CHANCE:
        return _FEWEST
    decay = min(3 * (pairs + 1) / alone, 0.6)
    return int(np.clip(math.ceil(1 + math.log(0.003 / alone) / math.log(decay)), _FEWEST, _MOST_BY_CHANCE))


def _count_in(groups: Indices, chosen: Mask) -> Array:
    return np.asarray(np.bincount(groups, chosen)[groups])


def _any_in(groups: Indices, chosen: Mask) -> Mask:
    return _count_in(groups, chosen) > 0


def lone_spikes(points: Array, heights: Array, area: float) -> Indices:
    """The points of a face that stand off it alone, where all their neighbours agree on its height."""
    if len(points) < 3 * _NEIGHBOURS:
        return np.zeros(0, dtype=np.intp)
    order = cell_keys(points, 2 * (area / len(points)) ** 0.5).argsort()
    steps = np.diff(heights[order], prepend=heights[order[1]], append=heights[order[-2]])
    noise = 1.05 * float(np.median(np.abs(steps))) + 1e-5
    rows = order[np.minimum(np.abs(steps[1:]), np.abs(steps[:-1])) > 3.5 * noise]
    if not len(rows):
        return rows
    around = heights[tree_of(points).query(points[rows], 2 * _NEIGHBOURS)[1][:, 1:]]
    level = np.median(around, axis=1)
    rises, others = heights[rows] - level, around - level[:, None]
    is_alone = np.count_nonzero(others * np.sign(rises)[:, None] > 0.6 * np.abs(rises)[:, None], axis=1) < 2
    return np.asarray(
        rows[is_alone & (np.abs(rises) > 5 * np.maximum(1.5 * np.median(np.abs(others), axis=1), noise))]
    )
