"""Each named error has the size that it was given, measured with plain arithmetic on exact casts."""

import numpy as np
import pytest

from metrology.solid import solid_of
from simulator.part import NamedError, Workpiece
from simulator.scene import Tool
from tests.support.plans import block_plan, hole

SOLID = solid_of(block_plan(h=hole([40, 25, 0], 10)))
TURNS = np.radians(np.arange(0, 360, 15))


def part(feature, kind, amount=0.04):
    return Workpiece(SOLID, np.eye(4), [NamedError(feature, kind, amount)], waves=0)


def ring(workpiece, depth):
    """The hole's radius at each turn, about its nominal axis."""
    centre = np.array([40, 25, -depth])
    ends = centre + 6 * np.column_stack([np.cos(TURNS), np.sin(TURNS), 0 * TURNS])
    return np.array([np.linalg.norm(workpiece.cast(centre, end, 1.0).centre - centre) + 1 for end in ends])


def height(workpiece, x, y):
    return workpiece.cast(np.array([x, y, 5.0]), np.array([x, y, -5.0]), 1.0).centre[2] - 1


def eccentricity(radii):
    return 2 * np.mean(radii * np.exp(1j * TURNS))


@pytest.mark.parametrize(
    ("kind", "measure", "expected"),
    [
        ("size", lambda p: 2 * ring(p, 6).mean() - 10, 0.04),
        ("offset", lambda p: abs(eccentricity(ring(p, 6))), 0.04),
        ("lean", lambda p: abs(eccentricity(ring(p, 3)) - eccentricity(ring(p, 9))), 0.02),
        ("lobing", lambda p: np.ptp(ring(p, 6)), 0.04),
        ("taper", lambda p: ring(p, 3).mean() - ring(p, 9).mean(), 0.02),
        ("bow", lambda p: abs(eccentricity(ring(p, 6)) - eccentricity(ring(p, 3))), 0.01),
    ],
)
def test_a_hole(kind, measure, expected):
    assert measure(part("h", kind)) == pytest.approx(expected, abs=1e-5)


def test_a_face():
    assert height(part("top", "offset"), 10, 10) == pytest.approx(0.04, abs=1e-6)
    assert height(part("top", "bow"), 40, 10) - height(part("top", "bow"), 60, 10) == pytest.approx(
        0.01, abs=1e-6
    )
    assert height(part("top", "lean"), 10, 40) - height(part("top", "lean"), 10, 15) == pytest.approx(
        0.02, abs=1e-6
    )


def test_dust_lies_under_one_point():
    heights = next(part("top", "dust").hand_points(0.0))[:, 2]
    assert sorted(heights) == pytest.approx([0] * 8 + [0.04])


def test_collisions():
    perfect, up = Workpiece(SOLID, np.eye(4), waves=0), np.array([0.0, 0, 1])
    axis, wall = np.array([40.0, 25, -8]), np.array([44.0, 25, -8])
    assert perfect.cast(axis + 20 * up, axis + 2 * up, 4.9) is None
    assert perfect.cast(axis + 20 * up, axis + 2 * up, 5.2) is not None
    assert not perfect.shaft_hits(axis, wall, up, Tool())
    assert perfect.shaft_hits(axis, wall, up, Tool(shaft_radius=1.1))
    assert perfect.shaft_hits(wall, wall, np.array([0.2, 0, 0.98]), Tool())
