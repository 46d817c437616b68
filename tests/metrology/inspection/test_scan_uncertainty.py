"""The uncertainty of a scan, against the textbook and against plain repeats on the true surface."""

import numpy as np
import pytest
from scipy import stats

import metrology
from metrology.inspection.uncertainty import trials, variants
from metrology.inspection.uncertainty.intervals import farthest_of, half_width
from tests.support.scans import scanned_block
from tests.support.workpiece import Workpiece, X, Z, callout, far_pose, size

NOISE = 0.001
FLATNESS = callout("flatness", "top", tolerance=1)


def noisy(part, seed=0):
    random = np.random.default_rng(seed)
    return {
        name: metrology.FeaturePoints(taken.points + random.normal(0, NOISE, taken.points.shape))
        for name, taken in part.measured(far_pose(0)).items()
    }


def judged(part, *entries):
    return metrology.evaluate(part.plan(*entries), noisy(part)).result.characteristics


def face(heights, count=6000, **top):
    """In `legacy`, where its flatness is the range about a plane that is level by symmetry."""
    u, v = (grid.ravel() for grid in np.meshgrid(*[np.linspace(-1, 1, round(count**0.5))] * 2))
    part = Workpiece(standard="legacy", uncertainty={"probing": NOISE, "trials": 40}, **top)
    part.plane("top", [0, 0, 0], Z, X, [100, 60])
    part.surfaces["top"] = np.column_stack([50 * u, 30 * v, heights(u, v)]), np.tile(Z, (len(u), 1))
    return part


SURFACES = {
    "perfect": lambda u, v: 0 * u,
    "bowed": lambda u, v: 0.02 * (u**2 + v**2),
    "wavy": lambda u, v: 0.005 * np.cos(9 * u) * np.cos(4 * v),
    "rough": lambda u, v: np.random.default_rng(1).normal(0, 0.003, len(u)),
    "dented": lambda u, v: -0.015 * (np.arange(len(u)) == len(u) // 2),
}


@pytest.mark.parametrize("surface", SURFACES)
def test_a_flatness_has_what_the_noise_does_to_that_surface(surface):
    part = face(SURFACES[surface])
    heights, random = part.surfaces["top"][0][:, 2], np.random.default_rng(2)
    errors = [np.ptp(heights + random.normal(0, NOISE, len(heights))) - np.ptp(heights) for _ in range(300)]
    assert judged(part, FLATNESS)[0].uncertainty == pytest.approx(np.quantile(np.abs(errors), 0.95), rel=0.2)


def test_a_wave_too_fine_to_follow_is_still_covered():
    part = face(lambda u, v: 0.01 * np.cos(19 * np.pi * u))
    found = judged(part, FLATNESS)[0]
    error = found.value - np.ptp(part.surfaces["top"][0][:, 2])
    assert error < found.uncertainty < 1.6 * error


@pytest.mark.parametrize(("tolerance", "verdict"), [(0.018, "pass"), (0.012, "inconclusive")])
def test_a_guard_band_passes_a_perfect_face_once_the_noise_fits_twice(tolerance, verdict):
    """The noise alone spans about 0.0075."""
    part = face(SURFACES["perfect"], decision_rule="guard-band")
    assert judged(part, FLATNESS | {"tolerance": tolerance})[0].verdict == verdict


def test_a_least_squares_diameter_has_the_textbook_one():
    part = scanned_block(2500, 0.02, scattered=True, standard="legacy", uncertainty={"probing": NOISE})
    part.tables["uncertainty"]["trials"] = 60
    del part.tables["datums"]
    for name in ("top", "front", "left"):
        del part.tables["features"][name], part.surfaces[name]
    assert judged(part, size("bore", 19, 21))[0].uncertainty == pytest.approx(1.96 * 2 * NOISE / 50, rel=0.25)


def test_digests_give_what_all_the_points_give(monkeypatch):
    part = scanned_block(2500, 0.02, uncertainty={"probing": NOISE, "trials": 20})
    entries = size("bore", 19.5, 21), callout("position", "bore", "A B C", tolerance=1)
    with monkeypatch.context() as patch:
        patch.setattr(trials.Trials, "on_all_points", lambda *_: {})  # so that the digests must serve
        quick = [c.uncertainty for c in judged(part, *entries)]
    monkeypatch.setattr(trials, "_ON_ALL_POINTS", (10**6, 3))
    monkeypatch.setattr(variants, "_SCANNED", 10**6)
    assert quick == pytest.approx([c.uncertainty for c in judged(part, *entries)], rel=0.2)


def test_local_sizes_keep_their_guard_band_on_a_scan():
    """The mean diameter is known to 0.0001, but noise takes some two-point size 0.004 from it."""
    part = scanned_block(2500, standard="iso", decision_rule="guard-band")
    part.tables["uncertainty"] = {"probing": NOISE, "trials": 20}
    near, far = judged(part, size("bore", 19.993, 21), size("bore", 19.985, 21))
    assert (near.margin > 0, near.verdict, far.verdict) == (True, "inconclusive", "pass")


def test_what_a_digest_cannot_show_is_tried_on_all_the_points():
    """Each section's circularity is all noise."""
    part = scanned_block(2500, uncertainty={"probing": NOISE, "trials": 20})
    found = judged(part, callout("circularity", "bore", tolerance=1))[0]
    assert found.uncertainty == pytest.approx(found.value, rel=0.3)


@pytest.mark.parametrize("count", [3, 10, 100])
def test_the_half_width_is_students_prediction_interval(count):
    errors = np.linspace(-1, 1, count)
    spread = errors.std(ddof=1) * np.sqrt(1 + 1 / count)
    assert half_width(errors, 0) == pytest.approx(stats.t.ppf(0.975, count - 1) * spread, rel=0.01)


@pytest.mark.parametrize("count", [3, 10, 100])
def test_it_holds_the_next_range_of_noise_95_times_in_100(count):
    random = np.random.default_rng(0)
    highest = stats.norm.ppf(random.random((2, 1500, count + 1)) ** (1 / 10_000))
    held = [row[0] <= half_width(row[1:], 0) for row in highest.sum(axis=0)]
    assert np.mean(held) == pytest.approx(0.95, abs=0.015)


@pytest.mark.parametrize("count", [1000, 10**6])
def test_the_farthest_of_many_errors(count):
    assert farthest_of(count) == pytest.approx(stats.norm.ppf(0.95 ** (1 / count)), rel=0.01)
