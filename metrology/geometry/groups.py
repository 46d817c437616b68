"""Gathering things that are linked."""

import numpy as np

from metrology.geometry.arrays import Indices


def linked_groups(count: int, first: Indices, second: Indices) -> Indices:
    """For each of `count` things, its group's number, where first[i] is linked to second[i].

    Groups are numbered by their first members. SciPy has this too, but takes longer to import than it to run.
    """
    root, ends = np.arange(count), np.array([first, second], dtype=np.intp)
    while (ends := ends[:, ends[0] != ends[1]]).size:
        np.minimum.at(root, ends.max(axis=0), ends.min(axis=0))
        while not np.array_equal(root, above := root[root]):
            root = above
        ends = root[ends]
    return np.asarray(np.cumsum(root == np.arange(count))[root] - 1, dtype=np.intp)


def members(group_of: Indices) -> list[Indices]:
    return np.split(group_of.argsort(kind="stable"), np.bincount(group_of).cumsum()[:-1])
