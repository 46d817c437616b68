"""The default pattern and the adviser, on surfaces that are known by construction."""

import numpy as np
import pytest
import tomli_w

import metrology
from benchmarks.touches import Drawn, draw, measure, miss_of
from metrology.solid import hand_places, point_count, solid_of, spread

BORE = {
    "type": "cylinder",
    "origin": [0, 0, 0],
    "axis": [0, 0, 1],
    "length": 30,
    "diameter": 20,
    "side": "internal",
}
CIRCLE = {key: value for key, value in BORE.items() if key != "length"} | {"type": "circle"}
FACE = {"type": "plane", "origin": [0, 0, 0], "normal": [0, 0, 1], "x_axis": [1, 0, 0], "size": [80, 50]}


def plan_of(feature, kind="cylindricity", probing=None, **keys):
    callout = {"id": "it", "type": kind, "features": ["it"], "tolerance": 0.03, **keys}
    plan = {"format": 1, "part": "p", "features": {"it": feature}, "characteristics": [callout]}
    return metrology.parse_plan(tomli_w.dumps(plan | {"probing": probing or {}}))


def first_touches(plan):
    solid = solid_of(plan)
    feature, patches = solid.features["it"], solid.patches["it"]
    return spread(
        feature, patches, point_count(feature), patches[0].margin, lambda _, at: np.ones(len(at), bool)
    )[0]


def measured(plan, relief):
    return measure(Drawn(plan, {"it": relief}, "", ""))


def lobes(count, amount):
    return lambda _, turns: amount / 2 * np.cos(count * turns + 0.4)


@pytest.mark.parametrize("feature", [BORE, CIRCLE])
def test_no_lobing_hides_between_the_first_touches_and_each_has_its_opposite(feature):
    x, y, z = (points := first_touches(plan_of(feature, "circularity"))).T
    turns = np.arctan2(y, x)
    fit = np.column_stack([np.ones(len(x)), x, y, x * z, y * z])
    for count in range(2, 16):
        waves = np.cos(count * turns[:, None] + np.linspace(0, np.pi, 36)) / 2
        assert np.ptp(waves - fit @ np.linalg.lstsq(fit, waves, rcond=None)[0], axis=0).min() > 0.5
    assert np.linalg.norm(points[:, None] * [-1, -1, 1] - points, axis=2).min(axis=1).max() < 1e-9


@pytest.mark.parametrize(("feature", "kind"), [(BORE, "cylindricity"), (FACE, "flatness")])
def test_a_count_keeps_its_even_pattern_and_gets_no_more_unless_asked(feature, kind):
    plan = plan_of(feature | {"count": 24}, kind)
    assert np.array_equal(first_touches(plan), hand_places(solid_of(plan), "it", 24)[0][1])
    near = lambda u, v: 0.0125 * np.cos(5 * u + 3 * v)  # noqa: E731
    assert measured(plan, near).added == []
    assert measured(plan_of(feature | {"count": 24, "adaptive": True}, kind), near).added[0].count > 0


@pytest.mark.parametrize(
    ("own", "probing", "budget"),
    [
        ({}, {}, 96),
        ({}, {"adaptive": False}, 0),
        ({"adaptive": True}, {"adaptive": False, "max_added": 30}, 30),
        ({"count": 12}, {"max_added": 30}, 0),
        ({"count": 12}, {"adaptive": True}, 96),
        ({"count": 12, "max_added": 8}, {}, 8),
        ({"probe_points": [[10, 0, 5]] * 6}, {"adaptive": True}, 0),
    ],
)
def test_the_plan_sets_the_budget(own, probing, budget):
    plan = plan_of(BORE | own, probing=probing)
    assert plan.measured_features["it"].budget(plan.probing) == budget


@pytest.mark.parametrize("count", [4, 5, 8, 12])
def test_a_lobed_bore_fails_when_just_out_and_passes_when_just_in(count):
    assert measured(plan_of(BORE), lobes(count, 0.0315)).verdict == "fail"
    good = measured(plan_of(BORE), lobes(count, 0.027))
    assert good.verdict == "pass"
    assert good.features["it"].count == 24 + good.added[0].count > 24


def test_a_bow_that_is_out_only_beyond_the_touches_does_not_pass():
    out, good = (
        measured(plan_of(FACE, "flatness"), lambda u, _, h=height: h * u**2) for height in (0.0316, 0.027)
    )
    assert (out.verdict, good.verdict) == ("inconclusive", "pass")
    assert out.characteristics[0].value < 0.03
    assert out.characteristics[0].message == out.unsettled[0].message


def test_a_budget_that_is_too_small_is_kept_and_gives_no_pass():
    result = measured(plan_of(BORE | {"max_added": 4}), lobes(8, 0.027))
    assert (result.verdict, result.added[0].settled) == ("inconclusive", False)
    assert result.features["it"].count <= 28
    assert "max_added" in result.message


def test_lobes_are_not_taken_for_a_bent_axis():
    result = measured(plan_of(BORE, "straightness", zone="diameter"), lobes(7, 0.04))
    assert result.verdict == "pass"


@pytest.mark.parametrize("seed", range(0, 48, 4))
def test_a_sample_of_the_trial(seed):
    drawn = draw(seed)
    assert miss_of(drawn.group, measure(drawn, seed)) is None, drawn.account
