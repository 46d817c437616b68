"""Linked groups, against SciPy's."""

import numpy as np
import pytest
from scipy.sparse import coo_array, csgraph

from metrology.geometry import linked_groups


@pytest.mark.parametrize("links", [0, 300, 1000, 5000])
def test_they_are_the_connected_components(links):
    first, second = np.random.default_rng(links).integers(2000, size=(2, links))
    graph = coo_array((np.ones(links), (first, second)), shape=(2000, 2000))
    expected = csgraph.connected_components(graph, directed=False)[1]
    assert linked_groups(2000, first, second).tolist() == expected.tolist()


def test_a_long_shuffled_chain_is_one():
    chain = np.random.default_rng(0).permutation(100_000)
    assert not linked_groups(len(chain), chain[:-1], chain[1:]).any()
