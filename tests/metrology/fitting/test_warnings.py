"""Each warning is given where it is due, and not to an ordinary part."""

import numpy as np
import pytest

from metrology import fit
from tests.support.random_features import NAMES, Z, arguments, feature


def kinds(found):
    return {warning.split(":")[0] for warning in found.warnings}


@pytest.mark.parametrize("name", [name for name in NAMES if name != "axis"])
def test_an_ordinary_part_has_none(name):
    shape, keywords = arguments(name)
    for seed in range(3):
        assert fit(shape, feature(name, seed)[1], criterion="constrained-l2", **keywords).warnings == ()


@pytest.mark.parametrize("name", ["circle", "cylinder", "cone", "torus"])
def test_short_arc(name):
    (warning,) = fit(name, feature(name, 1, 200, error=1e-4, arc=60)[1]).warnings
    assert warning.startswith("short arc: the points cover only 60°")
    assert fit(name, feature(name, 1, 200, error=1e-4, arc=130)[1]).warnings == ()


@pytest.mark.parametrize(("degrees", "is_due"), [(40, True), (110, True), (200, False), (360, False)])
@pytest.mark.parametrize("middle", [0, 55, 90])
def test_a_short_arc_of_an_ellipse(degrees, middle, is_due):
    turns = np.radians(middle + np.linspace(-degrees / 2, degrees / 2, 40))
    points = np.column_stack([24 * np.cos(turns), 15 * np.sin(turns)])
    points += np.random.default_rng(1).normal(0, 0.002, points.shape)
    assert ("short arc" in kinds(fit("ellipse", points))) == is_due


@pytest.mark.parametrize(("across", "is_due"), [(20, True), (90, False)])
def test_a_narrow_band_of_a_torus_is_warned_of_though_it_goes_all_round(across, is_due):
    random = np.random.default_rng(2)
    about, tube = np.radians([random.uniform(0, 360, 80), 45 + random.uniform(-0.5, 0.5, 80) * across])
    reach = 20 + 5 * np.cos(tube)
    points = np.column_stack([reach * np.cos(about), reach * np.sin(about), 5 * np.sin(tube)])
    found = fit("torus", points + random.normal(0, 0.001, points.shape))
    assert any("a small patch of the torus" in warning for warning in found.warnings) == is_due


@pytest.mark.parametrize("seed", range(6))
def test_a_small_patch_of_a_cone_is_never_wrong_in_silence(seed):
    random = np.random.default_rng(seed)
    half, about, along = random.uniform(0.2, 1.4), random.uniform(0, 0.15, 30), random.uniform(0, 2, 30)
    reach = 20 + along * np.sin(half)
    points = np.column_stack([reach * np.cos(about), reach * np.sin(about), along * np.cos(half)])
    assert "short arc" in kinds(fit("cone", points + random.normal(0, 0.003, points.shape)))


def test_a_small_cap_of_a_sphere_is_a_short_arc():
    _, points, normals = feature("sphere", 1, 400)
    assert kinds(fit("sphere", points[normals[:, 0] > 0.8])) == {"short arc"}
    assert kinds(fit("sphere", points[normals[:, 0] > 0])) == set()


def test_the_least_circle_round_an_arc_is_not_passed_off_as_its_size():
    turns = np.radians(np.linspace(-45, 45, 20))
    found = fit(
        "circle", 10 * np.column_stack([np.cos(turns), np.sin(turns)]), criterion="mating", side="external"
    )
    assert found.diameter == pytest.approx(10 * np.sqrt(2))
    assert "not surrounded" in kinds(found)
    lobed = feature("circle", 1, error=0.03)[1]
    assert "not surrounded" not in kinds(fit("circle", lobed, criterion="mating", side="external"))


@pytest.mark.parametrize("name", ["plane", "line", "width", "circle", "cylinder", "sphere", "cone"])
@pytest.mark.parametrize("count", [40, 3000])
def test_a_spike_that_holds_the_fit_is_named_and_kept(name, count):
    _, points, normals = feature(name, 2, count, error=0.001)
    points[17] += 0.05 * normals[17]
    found = fit(name, points, criterion="constrained-l2", **arguments(name)[1])
    assert 17 in found.contacts
    assert [warning[:16] for warning in found.warnings] == ["spike: point 17 "]


def test_a_pit_holds_no_datum_and_a_raised_pad_is_no_spike():
    points = feature("plane", 2, 3000, error=0.001)[1]
    for change in (-0.05 * (np.arange(3000) == 17), 0.05 * (np.abs(points[:, :2] - 9).max(axis=1) < 2)):
        assert (
            fit("plane", points + np.outer(change, Z), criterion="constrained-l2", outward=Z).warnings == ()
        )


def test_narrow_features():
    strip = feature("plane", 1, error=1e-5)[1] * [1, 1e-3, 1]
    ring = feature("cylinder", 1, error=1e-5)[1] * [1, 1, 1e-2]
    assert kinds(fit("plane", strip)) == kinds(fit("cylinder", ring)) == {"narrow"}


def test_points_that_fit_two_cylinders_are_tied_until_a_direction_is_given():
    corners = np.array([(x, y, z) for x in (-3, 3) for y in (-4, 4) for z in (-12, 12)])
    assert "tied" in kinds(fit("cylinder", corners))
    for outward, diameter in (((0.1, 0, 1), 10), ((1, 0.1, 0), 2 * np.hypot(4, 12))):
        found = fit("cylinder", corners, outward=outward)
        assert found.diameter == pytest.approx(diameter)
        assert "tied" not in kinds(found)
