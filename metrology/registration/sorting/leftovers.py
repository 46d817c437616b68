"""Tells a fault of the part from the other points that lie off the model: strays, and clamps."""

import math
from dataclasses import dataclass

import numpy as np

from metrology.geometry.arrays import Array, Indices, Mask
from metrology.registration.neighbours import cell_keys, linked, one_per_cell, some_of, tree_of
from metrology.registration.posing import Target
from metrology.registration.sorting.kinds import Kind
from metrology.registration.sorting.seats import FARTHEST

_CELLS_ON_THE_MODEL = 60_000
_FEWEST, _MOST_BY_CHANCE = 4, 20
_NEIGHBOURS, _SPARSEST = 8, 3.0
_CLAMP_REACH = 10.0  # beyond the hull: extra material does not stand out so far
_CLAMP_GAP = 3.0


@dataclass(frozen=True, eq=False)
class Leftovers:
    is_fault: Mask
    is_clamp: Mask
    strays: int
    clamp_feet: Array
    """Where something that stands out like a clamp meets a feature in use."""


def sift(target: Target, off: Array, on: Array, kinds: Indices, radius: float) -> Leftovers:
    """`on` are points of the part. `kinds` are of those `off` it."""
    is_fault, is_clamp = np.zeros((2, len(off)), dtype=bool)
    if len(off) < 2 or len(on) <= _NEIGHBOURS:
        return Leftovers(is_fault, is_clamp, len(off), off[:0])
    cell = (target.area / _CELLS_ON_THE_MODEL) ** 0.5
    _, firsts, cells = np.unique(cell_keys(off, cell), return_index=True, return_inverse=True)
    points, bears = off[firsts], np.bincount(cells, kinds >= Kind.OFF_A_FEATURE) > 0
    reaches = _local_spacing(points, on[one_per_cell(on, cell)])
    groups = linked(points, reaches)
    sizes = np.bincount(groups)
    # Strays hardly ever lie just in a face's plane, so two will do over a small hole.
    is_skin = np.bincount(groups[cells], kinds == Kind.OVER_A_HOLE) >= 2
    rows = np.flatnonzero(((sizes >= _beyond_chance(sizes)) | is_skin)[groups])
    faults, clamps, feet = np.zeros((3, len(points)), dtype=bool)
    if len(rows):
        heights = target.mesh.closest(points[rows]).heights - radius
        bodies = linked(points[rows], np.maximum(2 * reaches[rows], _CLAMP_GAP))
        stands_out = _any_in(bodies, target.beyond_hull(points[rows]) > _CLAMP_REACH + radius)
        is_near = _any_in(groups[rows], heights < FARTHEST)
        is_sunk = _count_in(groups[rows], heights < -0.1) > 0.1 * sizes[groups[rows]]
        touches = _count_in(groups[rows], bears[rows] & (heights < FARTHEST / 2)) >= _FEWEST
        faults[rows] = is_near & (~stands_out | is_sunk | touches)
        clamps[rows] = ~faults[rows]
        feet[rows] = stands_out & touches & ~is_sunk & (heights < FARTHEST / 2)
    strays = int(np.count_nonzero(~(faults | clamps)[cells]))
    return Leftovers(faults[cells], clamps[cells], strays, points[feet])


def _local_spacing(points: Array, on: Array) -> Array:
    """Of the scan at the nearest place on the part, so that a fault in a sparse place hangs together too."""
    tree = tree_of(on)
    usual = np.median(tree.query(on[some_of(len(on), 300)], min(_NEIGHBOURS + 1, tree.n))[0][:, -1])
    nearest, rows = np.unique(tree.query(points, eps=2)[1], return_inverse=True)
    reaches = tree.query(on[nearest], min(_NEIGHBOURS + 1, tree.n))[0][:, -1]
    # Far sparser than that, they are themselves strays, over a face that was not scanned.
    return np.asarray(1.2 * np.where(reaches < _SPARSEST * usual, reaches, usual)[rows])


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
