"""Points whose label the plan lacks: a feature's own, mislabelled, or those of something that it omits."""

import numpy as np
import pytest

import metrology
from metrology import FeaturePoints
from tests.support.scanned_block import ScannedBlock
from tests.support.workpiece import Z, apply, block, callout, far_pose, size

POSE = far_pose(2)
ENTRIES = callout("flatness", "top", tolerance=0.05), size("bore", 19.9, 20.1)


def judged(label, points, normals=None, *, entries=ENTRIES, ball=0.0, **top):
    part = block(**top).cylinder("bore", [30, 30, 0], -Z, 20, 20)
    normals = None if normals is None else np.array(normals) @ POSE[:3, :3].T
    extra = {label: FeaturePoints(apply(POSE, np.array(points, dtype=float)), normals, ball)}
    return metrology.evaluate(part.plan(*entries), part.measured(POSE, ball) | extra).result


def rings(radius, *depths, count=8):
    turns = np.arange(count) * 2 * np.pi / count
    return [[70 + radius * np.cos(turn), 30 + radius * np.sin(turn), -z] for z in depths for turn in turns]


@pytest.mark.parametrize(
    ("label", "points", "feature"),
    [
        ("top.", [[60, 15, 0.2]], "top"),
        ("p17", [[60, 15, -0.4]], "top"),
        ("p17", [[99.5, 59.5, 0.2]], "top"),
        ("tpo", [[60, 15, 4]], "top"),
        ("", [[60, 15, 0.3], [64, 15, 0.3], [60, 22, 0.4], [61, 17, 0.5], [66, 18, 0.3]], "top"),
        ("second pass", [[10, 5, 0], [90, 5, 0], [90, 55, 0], [10, 55, 0]], "top"),
        ("hole", [[40.2, 30, -8]], "bore"),
    ],
)
def test_on_a_toleranced_feature_they_never_leave_a_pass(label, points, feature):
    result = judged(label, points)
    assert result.verdict == "inconclusive"
    assert f"labelled {label!r} lie on {feature!r}" in result.message


@pytest.mark.parametrize(
    ("label", "points"),
    [
        ("h2", rings(5, 0, 0.5, 6, 12)),
        ("circle", rings(5, 0.5)),
        ("back", [[x, 60, z] for x in (10, 50, 90) for z in (-0.5, -15)]),
        ("chamfer", [[x, 59.5, -0.5] for x in (10, 50, 90)]),
        ("table", [[x, y, -20] for x in (-20, 120) for y in (-20, 80)]),
        ("pocket", [[x, y, -3] for x in (60, 80) for y in (10, 20)]),
        ("sheet's back", [[x, y, -0.8] for x in (10, 55, 90) for y in (5, 55)]),
        ("copy", [[0, 0, 0], [75, 15, 0]]),
        ("on the front, which nothing uses", [[40, 0.2, -10]]),
    ],
)
def test_those_of_other_features_stay_a_warning(label, points):
    result = judged(label, points)
    assert result.verdict == "pass"
    assert any(f"{label!r} were not used" in warning for warning in result.warnings)


def test_on_a_datum_in_use_they_never_leave_a_pass():
    position = callout("position", "bore", "A B C", tolerance=0.1)
    assert judged("p1", [[40, -0.2, -10]], entries=[position]).verdict == "inconclusive"


@pytest.mark.parametrize(("normal", "verdict"), [([0, 0, 1], "inconclusive"), ([1, 0, 0], "pass")])
def test_a_normal_tells_whose_a_ball_centre_is(normal, verdict):
    assert judged("p1", [[60, 15, 2.8]], [normal], ball=3).verdict == verdict


@pytest.mark.parametrize(("x", "verdict"), [(60, "pass"), (80, "inconclusive")])
def test_in_an_ignored_box_they_are_counted_and_passed_over(x, verdict):
    result = judged("shim", [[x, 15, 0.5]], ignore=[[[65, 20, 5], [55, 10, -1]]])
    assert result.verdict == verdict
    assert any("ignored" in warning for warning in result.warnings) == (verdict == "pass")


@pytest.mark.parametrize(("height", "verdict"), [(0, "pass"), (3, "inconclusive")])
def test_the_rest_of_a_labelled_scan_is_searched_for_bumps(height, verdict):
    scan = ScannedBlock().blemish([50, 25], 5, height).underside().table()
    on_top = scan.top[:, 2] == 0
    rest = np.vstack([scan.top[~on_top], *scan.others[-2:]])
    part = block().plane("top", [40, 25, 0], Z, [1, 0, 0], [80, 50])
    measured = part.measured(np.eye(4)) | {
        "top": FeaturePoints(scan.top[on_top]),
        "rest": FeaturePoints(rest),
    }
    assert metrology.evaluate(part.plan(ENTRIES[0]), measured).result.verdict == verdict
