"""Points that fit the plan's unbounded surfaces but are of another part, each beside its good twin."""

from dataclasses import replace

import numpy as np
import pytest

import metrology
from metrology import FeaturePoints
from tests.support.workpiece import Workpiece, X, Y, Z, block, callout, far_pose, moved, size

HOLES = {"h1": [20, 15], "h2": [80, 20], "h3": [35, 45]}
POSITION = callout("position", "h1 h2 h3", "A B C", tolerance=0.1)
FLATNESS = callout("flatness", "top", tolerance=0.05)


def judged(part, *entries, pose=None, normals=0, ball=0.0):
    """`normals` is 1 for those out of the material, -1 for approach directions and 0 for none."""
    pose = far_pose(3) if pose is None else pose
    measured = {
        name: replace(taken, normals=normals * part.surfaces[name][1] @ pose[:3, :3].T if normals else None)
        for name, taken in part.measured(pose, ball).items()
    }
    return metrology.evaluate(part.plan(*entries), measured).result


def drilled(depth=12):
    part = block()
    for name, at in HOLES.items():
        part.cylinder(name, [*at, 0], -Z, depth, 10)
    return part


def mirrored(part):
    part.surfaces = {name: tuple(v * [-1, 1, 1] for v in pair) for name, pair in part.surfaces.items()}
    return part


def kept(part, name, choose):
    points, normals = part.surfaces[name]
    part.surfaces[name] = points[choose(points)], normals[choose(points)]
    return part


@pytest.mark.parametrize(("normals", "ball"), [(0, 1.5), (1, 0)])
def test_a_mirrored_part_does_not_pass(normals, ball):
    assert judged(drilled(), POSITION, normals=normals, ball=ball).verdict == "pass"
    assert judged(mirrored(drilled()), POSITION, normals=normals, ball=ball).verdict != "pass"


@pytest.mark.parametrize(("length", "level"), [(1.5, 0), (0, -1)])
def test_a_mirrored_sheet_is_told_by_the_side_of_its_face_that_the_holes_are_on(length, level):
    def sheet():
        part = Workpiece().plane("top", [50, 30, 0], Z, X, [100, 60]).datums(A="top")
        for name, at in HOLES.items():
            part.cylinder(name, [*at, level], -Z, length, 10)
        return part

    assert judged(sheet(), size("h1", 9.9, 10.1)).verdict == "pass"
    result = judged(mirrored(sheet()), size("h1", 9.9, 10.1))
    assert (result.verdict, "wrong side of 'top'" in result.message) == ("inconclusive", True)


@pytest.mark.parametrize(("deeper", "verdict"), [(0, "pass"), (2.5, "pass"), (8, "inconclusive")])
def test_a_blind_hole_from_the_wrong_face(deeper, verdict):
    part = drilled().cylinder("h2", [*HOLES["h2"], 0], -Z, 12, 10, move=moved(-deeper * Z))
    result = judged(part, POSITION)
    assert result.verdict == verdict
    assert verdict == "pass" or "'h2' lie up to 8 mm beyond" in result.message.replace("7.9", "8")


@pytest.mark.parametrize(("off", "normals"), [(2, 0), (9, 0), (9, 1)])
def test_a_hole_out_of_position_still_fails_with_its_value(off, normals):
    part = drilled().cylinder("h2", [*HOLES["h2"], 0], -Z, 12, 24, move=moved(off * Y))
    result = judged(part, POSITION, normals=normals)
    assert (result.verdict, result.characteristics[0].value) == ("fail", pytest.approx(2 * off))


@pytest.mark.parametrize(("tolerance", "verdict"), [(None, "inconclusive"), (30, "pass")])
def test_a_hole_far_from_its_place_is_another_part_s_unless_a_tolerance_allows_it(tolerance, verdict):
    part = drilled().cylinder("h2", [*HOLES["h2"], 0], -Z, 12, 24, move=moved(9 * Y))
    entry = POSITION | {"tolerance": tolerance} if tolerance else size("h2", 23.9, 24.1)
    assert judged(part, entry).verdict == verdict


@pytest.mark.parametrize("seed", range(4))
def test_lopsided_points_do_not_mislead_where_the_part_can_slide_and_spin(seed):
    part = Workpiece().plane("top", [0, 0, 0], Z, X, [200, 20]).cylinder("h", [10, 0, 0], -Z, 30, 8)
    kept(part, "top", lambda p: (p[:, 0] < 1) | (p[:, 1] > 9))
    assert judged(kept(part, "h", lambda p: p[:, 2] > -10), FLATNESS, pose=far_pose(seed)).verdict == "pass"
    del part.surfaces["h"], part.tables["features"]["h"]
    assert judged(part, FLATNESS, pose=far_pose(seed)).verdict == "pass"


@pytest.mark.parametrize(("aside", "verdict"), [(0, "pass"), (2.5, "pass"), (8, "inconclusive")])
def test_datum_targets_touched_elsewhere(aside, verdict):
    part = Workpiece().surface("a", [[10, 10, 0], [90, 10, 0], [50, 50, 0]], [Z] * 3, "targets")
    part.surface(
        "b", [[10, 0, -10], [90, 0, -10]], [-Y] * 2, "targets", warp=lambda i: np.outer(aside * i, -X)
    )
    part.surface("c", [[0, 30, -10]], [-X], "targets").datums(A="a", B="b", C="c")
    part.cylinder("h", [30, 20, 0], -Z, 20, 10)
    result = judged(part, callout("position", "h", "A B C", tolerance=0.1), ball=1)
    assert result.verdict == verdict
    assert verdict == "pass" or "'b' was touched" in result.message


@pytest.mark.parametrize(
    ("name", "key", "wrong"), [("h2", "side", "external"), ("left", "normal", [1, 0, 0])]
)
def test_normals_against_the_plan_are_an_error(name, key, wrong):
    part = drilled()
    part.tables["features"][name][key] = wrong
    result = judged(part, POSITION, normals=1)
    assert (result.verdict, f"contradict its {key}" in result.message) == ("error", True)
    assert repr(name) in result.message


def test_approach_directions_are_taken_as_such_and_said():
    result = judged(drilled(), size("h1", 9.999, 10.001), POSITION, normals=-1, ball=2)
    assert result.verdict == "pass"
    assert any("approach directions" in warning for warning in result.warnings)


@pytest.mark.parametrize("with_face", [False, True])
def test_a_pin_is_not_taken_for_a_hole_with_approach_directions(with_face):
    def plate(side):
        part = Workpiece().cylinder("h", [30, 20, 0], Z if side == "external" else -Z, 10, 8, side)
        return part.plane("top", [30, 20, 0], Z, X, [60, 40]) if with_face else part

    part, entry = plate("internal"), size("h", 7.9, 8.1)
    assert judged(part, entry, pose=moved(), normals=1).verdict == "pass"
    part.surfaces = plate("external").surfaces
    assert judged(part, entry, pose=moved(), normals=1).verdict != "pass"


def stepped(drawn, made):
    part = Workpiece().plane("a", [0, 0, 0], Z, X, [40, 40]).datums(A="a")
    return part.plane("s", [50, 0, drawn], Z, X, [40, 40], error=made - drawn)


PROFILE = callout("surface-profile", "s", "A", tolerance=0.1)
UPRIGHT, TURNED_OVER = moved([300, 20, 5], [0.8, 0, 2.5]), moved([300, 20, 5], [np.pi, 0, 0])


@pytest.mark.parametrize("height", [0.2, 8])
def test_a_step_the_wrong_way_is_not_taken_for_a_good_part_upside_down(height):
    assert judged(stepped(height, height), PROFILE, pose=UPRIGHT).verdict == "pass"
    result = judged(stepped(height, -height), PROFILE, pose=UPRIGHT)
    assert (result.verdict, "upside down" in result.message) == ("inconclusive", True)


@pytest.mark.parametrize("height", [0.2, 8])
def test_normals_settle_which_way_up_a_step_lies(height):
    assert judged(stepped(height, height), PROFILE, pose=TURNED_OVER, normals=1).verdict == "pass"
    result = judged(stepped(height, -height), PROFILE, pose=TURNED_OVER, normals=1)
    assert (result.verdict, result.characteristics[0].value) == ("fail", pytest.approx(4 * height))


def test_a_part_may_lie_upside_down_where_that_decides_nothing_or_a_hole_shows_it():
    parallel = callout("parallelism", "s", "A", tolerance=0.1)
    assert judged(stepped(0.2, 0.2), parallel, pose=TURNED_OVER).verdict == "pass"
    for made, verdict in ((0.2, "pass"), (-0.2, "fail")):
        part = stepped(0.2, made).cylinder("h", [0, 0, 0], -Z, 15, 8)
        assert judged(part, PROFILE, pose=TURNED_OVER).verdict == verdict


@pytest.mark.parametrize(("drawn", "verdict"), [(0.2, "pass"), (-0.2, "inconclusive")])
def test_a_hole_on_the_wrong_side_of_a_row_is_not_mended_by_turning_the_part_over(drawn, verdict):
    part = Workpiece().plane("top", [0, 0, 0], Z, X, [100, 40]).datums(A="top", B="b", C="c")
    part.cylinder("b", [-40, 0, 0], Z, 0, 8).cylinder("c", [40, 0, 0], Z, 0, 8)
    part.cylinder("h", [10, drawn, 0], Z, 0, 8, move=moved((0.2 - drawn) * Y))
    assert judged(part, callout("position", "h", "A B C", tolerance=0.1), pose=UPRIGHT).verdict == verdict


@pytest.mark.parametrize(("unit", "mm"), [("m", 1000), ("in", 25.4), ("cm", 10), ("um", 0.001)])
@pytest.mark.parametrize("kind", ["face", "bore", "block"])
def test_points_in_another_unit_are_an_error_that_names_it(kind, unit, mm):
    part, entry = {
        "face": (Workpiece().plane("top", [30, 30, 0], Z, X, [60, 60]), FLATNESS),
        "bore": (Workpiece().cylinder("h", [0, 0, 0], Z, 30, 20), callout("cylindricity", "h", tolerance=1)),
        "block": (block(), FLATNESS),
    }[kind]
    measured = {name: FeaturePoints(taken.points / mm) for name, taken in part.measured(far_pose(0)).items()}
    evaluation = metrology.evaluate(part.plan(entry), measured)
    assert (evaluation.result.verdict, evaluation.bad_input) == ("error", True)
    assert f"--units {unit}" in evaluation.result.message


def test_points_on_a_small_part_of_a_face_are_not_taken_for_another_unit():
    face = Workpiece().plane("top", [0, 0, 0], Z, X, [60, 60])
    assert judged(kept(face, "top", lambda p: p[:, :2].min(axis=1) > 1), FLATNESS).verdict == "pass"
    seat = Workpiece().plane("top", [0, 0, 0], Z, X, [30, 30]).cylinder("h", [0, 0, 0], -Z, 10, 10)
    seat.tables["features"]["top"]["size"] = [600, 600]
    assert judged(seat, FLATNESS).verdict == "pass"
