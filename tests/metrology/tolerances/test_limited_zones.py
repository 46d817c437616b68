import numpy as np
import pytest

from tests.support.sampled import edge, grid, pin, top_face
from tests.support.workpiece import Y, Z, assert_flips, block, callout, size

STEPS = np.linspace(0, 100, 21)
FACE = grid(STEPS, STEPS[:13])
AREA = {"origin": [20, 30, 5], "size": [20, 30]}
DISC = {"origin": [20, 30, 5], "diameter": 20}


def face(error):
    """Spoilt outside the area."""
    return lambda p: top_face(p, FACE, lambda x, y: error(x, y) + 0.1 * (x > 60), centre=(50, 30, 5))


def leaning(part):
    return pin(part.cylinder("d", [50, 30, 0], -Z, 20, 10).datums(D="d"), STEPS, bend=lambda z: 1e-3 * z)


def bowed(x, _=None):
    return 1e-4 * (x - 20) ** 2


CASES = {
    "flatness": (face(bowed), callout("flatness", "f"), AREA, 0.01),
    "a round area": (face(lambda x, y: bowed(x) + bowed(y - 10)), callout("flatness", "f"), DISC, 0.01),
    "a turned area": (face(bowed), callout("flatness", "f"), AREA | {"x_axis": [0, 1, 0]}, 0.0225),
    "per unit": (face(bowed), callout("flatness", "f", per=20), AREA | {"size": [40, 30]}, 0.01),
    "parallelism": (face(lambda x, _: 1e-3 * x), callout("parallelism", "f", "A"), AREA, 0.02),
    "a tangent plane": (
        face(lambda x, _: 1e-3 * x + bowed(x)),
        callout("parallelism", "f", "A", tangent_plane=True),
        AREA,
        0.02,
    ),
    "profile": (face(lambda x, _: 1e-3 * x), callout("surface-profile", "f", "A B C"), AREA, 0.06),
    "a line": (lambda p: edge(p, STEPS, bowed), callout("straightness", "f"), [10, 30], 0.01),
    "an axis": (lambda p: pin(p, STEPS, bend=bowed), callout("straightness", "f"), [10, 30], 0.01),
    "a wall": (
        lambda p: pin(p, STEPS, error=lambda _, z: 1e-3 * z),
        callout("cylindricity", "f"),
        [10, 30],
        0.02,
    ),
    "perpendicularity": (leaning, callout("perpendicularity", "f", "A"), [10, 30], 0.02),
    "position": (leaning, callout("position", "f", "A B C"), [10, 30], 0.06),
    "runout": (leaning, callout("total-runout", "f", "D"), [10, 30], 0.06),
}


@pytest.mark.parametrize("case", CASES)
def test_only_the_portion_counts(case):
    build, entry, within, value = CASES[case]
    found = assert_flips(build(block()), entry | {"within": within}, value, within=2e-5)
    assert "; only " in found.method


@pytest.mark.parametrize("standard", ["iso", "legacy"])
@pytest.mark.parametrize("case", ["flatness", "position"])
def test_under_the_other_standards(case, standard):
    build, entry, within, value = CASES[case]
    assert_flips(build(block(standard=standard)), entry | {"within": within}, value, within=2e-5)


@pytest.mark.parametrize("kind", ["flatness", "surface-profile"])
def test_a_portion_with_too_few_points_passes_nothing(kind):
    places = np.vstack([FACE[FACE[:, 0] > 40], [[15, 20], [25, 20], [20, 40]]])
    result = top_face(block(), places, 0.0, centre=(50, 30, 5)).evaluate(
        callout(kind, "f", tolerance=0.1) | {"within": AREA}
    )
    assert result.verdict == "error"
    assert "few" in result.message


def test_a_tilt_is_carried_on_to_the_edges_of_the_area():
    part, entry = face(lambda x, _: 1e-3 * x)(block()), callout("parallelism", "f", "A")
    entry["within"] = AREA | {"size": [28, 30]}
    verdicts = [part.judge(entry | {"tolerance": each}).verdict for each in (0.019, 0.025, 0.029)]
    assert verdicts == ["fail", "inconclusive", "pass"]


def test_straightness_of_a_stretch_does_not_lift_the_envelope_of_the_whole():
    limited = callout("straightness", "f", tolerance=0.1, within=[10, 30])
    assert pin(block(), STEPS, bend=bowed).judge(limited, size("f", 19.9, 20.1)).verdict == "fail"


@pytest.mark.parametrize(("datums", "value"), [("A B", 0.08), ("A C", 0.06), ("B", 0.08), ("A D", 0.06)])
def test_two_planes_face_the_way_that_the_datums_locate(datums, value):
    part = block().cylinder("d", [20, 30, 0], -Z, 20, 10).datums(D="d")
    part.cylinder("f", [70, 30, 0], -Z, 20, 10, warp=lambda a, _: np.tile([0.03, 0.04, 0], (len(a), 1)))
    assert_flips(part, callout("position", "f", datums, zone="planes"), value, within=1e-4)


def test_two_planes_lie_across_the_one_size_of_a_slot_that_has_limits():
    part = block().slot(
        "f", [50, 30, -5], 30, 10, warp=lambda n: np.tile(0.02 * Y + [0.1, 0, 0], (len(n), 1))
    )
    entry = callout("position", "f", "A B C", zone="planes")
    assert_flips(part, entry, 0.04, given=[size("f", 9.9, 10.1)], within=1e-5)


def test_points_in_one_corner_of_an_area_pass_nothing():
    places = np.vstack([FACE[FACE[:, 0] > 40], grid([11, 13, 15], [16, 19, 22])])
    part = top_face(block(), places, 0.0, centre=(50, 30, 5))
    found = part.judge(callout("flatness", "f", tolerance=0.1) | {"within": AREA})
    assert (found.verdict, "span only 20%" in found.message) == ("inconclusive", True)
