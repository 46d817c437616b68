import numpy as np
import pytest

import metrology
from tests.support.sampled import edge, grid, top_face
from tests.support.workpiece import X, Y, Z, assert_flips, block, callout, far_pose, moved, size

STANDARDS = ["asme", "iso", "legacy"]


def pads(part, step=0.0, raised=0.02):
    """Three in a row. The middle one is drawn `step` higher, and made `raised` more than that."""
    for name, x, z, error in (("a", 10, 5, 0.0), ("b", 50, 5 + step, raised), ("c", 90, 5, 0.0)):
        part.plane(name, [x, 30, z], Z, X, [20, 20], error=error)
    return part


def journals(part, aside=0.02, middle=10):
    """Three in a row, of which the middle one is off their axis."""
    for name, z, diameter, by in (("a", 0, 10, 0), ("b", 30, middle, aside), ("c", 60, 10, 0)):
        part.cylinder(name, [50, 30, z], Z, 10, diameter, "external", move=moved(by * X))
    return part


def lines(part):
    for name, start, error in (("a", 0, 0.0), ("b", 40, 0.02), ("c", 80, 0.0)):
        edge(part, start + np.linspace(0, 20, 5), error, name, start, 20)
    return part


def ribs(part):
    for name, x, by in (("a", 10, 0), ("b", 50, 0.02), ("c", 90, 0)):
        part.width(name, [x, 30, 5], Y, X, [20, 10], 8, "external", move=moved(by * Y))
    return part


CASES = {
    "coplanar faces": (pads, "flatness", "", 0.02),
    "stepped faces": (lambda p: pads(p, step=7), "flatness", "", 0.02),
    "median planes": (ribs, "flatness", "", 0.02),
    "lines": (lines, "straightness", "", 0.02),
    "axes": (lambda p: journals(p, middle=14), "straightness", "", 0.02),
    "walls": (journals, "cylindricity", "", 0.02),
    "walls of two sizes": (lambda p: journals(p, middle=14), "cylindricity", "", 0.02),
    "parallel faces": (lambda p: pads(p, step=7), "parallelism", "A", 0.02),
    "upright axes": (journals, "perpendicularity", "A", 0.02),
}


@pytest.mark.parametrize("case", CASES)
def test_features_that_are_each_perfect_share_one_zone(case):
    build, kind, datums, value = CASES[case]
    part = build(block())
    found = assert_flips(part, callout(kind, "a b c", datums, combined=True), value, within=2e-6)
    assert [row.feature for row in found.rows] == ["a", "b", "c"]
    assert "one zone" in found.method
    assert part.judge(callout(kind, "a b c", datums, tolerance=1e-5)).verdict == "pass"


@pytest.mark.parametrize("standard", STANDARDS[1:])
@pytest.mark.parametrize("case", ["stepped faces", "parallel faces", "upright axes"])
def test_under_the_other_standards(case, standard):
    build, kind, datums, value = CASES[case]
    assert_flips(
        build(block(standard=standard)), callout(kind, "a b c", datums, combined=True), value, within=2e-6
    )


def test_total_runout_is_read_without_setting_the_indicator_again():
    part = block().cylinder("d", [50, 30, 0], -Z, 20, 30).datums(D="d")
    for name, z, error in (("a", 0, 0.0), ("b", 30, 0.02)):
        part.cylinder(name, [50, 30, z], Z, 10, 40, "external", error=error)
    assert_flips(part, callout("total-runout", "a b", "D", combined=True), 0.02)
    assert part.judge(callout("total-runout", "a b", "D", tolerance=1e-5)).verdict == "pass"


@pytest.mark.parametrize(("standard", "keys"), [("asme", {}), ("iso", {"envelope": True})])
def test_a_continuous_feature_has_one_envelope(standard, keys):
    part = journals(block(standard=standard))
    verdicts = [
        part.judge(size("a b c", 9.9, high, combined=True, **keys)).verdict for high in (10.019, 10.021)
    ]
    assert verdicts == ["fail", "pass"]
    assert part.judge(size("a b c", 9.9, 10.001, **keys)).verdict == "pass"


def test_a_continuous_width_has_one_envelope():
    verdicts = [
        ribs(block()).judge(size("a b c", 7.9, high, combined=True)).verdict for high in (8.019, 8.021)
    ]
    assert verdicts == ["fail", "pass"]


@pytest.mark.parametrize("standard", STANDARDS[:2])
def test_a_common_axis_at_mmc_earns_its_bonus(standard):
    part, given = journals(block(standard=standard), aside=0.05), size("a b c", 9.9, 10.03, envelope=False)
    entry = callout("straightness", "a b c", combined=True, modifier="MMC")
    assert_flips(part, entry, 0.05, bonus=0.03, given=[given], within=2e-5)


def test_a_window_reaches_across_the_gap_between_faces():
    part = block()
    for name, x, error in (("a", 20, 0.0), ("b", 65, 0.02)):
        top_face(part, grid(x + np.arange(-20, 21, 5), range(0, 61, 5)), error, name, (x, 30, 5), (40, 60))
    entry = callout("flatness", "a b", per=20, tolerance=0.01)
    assert [part.judge(entry | {"combined": each}).verdict for each in (False, True)] == ["pass", "fail"]


def test_a_face_that_leans_is_carried_on_to_its_edges():
    part, inner = pads(block(), raised=0.0), grid([45, 50, 55], [25, 30, 35])
    top_face(part, inner, lambda x, _: 1e-3 * (x - 50), "b", (50, 30, 5), (20, 20))
    entry = callout("flatness", "a b c", combined=True)
    verdicts = [part.judge(entry | {"tolerance": each}).verdict for each in (0.008, 0.015, 0.021)]
    assert verdicts == ["fail", "inconclusive", "pass"]


def test_a_line_profile_holds_its_features_together_in_each_section():
    entry = callout("line-profile", "a b c", direction=Y)
    assert_flips(pads(block()), entry | {"combined": True}, 0.02, within=2e-6)
    assert pads(block()).judge(entry | {"tolerance": 1e-5}).verdict == "pass"


def test_stepped_shoulders_share_one_total_runout():
    part = block().cylinder("d", [50, 30, 0], -Z, 20, 10).datums(D="d")
    part.face("a", [50, 30, 5], Z, [8, 12]).face("b", [50, 30, 2], Z, [18, 24], error=0.02)
    assert_flips(part, callout("total-runout", "a b", "D", combined=True), 0.02, within=1e-6)


@pytest.mark.parametrize("kind", ["flatness", "parallelism", "cylindricity"])
def test_each_feature_may_be_touched_with_another_ball(kind):
    part = (journals if kind == "cylindricity" else pads)(block())
    plan = part.plan(callout(kind, "a b c", "A" * (kind == "parallelism"), tolerance=0.021, combined=True))
    measured = part.measured(far_pose(3), 1.0) | {"b": part.measured(far_pose(3), 2.5)["b"]}
    (found,) = metrology.evaluate(plan, measured).result.characteristics
    assert (found.verdict, found.value) == ("pass", pytest.approx(0.02, abs=2e-6))
