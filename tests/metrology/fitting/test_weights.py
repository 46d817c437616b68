"""Weights given by the caller, and each point's share of the surface."""

import numpy as np
import pytest

from metrology import fit
from metrology.fitting.weights import area_weights
from metrology.geometry.shapes import Cone, Cylinder, Plane, Sphere, Torus
from tests.support.random_features import NAMES, Z, arguments, feature

ORIGIN = np.zeros(3)


@pytest.mark.parametrize("name", NAMES)
def test_a_whole_weight_is_that_many_copies_of_the_point(name):
    points = feature(name, 1, error=0.01)[1]
    copies = np.random.default_rng(0).integers(0, 4, len(points))
    shape, keywords = arguments(name)
    weighted, repeated = (
        fit(shape, points, weights=copies, **keywords),
        fit(shape, points.repeat(copies, 0), **keywords),
    )
    assert weighted.geometry.distance(points) == pytest.approx(repeated.geometry.distance(points), abs=1e-9)


def test_a_point_of_no_weight_still_holds_a_constrained_fit():
    points = feature("plane", 1, error=0.001)[1]
    points[20, 2] += 0.1
    assert (
        20
        in fit("plane", points, criterion="constrained-l2", outward=Z, weights=np.arange(36) != 20).contacts
    )


@pytest.mark.parametrize("criterion", ["l2", "constrained-l2", "constrained-l1"])
def test_a_densely_scanned_corner_does_not_tilt_a_datum_weighted_by_area(criterion):
    grid = np.linspace(-50, 50, 21)
    even = np.array([(x, y) for x in grid for y in grid])
    flat = np.concatenate([even, np.random.default_rng(0).uniform(25, 50, (4000, 2))])
    dome = np.column_stack([flat, -1e-5 * (flat**2).sum(axis=1)])
    by_area, uniform = (
        fit("plane", dome, criterion=criterion, outward=Z, weights=w) for w in ("area", "uniform")
    )
    assert np.hypot(*uniform.direction[:2]) > 2e-4
    # L1 lies on a facet beside the summit, which slopes by 5e-5 each way.
    assert np.abs(by_area.direction[:2]).max() < (5.1e-5 if criterion == "constrained-l1" else 2e-6)


@pytest.mark.parametrize("name", [name for name in NAMES if name != "axis"])
def test_scanning_a_part_of_any_shape_more_densely_changes_little(name):
    _, points, normals = feature(name, 4, 6000, error=0)
    size = np.ptp(points)
    points = points + 0.01 * np.sin(points @ [7, 5, 3] / size)[:, None] * normals
    index = np.arange(len(points))
    uneven = points[(index % 7 == 0) | (index < 1800)]
    shape, keywords = arguments(name)
    whole = fit(shape, points, weights="area", **keywords).geometry.distance(points)
    by_area, uniform = (
        np.abs(fit(shape, uneven, weights=w, **keywords).geometry.distance(points) - whole).max()
        for w in ("area", "uniform")
    )
    assert by_area < uniform / 4


def test_the_shares_of_a_grid_are_its_cells():
    points = np.array([(x, y, 0) for x in (0, 1, 4) for y in (0, 2, 4)], dtype=float)
    expected = np.outer([0.5, 2, 1.5], [1, 2, 1]).ravel()
    assert area_weights(Plane(ORIGIN, Z), points) == pytest.approx(expected)
    twice = area_weights(Plane(ORIGIN, Z), np.concatenate([points, points[4:5]]))
    assert twice[[4, 9]] == pytest.approx([2, 2])


def test_the_shares_add_up_to_the_area():
    turn, along = (grid.ravel() for grid in np.meshgrid(np.arange(40) / 40, np.linspace(0, 1, 21)))
    ring = np.column_stack([np.cos(2 * np.pi * turn), np.sin(2 * np.pi * turn), 0 * turn])
    up, around = np.pi * (along[:, None] - 0.5), 2 * np.pi * along[:, None] * 20 / 21
    for shape, points, area in (
        (Cylinder(ORIGIN, Z, 5), 5 * ring + np.outer(8 * along, Z), 80 * np.pi),
        (
            Cone(ORIGIN, Z, 5, np.arctan2(3, 4)),
            (5 + 3 * along[:, None]) * ring + np.outer(4 * along, Z),
            65 * np.pi,
        ),
        (Sphere(ORIGIN, 5), 5 * (np.cos(up) * ring + np.sin(up) * Z), 100 * np.pi),
        (Torus(ORIGIN, Z, 5, 2), (5 + 2 * np.cos(around)) * ring + 2 * np.sin(around) * Z, 40 * np.pi**2),
    ):
        assert area_weights(shape, points).sum() == pytest.approx(area, rel=1e-6)


def test_a_scans_shares_add_up_to_the_area():
    random = np.random.default_rng(0)
    turn, along = 2 * np.pi * random.random(12_000) ** 2, np.append(random.random(11_998), [0, 1])
    ring = np.column_stack([np.cos(turn), np.sin(turn), 0 * turn])
    height = 2 * along[:, None] - 1
    for shape, points, area in (
        (Cylinder(ORIGIN, Z, 5), 5 * ring + np.outer(8 * along, Z), 80 * np.pi),
        (Sphere(ORIGIN, 5), 5 * (np.sqrt(1 - height**2) * ring + height * Z), 100 * np.pi),
    ):
        assert area_weights(shape, points).sum() == pytest.approx(area, rel=1e-6)


@pytest.mark.parametrize("width", [120, 2])
def test_a_scan_that_crowds_one_corner_gives_the_plane_of_the_whole_face(width):
    """The bow is even about the middle, so that plane is level, at the bow's mean of 20 µm."""
    u, v = (2 * grid.ravel() ** 2 - 1 for grid in np.meshgrid(*[np.linspace(0, 1, 200)] * 2))
    points = np.column_stack([100 * u, width / 2 * v, 0.03 * (u**2 + v**2)])
    found = fit("plane", points, weights="area", outward=Z)
    corners = points[[0, 199, -200, -1]] * [1, 1, 0] + 0.02 * Z
    assert np.abs((corners - found.point) @ found.direction).max() < 1e-4
    assert np.abs((corners - fit("plane", points).point) @ fit("plane", points).direction).max() > 1e-3
