"""Curves drawn out along z, whose distances a fine polygon gives."""

import numpy as np
import pytest
from scipy.interpolate import BSpline

from metrology.geometry import Nurbs, Spline

# Degree, knots and control points. Each is closed, and runs anticlockwise.
SECTIONS = {
    "blade with a sharp seam": (
        3,
        [0] * 4 + [1, 2, 3] + [4] * 4,
        [(40, 0), (25, 3), (5, 6), (-3, 0), (5, 1), (25, 1), (40, 0)],
    ),
    "creases both ways": (1, [0, 0, 1, 2, 3, 4, 4], [(0, 0), (20, -8), (12, 0), (20, 8), (0, 0)]),
    "curves that meet at a crease": (
        2,
        [0, 0, 0, 5, 5, 6, 6, 6],
        [(0, 0), (10, -9), (20, 0), (10, 6), (0, 0)],
    ),
}


def drawn_out(knots, controls):
    net = np.array([[(x, y, z) for z in (0, 30)] for x, y in controls], dtype=float)
    return Spline(Nurbs(np.array(knots, dtype=float), np.array([0.0, 0, 1, 1]), net, np.ones(net.shape[:2])))


def slow_distance(polygon, point):
    starts, spans = polygon[:-1] - point, np.diff(polygon, axis=0)
    shares = np.clip(-np.sum(starts * spans, axis=1) / np.sum(spans**2, axis=1), 0, 1)
    winding = np.diff(np.unwrap(np.arctan2(*(polygon - point).T))).sum()
    return np.linalg.norm(starts + shares[:, None] * spans, axis=1).min() * (-1 if abs(winding) > 1 else 1)


@pytest.mark.parametrize(("degree", "knots", "controls"), SECTIONS.values(), ids=SECTIONS)
def test_distances_and_sides_agree_with_a_slow_search(degree, knots, controls):
    curve, random = BSpline(knots, controls, degree), np.random.default_rng(0)
    polygon = curve(np.linspace(0, knots[-1], 12001))
    near = curve(np.append(random.uniform(0, knots[-1], 100), np.repeat(np.unique(knots), 30)))
    flat = near + random.normal(size=near.shape) * random.choice([0.02, 0.3, 2], (len(near), 1))
    points = np.column_stack([flat, random.uniform(-3, 33, len(flat))])  # past its ends it runs straight on
    expected = [slow_distance(polygon, point) for point in flat]
    assert drawn_out(knots, controls).distance(points) == pytest.approx(expected, abs=1e-5)


def test_past_an_edge_it_runs_on_as_its_tangent_plane():
    arch = drawn_out([0, 0, 0, 1, 1, 1], [(10, 0), (0, 10), (-10, 0)])
    assert arch.distance([(13, -1, 5), (-11, -2, 40)]) == pytest.approx([2**0.5, -(0.5**0.5)])
    assert arch.distance(np.zeros((0, 3))).shape == (0,)
