"""Scans without names, in any pose, of parts that have a model."""

import functools
import json
import re

import numpy as np
import pytest

import metrology
from agent.files.models import read_model
from agent.files.plans import load_plan
from metrology.geometry import apply, pose_from_angles
from metrology.inspection import labeller_for, name_scan
from tests.agent.cli.test_right_part import scanner
from tests.support.model_scans import posed, random_pose, scan_of, surface_of
from tests.support.solids import box, cylinder, sphere

UP = (0, 0, 1)
BLOCK = """
[features]
top = { type = "plane", faces = [[30, 40, 20]] }
front = { type = "plane", faces = [[30, 0, 10]] }
left = { type = "plane", faces = [[0, 20, 10]] }
bore = { type = "cylinder", faces = [[24, 15, 10]] }
floor = { type = "plane", faces = [[50, 20, 12]] }
pocket = { type = "surface", faces = [[50, 20, 12], [45, 20, 16], [70, 20, 16]] }
[datums]
A = "top"
B = "front"
C = "left"
[[characteristics]]
id = "flat"
type = "flatness"
features = ["top"]
tolerance = 0.05
[[characteristics]]
id = "place"
type = "position"
features = ["bore"]
tolerance = 0.5
datums = ["A", "B", "C"]
[[characteristics]]
id = "profile"
type = "surface-profile"
features = ["pocket"]
tolerance = 0.2
datums = ["A", "B", "C"]
"""
TWINS = """
[features]
near = {{ type = "cylinder", faces = [[24, 25, 10]] }}
far = {{ type = "cylinder", faces = [[64, 25, 10]] }}
[[characteristics]]
id = "near"
type = "size"
features = ["near"]
limits = [7.9, 8.1]
[[characteristics]]
id = "far"
type = "size"
features = ["far"]
limits = [7.9, {}]
"""
DISC = """
[features]
top = { type = "plane", faces = [[0, 0, 15]] }
[[characteristics]]
id = "flat"
type = "flatness"
features = ["top"]
tolerance = 0.05
"""


def block(bore=20, floor=12, length=80):
    body = box((0, 0, 0), (length, 50, 20)) - box((45, 10, floor), (70, 40, 30))
    return body - cylinder((bore, 15, -1), UP, 8, 30) - cylinder((30, 30, 12), UP, 4, 30)


def twins(far=8):
    return (
        box((0, 0, 0), (80, 50, 20)) - cylinder((20, 25, 5), UP, 8, 30) - cylinder((60, 25, 5), UP, far, 30)
    )


SOLIDS = {
    "block": block,
    "bore moved 0.2": lambda: block(bore=20.2),
    "bore moved 0.9": lambda: block(bore=20.9),
    "floor 3 high": lambda: block(floor=15),
    "too long": lambda: block(length=84),
    "burr": lambda: block() + box((10, 0, 20), (75, 0.45, 20.3)),
    "undrilled": lambda: block() + cylinder((30, 30, 12), UP, 4, 8),
    "no bore": lambda: block() + cylinder((20, 15, 0), UP, 8, 20),
    "dent in no feature": lambda: block() - sphere((60, 53, 10), 12),
    "broken edges": lambda: block().fillet(0.4, lambda middle: middle[2] > 19.9),
    "in a vice": lambda: block() + box((80, 10, 0), (110, 40, 12)),
    "clamped": lambda: block() + box((25, 42, 20), (40, 80, 28)),
    "sheet": lambda: box((0, 0, 0), (100, 60, 1)) + box((0, 0, 0), (1, 40, 25)),
    "ell": lambda: box((0, 0, 0), (80, 60, 10)) - box((30, 20, -1), (81, 61, 11)),
    "twins": twins,
    "twins, one large": lambda: twins(8.2),
    "disc": lambda: cylinder((0, 0, 0), UP, 60, 15) + cylinder((0, 0, -5), UP, 30, 5),
    "pinhole": lambda: cylinder((0, 0, 0), UP, 60, 15) - cylinder((22, 0, 9), UP, 3, 12),
}


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    class Shop:
        folder = tmp_path_factory.mktemp("models")

        @staticmethod
        @functools.cache
        def model(name):
            return read_model(SOLIDS[name]().save(Shop.folder / f"{name}.stl", sag=0.005, angle=0.2), 1).model

        @staticmethod
        @functools.cache
        def plan(name="block", text=BLOCK, keys=""):
            Shop.model(name)
            path = Shop.folder / "plan.toml"
            path.write_text(f'format = 1\npart = "p"\nmodel = "{name}.stl"\n{keys}\n{text}')
            return load_plan(path).plan

        @staticmethod
        def scan(name, seed=0, count=15_000, **options):
            return posed(scan_of(Shop.model(name), count, seed, on_table=True, strays=100, **options), seed)

    return Shop


def judged(plan, points, radius=0.0, normals=None, **options):
    notices = []
    cloud = metrology.FeaturePoints(points, normals, radius)
    result = metrology.evaluate(plan, name_scan(plan, cloud, notify=notices.append, **options)).result
    return result, " ".join(notices)


def values(result):
    return {c.id: c.value for c in result.characteristics}


def test_a_scan_of_60000_points_is_judged_in_any_pose_as_in_the_plans_own(shop):
    points = scan_of(shop.model("bore moved 0.2"), 60_000)
    own, moved = (judged(shop.plan(), each)[0] for each in (points, posed(points, 5)))
    assert own.verdict == moved.verdict == "pass"
    assert values(moved) == pytest.approx(values(own), abs=5e-4)
    assert values(moved)["place"] == pytest.approx(0.4, abs=0.015)
    assert np.array(moved.frames["A|B|C"].matrix) == pytest.approx(random_pose(5), abs=0.01)


def test_each_point_goes_to_its_own_face_and_a_face_to_all_its_features(shop):
    points, normals = surface_of(shop.model("bore moved 0.9"), 120_000)
    named = name_scan(shop.plan(), metrology.FeaturePoints(points))
    is_top = (normals[:, 2] > 0.9) & (points[:, 2] > 19)
    assert np.abs(named["top"].points[:, 2] - 20).max() < 1e-5
    assert len(named["top"].points) > 0.85 * is_top.sum()
    assert np.hypot(*(named["bore"].points[:, :2] - [20.9, 15]).T) == pytest.approx(4, abs=0.01)
    assert set(map(tuple, named["floor"].points)) < set(map(tuple, named["pocket"].points))


@pytest.mark.parametrize(("name", "radius"), [("block", 1.5), ("broken edges", 0.0), ("in a vice", 0.0)])
def test_a_good_part_passes_among_table_clamps_and_strays(shop, name, radius):
    result, notices = judged(shop.plan(), shop.scan(name, 1, radius=radius), radius)
    assert (result.verdict, result.warnings) == ("pass", [])
    assert "on the table" in notices
    assert "symmetry" not in notices


def test_a_face_far_out_of_place_fails_with_its_points(shop):
    result = judged(shop.plan(), shop.scan("floor 3 high", 2))[0]
    assert result.verdict == "fail"
    assert values(result)["profile"] > 5.9


@pytest.mark.parametrize(
    ("name", "side"),
    [
        ("burr", "outside"),
        ("undrilled", "outside"),
        ("too long", "outside"),
        ("dent in no feature", "inside"),
    ],
)
def test_missing_or_extra_material_is_never_a_pass(shop, name, side):
    result = judged(shop.plan(), shop.scan(name, 3))[0]
    assert result.verdict == "inconclusive"
    assert f"mm {side} it at" in result.message


@pytest.mark.parametrize(
    ("keys", "verdict"),
    [
        ("", "inconclusive"),
        ("ignore = [[[24, 41, 19], [41, 81, 29]]]", "pass"),
        ("fixtures = [[[25, 42, 20], [40, 80, 28]]]", "pass"),
    ],
)
def test_a_clamp_on_a_feature_must_be_in_the_plan(shop, keys, verdict):
    assert judged(shop.plan(keys=keys), shop.scan("clamped", 4))[0].verdict == verdict


@pytest.mark.parametrize(
    ("name", "scales", "cause"),
    [
        ("block", [1, -1, 1], "mirror image"),
        ("block", 1 / 25.4, "--units in"),
        ("no bore", 1, "no point on 'bore', and .* off the model"),
        ("disc", 1, "another part"),
    ],
)
def test_a_scan_that_is_not_of_the_part_is_refused_with_the_cause(shop, name, scales, cause):
    with pytest.raises(metrology.InputError, match=cause):
        judged(shop.plan(), shop.scan(name, count=6000) * scales)


@pytest.mark.parametrize(
    "points", [np.zeros((1, 3)), np.zeros((500, 3)), np.outer(np.arange(500), [1, 0, 0])]
)
def test_points_that_form_no_surface_are_refused(shop, points):
    with pytest.raises(metrology.InputError):
        judged(shop.plan(), points)


def test_one_small_hole_settles_the_pose(shop):
    text = DISC.replace("[[char", 'pin = { type = "cylinder", faces = [[23.5, 0, 12]] }\n[[char')
    result, notices = judged(shop.plan("pinhole", text), shop.scan("pinhole", 6))
    assert (result.verdict, "symmetry" in notices) == ("pass", False)
    place = apply(np.linalg.inv(random_pose(6)), result.features["pin"].point)
    assert place[:2] == pytest.approx([22, 0], abs=0.02)


def test_a_free_turn_that_changes_nothing_is_noted(shop):
    result, notices = judged(shop.plan("disc", DISC), shop.scan("disc", count=6000))
    assert result.verdict == "pass"
    assert "may turn about [0.0, 0.0, 1.0]" in notices


@pytest.mark.parametrize(
    ("name", "upper", "verdict"),
    [("twins", 8.3, "pass"), ("twins, one large", 8.3, "inconclusive"), ("twins, one large", 8.1, "fail")],
)
def test_no_part_passes_on_a_lucky_pick_of_look_alike_holes(shop, name, upper, verdict):
    result, notices = judged(shop.plan("twins", TWINS.format(upper)), shop.scan(name, 7, count=8000))
    assert result.verdict == verdict
    assert "it fits the model in 2 poses" in notices
    assert verdict != "inconclusive" or "in another it does not pass near" in result.message


def test_a_sheet_that_is_scanned_from_one_side_is_not_taken_for_its_other(shop):
    text = DISC.replace('"plane", faces = [[0, 0, 15]]', '"plane", faces = [[50, 30, 1]]')
    points, normals = surface_of(shop.model("sheet"), 20_000)
    result = judged(shop.plan("sheet", text), posed(points[normals @ [1, 0, 1] > 0.5], 3))[0]
    assert (result.verdict, result.warnings) == ("pass", [])


def test_a_rough_pose_settles_the_symmetry(shop):
    plan, points = shop.plan("twins", TWINS.format(8.3)), shop.scan("twins, one large", 7, count=8000)
    right = random_pose(7) @ metrology.geometry.pose_from_angles((1, -1, 0.5), (0, 0, 0.5))
    turned = right @ metrology.geometry.pose_from_angles((80, 50, 0), (0, 0, 180))
    assert [judged(plan, points, machine_from_plan=pose)[0].verdict for pose in (right, turned)] == [
        "pass",
        "fail",
    ]


def test_aligned_points_are_not_searched_for(shop):
    plan, points = shop.plan(keys="aligned = true"), scan_of(shop.model("block"), 6000)
    assert judged(plan, points)[0].verdict == "pass"
    with pytest.raises(metrology.InputError):
        judged(plan, points + np.array([0, 0, 200]))


def test_a_live_scan_gets_the_same_verdict_in_replay_and_from_its_export(shop, cli, tmp_path):
    shop.plan.__wrapped__("twins", TWINS.format(8.3))
    data = ["--data", tmp_path / "data"]
    with scanner(shop.scan("twins, one large", 8, count=8000)) as url:
        live = cli("run", shop.folder / "plan.toml", "--machine", url, "--json", *data).json()
    assert live["verdict"] == "inconclusive"
    assert "symmetry leaves the scan's pose open" in live["message"]
    assert cli("replay", "last", "--json", *data).json() == live
    cli("runs", *data, "export", "last", "--to", tmp_path / "out")
    (stored,) = (tmp_path / "out").rglob("*points*")
    assert cli("evaluate", shop.folder / "plan.toml", stored, "--json").json()["message"] == live["message"]


def test_a_partial_scan_gives_what_it_has(shop):
    points, normals = surface_of(shop.model("block"), 6000)
    labeller = labeller_for(shop.plan(), np.eye(4), partial=True)
    labeller.add(posed(points[normals[:, 1] > -0.999], 2), 0.0)
    assert set(shop.plan().features) - set(labeller.flush()) == {"front"}


def test_evaluate_needs_neither_names_nor_a_pose(shop, cli):
    shop.plan.__wrapped__()
    np.savetxt(shop.folder / "scan.xyz", shop.scan("bore moved 0.9", 9))
    run = cli(
        "evaluate",
        shop.folder / "plan.toml",
        shop.folder / "scan.xyz",
        "--json",
        "--report",
        shop.folder / "r.html",
    )
    found = {c["id"]: c["verdict"] for c in json.loads(run.stdout)["characteristics"]}
    assert (run.status, found) == (1, {"flat": "pass", "place": "fail", "profile": "pass"})
    assert "origin and axes" not in (shop.folder / "r.html").read_text(encoding="utf-8")


def touches(shop, mirrored=False):
    """Of an L, whose mirror image covers the same rectangle."""
    sides = (
        'front = { type = "plane", faces = [[30, 0, 5]] }\nleft = { type = "plane", faces = [[0, 20, 5]] }'
    )
    text = DISC.replace("[0, 0, 15]] }", "[5, 5, 10]] }\n" + sides)
    points, normals = surface_of(shop.model("ell"), 400, uneven=False)
    ways = {"top": normals[:, 2] > 0.9, "front": normals[:, 1] < -0.9, "left": normals[:, 0] < -0.9}
    named = {name: points[own] for name, own in ways.items()}
    if mirrored:
        named["top"][:, 0] = 80 - named["top"][:, 0]
    return shop.plan("ell", text), {
        name: metrology.FeaturePoints(posed(own, 1)) for name, own in named.items()
    }


def test_touches_must_lie_on_the_real_trimmed_face(shop):
    assert metrology.evaluate(*touches(shop)).result.verdict == "pass"
    result = metrology.evaluate(*touches(shop, mirrored=True)).result
    assert result.verdict == "inconclusive"
    assert "the points of 'top' lie up to" in result.message


def test_a_face_that_was_scanned_only_in_part_is_named(shop):
    points = scan_of(shop.model("block"), 15_000)
    x, _, z = points.T
    # The top has 4000 mm², less 813 of pocket and holes. Beyond x = 40 lie 2000 less 750.
    unseen = (z > 19.9) & (x > 40)

    assert "covers only" not in judged(shop.plan(), posed(points, 3))[1]
    found = re.findall(
        r"covers only about (\d+)% of '(\w+)'", judged(shop.plan(), posed(points[~unseen], 3))[1]
    )
    assert [name for _, name in found] == ["top"]
    assert int(found[0][0]) == pytest.approx(61, abs=10)


@pytest.mark.parametrize("radius", [1.0, 2.0])
def test_centres_that_were_offset_into_a_corner_are_left_out(shop, radius):
    points, normals = surface_of(shop.model("block"), 20_000)
    result, _ = judged(shop.plan(), posed(points + radius * normals, 2), radius)

    assert result.verdict == "pass"
    assert values(result)["profile"] < 0.01


def test_a_wavy_face_upside_down_is_not_doubted_for_a_pose_that_leaves_the_model(tmp_path):
    x, y = np.meshgrid(np.linspace(0, 80, 41), np.linspace(0, 50, 26), indexing="ij")
    top = np.stack([x, y, 15 + 3 * np.sin(x / 9) * np.cos(y / 11)], axis=2)
    rim = np.vstack([top[:-1, 0], top[-1, :-1], top[:0:-1, -1], top[0, :0:-1]])
    a, b, c, d = (each.reshape(-1, 3) for each in (top[:-1, :-1], top[1:, :-1], top[1:, 1:], top[:-1, 1:]))
    keel = np.broadcast_to([40.0, 25.0, -60.0], rim.shape)
    triangles = np.vstack(
        [np.stack(t, axis=1) for t in ((a, b, c), (a, c, d), (np.roll(rim, -1, 0), rim, keel))]
    )
    records = np.zeros(len(triangles), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
    records["corners"] = triangles
    (tmp_path / "wavy.stl").write_bytes(bytes(80) + np.uint32(len(records)).tobytes() + records.tobytes())
    (tmp_path / "plan.toml").write_text(
        f"""format = 1
        part = "p"
        model = "wavy.stl"
        features.top = {{ type = "surface", faces = [{top[20, 12].tolist()}] }}
        characteristics = [{{ id = "1", type = "surface-profile", features = ["top"], tolerance = 0.1 }}]"""
    )
    points = np.random.default_rng(0).choice(top[1:-1, 1:-1].reshape(-1, 3), 40, replace=False)
    turned = apply(pose_from_angles([5, 6, 7], [140, 0, 30]), points)
    plan = load_plan(tmp_path / "plan.toml").plan

    assert metrology.evaluate(plan, {"top": metrology.FeaturePoints(turned)}).result.verdict == "pass"
