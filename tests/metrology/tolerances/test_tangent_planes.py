import numpy as np
import pytest

from tests.support.sampled import grid, top_face
from tests.support.workpiece import X, Z, assert_flips, block, callout

TILT = 0.02  # over the face's length
FORMS = {
    "a dish": lambda u, v: -0.05 * (2 - u**2 - v**2),
    "a dent": lambda u, v: -0.1 * (u == 0.5) * (v == 0),
    "a dome, which rocks": lambda u, v: -0.05 * (u**2 + v**2),
}


def underside(form, **top):
    return block(**top).plane(
        "f", [50, 30, -20], -Z, X, [100, 60], error=lambda u, v: form(u, v) + TILT * u / 2
    )


@pytest.mark.parametrize("standard", ["asme", "iso", "legacy"])
@pytest.mark.parametrize("form", FORMS)
def test_only_the_tilt_of_a_face_counts(form, standard):
    part = underside(FORMS[form], standard=standard)
    found = assert_flips(part, callout("parallelism", "f", "A", tangent_plane=True), TILT, within=2e-5)
    assert ("rocks" in found.method) == ("rocks" in form)
    assert part.judge(callout("parallelism", "f", "A", tolerance=0.05)).verdict == "fail"


def test_it_rests_on_the_high_points_and_not_on_the_least_squares_plane():
    part = block().plane(
        "f", [50, 30, -20], -Z, X, [100, 60], error=lambda u, _: (u == 1) * 0.03 - (u == 0.5) * 0.1
    )
    assert_flips(part, callout("parallelism", "f", "A", tangent_plane=True), 0.03, within=2e-5)


@pytest.mark.parametrize("kind", ["position", "surface-profile"])
def test_it_is_located_by_the_high_points(kind):
    part = underside(lambda u, v: FORMS["a dish"](u, v) + 0.01)
    assert_flips(part, callout(kind, "f", "A", tangent_plane=True), 2 * (0.01 + TILT / 2), within=2e-5)


def test_the_runout_of_a_dished_ring_is_its_wobble():
    part = block().cylinder("d", [50, 30, 0], -Z, 20, 10).datums(D="d")
    part.face(
        "f",
        [50, 30, -20],
        -Z,
        [10, 15, 20],
        error=lambda a, r: 0.01 * r + 5e-4 * r * np.cos(a),
        diameter=[20, 40],
    )
    for key in ("size", "x_axis"):
        del part.tables["features"]["f"][key]
    assert_flips(part, callout("total-runout", "f", "D", tangent_plane=True), 0.02, within=2e-5)


def test_it_reaches_as_far_as_the_face_is_drawn():
    part = top_face(
        block(), grid([20, 50, 80], [10, 30, 50]), lambda x, _: TILT * x / 100, centre=(50, 30, 5)
    )
    assert_flips(part, callout("parallelism", "f", "A", tangent_plane=True), TILT, within=2e-5)


def test_uneven_points_on_a_dome_do_not_pass_a_tilt_that_they_hide():
    def error(x, y):
        return -4e-5 * ((x - 50) ** 2 + (y - 30) ** 2) + 6e-4 * x

    part = top_face(block(), grid([2, 40, 70, 85, 98], [2, 30, 58]), error, centre=(50, 30, 5))
    entry = callout("parallelism", "f", "A", tangent_plane=True)
    found = part.judge(entry | {"tolerance": 0.055})
    assert found.value < 0.055
    assert (found.verdict, part.judge(entry | {"tolerance": 0.065}).verdict) == ("inconclusive", "pass")


def test_points_that_miss_a_corner_of_a_level_dish_do_not_fail_it():
    places = grid(np.linspace(0, 100, 6), np.linspace(0, 60, 4))
    places[places[:, 0] == 100, 0] = 85
    part = top_face(block(), places, lambda x, _: 4e-5 * (x - 50) ** 2)
    found = part.judge(callout("parallelism", "f", "A", tangent_plane=True, tolerance=0.02))
    assert (found.value > 0.02, found.verdict) == (True, "inconclusive")
