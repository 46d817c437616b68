"""An unspoiled part lies in the middle of its limits, and passes."""

import numpy as np
import pytest

from agent.simulation.bench import make_machine
from agent.simulation.options import Options
from metrology.solid import solid_of
from simulator.part import good_part
from tests.support.plans import block_plan, face, hole, profile_of
from tests.support.simulated import failing, probed
from tests.support.workpiece import callout

ROUND = {"side": "internal", "origin": [40, 25, -3], "axis": [0, 0, 1]}
BORE = hole([40, 25, 0], 12)
RIGHT = face([80, 25, -6], [1, 0, 0], [0, 1, 0], [50, 12])


def limited(kind, features, low, high, datums="", **keys):
    return callout(kind, features, datums, limits=[low, high], id=f"{kind} {features} {low}", **keys)


def made(*entries, **features):
    plan = block_plan(*entries, **features)
    return good_part(plan, solid_of(plan)).plan.features


def near(expected):
    return pytest.approx(expected, abs=2e-4)


@pytest.mark.parametrize(
    ("feature", "entries", "expected"),
    [
        (BORE, [limited("size", "it", 12, 12.018)], {"diameter": 12.009}),
        (BORE, [limited("size", "it", 11.983, 11.994)], {"diameter": 11.9885}),
        (BORE, [limited("size", "it", 6, 6.1, measure="radius")], {"diameter": 12.1}),
        (BORE, [limited("size", "it", 12, 20)], {"diameter": 12.25}),
        (BORE, [profile_of("it", 0.2) | {"outside": 0}], {"diameter": 12.2}),
        (
            ROUND | {"type": "slot", "x_axis": [1, 0, 0], "length": 30, "width": 8},
            [limited("size", "it", 8, 8.04), limited("size", "it", 29.8, 30)],
            {"width": 8.02, "length": 29.9, "origin": [40, 25, -3]},
        ),
        (
            ROUND | {"type": "ellipse", "x_axis": [1, 0, 0], "diameters": [20, 12]},
            [limited("size", "it", 11.9, 12)],
            {"diameters": [20, 11.95]},
        ),
        (
            ROUND | {"type": "cone", "diameter": 8, "length": 3, "angle": 60},
            [limited("size", "it", 60, 61), limited("size", "it", 8, 8.2)],
            {"angle": 60.5, "diameter": 8.1},
        ),
        (RIGHT, [profile_of("it", 0.2) | {"outside": 0.15}], {"origin": [80.05, 25, -6]}),
        (RIGHT, [limited("distance", "it left", 79.8, 80)], {"origin": [79.9, 25, -6], "normal": [1, 0, 0]}),
        (
            BORE,
            [limited("coordinate", "it", 25, 25.1, "A B C", direction=[0, 1, 0])],
            {"origin": [40, 25.05, 0]},
        ),
    ],
)
def test_the_middle_of_the_limits(feature, entries, expected):
    features = made(*entries, it=feature)
    for key, value in expected.items():
        assert getattr(features["it"], key) == near(value)
    assert features["left"].origin == near([0, 25, -6])


def test_even_limits_leave_the_part_as_it_is_drawn():
    entries = limited("size", "it", 11.9, 12.1), limited("angle", "it top", 0, 0.1), profile_of("it")
    assert made(*entries, it=BORE) == block_plan(*entries, it=BORE).features


def test_a_chain_of_distances_follows_its_first_link():
    entries = limited("distance", "a left", 20, 20.2), limited("distance", "a b", 39.99, 40.01)
    features = made(*entries, a=hole([20, 25, 0], 8), b=hole([60, 25, 0], 8))
    assert [features[name].origin[0] for name in "ab"] == near([20.1, 60.1])


def test_limits_that_pull_apart_are_both_met():
    """The distance allows 0 to 0.2 off the nominal, the position 0.05. At 0.033 a third of each is spare."""
    position = callout("position", "it", "A B C", tolerance=0.1, id="position")
    features = made(limited("distance", "it left", 40, 40.2), position, it=BORE)
    assert features["it"].origin[0] - features["left"].origin[0] == pytest.approx(40.033, abs=0.005)


def test_a_surface_that_is_measured_twice_is_made_once():
    ring, spot = ROUND | {"type": "circle", "diameter": 12}, {"type": "point", "normal": [1, 0, 0]}
    entries = limited("size", "it", 12, 12.1), limited("distance", "right left", 79.8, 80)
    features = made(*entries, it=BORE, ring=ring, right=RIGHT, spot=spot | {"origin": [80, 10, -4]})
    assert (features["ring"].diameter, features["spot"].origin[0]) == near((12.05, 79.9))


def test_only_noise_that_was_not_asked_for_shrinks():
    def noise(tolerance, **options):
        plan = block_plan(profile_of("left", tolerance))
        return make_machine(plan, np.eye(4), Options(**options)).noise

    assert noise(0.1) == noise(0.001, noise=0.0003) == 0.0003
    assert noise(0.001) <= 0.0003 / 20


async def test_one_sided_and_tight_limits_pass_until_the_part_is_spoiled():
    sizes = limited("size", "h7", 12, 12.018), limited("size", "g6", 9.986, 9.995)
    plan = block_plan(
        *sizes,
        limited("distance", "right left", 79.9, 80),
        limited("angle", "ramp top", 30, 30.2),
        callout("circularity", "h7", tolerance=0.001, id="round"),
        profile_of("floor", 0.05) | {"outside": 0},
        h7=hole([15, 15, 0], 12),
        g6=hole([15, 38, 0], 10, 8, axis=[0, 0, 1], side="external"),
        right=RIGHT,
        floor=face([45, 15, -3], [0, 0, 1], [1, 0, 0], [20, 16]),
        ramp=face([55, 38, 4], [0.5, 0, 0.75**0.5], [0, 1, 0], [14, 14]),
        top={"extent": [[0, 0, -12], [80, 50, 8]]},
    )
    assert (await probed(plan)).result.verdict == "pass"
    spoiled = await probed(plan, errors="g6:size:-0.002,floor:offset:0.03")
    assert failing(spoiled.result) == {sizes[1]["id"], "floor-profile"}


def test_nist_s_first_test_case_passes(cli, shared, tmp_path):
    plan = tmp_path / "plan.toml"
    cli("import-qif", shared / "data/qif/samples/nist_ctc_01_asme1_ap242.qif", "-o", plan)
    result = cli("run", plan, "--machine", "sim://?protocol=arm", "--json").json()
    assert [c["verdict"] for c in result["characteristics"]] == ["pass"] * 14
