"""What lies between and beyond the points."""

import numpy as np
import pytest

from tests.support.workpiece import MICRON, Workpiece, X, Y, Z, block, callout, moved, size

AT = [50, 30, 0]
DIAGONAL = np.array([1, 1, 0]) / np.sqrt(2)


def assert_gaps_filled(make, entries, limit):
    """Four points see 71% of an offset along their diagonal. Until they see enough, it is in doubt."""
    for offset, verdict in ((limit - MICRON, "pass"), (limit + MICRON, "inconclusive"), (2 * limit, "fail")):
        result = make(offset * DIAGONAL).evaluate(*entries, ball=1)
        assert result.verdict == verdict, (offset, result.message)
        assert verdict != "inconclusive" or "more points" in result.message


def four_point_hole(offset, standard="asme"):
    part = block(standard=standard).cylinder("d", [50, 30, -20], -Z, 30, 24, "external").datums(D="d")
    return part.cylinder("f", AT, -Z, 20, 10, around=4, move=moved(offset))


@pytest.mark.parametrize(
    ("entry", "standard"),
    [
        (callout("circular-runout", "f", "D", tolerance=0.1), "asme"),
        (callout("total-runout", "f", "D", tolerance=0.1), "iso"),
        (callout("circular-runout", "f", "D", tolerance=0.1), "legacy"),
        (callout("surface-profile", "f", "A B C", tolerance=0.1), "asme"),
        (callout("position", "f", "A B C", tolerance=0.1, modifier="MMC", by="surface"), "asme"),
        (callout("position", "f", "A B C", tolerance=0.1, modifier="MMC"), "iso"),
    ],
)
def test_four_points_to_a_ring_hide_no_offset(entry, standard):
    assert_gaps_filled(lambda offset: four_point_hole(offset, standard), [size("f", 10, 10.1), entry], 0.05)


def test_a_gauge_finds_no_play_between_four_points():
    def make(offset):
        part = block().cylinder("d", AT, -Z, 20, 20, around=4, error=-0.05).datums(D="d")
        return part.cylinder("h", [70, 50, 0], -Z, 20, 6, move=moved(offset))

    assert_gaps_filled(make, [size("d", 20, 20.2), callout("position", "h", "A D(M)", tolerance=0.02)], 0.06)


def test_enough_points_make_the_failure_sure():
    def judged(eccentricity):
        part = block().cylinder("d", [50, 30, -20], -Z, 30, 24, "external").datums(D="d")
        part.cylinder("f", AT, -Z, 20, 10, around=8, move=moved(eccentricity * np.array([0.92, 0.392, 0])))
        return part.judge(callout("circular-runout", "f", "D", tolerance=0.1))

    assert [judged(e).verdict for e in (0.0495, 0.0505)] == ["pass", "fail"]
    assert judged(0.04).value == pytest.approx(0.08, abs=1e-4)


def short_of_the_edges(part, name, share, **keys):
    """The plan draws the feature larger than the points cover."""
    table = part.tables["features"][name]
    if table["type"] == "plane":
        table["size"] = [side / share for side in table["size"]]
    else:
        added = table["length"] * (1 / share - 1)
        table["origin"] = (table["origin"] - added / 2 * np.array(table["axis"])).tolist()
        table["length"] += added
    table |= keys
    return part


@pytest.mark.parametrize("type", ["parallelism", "surface-profile", "position"])
def test_a_tilt_is_carried_on_to_the_edges_of_a_face(type):
    part = block().plane("f", [50, 30, -20], -Z, X, [50, 30], error=lambda u, v: 0.01 * u)
    short_of_the_edges(part, "f", 0.5)
    found = [part.judge(callout(type, "f", "A", tolerance=width)).verdict for width in (0.042, 0.038, 0.018)]
    assert found == ["pass", "inconclusive", "fail"]


def test_a_plan_that_names_its_points_is_judged_at_them():
    part = block().plane("f", [50, 30, -20], -Z, X, [50, 30], error=lambda u, v: 0.01 * u)
    short_of_the_edges(part, "f", 0.5, probe_points=(part.surfaces["f"][0] * [1, 1, 0] - 20 * Z).tolist())
    assert part.judge(callout("parallelism", "f", "A", tolerance=0.021)).verdict == "pass"


def test_a_taper_is_carried_on_to_the_ends_of_a_hole():
    part = short_of_the_edges(
        block().cylinder("f", [50, 30, -5], -Z, 10, 10, error=lambda _, t: 0.01 * t), "f", 0.5
    )
    found = [part.judge(size("f", 10 - half, 10 + half)).verdict for half in (0.041, 0.039, 0.019)]
    assert found == ["pass", "inconclusive", "fail"]


def test_a_taper_counts_in_cylindricity_to_the_ends():
    part = block().cylinder("f", [50, 30, -5], -Z, 10, 10, error=lambda _, t: 0.01 * t)
    short_of_the_edges(part, "f", 0.5)
    found = [part.judge(callout("cylindricity", "f", tolerance=t)).verdict for t in (0.041, 0.039, 0.019)]
    assert found == ["pass", "inconclusive", "fail"]


def test_a_round_face_is_not_carried_into_the_corners_of_its_square():
    part = block().face("f", [50, 30, 5], Z, [10, 20], error=lambda a, r: 0.001 * r * np.cos(a - np.pi / 3))
    assert part.judge(callout("parallelism", "f", "A", tolerance=0.041)).verdict == "pass"


def test_a_taper_takes_bonus_back_beyond_the_points():
    """The hole is 10.08 at its narrower ring, and so 10.06 at that end."""
    tapered = {"error": lambda _, t: 0.01 * t - 0.05, "move": moved([0.05, 0, 0])}
    part = short_of_the_edges(block().cylinder("f", [50, 30, -5], -Z, 10, 10, **tapered), "f", 0.5)
    entries = [callout("position", "f", "A B C", tolerance=t, modifier="MMC") for t in (0.041, 0.039, 0.019)]
    found = [part.judge(size("f", 10, 10.2), entry).verdict for entry in entries]
    assert found == ["pass", "inconclusive", "fail"]


@pytest.mark.parametrize("type", ["line-profile", "surface-profile"])
def test_a_best_fit_finds_no_room_between_four_points(type):
    part = block().cylinder("f", AT, -Z, 20, 10, around=4, error=-0.02)
    assert part.judge(callout(type, "f", tolerance=0.041)).verdict == "pass"
    found = part.judge(callout(type, "f", tolerance=0.039))
    assert (found.value, found.verdict != "pass") == (pytest.approx(0.04, abs=2e-5), True)


def arc(degrees, radius=25.0, ys=(10, 30, 50)):
    angles, y = (values.ravel() for values in np.meshgrid(np.radians(degrees), ys))
    normals = np.column_stack([np.sin(angles), 0 * y, np.cos(angles)])
    return [50, 0, -5] + np.outer(y, Y) + radius * normals, normals


@pytest.mark.parametrize("step", [10, 20])
@pytest.mark.parametrize("proud", [0.0, 0.048, 0.052, -0.048, -0.052])
def test_a_curved_surface_between_its_nominal_points(step, proud):
    part = block().surface("f", *arc(np.arange(-60, 61, step)))
    part.surfaces["f"] = arc(np.arange(-60, 60, step) + 0.4 * step, 25 + proud, (12, 33, 47))
    found = part.judge(callout("surface-profile", "f", "A B C", tolerance=0.1), ball=1.5)
    assert found.value == pytest.approx(2 * abs(proud), abs=1e-6)
    assert found.verdict == ("pass" if abs(proud) < 0.05 else "fail")


@pytest.mark.parametrize(("aside", "verdict"), [(0.0, "pass"), (0.1, "pass"), (4.0, "inconclusive")])
def test_nominal_points_that_are_too_far_apart_say_so(aside, verdict):
    def wave(x):
        x, y = (values.ravel() for values in np.meshgrid(x, [10.0, 30.0, 50.0]))
        normals = np.column_stack([-0.3 * np.cos(x / 5), 0 * x, 1 + 0 * x])
        return np.column_stack([x, y, 5 + 1.5 * np.sin(x / 5)]), normals / np.linalg.norm(normals, axis=1)[
            :, None
        ]

    part = block().surface("f", *wave(np.arange(10.0, 91, 10)))
    part.surfaces["f"] = wave(np.arange(10.0, 91, 10) + aside)
    assert part.judge(callout("surface-profile", "f", "A B C", tolerance=0.05)).verdict == verdict


def roof(xs, proud=0.0):
    """Two flats that meet at x = 50.3."""
    x, y = (values.ravel() for values in np.meshgrid(xs, [10.0, 50.0]))
    normals = np.column_stack([0.6 * np.sign(x - 50.3), 0 * x, 0.8 + 0 * x]) * [0.5, 1, 1]
    normals /= np.linalg.norm(normals, axis=1)[:, None]
    return np.column_stack([x, y, 20 - 0.375 * np.abs(x - 50.3)]) + proud * normals, normals


@pytest.mark.parametrize(
    ("nominals", "proud", "verdict"),
    [([35, 47, 58, 65], 0.049, "pass"), ([35, 47, 58, 65], -0.051, "fail"), ([40, 60], 0, "inconclusive")],
)
def test_flats_stay_flat_up_to_their_edge_and_one_point_to_a_flat_could_be_a_curve(nominals, proud, verdict):
    part = block().surface("f", *roof(nominals))
    part.surfaces["f"] = roof([36, 44, 49, 52, 56, 64], proud)
    found = part.judge(callout("surface-profile", "f", "A B C", tolerance=0.1))
    assert (found.value, found.verdict) == (pytest.approx(2 * abs(proud), abs=1e-6), verdict)


def scanned_helix(radius_at, standard):
    """A hole of 10, scanned in four turns."""
    part = block(standard=standard).cylinder("d", [50, 30, -20], -Z, 30, 24, "external").datums(D="d")
    along = np.linspace(0, 1, 1000)
    outward = np.column_stack([np.cos(8 * np.pi * along), np.sin(8 * np.pi * along), 0 * along])
    radii = radius_at(8 * np.pi * along, along)[:, None]
    part.cylinder("f", AT, -Z, 20, 10).surfaces["f"] = (
        AT + radii * outward - np.outer(20 * along, Z),
        -outward,
    )
    return part


@pytest.mark.parametrize(
    ("radius_at", "entry", "standard"),
    [
        (lambda a, t: 5 + 0.02 * t, lambda width: size("f", 9.9, 10 + width), "asme"),
        (lambda a, t: 5 + 0.02 * np.cos(2 * a), lambda width: size("f", 9.9, 10 + width), "iso"),
        (
            lambda a, t: 5 + 0.02 * np.cos(3 * a),
            lambda width: callout("circularity", "f", tolerance=width),
            "asme",
        ),
        (
            lambda a, t: 5 + 0.02 * np.cos(a),
            lambda width: callout("circular-runout", "f", "D", tolerance=width),
            "iso",
        ),
        (
            lambda a, t: 5 + 0.04 * (2 * t - 1) ** 2 * np.cos(a),
            lambda width: callout("straightness", "f", tolerance=width),
            "asme",
        ),
    ],
)
def test_a_helix_is_judged_in_whole_turns(radius_at, entry, standard):
    part = scanned_helix(radius_at, standard)
    assert [part.judge(entry(width)).verdict for width in (0.041, 0.039)] == ["pass", "fail"]


@pytest.mark.parametrize("side", ["internal", "external"])
def test_an_envelope_does_not_slip_between_four_points(side):
    """Bowed by 0.06 toward a gap, of which the points see 0.042."""
    part = Workpiece().cylinder(
        "f", AT, Z, 40, 10, side, around=4, warp=lambda _, t: np.outer(0.06 * t**2, DIAGONAL)
    )
    for entry in (lambda w: size("f", 10 - w, 10 + w), lambda w: callout("cylindricity", "f", tolerance=w)):
        assert [part.judge(entry(w)).verdict for w in (0.061, 0.059, 0.04)] == [
            "pass",
            "inconclusive",
            "fail",
        ]


def test_a_wall_feels_the_form_of_its_other_side():
    part = block().cylinder("hole", [12, 30, 0], -Z, 20, 8)
    part.plane("left", [0, 30, -10], -X, Y, [60, 20], error=lambda u, v: -0.2 * (u == 0))
    found = [
        part.judge(callout("distance", "hole left", measure="minimum", limits=[w, 99])) for w in (7.79, 7.81)
    ]
    assert [each.verdict for each in found] == ["pass", "inconclusive"]


def test_the_web_between_a_hole_and_the_side_of_a_slot():
    part = block().slot("slot", [50, 30, 0], 40, 8).cylinder("hole", [56, 42, 0], -Z, 20, 8)
    for features in ("slot hole", "hole slot"):
        found = part.judge(callout("distance", features, measure="minimum", limits=[4.1, 99]))
        assert (found.value, found.verdict) == (pytest.approx(4, abs=1e-6), "fail")


@pytest.mark.parametrize(("limit", "verdict"), [(0.1, "pass"), (0.03, "inconclusive")])
def test_the_form_of_an_arc_puts_its_size_in_doubt(limit, verdict):
    part = block(standard="iso").cylinder(
        "f", AT, Z, 0, 20, around=72, error=lambda a, _: 0.02 * np.cos(12 * a)
    )
    on_arc = part.surfaces["f"][1] @ X > 0.2
    part.surfaces["f"] = tuple(values[on_arc] for values in part.surfaces["f"])
    assert part.judge(size("f", 20 - limit, 20 + limit)).verdict == verdict


@pytest.mark.parametrize(("limit", "verdict"), [(0.1, "pass"), (0.06, "inconclusive")])
def test_a_slot_touched_only_round_its_ends_shows_its_taper_by_their_radii(limit, verdict):
    part = block(standard="iso").slot("f", AT, 40, 10, error=lambda index: np.where(index < 7, 0.04, -0.04))
    part.surfaces["f"] = tuple(values[np.arange(14) % 7 < 4] for values in part.surfaces["f"])
    assert part.judge(size("f", 10 - limit, 10 + limit)).verdict == verdict
