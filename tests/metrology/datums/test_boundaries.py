"""The size of a datum's boundary, told by how far a feature may be displaced."""

import numpy as np
import pytest

from tests.support.workpiece import MICRON, Workpiece, X, Y, Z, block, callout, moved, size

AT = [50, 30, 0]


def assert_play(make, given, datums, play):
    """The hole `h` has 0.05 of its own either way."""
    entries = [*given, callout("position", "h", datums, tolerance=0.1)]
    inside, outside = (make(0.05 + play + step).evaluate(*entries) for step in (-MICRON, MICRON))
    assert inside.verdict == "pass", inside.message
    assert [c.verdict for c in outside.characteristics] == ["pass"] * len(given) + ["fail"]


@pytest.mark.parametrize(
    ("type", "datums", "modifier", "asme", "iso"),
    [
        ("perpendicularity", "A", "MMC", 0.05, 0.05),
        ("perpendicularity", "A", "RFS", 0.05, 0.03),
        ("perpendicularity", "A", "LMC", 0.1, 0.03),
        ("position", "A B C", "MMC", 0.05, 0.03),
    ],
)
@pytest.mark.parametrize("standard", ["asme", "iso"])
def test_which_of_its_own_tolerances_move_a_boundary(standard, type, datums, modifier, asme, iso):
    def make(offset):
        part = block(standard=standard).cylinder("d", AT, -Z, 20, 20, error=-0.03).datums(D="d")
        return part.cylinder("h", [80, 30, 0], -Z, 20, 6, move=moved([offset, 0, 0]))

    given = [size("d", 20, 20.1), callout(type, "d", datums, tolerance=0.04, modifier=modifier)]
    assert_play(make, given, "A D(M)", asme if standard == "asme" else iso)


@pytest.mark.parametrize(
    ("standard", "keys", "play"),
    [
        ("asme", {}, 0.03),
        ("asme", {"modifier": "MMC"}, 0.03),
        ("asme", {"zone": "planes"}, 0.01),
        ("iso", {}, 0.01),
        ("iso", {"modifier": "MMC"}, 0.03),
    ],
)
def test_a_primary_s_median_form(standard, keys, play):
    """The ring lies midway along the datum, where no tilt adds to the play."""

    def make(offset):
        part = Workpiece(standard=standard).cylinder("a", AT, -Z, 40, 20, error=-0.01).datums(A="a")
        return part.cylinder("h", [50, 30, -20], Z, 0, 50, "external", move=moved([offset, 0, 0]))

    assert_play(
        make, [size("a", 20, 20.1), callout("straightness", "a", tolerance=0.04, **keys)], "A(M)", play
    )


@pytest.mark.parametrize("limits_its_length", [True, False])
def test_a_slot_s_width_and_length_each_have_their_own_boundary(limits_its_length):
    """The key is 7.96 wide and its straight sides end at most 46 from the pivot. The hole is at 23."""
    given = [size("s", 8, 8.1), callout("position", "s", "A D", tolerance=0.04, modifier="MMC", direction=Y)]
    straight = 12
    if limits_its_length:
        given += [size("s", 19.5, 20.5), callout("position", "s", "A D", tolerance=1, direction=X)]
        straight = 18.5 - 7.96

    def make(offset):
        part = block().cylinder("d", AT, -Z, 20, 20).slot("s", [90, 30, 0], 20, 8, move=moved([0.3, 0, 0]))
        return part.cylinder("h", [27, 30, 0], -Z, 20, 6, move=moved([0, offset, 0])).datums(D="d", E="s")

    reach = 40 + straight / 2 + (0 if limits_its_length else 0.3)
    entries = [*given, callout("position", "h", "A D E(M)", tolerance=0.1)]
    limit = 0.05 + 0.02 * 23 / reach
    assert [make(limit + step).evaluate(*entries).verdict for step in (-MICRON, MICRON)] == ["pass", "fail"]


@pytest.mark.parametrize(("standard", "verdict"), [("asme", "fail"), ("iso", "pass")])
def test_under_iso_a_boundary_that_nothing_locates_is_only_oriented(standard, verdict):
    part = block(standard=standard).cylinder("d", AT, -Z, 20, 20).datums(D="d", E="e")
    part.cylinder("e", [80, 30, 0], -Z, 20, 6, move=moved([0.3, 0, 0])).cylinder("h", [20, 30, 0], -Z, 20, 6)
    found = part.judge(size("e", 5.95, 6.1), callout("position", "h", "A D E(M)", tolerance=0.1))
    assert found.verdict == verdict


def test_an_iso_simulator_does_not_slip_out_of_an_arc():
    part = block(standard="iso").cylinder("d", AT, Z, 20, 20, "external", around=36).datums(D="d")
    on_arc = part.surfaces["d"][1] @ X > np.cos(np.radians(65))
    part.surfaces["d"] = tuple(values[on_arc] for values in part.surfaces["d"])
    part.cylinder("h", AT, -Z, 20, 6, move=moved([0.01, 0, 0]))
    assert part.judge(callout("position", "h", "A D", tolerance=1)).value == pytest.approx(0.02, abs=1e-6)


def test_an_iso_simulator_is_held_in_the_middle_of_a_taper():
    part = block(standard="iso").cylinder("d", AT, -Z, 20, 20, error=lambda _, t: 0.005 * t).datums(D="d")
    part.cylinder("h", AT, Z, 20, 6, "external", move=moved([0.01, 0, 0]))
    assert part.judge(callout("coaxiality", "h", "D", tolerance=1)).value == pytest.approx(0.02, abs=1e-6)
