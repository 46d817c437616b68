"""The slow gauge of the trial of verdicts, against closed forms."""

import numpy as np
import pytest

from benchmarks.verdicts.drawing import Callout, Drawing
from benchmarks.verdicts.families import ROTA, draw
from benchmarks.verdicts.features import Cylinder, Disc, Plane, Slot, Width
from benchmarks.verdicts.gauge import Gauge
from benchmarks.verdicts.patterns import in_rings
from benchmarks.verdicts.surfaces import Surface

ABC = ["A", "B", "C"]
HOLE = Cylinder(centre=(30, 20, -10), length=20, size=10, side="internal")
PILOT = Cylinder(centre=(60, 20, -10), length=20, size=20, side="internal")
TOP = Plane(centre=(50, 30, 0), length=100, breadth=60)
FRONT = Plane(centre=(50, 0, -10), z_axis=(0, -1, 0), length=100, breadth=20)
LEFT = Plane(centre=(0, 30, -10), z_axis=(-1, 0, 0), x_axis=(0, 1, 0), length=60, breadth=20)
GROOVE = Width(centre=(50, 30, -5), z_axis=(0, 1, 0), length=40, breadth=10, size=8, side="internal")
SLOT = Slot(centre=(50, 30, -5), z_axis=(0, 1, 0), length=32, size=8, side="internal")


def made(feature, offset=(0, 0, 0), lean=(0, 0, 0), **flaws):
    return Surface(feature, np.array(offset, float), np.array(lean, float), flaws)


def measure(standard, callouts, **surfaces):
    """The last callout's measurement, on a block that is perfect unless told."""
    surfaces = {"top": made(TOP), "front": made(FRONT), "left": made(LEFT), "pilot": made(PILOT)} | surfaces
    drawing = Drawing(standard, {name: surface.feature for name, surface in surfaces.items()}, callouts)
    return Gauge(drawing, {name: surface.whole() for name, surface in surfaces.items()}).measure(callouts[-1])


def close_to(expected):
    return pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("standard", "kind", "datums", "surface", "expected"),
    [
        ("asme", "flatness", [], made(TOP, lean=(0.001, 0, 0), twist=0.01), 0.02),
        ("asme", "flatness", [], made(GROOVE, bow=0.03, taper=0.05), 0.03),
        ("asme", "straightness", [], made(HOLE, bow=0.03, lobing3=0.02), 0.03),
        ("asme", "circularity", [], made(HOLE, (0.1, 0, 0), lobing3=0.02, taper=0.05), 0.02),
        ("asme", "cylindricity", [], made(HOLE, (0.1, 0, 0), lobing3=0.02, taper=0.05), 0.12),
        ("asme", "parallelism", ["A"], made(TOP, (0, 0, 1), (0, 0.001, 0)), 0.1),
        ("asme", "perpendicularity", ["A"], made(FRONT, lean=(0.001, 0, 0.002)), 0.02),
        ("asme", "perpendicularity", ["A", "C"], made(FRONT, lean=(0.001, 0, 0.002)), 0.22),
        ("asme", "perpendicularity", ["A"], made(HOLE, (1, 0, 0), (0.003, 0.004, 0)), 0.1),
        ("asme", "position", ABC, made(HOLE, (0.03, 0.04, 0)), 0.1),
        ("asme", "position", ABC, made(SLOT, lean=(0, 0, 0.002)), 0.064),
        ("iso", "position", ABC, made(HOLE, (0.06, 0, 0), bow=0.12), 0.12),
        ("asme", "concentricity", ["D"], made(PILOT, lobing3=0.02), 0.02),
        ("iso", "concentricity", ["D"], made(PILOT, lobing3=0.02), 0),
        ("asme", "circular-runout", ["D"], made(PILOT, (0.02, 0, 0), taper=0.01), 0.04),
        ("asme", "total-runout", ["D"], made(PILOT, (0.02, 0, 0), taper=0.01), 0.06),
        ("iso", "total-runout", ["D"], made(Disc(centre=(60, 20, 0), length=40), lean=(0.001, 0, 0)), 0.04),
        ("asme", "surface-profile", ABC, made(HOLE, (0.02, 0, 0), size=0.01), 0.06),
        ("asme", "surface-profile", [], made(HOLE, (0.02, 0, 0), size=0.01), 0.02),
        ("asme", "angle", [], made(FRONT, lean=(np.radians(0.1), 0, 0)), 89.9),
    ],
)
def test_value(standard, kind, datums, surface, expected):
    features = ["judged", "top"] if kind == "angle" else ["judged"]
    assert measure(standard, [Callout(kind, features, datums)], judged=surface).values.max() == close_to(
        expected
    )


@pytest.mark.parametrize("standard", ["asme", "iso"])
def test_a_hollow_datum_rests_on_its_rim(standard):
    callout = Callout("surface-profile", ["judged"], ["A"])
    measured = measure(
        standard, [callout], top=made(TOP, (0, 0, 0.01), bow=-0.05), judged=made(TOP, (0, 0, 0.04))
    )
    assert measured.values.max() == close_to(0.06)


@pytest.mark.parametrize(
    ("standard", "beside", "extremes"),
    [
        ("asme", [], (9.92, 10)),
        ("iso", [], (10, 10)),
        ("asme", [Callout("straightness", ["hole"])], (10, 10)),
        ("asme", [Callout("position", ["hole"], ABC, "LMC")], (10, 10.08)),
    ],
)
def test_which_envelope_a_bowed_hole_is_held_to(standard, beside, extremes):
    sizes = measure(standard, [*beside, Callout("size", ["hole"])], hole=made(HOLE, bow=0.08)).values
    assert (sizes.min(), sizes.max()) == close_to(extremes)


@pytest.mark.parametrize("standard", ["asme", "iso"])
@pytest.mark.parametrize(("modifier", "bonus"), [("MMC", 0.02), ("LMC", 0.01)])
def test_bonus_of_a_hole_that_tapers_from_10_02_to_10_19(standard, modifier, bonus):
    callouts = [Callout("size", ["hole"], limits=(10, 10.2)), Callout("position", ["hole"], ABC, modifier)]
    measured = measure(standard, callouts, hole=made(HOLE, (0.08, 0, 0), size=-0.0525, taper=0.0425))
    assert (measured.values.max(), measured.bonus.max()) == close_to((0.16, bonus))


@pytest.mark.parametrize(
    ("standard", "modifier", "play"), [("asme", "RFS", 0.03), ("iso", "RFS", 0.01), ("iso", "MMC", 0.03)]
)
def test_datum_shift_is_the_play_on_the_boundary(standard, modifier, play):
    callouts = [
        Callout("size", ["pilot"], limits=(20, 20.1)),
        Callout("perpendicularity", ["pilot"], ["A"], modifier, tolerance=0.04),
        Callout("position", ["hole"], ["A", "D(M)"]),
    ]
    measured = measure(standard, callouts, pilot=made(PILOT, size=-0.01), hole=made(HOLE, (0.1, 0.05, 0)))
    assert measured.values.max() == close_to(2 * (0.1 - play))


def test_three_points_take_three_lobes_for_size_and_five_see_an_oval():
    assert made(HOLE, lobing3=0.02).read(in_rings(np.array([-1, 1]), 3)).chords.material == close_to(0.02)
    assert made(HOLE, lobing2=0.02).read(in_rings(np.array([-1, 1]), 5)).chords.material.max() == close_to(
        0.02
    )


def test_a_plain_fit_recovers_offset_lean_and_taper_but_not_lobes():
    layout = in_rings(np.array([-0.8, 0.8]), 4)
    surface = made(HOLE, (0.02, 0.01, 0), (0.001, 0, 0), taper=0.01)
    fitted, left = surface.plain_fit(layout)
    assert fitted.whole().surface.values == close_to(surface.whole().surface.values)
    assert (left, made(HOLE, lobing2=0.02).plain_fit(layout)[1]) == close_to((0, 0.02))


@pytest.mark.parametrize("seed", range(len(ROTA)))
def test_a_part_depends_on_its_seed_alone(seed):
    first, second = draw(seed), draw(seed)
    first.set_tolerances()
    second.set_tolerances()
    assert first.drawing.plan() == second.drawing.plan()
    assert all(np.array_equal(first.measured(name)[0], second.measured(name)[0]) for name in first.surfaces)


@pytest.mark.parametrize(("lean", "share"), [(0.0005, 0.8), (0.0015, 1.2)])
def test_a_leaning_datum_must_enter_its_boundary(lean, share):
    callouts = [
        Callout("size", ["pilot"], limits=(20, 20.1)),
        Callout("position", ["hole"], ["A", "D(M)"], tolerance=1),
    ]
    measured = measure("iso", callouts, pilot=made(PILOT, lean=(lean, 0, 0), size=-0.01), hole=made(HOLE))
    assert measured.shares(callouts[-1]).max() == close_to(share)


def test_each_section_earns_its_own_bonus():
    callouts = [
        Callout("size", ["hole"], limits=(10, 10.2)),
        Callout("straightness", ["hole"], modifier="MMC", tolerance=0.04),
    ]
    measured = measure("asme", callouts, hole=made(HOLE, barrel=-0.05, bow=0.07))
    assert measured.shares(callouts[-1]).max() == close_to(2 * 0.07 / (0.04 + 0.14))
