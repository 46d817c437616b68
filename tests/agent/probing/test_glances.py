"""The quick looks at a model, held against dense samples of its surface."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from agent.probing.planning.glances import is_above, sighted_blocks
from agent.probing.planning.sweeps import Sweep
from metrology.model import Mesh, Model
from metrology.solid import Skyline, sight

BLOCK = Model.of_box("block", np.array([[0, 0, 0], [80, 50, 20.0]]))
NEEDLE = Model.of_box("needle", np.array([[30, 20, 20], [30.2, 20.2, 70.0]])).mesh
MESH = Mesh(
    np.vstack([BLOCK.mesh.vertices, NEEDLE.vertices]), np.vstack([BLOCK.mesh.triangles, NEEDLE.triangles + 8])
)
SURFACE = np.vstack([BLOCK.mesh.spread(40_000)[1], NEEDLE.spread(500)[1], MESH.vertices])


@pytest.mark.parametrize("seed", range(3))
def test_a_skyline_brackets_the_surface_closely(seed):
    random, frame = np.random.default_rng(seed), Rotation.random(random_state=seed).as_matrix()
    skyline, middles = Skyline(MESH, frame), random.uniform(-10, 80, (40, 3))
    for middle, most, least in zip(
        middles, skyline.most(middles, np.full((40, 2), 8.0)), skyline.least(middles, 8.0), strict=True
    ):
        local = (SURFACE - middle) @ frame.T
        narrow, true, wide = (
            local[np.abs(local[:, :2]).max(axis=1) < half, 2].max(initial=-np.inf) for half in (4, 8, 20)
        )
        assert narrow - 2 <= least <= true + 2
        assert true <= most <= wide + 2


def test_a_bar_is_above_only_if_it_passes_the_needle_by():
    skyline, arms = Skyline(MESH, np.eye(3)), np.array([[0, 0, 50], [30, 0, 30], [2, 0, 0], [0, 2, 0.0]])
    # Its lowest line rises at 45°, and at x = 30 it is 60 or 85 high; the last passes beside the needle.
    bars = Sweep(np.array([[30, 20, 110], [30, 20, 135], [30, 30, 110.0]]), np.tile(arms, (3, 1, 1)))
    assert is_above(skyline, bars, np.full(3, 0.5), np.zeros(3)).tolist() == [False, True, True]


def test_sight_gives_a_length_for_every_ray():
    starts = np.array([[10, 10, 50], [-5, 10, 50], [30.1, 20.1, 90], [1e7, 0, -1e7]])
    lengths = sight(MESH, starts, np.array([0, 0, -2.0]))
    assert lengths[[0, 2]] == pytest.approx([15, 10])
    assert lengths[[1, 3]].min() > 1e4


def test_a_leaning_shaft_is_seen_to_meet_the_wall_beside_it():
    rods = Sweep.at(np.array([[-1, 25, 12.0]] * 2)).widened(np.array([0, 0, 10.0]))
    up, airward = np.array([0, 0, 1.0]), np.array([[-1.0, 0, 0]] * 2)
    blocks = sighted_blocks(BLOCK, rods, up, np.array([0.7, 1.0]), np.array([0.1, 0.4]), airward)
    assert np.isnan(blocks[0]).all()
    assert blocks[1] == pytest.approx([0, 25, 12])
