"""Every shape under every criterion: feasible, no worse than a slow reference, and invariant."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from metrology.fitting import fit
from tests.support import slow_fit
from tests.support.random_features import EVERY_PAIR, NAMES, arguments, criteria_of, feature, random_motion

seeds = st.integers(0, 2**32 - 1)


def check_optimal(name, criterion, seed, count=30, starts=1, **options):
    truth, points, _ = feature(name, seed, count, **options)
    internal = bool(seed & 1) and name not in ("plane", "line", "axis")
    weights = np.random.default_rng(seed).uniform(0.2, 3, count) if seed & 2 else np.ones(count)
    shape, keywords = arguments(name, internal)
    found = fit(shape, points, criterion=criterion, weights=weights, **keywords)
    d = slow_fit.distances(name, found, points, internal)
    if criterion == "minimum-material":
        assert d.min() == pytest.approx(0, abs=1e-9)
    elif criterion not in ("l2", "minimax"):
        assert d.max() == pytest.approx(0, abs=1e-9)
    assert found.form == pytest.approx(2 * d.max() if name == "axis" else np.ptp(d), abs=1e-9)
    if criterion != "l2":
        level = {"minimax": [d.max(), -d.max()], "constrained-minimax": [0, d.min()]}.get(criterion, [0])
        gaps = np.abs(d[:, None] - level).min(axis=1)
        assert set(np.flatnonzero(gaps < 1e-10)) <= set(found.contacts) <= set(np.flatnonzero(gaps < 1e-8))
        assert set() < set(found.essential) <= set(found.contacts)
    reference = slow_fit.best_score(name, criterion, truth, points, internal, weights, starts)
    ours = slow_fit.score(name, criterion, _with_sizes(found), points, internal, weights)
    assert ours <= reference + 1e-9
    return ours, reference


def _with_sizes(found):
    return type("Figure", (), {name: value for name, value in vars(found).items() if value is not None})


@pytest.mark.parametrize(("name", "criterion"), EVERY_PAIR)
@settings(max_examples=3)
@given(seed=seeds)
def test_feasible_and_no_worse_than_the_reference(name, criterion, seed):
    ours, reference = check_optimal(name, criterion, seed)
    assert reference < ours + 1e-3, "the reference must be good enough to be a test"


@pytest.mark.parametrize("name", ["circle", "cylinder", "cone", "sphere", "torus"])
@pytest.mark.parametrize("criterion", ["l2", "constrained-l2", "minimax"])
@pytest.mark.parametrize("arc", [40, 150])
def test_partial_arcs(name, criterion, arc):
    check_optimal(name, criterion, seed=arc + 1, arc=arc, error=1e-3)


@pytest.mark.parametrize(("name", "criterion"), EVERY_PAIR)
@settings(max_examples=3)
@given(seed=seeds, scale=st.sampled_from([1, 1 / 25.4, 1e-3, 1e3]))
def test_unchanged_by_motion_order_and_units(name, criterion, seed, scale):
    _, points, _ = feature(name, seed)
    turn, shift = random_motion(seed)
    order = np.random.default_rng(seed).permutation(len(points))
    shape, keywords = arguments(name, internal=seed % 2)
    here = fit(shape, points, criterion=criterion, **keywords)
    moved = (points[order] @ turn.T + shift) * scale
    there = fit(shape, moved, criterion=criterion, **arguments(name, seed % 2, turn)[1])
    assert there.geometry.distance(moved) / scale == pytest.approx(
        here.geometry.distance(points)[order], abs=1e-8
    )
    assert (there.point / scale - shift) @ turn == pytest.approx(here.point, abs=1e-7)
    assert sorted(order[there.essential]) == sorted(here.essential)
    for size in slow_fit.SIZES:
        if getattr(here, size) is not None:
            assert getattr(there, size) / (1 if size == "angle" else scale) == pytest.approx(
                getattr(here, size), abs=1e-7
            )


@pytest.mark.parametrize("name", NAMES)
def test_perfect_surface_is_recovered_with_every_point_a_contact(name):
    truth, points, _ = feature(name, 5, error=0)
    turn, shift = random_motion(5)
    shape, keywords = arguments(name, True, turn)
    for criterion in criteria_of(name):
        found = fit(shape, points @ turn.T + shift, criterion=criterion, **keywords)
        assert found.form < 1e-9
        assert len(found.contacts) == (0 if criterion == "l2" else len(points))
        assert np.abs(slow_fit.distances(name, found, points @ turn.T + shift)).max() < 1e-9
        # A cone's diameter depends on where it is taken.
        for size in {"angle"} if name == "cone" else set(slow_fit.SIZES) & set(vars(truth)):
            assert getattr(found, size) == pytest.approx(getattr(truth, size), abs=1e-8)


@pytest.mark.parametrize("name", [name for name in NAMES if name != "axis"])
@pytest.mark.parametrize("internal", [False, True])
def test_ball_centres_give_the_true_surface(name, internal):
    _, points, normals = feature(name, 8, error=0)
    normals = -normals if internal and name not in ("plane", "line") else normals
    centres = points + 0.4 * normals
    for told in (arguments(name, internal)[1], {"normals": normals}):
        found = fit(name, centres, criterion="constrained-l2", probe_radius=0.4, **told)
        assert np.abs(slow_fit.distances(name, found, points)).max() < 1e-9
        assert found.geometry.normals(points) == pytest.approx(normals, abs=1e-8)


@pytest.mark.parametrize("name", ["plane", "width", "circle", "cylinder", "cone", "sphere"])
def test_a_large_cloud_gives_what_all_its_points_at_once_give(name, monkeypatch):
    """The working set, the shortlist and the sketch change the cost, not the answer."""
    _, points, _ = feature(name, 3, count=9000, error=0.004)
    weights = np.random.default_rng(0).uniform(0.1, 2, len(points))
    shape, keywords = arguments(name, internal=True)
    monkeypatch.setattr("metrology.solver.working_set._SHORTLISTED", 5000)
    quick = [fit(shape, points, criterion=c, weights=weights, **keywords) for c in criteria_of(name)]
    for constant in ("_FEW", "_SKETCH", "_SHORTLISTED"):
        monkeypatch.setattr(f"metrology.solver.working_set.{constant}", 10**6)
    for found in quick:
        whole = fit(shape, points, criterion=found.criterion, weights=weights, **keywords)
        assert np.abs(found.geometry.distance(points) - whole.geometry.distance(points)).max() < 1e-9
        assert list(found.contacts) == list(whole.contacts)


@pytest.mark.parametrize("criterion", ["l2", "constrained-l2"])
def test_a_correction_that_a_sample_carries_gives_the_same(criterion, monkeypatch):
    _, points, _ = feature("cylinder", 3, count=9000, error=0.004)
    whole = fit("cylinder", points, criterion=criterion, side="internal")
    monkeypatch.setattr("metrology.solver.working_set._SKETCH", 400)
    monkeypatch.setattr("metrology.solver.large_mean._SAMPLE", 2000)
    found = fit("cylinder", points, criterion=criterion, side="internal")
    assert np.abs(found.geometry.distance(points) - whole.geometry.distance(points)).max() < 1e-8
