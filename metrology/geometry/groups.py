"""Gathering things that are linked."""

import numpy as np

from metrology.geometry.arrays import Indices


def linked_groups(count: int, first: Indices, second: Indices) -> Indices:
    """For each of `count` things, its group's number, where first[i] is linked to second[i]."""
    from scipy.sparse import coo_array, csgraph  # slow to import

    links = coo_array((np.ones(len(first), dtype=np.bool_), (first, second)), shape=(count, count))
    return np.asarray(csgraph.connected_components(links, directed=False)[1], dtype=np.intp)


def members(group_of: Indices) -> list[Indices]:
    return np.split(group_of.argsort(kind="stable"), np.bincount(group_of).cumsum()[:-1])
