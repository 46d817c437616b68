"""The two bounds that a path about a model rests on: of a swept volume, and of the part's place."""

import numpy as np
import pytest

from agent.probing.planning.doubt import Doubt
from agent.probing.planning.sweeps import Sweep, first_blocks
from metrology.geometry import apply, invert
from metrology.registration import SURFACE_ERROR, Placement, Sighting
from metrology.solid import Flat
from tests.support.workpiece import moved


def is_clear(sweep, speck, radius, **keys):
    def gaps(points, _middles, _sizes):
        return np.linalg.norm(points - speck, axis=1)

    radii = np.full(len(sweep), radius)
    return np.isnan(
        first_blocks(gaps, sweep, radii, keys.pop("flares", 0 * radii), finest=0.02, **keys)[:, 0]
    )


@pytest.mark.parametrize("helped", [False, True])
def test_a_speck_is_found_anywhere_in_a_volume_and_not_just_beyond_it(helped):
    random = np.random.default_rng(1)
    for _ in range(25):
        arms = random.normal(size=(3, 3)) * [[30], [4], [0.3]]
        sweep, shares = Sweep(np.zeros((1, 3)), arms[None]), random.uniform(-1, 1, 3)
        normal = np.cross(arms[0], arms[1])
        normal *= np.sign(normal @ arms[2]) / np.linalg.norm(normal)
        on_its_side = np.append(shares[:2], 1) @ arms
        keys = {"airward": -12 * normal[None]} if helped else {}
        assert not is_clear(sweep, shares @ arms, 0.6, **keys)
        assert not is_clear(sweep, on_its_side + 0.599 * normal, 0.6, **keys)
        assert is_clear(sweep, on_its_side + 0.8 * normal, 0.6, **keys)


@pytest.mark.parametrize(("along", "clear"), [(-40, True), (40, False)])
def test_a_shaft_that_may_lean_is_wider_toward_its_top(along, clear):
    shaft = Sweep.at(np.zeros((1, 3))).widened(np.array([0, 0, 50.0]))
    assert is_clear(shaft, np.array([1.2, 0, along]), 1.0, flares=np.array([0.5])) == clear


def test_the_doubt_bounds_the_error_after_each_touch():
    random, normals = np.random.default_rng(2), np.eye(3)[[2, 2, 2, 1, 1, 0]]
    points = np.array([[5, 5, 0], [195, 5, 0], [100, 95, 0], [5, 100, -5], [195, 100, -5], [200, 50, -5.0]])
    middle, corners = np.array([100, 50, -10.0]), np.array([[0, 0, -20], [200, 100, 0], [200, 0, 30.0]])
    expected, shares = Placement(np.eye(4), np.zeros(3), 2.0, np.radians(1)), []
    for trial in range(40):
        shift, turn = (v / np.linalg.norm(v) for v in random.normal(size=(2, 3)))
        truth = moved(2 * shift, np.radians(1) * turn, about=middle * (trial % 2))
        doubt, seen = Doubt(expected, np.array([expected.pivot, middle])), []
        for point, normal in zip(points, normals, strict=True):
            centre = apply(truth, [point + (1 + random.choice([-1, 1]) * SURFACE_ERROR) * normal])
            seen.append(Sighting(Flat("face", point, normal, None, (1, 1)), centre, 1.0))
            doubt, found = doubt.after(point, normal), expected.refined(seen, steps=3).machine_from_plan
            errors = np.abs(apply(invert(truth) @ found, corners) - corners)
            bounds = np.column_stack([doubt.along(corners, way) for way in np.eye(3)])
            assert (errors <= 1.02 * bounds + 0.1 * (len(seen) < 6)).all()
            shares.append((errors / bounds).max())
    assert max(shares) > 0.9
    assert bounds.max() < 0.2
