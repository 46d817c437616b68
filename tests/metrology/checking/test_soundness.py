"""Plans that open, but to which no part should be measured. Each has a good twin."""

import numpy as np
import pytest

import metrology
from metrology.checking import require_sound
from tests.support.workpiece import Workpiece, X, Y, Z, block, callout, far_pose, moved, size

EXTENT = [[0, 0, -20], [100, 60, 0]]


def problems(part, *entries):
    plan = part.plan(*entries)  # it must still open, for the sake of its stored runs
    try:
        require_sound(plan)
    except metrology.PlanError as refusal:
        return "\n".join(refusal.problems)
    return ""


def drilled(**top):
    return (
        block(**top)
        .cylinder("hole", [30, 20, 0], -Z, 20, 12)
        .cylinder("ring", [70, 20, -2], Z, 0, 8)
        .cylinder("ring2", [70, 45, -2], Z, 0, 8)
        .cylinder("sink", [15, 45, -5], Z, 5, 6, angle=60)
        .slot("slot", [45, 45, -2], 20, 6)
        .plane("bottom", [50, 30, -20], -Z, X, [100, 60])
        .datums(H="hole", R="ring", S="slot", P=["ring", "ring2"], Q="ring2")
    )


@pytest.mark.parametrize(
    ("entry", "nominal"),
    [
        (callout("size", "hole"), 12),
        (callout("size", "hole", measure="radius"), 6),
        (callout("size", "slot", measure="length"), 20),
        (callout("size", "sink", measure="angle"), 60),
        (callout("distance", "hole left"), 30),
        (callout("distance", "top bottom", measure="minimum"), 20),
        (callout("angle", "top front"), 90),
        (callout("coordinate", "hole", "A B C", direction=Y), 20),
        (callout("coordinate", "bottom", "A B C", direction=Z), -20),
    ],
)
@pytest.mark.parametrize("deviations", [(-0.05, 0.05), (0, 0.018), (-0.017, -0.006), (0.018, 0.029)])
def test_limits_that_are_deviations(entry, nominal, deviations):
    limits = [nominal + deviation for deviation in deviations]
    refusal = problems(drilled(), entry | {"limits": deviations})
    assert refusal.startswith("characteristics[c0].limits: ")
    assert f"[{limits[0]:g}, {limits[1]:g}]" in refusal
    assert not problems(drilled(), entry | {"limits": limits})


def test_limits_about_a_nominal_of_zero_are_no_deviations():
    assert not problems(drilled(), callout("angle", "top bottom", limits=[-0.1, 0.1]))
    assert not problems(drilled(), callout("distance", "ring ring2", "A B", direction=X, limits=[-0.1, 0.1]))


def test_limits_of_another_size_but_not_the_loosest_fit():
    assert "9.95 outside them" in problems(drilled(), size("hole", 21.95, 22.05))
    assert not problems(drilled(), size("hole", 12.29, 12.56))  # A13


@pytest.mark.parametrize(
    ("add", "good", "bad"),
    [
        (lambda p, x: p.cylinder("it", [x, 30, 0], -Z, 20, 10), 98, 130),
        (lambda p, length: p.cylinder("it", [50, 30, 0], -Z, length, 10), 22, 40),
        (lambda p, d: p.cylinder("it", [50, 30, 0], -Z, 20, d), 10, 10_000),
        (lambda p, z: p.cylinder("it", [50, 30, z], Z, 0, 10), 0, 5),
        (lambda p, z: p.sphere("it", [50, 30, z], 600), -300, 310),
        (lambda p, z: p.point("it", [50, 30, z], Z), 0, 3),
        (lambda p, way: p.line("it", [0, 0, -5], way * X, 100, -Y), 1, -1),
        (lambda p, at: p.plane("it", at, -Z, X, [100, 60]), [50, 30, -20], [0, 0, -20]),
        (lambda p, way: p.plane("it", [50, 30, -20], -Z, way, [100, 60]), X, Y),
        (lambda p, k: p.plane("it", [50, 30, -5], Z, [1, 1, 0], [60 * k, 60 * k]), 1, 1000),
        (lambda p, x: p.surface("it", [[5, 5, 0], [x, 5, 0]], [Z, Z]), 95, 950),
        (lambda p, x: p.plane("it", [50, 30, 0], Z, X, [200, 90], probe_points=[[x, 5, 0]]), 95, 120),
    ],
)
def test_a_feature_outside_the_extent(add, good, bad):
    assert not problems(add(block(extent=EXTENT), good))
    refusal = problems(add(block(extent=EXTENT), bad))
    assert refusal.startswith("features.it: ")
    assert "outside `extent`" in refusal


@pytest.mark.parametrize("top", [{}, {"extent": [[0, 0, -20], [100, 60, 40]]}])
def test_a_hole_that_rises_from_its_face_needs_something_around_it(top):
    def rising():
        return block(**top).cylinder("it", [50, 30, 0], Z, 10, 12)

    assert "features.it: it starts on 'top' and runs into the air" in problems(rising())
    assert not problems(rising().cylinder("boss", [50, 30, 0], Z, 10, 25, "external"))
    assert not problems(rising().plane("pad", [50, 30, 10], Z, X, [30, 30]))
    assert not problems(block(**top).cylinder("it", [50, 30, 10], -Z, 10, 12))
    assert not problems(
        block(**top).cylinder("it", [50, 30, -8], Z, 8, 12).face("floor", [50, 30, -8], Z, [6])
    )


def test_a_pin_that_runs_into_its_face_must_come_out_somewhere():
    def pin(way, length=10):
        return block(extent=[[0, 0, -40], [100, 60, 10]]).cylinder(
            "it", [50, 30, 0], way, length, 12, "external"
        )

    assert "features.it: it starts on 'top' and runs into the material" in problems(pin(-Z))
    assert not problems(pin(Z))
    assert not problems(pin(-Z).cylinder("recess", [50, 30, 0], -Z, 10, 30))
    assert not problems(pin(-Z, 40).plane("bottom", [50, 30, -20], -Z, X, [100, 60]))


@pytest.mark.parametrize(
    ("units", "face", "refused"),
    [("mm", 80, False), ("mm", 3000, False), ("mm", 8000, True), ("in", 80, False), ("in", 800, True)],
)
def test_without_an_extent_a_face_out_of_all_proportion(units, face, refused):
    part = (
        Workpiece(units=units).plane("it", [0, 0, 0], Z, X, [face, face]).cylinder("h", [0, 0, 0], -Z, 3, 3)
    )
    assert ("features.it: it is" in problems(part)) == refused


def zone(*arguments, **keys):
    return callout(*arguments, tolerance=0.1, **keys)


def touched():
    part = (
        drilled()
        .construct("middle", "midplane", "top", "bottom")
        .construct("foot", "projection", "ring", "top")
    )
    for name, place in {"p1": [5, 5, 0], "p2": [95, 5, 0], "p3": [50, 55, 0], "p4": [50, 5, 0]}.items():
        part.point(name, place, Z)
    for count in (3, 4):
        part.surface(f"s{count}", [[5, 5, 0], [95, 5, 0], [50, 55, 0], [50, 20, 0]][:count], [Z] * count)
    return part.datums(M="middle", T="s3")


@pytest.mark.parametrize(
    ("blind", "twin"),
    [
        (zone("surface-profile", "s3"), zone("surface-profile", "s4")),
        (zone("surface-profile", "s3", "T"), zone("surface-profile", "s3", "A")),
        (zone("surface-profile", "p1 p2 p3"), zone("surface-profile", "p1 p2 p3 p4")),
        (zone("surface-profile", "p1", "A", form_only=True), zone("surface-profile", "p1", "A")),
        (zone("position", "ring", "A"), zone("position", "ring ring2", "A")),
        (zone("position", "slot", "A"), zone("position", "hole", "A")),
        (zone("position", "ring", "A R"), zone("position", "hole", "A H")),
        (zone("position", "ring", "A B", direction=X), zone("position", "ring", "A B", direction=Y)),
        (zone("position", "ring2", "A R Q", direction=X), zone("position", "ring2", "A R Q")),
        (zone("position", "hole", "H"), zone("position", "ring ring2", "A P")),
        (zone("coaxiality", "hole", "H"), zone("total-runout", "hole", "H")),
        (zone("parallelism", "top", "A"), zone("surface-profile", "top", "A")),
        (zone("symmetry", "top bottom", "M"), zone("parallelism", "top", "M")),
        (
            callout("coordinate", "left", "A B C", direction=X, limits=[-1, 1]),
            callout("coordinate", "hole", "A B C", direction=X, limits=[29, 31]),
        ),
        (
            callout("coordinate", "bottom", "A B C", direction=X, limits=[49, 51]),
            callout("coordinate", "bottom", "A B C", direction=Z, limits=[-21, -19]),
        ),
        (callout("distance", "foot top", limits=[0, 1]), callout("distance", "foot bottom", limits=[19, 21])),
    ],
)
def test_what_reads_the_same_on_any_part_is_refused_and_never_passes(blind, twin):
    part = touched()
    assert problems(part, blind).startswith("characteristics[c0]: no error of the part could show")
    assert not problems(part, twin)
    verdicts = [c.verdict for c in part.evaluate(blind, twin | _apart(twin)).characteristics]
    assert verdicts == ["error", "pass"]


def _apart(entry):
    return {"simultaneous": False} if entry["type"] in ("position", "surface-profile") else {}


def test_simultaneous_positions_hold_each_other():
    entries = [zone("position", name, "A") for name in ("ring", "ring2")]
    part = drilled().cylinder("ring2", [70, 45, -2], Z, 0, 8, move=moved(0.3 * Y))
    assert not problems(part, *entries)
    assert [c.value for c in part.evaluate(*entries).characteristics] == pytest.approx([0.3, 0.3])
    assert problems(drilled(standard="iso"), *entries).count("no error of the part") == 2


def test_a_lower_segment_needs_a_pattern_or_an_axis():
    for name, refused in (("ring", True), ("hole", False), ("ring ring2", False)):
        entries = zone("position", name, "A B C"), zone("position", name, "A", composite="c0")
        assert problems(drilled(), *entries).startswith("characteristics[c1]") == refused


@pytest.mark.parametrize(
    ("entry", "few", "enough"),
    [
        (zone("surface-profile", "top", "A"), [0, 4, 22], [0, 4, 22, 12]),
        (zone("straightness", "top", direction=X), [0, 4, 20, 24], [0, 2, 4, 20, 22, 24]),
        (zone("circular-runout", "ring", "A R"), [0, 4, 8], [0, 3, 6, 9]),
        (zone("circularity", "hole"), [0, 4, 8, 48, 52], [0, 3, 6, 9, 48, 51, 54, 57]),
    ],
)
def test_recorded_points_too_few_to_show_an_error(entry, few, enough):
    part, name = drilled(), entry["features"][0]
    plan, measured = part.plan(entry), part.measured(far_pose(2))
    for kept, verdict in ((few, "error"), (enough, "pass")):
        some = metrology.FeaturePoints(measured[name].points[np.array(kept)])
        assert metrology.evaluate(plan, measured | {name: some}).result.characteristics[0].verdict == verdict
