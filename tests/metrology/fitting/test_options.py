"""Residuals, a known diameter, and outliers."""

import numpy as np
import pytest

from metrology import CRITERIA, FitError, InputError, fit

CENTRE = np.array([300.0, -200.0, 0.0])


def ring(count, degrees=360, radius=10, lobing=0.0, noise=0.0):
    turns = np.radians(np.arange(count) * degrees / count)
    radii = radius + lobing * np.cos(3 * turns) + np.random.default_rng(0).normal(0, noise, count)
    return CENTRE + np.column_stack([radii * np.cos(turns), radii * np.sin(turns), 0 * turns])


def test_residuals_are_positive_toward_the_air():
    lobes = 0.01 * np.cos(3 * np.radians(np.arange(0, 360, 10)))
    boss, hole = (fit("circle", ring(36, lobing=0.01), side=side) for side in ("external", "internal"))
    assert boss.residuals == pytest.approx(lobes, abs=1e-9)
    assert hole.residuals == pytest.approx(-lobes, abs=1e-9)
    assert boss.rms == pytest.approx(0.01 / np.sqrt(2))


@pytest.mark.parametrize("outliers", [None, 4])
@pytest.mark.parametrize("criterion", CRITERIA)
def test_residuals_are_those_of_the_shape_that_is_reported(criterion, outliers):
    centres = ring(60, lobing=0.01, noise=0.001)
    found = fit("circle", centres, criterion=criterion, side="internal", probe_radius=1, outliers=outliers)
    expected = found.diameter / 2 - 1 - np.linalg.norm(centres - found.point, axis=1)
    assert found.residuals == pytest.approx(expected, abs=1e-9)
    assert found.rms == pytest.approx(np.sqrt(np.mean(expected**2)))


@pytest.mark.parametrize(("side", "ball"), [(None, 0), ("internal", 1.5), ("external", 1.5)])
def test_a_known_diameter_finds_the_centre_of_a_short_arc(side, ball):
    centres = ring(30, degrees=12, radius=40 + (-ball if side == "internal" else ball), noise=0.004)
    free, held = (fit("circle", centres, side=side, probe_radius=ball, diameter=d) for d in (None, 80))
    assert np.linalg.norm(free.point - CENTRE) > 0.2
    assert held.diameter == pytest.approx(80, abs=1e-12)
    assert held.point == pytest.approx(CENTRE, abs=0.04)
    assert "in the centre;" in held.warnings[0]


@pytest.mark.parametrize("shape", ["cylinder", "sphere"])
def test_a_known_diameter_shows_a_wrong_size_in_the_residuals(shape):
    points = np.vstack([ring(12) + np.array([0, 0, height]) for height in (-8, 8)])
    radius = 10 if shape == "cylinder" else np.hypot(10, 8)
    if shape == "sphere":
        points = np.vstack([points, CENTRE + np.outer([1, -1], [0, 0, radius])])
    found = fit(shape, points, diameter=2 * radius - 0.2)
    assert found.point == pytest.approx(CENTRE, abs=1e-7)
    assert found.residuals == pytest.approx(0.1)


def test_a_pin_of_known_diameter_that_does_not_enter_is_refused():
    assert (
        fit("circle", ring(12), criterion="constrained-l2", side="internal", diameter=19.9).diameter == 19.9
    )
    with pytest.raises(FitError):
        fit("circle", ring(12), criterion="constrained-l2", side="internal", diameter=20.1)


@pytest.mark.parametrize(
    ("shape", "options", "cause"),
    [
        ("plane", {"diameter": 20}, "not for plane"),
        ("circle", {"diameter": float("nan")}, "more than zero"),
        ("circle", {"diameter": 20, "criterion": "mating", "side": "internal"}, "a diameter of its own"),
        ("circle", {"diameter": 2, "probe_radius": 1, "side": "internal"}, "ball is no smaller"),
        ("circle", {"outliers": 0}, "more than zero"),
    ],
)
def test_refusals(shape, options, cause):
    with pytest.raises(InputError, match=cause):
        fit(shape, ring(12), **options)


def test_far_and_near_strays_go_and_lobing_stays():
    points, strays = ring(360, lobing=0.01), [5, 100, 251]
    points[strays] = CENTRE + (points[strays] - CENTRE) * [[1.5], [1.02], [0.99]]
    found = fit("circle", points, criterion="minimax", outliers=3)
    assert found.removed.tolist() == strays
    assert (found.count, found.form, found.diameter) == pytest.approx((357, 0.02, 20))
    assert np.abs(found.residuals[found.contacts]) == pytest.approx(0.01)
    assert found.residuals[5] == pytest.approx(5, abs=0.02)
    assert not fit("circle", ring(360, lobing=0.01), outliers=3).removed.size


@pytest.mark.parametrize("count", [8, 12])
def test_a_stray_among_few_points_goes(count):
    points = ring(count, lobing=0.005, noise=0.002)
    assert not fit("circle", points, outliers=3).removed.size
    points[2] += 0.05 * (points[2] - CENTRE)
    assert fit("circle", points, outliers=3).removed.tolist() == [2]
