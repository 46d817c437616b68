import numpy as np
import pytest
from scipy.optimize import linprog

from metrology.tolerances.heights import minimum_zone
from metrology.tolerances.per_unit.windows import Windows
from tests.support.sampled import edge, grid, pin, top_face
from tests.support.workpiece import Workpiece, X, Y, Z, assert_flips, block, callout, far_pose

STEPS = np.linspace(0, 100, 41)
FACE = grid(STEPS[::2], np.linspace(0, 60, 13))
SAG = 1e-4 * 10**2  # of 1e-4 x² over 20


def bowed(x, _=None):
    return 1e-4 * (x - 50) ** 2


def domed(x, y):
    return -bowed(x) - bowed(y)


CASES = {
    "a line": (lambda p: edge(p, STEPS, bowed), callout("straightness", "f", per=20), SAG),
    "a square": (lambda p: top_face(p, FACE, domed), callout("flatness", "f", per=[20, 20]), 2 * SAG),
    "one number": (lambda p: top_face(p, FACE, bowed), callout("flatness", "f", per=20), SAG),
    "a rectangle": (lambda p: top_face(p, FACE, bowed), callout("flatness", "f", per=[40, 20]), 4 * SAG),
    "turned": (lambda p: top_face(p, FACE, bowed), callout("flatness", "f", per=[40, 20], direction=Y), SAG),
    "round": (lambda p: top_face(p, FACE, domed), callout("flatness", "f") | {"per": {"diameter": 20}}, SAG),
    "line elements": (
        lambda p: top_face(p, FACE, domed),
        callout("straightness", "f", per=20, direction=X),
        SAG,
    ),
    "an axis": (lambda p: pin(p, STEPS[::2], bend=bowed), callout("straightness", "f", per=20), SAG),
    "an axis between planes": (
        lambda p: pin(p, STEPS[::2], bend=bowed),
        callout("straightness", "f", per=20, direction=[1, 1, 0]),
        SAG / np.sqrt(2),
    ),
    "generators": (
        lambda p: pin(p, STEPS[::2], error=lambda _, z: bowed(z)),
        callout("straightness", "f", per=20, zone="planes"),
        SAG,
    ),
    "a wall": (
        lambda p: pin(p, STEPS[:17:2], length=40, error=lambda _, z: 5e-4 * z),
        callout("cylindricity", "f", per=20),
        0.01,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_form_per_unit_is_that_of_a_bow_over_the_unit(case):
    build, entry, value = CASES[case]
    assert_flips(build(block()), entry, value, within=2e-6)


@pytest.mark.parametrize("top", [{"standard": "iso"}, {"standard": "legacy"}, {"units": "in"}], ids=str)
def test_it_holds_under_each_standard_and_in_inches(top):
    assert_flips(top_face(block(**top), FACE, bowed), callout("flatness", "f", per=20), SAG, within=2e-6)


@pytest.mark.parametrize("seed", range(3))
def test_a_lone_face_is_turned_by_its_outline(seed):
    found = top_face(Workpiece(), FACE, bowed).judge(
        callout("flatness", "f", per=[20, 40], tolerance=1.05 * SAG), pose=far_pose(seed)
    )
    assert (found.verdict, found.value) == ("pass", pytest.approx(SAG, rel=1e-3))


def test_a_kink_on_the_seam_of_a_tiling_is_found():
    part = top_face(block(), FACE, lambda x, _: 1e-3 * np.abs(x - 40))
    assert_flips(part, callout("flatness", "f", per=20), 0.01, within=2e-6)


def test_a_scan_shows_a_small_dent_in_a_bowed_face():
    places = np.vstack([np.random.default_rng(0).uniform(0, [100, 60], (20_000, 2)), [[41, 33]]])
    entry = callout("flatness", "f", per=[10, 10], tolerance=0.01)

    def verdict(depth):
        def error(x, y):
            return bowed(x) - depth * np.exp(-((x - 41) ** 2 + (y - 33) ** 2))

        return top_face(block(), places, error).judge(entry).verdict

    assert (verdict(0.006), verdict(0.012)) == ("pass", "fail")


SPARSE = {
    "a coarse grid": lambda p: (top_face(p, FACE[::7], 0.0), "flatness"),
    "a bare patch": lambda p: (top_face(p, FACE[np.abs(FACE - [60, 30]).max(axis=1) > 12], 0.0), "flatness"),
    "one half": lambda p: (top_face(p, FACE[FACE[:, 0] < 60], 0.0), "flatness"),
    "a line": lambda p: (edge(p, STEPS[::8], 0.0), "straightness"),
    "an axis": lambda p: (pin(p, [0, 50, 100]), "straightness"),
    "a wavy line": lambda p: (edge(p, STEPS[::5], lambda x: 0.012 * np.sin(x / 10)), "straightness"),
    "a wall": lambda p: (pin(p, [0, 50, 100]), "cylindricity"),
}


@pytest.mark.parametrize("case", SPARSE)
def test_sparse_points_pass_nothing(case):
    part, kind = SPARSE[case](block())
    found = part.judge(callout(kind, "f", per=20, tolerance=0.01))
    assert found.verdict == "inconclusive"
    assert "touch it at least every 6.67" in found.message


def test_a_hole_in_the_face_is_no_gap():
    part = top_face(block(), FACE[np.hypot(*(FACE - [60, 30]).T) > 15], 0.0).cylinder(
        "h", [60, 30, 0], -Z, 20, 30
    )
    assert part.judge(callout("flatness", "f", per=20, tolerance=0.01)).verdict == "pass"


def test_points_that_miss_the_windows_edges_do_not_hide_its_bow():
    part = edge(block(), np.arange(1, 100, 7.0), bowed)  # a window holds 14 of its 20
    verdicts = [
        part.judge(callout("straightness", "f", per=20, tolerance=s * SAG)).verdict for s in (0.4, 0.9, 1.1)
    ]
    assert verdicts == ["fail", "inconclusive", "pass"]


def slow_flatness(places, heights):
    terms, ones = np.column_stack([np.ones(len(places)), places]), np.ones((len(places), 1))
    rows = np.block([[terms, -ones], [-terms, -ones]])
    return 2 * linprog([0, 0, 0, 1], A_ub=rows, b_ub=np.append(heights, -heights), bounds=(None, None)).fun


@pytest.mark.parametrize("seed", range(8))
def test_the_search_finds_what_trying_every_window_does(seed):
    random = np.random.default_rng(seed)
    places = random.uniform(0, [2.2, 1.6], (30, 2)) if seed % 2 else 0.3 * grid(range(7), range(5))
    heights = random.normal(size=len(places))
    held = {
        frozenset(np.flatnonzero(((places >= corner) & (places <= corner + 1)).all(axis=1)))
        for corner in grid(*places.T)
    }
    fullest = [list(each) for each in held if not any(each < other for other in held)]

    def zone_of(indices):
        deviations, resting = minimum_zone(places[indices], heights[indices])
        return np.ptp(deviations), indices[resting]

    found = Windows(places, False, zone_of, 3).worst(np.inf)
    assert found.value == pytest.approx(max(slow_flatness(places[each], heights[each]) for each in fullest))


def test_three_points_pass_no_window_however_large():
    part = top_face(block(), np.array([[20.0, 20], [80, 20], [50, 45]]), 0.0)
    assert part.evaluate(callout("flatness", "f", per=200, tolerance=0.01)).verdict == "error"


@pytest.mark.parametrize("seed", range(4))
def test_no_round_window_of_a_fine_lattice_is_worse_than_the_one_found(seed):
    random = np.random.default_rng(seed)
    places, heights = random.uniform(0, 1.6, (20, 2)), random.normal(size=20)
    steps = np.linspace(0, 1.6, 200)
    held = np.unique(np.linalg.norm(grid(steps, steps)[:, None] - places, axis=2) <= 0.5, axis=0)

    def zone_of(indices):
        deviations, resting = minimum_zone(places[indices], heights[indices])
        return np.ptp(deviations), indices[resting]

    tried = max(zone_of(np.flatnonzero(each))[0] for each in held if each.sum() > 3)
    assert Windows(places, True, zone_of, 3).worst(np.inf).value == pytest.approx(tried)


@pytest.mark.parametrize(("pitch", "margin"), [(10, 0), (10.4, 0), (16, 2), (4, 9)])
def test_a_modest_grid_passes_a_good_bow_and_no_bad_one(pitch, margin):
    places = grid(np.arange(margin, 100.1 - margin, pitch), np.arange(margin, 60.1 - margin, pitch))
    part = top_face(block(), places, bowed)
    good, bad = (part.judge(callout("flatness", "f", per=20, tolerance=s * SAG)) for s in (1.05, 0.95))
    assert (good.verdict, good.value) == ("pass", pytest.approx(SAG, rel=0.05))
    assert bad.verdict != "pass"


@pytest.mark.parametrize(
    ("kind", "error", "value"),
    [
        ("straightness", {"bend": bowed}, 1e-4 * 12.5**2),
        ("cylindricity", {"error": lambda _, z: 4e-4 * z}, 0.01),
    ],
)
def test_rings_that_miss_the_windows_ends_hide_no_bend_or_taper(kind, error, value):
    part = pin(block(), STEPS[::4], **error)
    verdicts = [part.judge(callout(kind, "f", per=25, tolerance=s * value)).verdict for s in (0.97, 1.03)]
    assert verdicts == ["inconclusive", "pass"]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("keys", "value"), [({"per": 20}, SAG), ({}, 25 * SAG)])
def test_a_lone_line_or_face_shows_its_bow_in_any_pose(seed, keys, value):
    for part, own in (
        (edge(Workpiece(), STEPS, bowed), {}),
        (top_face(Workpiece(), FACE, bowed), {"direction": X}),
    ):
        found = part.judge(callout("straightness", "f", tolerance=1, **keys, **own), pose=far_pose(seed))
        assert (found.verdict, found.value) == ("pass", pytest.approx(value, rel=1e-3))


@pytest.mark.parametrize("seed", range(4))
def test_a_line_tells_how_the_face_that_it_lies_on_is_turned(seed):
    part = edge(Workpiece(), STEPS, bowed).plane("back", [50, 60, -5], Y, X, [100, 100])
    found = part.judge(callout("straightness", "f", per=20, tolerance=1), pose=far_pose(seed))
    assert (found.verdict, found.value) == ("pass", pytest.approx(SAG, rel=1e-3))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("keys", [{}, {"per": 20}], ids=str)
def test_a_lone_square_face_passes_only_if_it_would_either_way_round(seed, keys):
    def verdict(tolerance):
        part = top_face(Workpiece(), grid(STEPS[::4], STEPS[::4]), bowed, centre=(50, 50, 0), size=(100, 100))
        entry = callout("straightness", "f", direction=X, tolerance=tolerance, **keys)
        return part.judge(entry, pose=far_pose(seed)).verdict

    assert (verdict(0.9 * SAG), verdict(26 * SAG)) == ("inconclusive", "pass")


@pytest.mark.parametrize("seed", range(4))
def test_two_edges_tell_how_the_part_is_tilted(seed):
    side = {"type": "line", "origin": [0, 0, -5], "direction": Y, "length": 60, "normal": -X}
    points = np.add([0, 0, -5], np.outer([5, 30, 55], Y))
    part = edge(Workpiece(), STEPS, bowed).add("side", side, points, np.tile(-X, (3, 1)), (points[:, 1],))
    found = part.judge(callout("straightness", "f", tolerance=1), pose=far_pose(seed))
    assert found.value == pytest.approx(25 * SAG, rel=3e-3)
