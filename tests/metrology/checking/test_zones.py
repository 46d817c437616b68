import pytest

from metrology import PlanError
from tests.support.workpiece import Workpiece, X, Y, Z, block, callout

AREA = {"origin": [20, 30, 0], "size": [20, 20]}


def part():
    return (
        block()
        .plane("pad", [20, 30, 5], Z, X, [20, 20])
        .cylinder("hole", [50, 30, 0], -Z, 10, 10)
        .cylinder("narrow", [50, 30, -10], -Z, 10, 8)
        .cylinder("other", [80, 30, 0], -Z, 20, 10)
        .sphere("ball", [10, 10, 20], 10)
    )


@pytest.mark.parametrize(
    ("kind", "features", "keys", "words"),
    [
        ("flatness", "top", {"combined": True}, "combined: one feature"),
        ("flatness", "top front", {"combined": True}, "not drawn in line"),
        ("straightness", "hole other", {"combined": True}, "not drawn in line"),
        ("straightness", "top pad", {"combined": True, "direction": [1, 0, 0]}, "one at a time"),
        ("circularity", "hole narrow", {"combined": True}, "takes no combined"),
        ("total-runout", "hole narrow", {"combined": True, "datums": ["D"]}, "not drawn to the size"),
        ("flatness", "top", {"tangent_plane": True}, "takes no tangent_plane"),
        ("perpendicularity", "hole", {"tangent_plane": True, "datums": ["A"]}, "no flat face"),
        ("parallelism", "pad", {"per": 25, "datums": ["A"]}, "takes no per"),
        ("straightness", "hole", {"per": [5, 5]}, "per length"),
        ("flatness", "top", {"per": 0}, "per"),
        ("flatness", "top", {"per": {}}, "write it as 25"),
        ("flatness", "top", {"per": 1e-4}, "check the units"),
        ("flatness", "top", {"direction": [1, 0, 0]}, "only to turn"),
        ("flatness", "top", {"within": [0, 5]}, "give an area"),
        ("flatness", "top", {"within": {"origin": [20, 30, 0]}}, "with `size` or `diameter`"),
        ("flatness", "top", {"within": AREA | {"origin": [200, 30, 0]}}, "does not lie on"),
        ("flatness", "pad", {"within": AREA}, "does not lie on"),
        ("cylindricity", "hole", {"within": AREA}, "give a stretch"),
        ("cylindricity", "hole", {"within": [5, 15]}, "between 0 and 10"),
        ("cylindricity", "hole", {"within": [5, 2]}, "lesser distance"),
        ("circularity", "ball", {"within": [0, 2]}, "feature of its own"),
        ("line-profile", "hole", {"all_over": True}, "takes no all_over"),
        ("position", "hole", {"zone": "planes", "datums": ["A", "B", "C"]}, "in 2 directions"),
        ("position", "hole", {"zone": "planes", "datums": ["A"]}, "in no direction"),
    ],
)
def test_a_zone_that_means_nothing_is_refused(kind, features, keys, words):
    with pytest.raises(PlanError, match=words):
        part().datums(D="hole").plan(callout(kind, features, tolerance=0.1) | keys)


def test_a_stretch_needs_a_face_to_be_measured_from():
    lone, entry = Workpiece().cylinder("f", [0, 0, 0], Z, 50, 10), callout("cylindricity", "f", tolerance=0.1)
    with pytest.raises(PlanError, match="no feature of the plan fixes"):
        lone.plan(entry | {"within": [0, 25]})
    assert lone.plane("end", [0, 0, 0], -Z, X, [20, 20]).judge(entry | {"within": [0, 25]}).verdict == "pass"


def box(error=0.0):
    return (
        block()
        .plane("back", [50, 60, -10], Y, X, [100, 20], error=error)
        .plane("right", [100, 30, -10], X, Y, [60, 20])
        .plane("bottom", [50, 30, -20], -Z, X, [100, 60])
    )


@pytest.mark.parametrize(
    ("key", "features"),
    [("all_around", "front left right back"), ("all_over", "top bottom front left right back")],
)
def test_a_profile_all_around_or_all_over_passes_only_whole(key, features):
    entry = callout("surface-profile", features, "A B C", tolerance=0.1) | {key: True}
    assert [box(error).judge(entry).verdict for error in (0.049, 0.051)] == ["pass", "fail"]
    found = box().judge(entry | {"features": features.split()[:-1]})
    assert found.verdict == "inconclusive"
    assert {"all_around": "faces [0, 1, 0]", "all_over": "leaves out 'back'"}[key] in found.message


def test_all_over_leaves_what_another_tolerance_locates():
    entry = callout("surface-profile", "top bottom front left right back", tolerance=0.1, all_over=True)
    drilled = box().cylinder("hole", [50, 30, 0], -Z, 20, 10)
    assert drilled.judge(entry).verdict == "inconclusive"
    assert drilled.judge(callout("position", "hole", "A B C", tolerance=0.1), entry).verdict == "pass"
