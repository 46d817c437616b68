"""Where the ideal fit would hide what the real feature does."""

import numpy as np
import pytest

from tests.support.workpiece import Workpiece, X, Y, Z, assert_flips, block, callout, moved

AT = [50, 30, 0]


@pytest.mark.parametrize(
    ("entry", "value"),
    [
        (callout("position", "f", "A B C"), 0.12),
        (callout("perpendicularity", "f", "A"), 0.09),
        (callout("coaxiality", "f", "A D"), 0.12),
    ],
)
def test_under_iso_the_median_line_is_toleranced(entry, value):
    part = block(standard="iso").cylinder("d", [50, 30, -20], Z, 0, 30).datums(D="d")
    part.cylinder("f", AT, -Z, 20, 10, warp=lambda _, t: np.outer(0.09 * t**2 - 0.06, X))
    assert "extracted median line" in assert_flips(part, entry, value, within=1e-6).method


def test_under_iso_the_median_surface_is_toleranced():
    part = block(standard="iso")
    part.width("f", [50, 30, -5], Y, X, [40, 10], 8, warp=lambda u, _: np.outer(0.09 * u**2 - 0.06, Y))
    assert_flips(part, callout("position", "f", "A B"), 0.12, within=1e-6)


def test_a_median_line_runs_on_to_the_ends_of_the_hole():
    part = block(standard="iso").cylinder("f", AT, -Z, 10, 10, warp=lambda _, t: np.outer(0.01 * (t + 1), X))
    part.tables["features"]["f"]["length"] = 20
    assert_flips(part, callout("position", "f", "A B C"), 0.08, within=1e-6)


def test_the_method_says_when_the_points_give_no_sections():
    part = block(standard="iso").cylinder("f", AT, -Z, 20, 10, around=36, move=moved([0.02, 0, 0]))
    on_arc = part.surfaces["f"][1] @ X > 0.3
    part.surfaces["f"] = tuple(values[on_arc] for values in part.surfaces["f"])
    assert "fitted axis" in assert_flips(part, callout("position", "f", "A B C"), 0.04, within=1e-6).method


@pytest.mark.parametrize("standard", ["asme", "iso"])
@pytest.mark.parametrize("entry", [{"direction": Y}, {}, {"type": "symmetry", "datums": ["D"]}])
def test_a_turned_slot_is_judged_over_its_straight_sides(standard, entry):
    part = block(standard=standard).slot("f", AT, 40, 8, move=moved(turn=0.004 * Z, about=AT))
    part.width("d", [50, 30, -15], Y, X, [100, 10], 60, "external").datums(D="d")
    entry = callout("position", "f", "A B C") | {k: np.asarray(v).tolist() for k, v in entry.items()}
    assert_flips(part, entry, 32 * np.sin(0.004), within=1e-6)


@pytest.mark.parametrize("standard", ["asme", "iso"])
@pytest.mark.parametrize("features", ["bottom top", "top bottom"])
@pytest.mark.parametrize("error", [lambda u, v: 0.03 * u, lambda u, v: 0.06 * u**2 - 0.03])
def test_the_distance_between_opposed_faces_holds_everywhere(standard, features, error):
    part = block(standard=standard).plane("bottom", [50, 30, -20], -Z, X, [100, 60], error=error)
    for limits, verdict in (([19.969, 20.031], "pass"), ([19.971, 21], "fail"), ([19, 20.029], "fail")):
        assert part.judge(callout("distance", features, limits=limits), ball=1).verdict == verdict


def test_faces_that_do_not_overlap_or_face_one_way_are_taken_at_the_centre():
    tilted = {"error": lambda u, v: 0.01 * u}
    part = block().plane("ledge", [130, 30, -20], -Z, X, [40, 60], **tilted)
    assert_flips(part, callout("distance", "ledge top"), 20, within=1e-6)
    part.plane("step", [50, 30, 5], Z, X, [40, 20], **tilted)
    assert_flips(part, callout("distance", "step top"), 5, within=1e-6)


@pytest.mark.parametrize(
    ("features", "measure", "value"),
    [
        ("hole left", "minimum", 8),
        ("left hole", "minimum", 8),
        ("hole left", "maximum", 16),
        ("hole other", "minimum", 17),
        ("slot left", "minimum", 60),
    ],
)
def test_a_wall_is_taken_from_the_surface_even_where_it_was_not_touched(features, measure, value):
    turned = {"move": moved(turn=0.2 * Z, about=[12, 20, 0])}
    part = (
        block().cylinder("hole", [12, 20, 0], -Z, 20, 8, **turned).cylinder("other", [32, 35, 0], -Z, 20, 8)
    )
    part.slot("slot", [75, 30, 0], 30, 8)
    found = assert_flips(part, callout("distance", features, measure=measure), value, within=1e-6)
    assert found.nominal == pytest.approx(value)


@pytest.mark.parametrize("keys", [{}, {"plane": X}, {"plane": -X}])
@pytest.mark.parametrize("features", ["top back", "back top"])
@pytest.mark.parametrize(("included", "verdict"), [(90.3, "pass"), (89.7, "fail")])
def test_a_right_angle_is_the_one_through_the_material(keys, features, included, verdict):
    # Turning the back face about the top edge so that its foot moves out opens the corner.
    opened = moved(turn=np.radians(included - 90) * X, about=[50, 60, 0])
    part = block().plane("back", [50, 60, -10], Y, X, [100, 20], move=opened)
    found = part.judge(callout("angle", features, "A C" if keys else "", limits=[90, 90.5], **keys))
    assert (found.value, found.verdict) == (pytest.approx(included), verdict)


@pytest.mark.parametrize("degrees", [3, 8, 15, 40])
def test_a_lone_section_is_fitted_in_its_own_plane(degrees):
    part, tilted = (
        Workpiece().slot("f", AT, 48, 17),
        moved(turn=np.radians(degrees) * np.array([0.6, 0.8, 0])),
    )
    assert part.judge(callout("size", "f", limits=[47, 49]), pose=tilted).value == pytest.approx(48, abs=1e-6)


@pytest.mark.parametrize("offset", [4, 6, 12])
def test_a_hole_far_out_of_place_keeps_its_size_and_fails_with_its_offset(offset):
    part = block().cylinder("f", AT, -Z, 20, 10, move=moved([offset, 0, 0]))
    entries = callout("size", "f", limits=[9.9, 10.1]), callout("position", "f", "A B C", tolerance=0.1)
    found = part.evaluate(*entries).characteristics
    assert [(c.value, c.verdict) for c in found] == [
        (pytest.approx(10), "pass"),
        (pytest.approx(2 * offset), "fail"),
    ]


@pytest.mark.parametrize("way", [1, -1])
def test_a_line_on_a_face_gives_that_face_s_angle(way):
    opened = moved(turn=np.radians(0.3) * X, about=[50, 60, 0])
    part = block().line("back", [50, 60, -10 - 8 * way], way * Z, 16, Y, move=opened)
    assert part.judge(callout("angle", "top back", limits=[90, 90.5])).value == pytest.approx(90.3)
