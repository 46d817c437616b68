"""Expected limits are from published tables of ISO 286-2 and ISO 2768-1, or worked by hand."""

import numpy as np
import pytest
import tomli_w

import metrology
from metrology.checking import require_sound
from metrology.plan.iso286 import fit_deviations
from tests.support.workpiece import MICRON, Workpiece, X, Y, Z, block, callout, moved

AT = [50, 30, 0]
MEDIUM = {"general_tolerance": "ISO 2768-m"}


def round_part(diameter, side="internal", error=0.0, **top):
    return block(**top).cylinder("f", AT, -Z, 20, diameter, side, error=error)


def limits_of(part, entry):
    return part.plan(entry).characteristics[0].limits


def refusal(part, *entries):
    with pytest.raises(metrology.PlanError) as caught:
        part.plan(*entries)
    return str(caught.value)


@pytest.mark.parametrize(
    ("code", "over", "up_to", "low", "high"),
    [
        ("H7", 0, 3, 0, 10),
        ("H7", 18, 30, 0, 21),
        ("H7", 400, 500, 0, 63),
        ("H7", 500, 630, 0, 70),
        ("H8", 2500, 3150, 0, 330),
        ("H11", 6, 10, 0, 90),
        ("H13", 3, 6, 0, 180),
        ("h16", 10, 18, -1100, 0),
        ("h01", 80, 120, -1, 0),
        ("g6", 30, 50, -25, -9),
        ("f7", 120, 180, -83, -43),
        ("e8", 50, 80, -106, -60),
        ("d9", 10, 18, -93, -50),
        ("c11", 40, 50, -290, -130),
        ("b12", 200, 225, -840, -380),
        ("a11", 1, 3, -330, -270),
        ("ef6", 6, 10, -27, -18),
        ("js6", 10, 18, -5.5, 5.5),
        ("JS9", 3, 6, -15, 15),
        ("j6", 50, 80, -7, 12),
        ("j7", 400, 500, -32, 31),
        ("k6", 18, 30, 2, 15),
        ("k8", 18, 30, 0, 33),
        ("m6", 3, 6, 4, 12),
        ("n6", 80, 120, 23, 45),
        ("p6", 180, 250, 50, 79),
        ("r6", 65, 80, 43, 62),
        ("s6", 140, 160, 100, 125),
        ("t6", 24, 30, 41, 54),
        ("u6", 18, 24, 41, 54),
        ("x8", 14, 18, 45, 72),
        ("C11", 30, 40, 120, 280),
        ("D10", 18, 30, 65, 149),
        ("F8", 50, 80, 30, 76),
        ("G7", 3, 6, 4, 16),
        ("J7", 30, 50, -11, 14),
        ("K6", 6, 10, -7, 2),
        ("K7", 0, 3, -10, 0),
        ("K8", 18, 30, -23, 10),
        ("K7", 500, 630, -70, 0),
        ("M6", 180, 250, -37, -8),
        ("M6", 250, 315, -41, -9),
        ("M7", 50, 80, -30, 0),
        ("M8", 3, 6, -16, 2),
        ("N7", 18, 30, -28, -7),
        ("N9", 1, 3, -29, -4),
        ("N9", 3, 6, -30, 0),
        ("P7", 0, 3, -16, -6),
        ("P7", 30, 50, -42, -17),
        ("P8", 18, 30, -55, -22),
        ("P9", 6, 10, -51, -15),
        ("R7", 100, 120, -76, -41),
        ("S7", 50, 65, -72, -42),
        ("U7", 24, 30, -61, -40),
    ],
)
def test_a_fit_holds_from_just_over_the_start_of_its_range_to_its_very_end(code, over, up_to, low, high):
    for nominal in (over + 0.001, up_to):
        part = round_part(nominal, "internal" if code[0].isupper() else "external")
        limits = limits_of(part, callout("size", "f", iso_fit=code))
        assert (np.array(limits) - nominal) * 1000 == pytest.approx([low, high], abs=1e-6)


@pytest.mark.parametrize("letter", ["k", "m", "n", "p", "r", "s", "u", "x", "z", "zc"])
def test_a_fit_is_the_same_on_the_hole_basis_as_on_the_shaft_basis(letter):
    for size in (6, 14, 24, 65, 140, 225, 355, 500):
        clearances = [
            np.subtract(fit_deviations(hole, size), fit_deviations(shaft, size)[::-1])
            for hole, shaft in (("H7", f"{letter}6"), (f"{letter.upper()}7", "h6"))
        ]
        assert clearances[0] == pytest.approx(clearances[1])


@pytest.mark.parametrize(
    ("code", "diameter"),
    [
        *[(code, 20) for code in ("H19", "H07", "I7", "H", "H7/g6", "zC7", "J9", "K9", "P2", "CD7", "T7")],
        *[("A11", 1), ("H14", 1), ("H7", 3151), ("X7", 600), ("g6", 20)],
    ],
)
def test_a_class_that_the_tables_lack_or_that_is_for_the_other_side_is_refused(code, diameter):
    assert "[c0].iso_fit: " in refusal(round_part(diameter), callout("size", "f", iso_fit=code))


@pytest.mark.parametrize(
    ("keys", "top", "lower", "upper", "text"),
    [
        ({"iso_fit": "H7"}, {}, 20, 20.021, "Ø20 H7"),
        ({"deviations": [-0.02, 0.05]}, {}, 19.98, 20.05, "Ø20 +0.05/−0.02"),
        ({"deviations": [0, 0.2]}, MEDIUM, 20, 20.2, "Ø20 +0.2/0"),
        ({"plus_minus": 0.1, "nominal": "20.00"}, {}, 19.9, 20.1, "Ø20.00 ±0.1"),
        ({"min": 19.9}, {}, 19.9, None, "Ø19.9 MIN"),
        ({"max": 20.1}, {}, None, 20.1, "Ø20.1 MAX"),
        ({"min": 19.9, "max": 20.1}, {}, 19.9, 20.1, "Ø19.9 – 20.1"),
        ({"limits": [19.9, 20.1]}, MEDIUM, 19.9, 20.1, "Ø19.9 – 20.1"),
        ({}, MEDIUM, 19.8, 20.2, "Ø20 ±0.2"),
        ({}, {"title_block": {"length": 0.25}}, 19.75, 20.25, "Ø20 ±0.25"),
        ({}, {"title_block": {"up_to": [[6, 0.1], [20, 0.15], [50, 0.3]]}}, 19.85, 20.15, "Ø20 ±0.15"),
        ({}, {"title_block": {"angle": 1}, **MEDIUM}, 19.8, 20.2, "Ø20 ±0.2"),
    ],
)
def test_each_way_of_drawing_gives_absolute_limits_at_which_the_verdict_flips(keys, top, lower, upper, text):
    trials = [(lower, 1), (upper, -1)]
    for limit, inward in [(limit, inward) for limit, inward in trials if limit]:
        for step, verdict in ((MICRON, "pass"), (-MICRON, "fail")):
            part = round_part(20, error=(20 - limit - inward * step) / 2, **top)
            found = part.judge(callout("size", "f", **keys))
            assert (found.verdict, found.margin) == (verdict, pytest.approx(step, abs=1e-7))
            assert (found.lower, found.upper, found.nominal, found.callout) == (lower, upper, 20, text)
            assert bool(found.limits_from) == (not keys)
    require_sound(part.plan(callout("size", "f", **keys)))


@pytest.mark.parametrize(
    ("letter", "by_size"),
    [
        ("f", {0.5: 0.05, 6: 0.05, 6.01: 0.1, 120: 0.15, 400: 0.2, 1000: 0.3, 2000: 0.5, 2001: None}),
        ("m", {0.4: None, 3: 0.1, 30: 0.2, 30.001: 0.3, 400: 0.5, 1000: 0.8, 2000: 1.2, 4000: 2, 4001: None}),
        ("c", {3: 0.2, 3.01: 0.3, 30: 0.5, 120: 0.8, 400: 1.2, 1000: 2, 2000: 3, 4000: 4}),
        ("v", {3: None, 6: 0.5, 30: 1, 120: 1.5, 400: 2.5, 1000: 4, 2000: 6, 4000: 8}),
    ],
)
def test_general_tolerances_of_lengths(letter, by_size):
    for length, allowed in by_size.items():
        part = block(general_tolerance=f"ISO 2768-{letter}").plane("step", [50, 30, -length], Z, X, [9, 9])
        entry = callout("distance", "step top")
        if allowed:
            assert limits_of(part, entry) == pytest.approx((length - allowed, length + allowed))
        else:
            assert "has no tolerance for" in refusal(part, entry)


def test_a_radius_is_a_length_unless_it_is_a_broken_edge():
    part, entry = round_part(10, "external", **MEDIUM), callout("size", "f", measure="radius")
    assert limits_of(part, entry) == (4.9, 5.1)
    assert limits_of(part, entry | {"broken_edge": True}) == (4.5, 5.5)


def ramp(degrees, leg, turn=0.0, **top):
    """A face 200 wide that rises from the top's edge along Y, for `leg`."""
    slope = np.radians(degrees)
    along, normal = np.array([np.cos(slope), 0, np.sin(slope)]), np.array([np.sin(slope), 0, -np.cos(slope)])
    move = moved(turn=(0, -np.radians(turn), 0))
    return block(**top).plane("ramp", 30 * Y + along * leg / 2, normal, Y, [200, leg], move=move)


@pytest.mark.parametrize(
    ("letter", "leg", "minutes"),
    [
        ("m", 10, 60),
        ("f", 50, 30),
        ("m", 51, 20),
        ("m", 500, 20),
        ("c", 8, 90),
        ("c", 60, 30),
        ("v", 30, 120),
    ],
)
def test_a_general_angle_goes_by_its_shorter_leg(letter, leg, minutes):
    part, entry = ramp(30, leg, general_tolerance=f"ISO 2768-{letter}"), callout("angle", "ramp top")
    assert limits_of(part, entry) == pytest.approx((30 - minutes / 60, 30 + minutes / 60))


def test_a_stated_leg_and_a_cone():
    assert ramp(30, 8, **MEDIUM).judge(callout("angle", "ramp top", leg=401)).callout == "30° ±0°5′"
    cone = block(**MEDIUM).cylinder("f", AT, Z, 8, 10, "external", angle=90)  # its side is 11.3 long
    assert limits_of(cone, callout("size", "f", measure="angle")) == (89.5, 90.5)
    assert "say whether the angle or the diameter" in refusal(cone, callout("size", "f"))
    assert limits_of(cone, callout("size", "f", nominal=10)) == (9.8, 10.2)


@pytest.mark.parametrize(
    ("drawn", "keys", "opened", "closed"),
    [
        (30, {"deviations": [0, 1]}, "pass", "fail"),
        (30, {"deviations": [0, 1], "nominal": 150}, "fail", "pass"),
        (135, {"deviations": [0, 1], "nominal": 45}, "fail", "pass"),
        (135, {"min": 45}, "fail", "pass"),
        (135, {"max": 135}, "fail", "pass"),
    ],
)
def test_an_uneven_limit_on_an_angle_is_not_turned_round_by_its_supplement(drawn, keys, opened, closed):
    for turn, verdict in ((0.2, opened), (-0.2, closed)):
        assert ramp(drawn, 20, turn).judge(callout("angle", "ramp top", **keys)).verdict == verdict
    assert "`nominal`" in refusal(ramp(135, 20), callout("angle", "ramp top", deviations=[0, 1]))


@pytest.mark.parametrize("drawn", [30.0000003, 29.9999997, 30.0000191])
def test_noise_in_a_nominal_does_not_carry_it_into_the_next_range(drawn):
    assert limits_of(round_part(drawn), callout("size", "f", iso_fit="H7")) == (30, 30.021)
    assert limits_of(round_part(drawn, **MEDIUM), callout("size", "f")) == (29.8, 30.2)


def test_nor_do_coordinates_that_were_typed_to_three_places():
    part = Workpiece(**MEDIUM).sphere("a", [10.607, 10.607, 0], 5).sphere("b", [-10.607, -10.607, 0], 5)
    assert limits_of(part, callout("distance", "a b")) == (29.8, 30.2)
    part.sphere("c", [10.607, 10.607, 30.0002], 5)
    assert limits_of(part, callout("distance", "a c")) == (29.8, 30.2)


def test_the_tables_serve_an_inch_plan():
    low, high = limits_of(round_part(0.7087, units="in"), callout("size", "f", iso_fit="H7"))  # 18 mm
    assert (low, high) == pytest.approx((0.7087, 0.7087 + 0.018 / 25.4))
    assert limits_of(round_part(2, units="in", **MEDIUM), callout("size", "f"))[1] == pytest.approx(
        2 + 0.3 / 25.4
    )


def test_a_stated_nominal_may_be_rounded_and_the_features_may_lie_in_the_middle_of_the_limits():
    fit = callout("size", "f", iso_fit="H7")
    assert limits_of(round_part(20.0105), fit | {"nominal": 20}) == (20, 20.021)
    assert "the middle of 20 mm H7" in refusal(round_part(20.0105), fit)
    rounded = callout("size", "f", nominal=0.31, plus_minus=0.01)
    assert limits_of(round_part(0.3125, units="in"), rounded) == (0.3, 0.32)
    for wrong in (20.1, 20.02, 25):
        assert "features give 20;" in refusal(round_part(20, **MEDIUM), callout("size", "f", nominal=wrong))


def plan_text(part, rest):
    return f"{rest}\n{tomli_w.dumps(part.tables)}"


@pytest.mark.parametrize(("nominal", "allowed"), [("1.25", 0.01), ("1.250", 0.005), ('"1.250"', 0.005)])
def test_a_title_block_goes_by_the_places_as_they_are_written(nominal, allowed):
    part = round_part(1.25, units="in", title_block={"places": {"2": 0.01, "3": 0.005}})
    entry = f'characteristics = [{{ id = 1, type = "size", features = ["f"], nominal = {nominal} }}]'
    found = metrology.parse_plan(plan_text(part, entry)).characteristics[0]
    assert found.limits == pytest.approx((1.25 - allowed, 1.25 + allowed))
    assert "nominal = 1.250" in refusal(part, callout("size", "f"))
    assert "no tolerance for 1.2500" in refusal(part, callout("size", "f", nominal="1.2500"))


def test_balloon_numbers_are_text_as_they_are_written():
    frame = 'type = "position", features = ["f"], tolerance = 0.1, datums = ["A", "B"]'
    entries = f"""
        characteristics = [
            {{ id = 7, {frame}, size = {{ id = 6.20, plus_minus = 0.1 }} }},
            {{ id = 7.1, {frame}, composite = 7 }},
            {{ id = 7.10, {frame} }},
        ]
        unchecked = [{{ id = 8 }}]"""
    plan = metrology.parse_plan(plan_text(round_part(20), entries))
    assert [c.id for c in (*plan.characteristics, *plan.unchecked)] == ["6.20", "7", "7.1", "7.10", "8"]
    with pytest.raises(metrology.PlanError, match="have this id"):
        metrology.parse_plan(plan_text(round_part(20), entries.replace("7.10", '"7"')))


def test_a_position_takes_its_bonus_from_the_size_in_the_same_entry():
    entry = callout("position", "f", "A B C", tolerance=0.1, modifier="MMC") | {"size": {"iso_fit": "H8"}}
    size, position = round_part(20, error=-0.01).evaluate(entry).characteristics
    assert (size.id, size.upper, position.bonus) == ("c0 size", 20.033, pytest.approx(0.02))
    assert "[c0].size.iso_fit: " in refusal(round_part(20), entry | {"size": {"iso_fit": "g6"}})


def test_no_bonus_comes_from_a_limit_that_is_not_drawn():
    part, at_mmc = round_part(20, error=-0.05), callout("position", "f", "A B C", tolerance=0, modifier="MMC")
    assert part.judge(callout("size", "f", min=20), at_mmc).bonus == pytest.approx(0.1)
    assert "no limit at MMC" in refusal(part, callout("size", "f", max=20.2), at_mmc)
    part.datums(D="f").cylinder("g", [20, 30, 0], -Z, 9, 5)
    shifting = callout("position", "g", "A D(L)", tolerance=0.1)
    assert "no limit at LMC" in refusal(part, callout("size", "f", min=20), shifting)


def test_a_one_sided_limit_does_not_let_another_part_through():
    part = block().plane("step", [50, 30, -5], Z, X, [9, 9]).cylinder("f", AT, -Z, 20, 10, move=moved(20 * X))
    assert part.evaluate(callout("distance", "step top", min=4)).verdict != "pass"


def test_the_second_part_of_a_general_tolerance_is_not_lost():
    entry = callout("size", "f")
    result = round_part(20, general_tolerance="DIN ISO 2768-mK").evaluate(entry)
    assert (result.characteristics[0].upper, result.verdict) == (20.2, "inconclusive")
    assert "class K" in result.unchecked[0].reason
    listed = [{"id": "ISO 2768-2", "waived": True}]
    assert round_part(20, general_tolerance="ISO 2768-mK", unchecked=listed).evaluate(entry).verdict == "pass"
    found = round_part(20, general_tolerance="ISO 2768-mK-E", standard="iso").judge(entry)
    assert (found.callout, "envelope" in found.details) == ("Ø20 ±0.2 (E)", True)


@pytest.mark.parametrize(
    ("entry", "top", "words"),
    [
        (callout("size", "f"), {}, "limits: size needs this key"),
        (callout("size", "f"), {"general_tolerance": "ISO 2768-x"}, "f, m, c or v"),
        (callout("size", "f"), {"general_tolerance": "ISO 22081"}, "[title_block]"),
        (callout("size", "f"), {"title_block": {"up_to": [[6, 0.1]]}}, "no tolerance for 20"),
        (callout("size", "f"), {"title_block": {"up_to": [[60, 0.1], [30, 1]]}}, "must rise"),
        (callout("size", "f", tolerance=0.1), MEDIUM, "takes no tolerance"),
        (callout("size", "f", limits=[20, 21], iso_fit="H7"), {}, "gives the limits already"),
        (callout("size", "f", deviations=[0.1, -0.1]), {}, "reversed"),
        (callout("size", "f", deviations=[19.9, 20.1]), {}, "look like the limits"),
        (callout("size", "f", min=21, max=20), {}, "swap them"),
        (callout("size", "f", max=-0.1), {}, "negative"),
        (callout("size", "f", nominal="twenty", plus_minus=1), {}, "not a plain number"),
        (callout("size", "f", plus_minus=1, leg=5), MEDIUM, "no use here"),
        (callout("size", "f", measure="radius", iso_fit="H7"), {}, "not for angles or radii"),
        (callout("size", "f", measure="width", plus_minus=1), {}, "has no width"),
        (callout("size", "f g", iso_fit="H7"), {}, "share no nominal"),
        (callout("size", "f top", plus_minus=1), {}, "has no size"),
        (callout("size", "ff", plus_minus=1), {}, "did you mean 'f'"),
        (callout("size", "loop", plus_minus=1), {}, "constructed from itself"),
        (callout("distance", "f", plus_minus=1), {}, "takes two"),
        (callout("coordinate", "f", "A B C", plus_minus=1), {}, "direction: "),
        (callout("flatness", "top", tolerance=0.1, plus_minus=1), {}, "takes no plus_minus"),
        (callout("flatness", "top", tolerance=0.1) | {"size": {}}, MEDIUM, "takes no size"),
    ],
)
def test_mistakes_are_named(entry, top, words):
    part = round_part(20, **top).cylinder("g", [20, 30, 0], -Z, 9, 5)
    if entry["features"] == ["loop"]:
        part.construct("loop", "circle", "loop", "f", "g")
    assert words in refusal(part, entry)


def test_a_title_block_in_capitals_reads_alike():
    assert limits_of(round_part(20, general_tolerance="ISO 2768-M"), callout("size", "f")) == (19.8, 20.2)


def test_a_wrong_general_tolerance_is_one_mistake():
    text = refusal(round_part(20, general_tolerance="ISO 2768-x"), callout("size", "f"))
    assert "general_tolerance: 'ISO 2768-x'" in text
    assert "characteristics" not in text


def test_a_tolerance_class_under_fit_is_pointed_to_its_key():
    assert 'iso_fit = "H7"' in refusal(round_part(20), callout("size", "f", fit="H7"))
