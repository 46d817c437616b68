"""Which size counts, by standard, modifier and direction."""

import numpy as np
import pytest

import metrology
from tests.support.workpiece import (
    MICRON,
    Workpiece,
    X,
    Y,
    Z,
    apply,
    assert_flips,
    block,
    callout,
    far_pose,
    moved,
    size,
)

AT = [50, 30, 0]


def bow(height):
    return lambda _, t: np.outer(height * t**2, X)


def oval_hole(standard, **options):
    """Its two-point sizes are 10 along X and 10.04 along Y."""
    part = block(standard=standard)
    return part.cylinder("f", AT, -Z, 20, 10, error=lambda a, _: -0.02 * np.sin(a) ** 2, **options)


def verdicts(part, *entries):
    return [found.verdict for found in part.evaluate(*entries, ball=1).characteristics]


def test_under_iso_every_two_point_size_must_conform():
    assert_flips(oval_hole("iso"), callout("size", "f"), 10.02, judged=(10, 10.04), within=1e-6)


@pytest.mark.parametrize(
    ("standard", "on_feature", "on_size"), [("iso", "l2", None), ("iso", None, "l2"), ("legacy", None, None)]
)
def test_a_least_squares_size_is_judged_alone(standard, on_feature, on_size):
    part = oval_hole(standard, **({"fit": on_feature} if on_feature else {}))
    assert_flips(part, callout("size", "f", **({"fit": on_size} if on_size else {})), 10.02, within=1e-6)


@pytest.mark.parametrize(("around", "verdict"), [(5, "inconclusive"), (7, "pass"), (12, "pass")])
def test_three_lobes_are_not_failed_as_an_oval(around, verdict):
    part = block(standard="iso")
    part.cylinder("f", AT, -Z, 0, 10, around=around, error=lambda a, _: 0.02 * np.cos(3 * a))
    assert part.judge(size("f", 9.99, 10.01)).verdict == verdict


@pytest.mark.parametrize("modifier", ["RFS", "MMC"])
def test_form_of_the_median_line_lifts_rule_one(modifier):
    part = block().cylinder("f", AT, Z, 40, 10, "external", warp=bow(0.04))
    straight = callout("straightness", "f", tolerance=0.05, modifier=modifier)
    assert_flips(part, callout("size", "f"), 10, given=[straight], within=1e-6)
    assert_flips(part, callout("size", "f", envelope=True), 10.04, given=[straight], judged=(10, 10.04))


def test_straightness_of_the_generators_does_not_lift_it():
    part = block().cylinder("f", AT, Z, 40, 10, "external", warp=bow(0.04))
    straight = callout("straightness", "f", tolerance=0.05, zone="planes")
    assert_flips(part, callout("size", "f"), 10.04, given=[straight], judged=(10, 10.04))


def test_a_position_at_lmc_asks_for_perfect_form_there_instead():
    """The bowed hole of 10 takes a pin of 9.96, and fits in a bore of 10.04."""
    part = block().cylinder("f", AT, -Z, 20, 10, warp=bow(0.04))
    at_least = callout("position", "f", "A B C", tolerance=1, modifier="LMC")
    found = assert_flips(part, callout("size", "f"), 10, given=[at_least], judged=(10, 10.04), within=1e-6)
    assert "envelope" not in found.details


@pytest.mark.parametrize("standard", ["asme", "iso"])
@pytest.mark.parametrize(("modifier", "bonus"), [("MMC", 0.02), ("LMC", 0.04)])
def test_a_tapered_hole_earns_each_bonus_at_its_own_end(standard, modifier, bonus):
    """From 10.02 to 10.16, in limits of 10 and 10.2."""
    part = block(standard=standard)
    part.cylinder("f", AT, -Z, 20, 10, error=lambda _, t: -0.045 - 0.035 * t, move=moved([0.05, 0, 0]))
    entry = callout("position", "f", "A B C", modifier=modifier)
    assert_flips(part, entry, 0.1, bonus=bonus, given=[size("f", 10, 10.2)], within=1e-5)


@pytest.mark.parametrize(("way", "limit"), [(X, 0.025), (Y, 0.045)])
def test_under_iso_the_gauge_pin_must_enter_an_oval_hole(way, limit):
    """The pin is 9.95. Along Y it may move until it wedges, a little short of the long diameter."""
    entries = size("f", 10, 10.1), callout("position", "f", "A B C", tolerance=0.05, modifier="MMC")
    for step, verdict in ((-2 * MICRON, "pass"), (2 * MICRON, "fail")):
        part = oval_hole("iso", around=72, move=moved((limit + step) * way))
        assert verdicts(part, *entries) == ["pass", verdict]


@pytest.mark.parametrize("standard", ["asme", "iso"])
@pytest.mark.parametrize("by", ["axis", "surface"])
def test_two_planes_at_mmc_leave_a_hole_free_the_other_way(standard, by):
    part = block(standard=standard).cylinder("f", AT, -Z, 20, 10, error=-0.01, move=moved([0.3, 0.04, 0]))
    entry = callout("position", "f", "A B C", modifier="MMC", direction=Y, by=by)
    assert_flips(part, entry, 0.08, bonus=0.02, given=[size("f", 10, 10.1)], within=1e-6)


def test_each_section_earns_its_own_bonus():
    """The ends earn nothing and the waist 0.1, so the line runs through the ends: 2 * 0.07 at the waist."""
    part = block()
    part.cylinder("f", AT, Z, 40, 10, "external", error=lambda _, t: -0.05 * (1 - t**2), warp=bow(0.07))
    for tolerance, verdict in ((0.02 + MICRON, "pass"), (0.02 - MICRON, "fail")):
        # With the line d from the ends: 2 d = t at the ends, and 2 (0.07 - d) = t + 0.1 at the waist.
        straight = callout("straightness", "f", tolerance=tolerance, modifier="MMC")
        assert verdicts(part, size("f", 9.89, 10), straight) == ["pass", verdict]


@pytest.mark.parametrize("standard", ["asme", "iso"])
def test_a_median_plane_at_mmc(standard):
    part = block(standard=standard)
    bowed = {"error": -0.01, "warp": lambda u, _: np.outer(0.06 * u**2, Y)}
    part.width("f", [50, 30, 5], Y, X, [40, 10], 8, "external", **bowed)
    entry = callout("flatness", "f", modifier="MMC")
    assert_flips(part, entry, 0.06, bonus=0.02, given=[size("f", 7.9, 8)], within=1e-6)


def test_a_bent_pin_does_not_pass_on_its_axis_where_a_gauge_would_not_go_on():
    """Its envelope is 10.04, which leaves 0.06 of the 10.1 gauge."""
    entries = (
        size("f", 9.9, 10.01, envelope=False),
        callout("position", "f", "A B C", tolerance=0.09, modifier="MMC"),
    )
    for offset, verdict in ((0.029, "pass"), (0.031, "inconclusive")):
        part = block().cylinder(
            "f", AT, Z, 40, 10, "external", warp=bow(0.04), move=moved([offset - 0.02, 0, 0])
        )
        assert verdicts(part, *entries) == ["pass", verdict]


@pytest.mark.parametrize("standard", ["asme", "iso"])
@pytest.mark.parametrize(("way", "value", "bonus"), [(Y, 0.1, 0.02), (X, 0.6, 0.5)])
def test_a_slot_earns_the_bonus_of_its_size_along_the_zone(standard, way, value, bonus):
    part = block(standard=standard).slot("f", AT, 30, 8, move=moved([0.3, 0.05, 0]))
    given = [size("f", 7.98, 8.1), size("f", 29.5, 30.5)]
    entry = callout("position", "f", "A B C", modifier="MMC", direction=way)
    assert_flips(part, entry, value, bonus=bonus, given=given, within=1e-6)


@pytest.mark.parametrize("standard", ["asme", "iso"])
def test_a_slot_s_length_must_conform_from_tip_to_tip(standard):
    """The two points beside each tip are 0.02 too deep, which no fit of the whole slot follows."""
    part = block(standard=standard).slot(
        "f", AT, 30, 8, error=lambda index: -0.02 * np.isin(index % 7, (1, 2))
    )
    assert part.judge(size("f", 29.9, 30.1)).details["local_maximum"] == pytest.approx(30.04, abs=0.003)
    assert [part.judge(size("f", 29.9, high)).verdict == "pass" for high in (30.045, 30.035)] == [True, False]


def sheet(places, signs, *, normals, ball, side="external"):
    """0.8 thick, and bowed by 3 over its 200."""
    plan = Workpiece().width("t", [0, 0, 0], Z, X, [200, 100], 0.8, side)
    outward = np.outer(signs, Z) * (1 if side == "external" else -1)
    points = np.column_stack([places, 3 * (places[:, 0] / 100) ** 2 + 0.4 * signs]) + ball * outward
    pose = far_pose(3)
    taken = metrology.FeaturePoints(apply(pose, points), outward @ pose[:3, :3].T if normals else None, ball)
    return lambda *limits, **keys: (
        metrology.evaluate(plan.plan(size("t", *limits, **keys)), {"t": taken}).result
    )


@pytest.mark.parametrize(
    ("pattern", "normals", "ball", "side"),
    [
        ("pairs", True, 0, "external"),
        ("pairs", False, 0.5, "external"),
        ("pairs", False, 0.25, "internal"),
        ("scattered", True, 0, "external"),
        ("scattered", False, 0, "external"),
    ],
)
def test_the_faces_of_a_bowed_sheet_are_told_apart(pattern, normals, ball, side):
    places = np.random.default_rng(0).uniform([-100, -50], [100, 50], (200, 2))
    if pattern == "pairs":
        places = np.repeat([(x, y) for x in np.linspace(-100, 100, 7) for y in (-50, 0, 50)], 2, axis=0)
    judged = sheet(places, np.resize([1.0, -1.0], len(places)), normals=normals, ball=ball, side=side)
    good = judged(0.798, 0.802, envelope=False)
    assert (good.verdict, good.characteristics[0].value) == ("pass", pytest.approx(0.8, abs=MICRON))
    assert judged(0.802, 0.9, envelope=False).verdict == "fail"
    assert judged(0.7, 0.9).verdict == "fail"
