"""Each named error has the size that it was given, measured with plain arithmetic on exact casts."""

import numpy as np
import pytest

from agent.simulation.options import Options
from metrology.errors import InputError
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
        ("oval", lambda p: np.ptp(ring(p, 6) + np.roll(ring(p, 6), 12)), 0.08),
        ("barrel", lambda p: ring(p, 3).mean() - ring(p, 6).mean(), 0.01),
        ("step", lambda p: ring(p, 3).mean() - ring(p, 9).mean(), 0.04),
        ("y", lambda p: eccentricity(ring(p, 6)).imag, 0.04),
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


def as_written(text, plan=None):
    errors = Options(errors=text).errors
    return Workpiece(solid_of(plan) if plan else SOLID, np.eye(4), errors, waves=0)


def test_errors_at_a_place_and_of_a_width():
    def heights(text, *xs):
        return [height(as_written(text), x, 10) for x in xs]

    assert heights("top:bump~6@20/10/0:-0.1", 20, 21.5, 23.1) == pytest.approx([-0.1, -0.05, 0], abs=1e-6)
    assert heights("top:ripple~10:0.1", 40, 45, 50) == pytest.approx([0.05, -0.05, 0.05], abs=1e-6)
    assert heights("top:step@60/25/0:0.1", 59, 61) == pytest.approx([0, 0.1], abs=1e-6)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("top:bump@20/10/9:0.1", "does not lie on the feature"),
        ("top:bump@20/10:0.1", "X/Y/Z"),
        ("top:offset~3:0.1", "a width, above 0, goes with"),
        ("top:ripple~0:0.1", "a width, above 0"),
        ("top:offset:nan", "not a number"),
        ("h:radial:0.1", "off the middle of a pattern"),
        ("h:angle:1", "no such size"),
        ("h:size:-11", "its diameter would be -1"),
    ],
)
def test_an_error_that_cannot_be_built(text, words):
    with pytest.raises((InputError, ValueError), match=words):
        as_written(text)


@pytest.mark.parametrize(("name", "radii"), [("h", [15.1, 15.1, 15.1]), ("h_2", [15, 15.1, 15])])
def test_a_pattern_by_its_group_or_by_a_member(name, radii):
    plan = block_plan(h=hole([40, 25, 0], 6, pattern={"count": 3, "bolt_circle": 30, "angle": 60}))
    holes = list(as_written(f"{name}:radial:0.1", plan).hand_points(0.0))[3:]
    circles = [(np.column_stack([2 * p[:, :2], np.ones(len(p))]), (p[:, :2] ** 2).sum(axis=1)) for p in holes]
    centres = np.array([np.linalg.lstsq(*circle, rcond=None)[0][:2] for circle in circles])
    assert np.linalg.norm(centres - (40, 25), axis=1) == pytest.approx(radii, abs=1e-4)


@pytest.mark.parametrize(("code", "hand"), [("M10", 1), ("M10-LH", -1)])
def test_a_thread_is_a_helical_groove(code, hand):
    """Its pitch is 1.5, so a ball of radius 1 bridges a groove that is 1.125 wide."""
    tapped = {"type": "cylinder", "origin": [40, 25, 0], "axis": [0, 0, -1], "length": 12, "thread": code}
    threaded, minor = Workpiece(solid_of(block_plan(h=tapped)), np.eye(4), waves=0), 8.376

    def radius(turn, z):
        centre = np.array([40, 25, z])
        contact = threaded.cast(centre, centre + 6 * np.array([np.cos(turn), np.sin(turn), 0]), 1.0)
        return np.linalg.norm(contact.centre - centre) + 1

    along_axis = [radius(0, z) for z in np.linspace(-7, -5.5, 100)]
    assert min(along_axis) == pytest.approx(minor / 2, abs=1e-3)
    assert np.ptp(along_axis) == pytest.approx(1 - (1 - 0.5625**2) ** 0.5, abs=0.006)
    assert np.ptp([radius(turn, -7 + hand * 1.5 * turn / (2 * np.pi)) for turn in TURNS]) < 1e-6
    assert np.ptp([radius(turn, -7) for turn in TURNS]) > 0.1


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
