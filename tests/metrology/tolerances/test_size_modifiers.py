"""Lobes, a bow and a taper each give the modifiers other sizes, all known by construction."""

import numpy as np
import pytest

import metrology
from tests.support.workpiece import MICRON, X, Y, Z, block, size

AT = [50, 30, 0]
SHAPES = {
    # Three lobes are 10 across everywhere, between circles of 9.96 and 10.04.
    "lobed": (
        {"error": lambda angle, _: 0.02 * np.cos(3 * angle)},
        {"LP": (10, 10), "GG": (10, 10), "GX": (9.96, 9.96), "GN": (10.04, 10.04)},
    ),
    "bowed": (
        {"warp": lambda _, t: np.outer(0.04 * t**2, X)},
        {"LP": (10, 10), "GG": (10, 10), "GX": (9.96, 9.96), "GN": (10.04, 10.04)},
    ),
    "tapered": (
        {"error": lambda _, t: 0.01 * t},
        {"LP": (9.98, 10.02), "GG": (10, 10), "GX": (9.98, 9.98), "GN": (10.02, 10.02)},
    ),
}


def assert_needs(part, modifier, low, high):
    trials = [
        (low - MICRON, high + MICRON, "pass"),
        (low - 1, high - MICRON, "fail"),
        (low + MICRON, high + 1, "fail"),
    ]
    for lower, upper, verdict in trials:
        found = part.judge(size("f", lower, upper, size_modifier=modifier), ball=1.0)
        assert found.verdict == verdict, (modifier, lower, upper, found.message)
    return found


@pytest.mark.parametrize(
    ("side", "standard"), [("internal", "iso"), ("external", "iso"), ("external", "asme")]
)
@pytest.mark.parametrize("shape", SHAPES)
def test_each_modifier_flips_at_its_own_size(shape, side, standard):
    errors, sizes = SHAPES[shape]
    part = block(standard=standard).cylinder("f", AT, -Z, 40, 10, side, around=24, **errors)
    for modifier, (low, high) in sizes.items():
        assert assert_needs(part, modifier, low, high).callout.endswith(f"({modifier})")
    pair = ["GX", "LP"] if side == "internal" else ["LP", "GN"]
    for modifier in ("E", pair):
        assert_needs(part, modifier, sizes[pair[0]][0], sizes[pair[1]][1])


@pytest.mark.parametrize("side", ["internal", "external"])
def test_a_bowed_width(side):
    bow = {"warp": lambda u, _: np.outer(0.04 * u**2, Y)}
    part = block(standard="legacy").width("f", [50, 30, -5], Y, X, [40, 10], 8, side, **bow)
    for modifier, value in {"LP": 8, "GG": 8, "GX": 7.96, "GN": 8.04}.items():
        assert_needs(part, modifier, value, value)


def test_each_limit_of_a_pair_is_judged_by_its_own_size_alone():
    part = block().cylinder("f", AT, -Z, 40, 10, around=24, **SHAPES["lobed"][0])
    assert part.judge(size("f", 10, 10.01, size_modifier=["GN", "GX"])).verdict == "pass"


@pytest.mark.parametrize("modifier", ["LP", "GX", "GN"])
def test_points_on_one_side_give_no_pass(modifier):
    part = block(standard="iso").cylinder(
        "f", AT, -Z, 40, 10, around=24, error=lambda a, _: 0.002 * np.cos(7 * a)
    )
    points, normals = part.surfaces["f"]
    part.surfaces["f"] = points[points[:, 0] > 52], normals[points[:, 0] > 52]
    assert part.evaluate(size("f", 9.9, 10.1, size_modifier=modifier)).verdict in ("inconclusive", "error")


@pytest.mark.parametrize(
    ("name", "keys", "words"),
    [
        ("f", {"size_modifier": "SA"}, "use LP, GG, GX, GN or E"),
        ("f", {"size_modifier": ["E", "LP"]}, "for each limit"),
        ("f", {"size_modifier": "GG", "envelope": True}, "takes the place"),
        ("cone", {"size_modifier": "GX"}, "a cone has no such size"),
    ],
)
def test_a_modifier_that_means_nothing_is_refused(name, keys, words):
    part = block().cylinder("f", AT, -Z, 40, 10).cylinder("cone", AT, Z, 20, 10, "external", angle=30)
    with pytest.raises(metrology.PlanError, match=words):
        part.plan(size(name, 9.9, 10.1, **keys))
