"""Callouts as a file states them, each judged on a true plate and on one with a known error."""

import itertools

import numpy as np
import pytest

import metrology
from agent.importing.step.callouts import record_of
from agent.importing.step.stated import (
    Aspect,
    Datum,
    DatumReference,
    DatumTarget,
    Dimension,
    Geometry,
    Stated,
    Tolerance,
    Unread,
)
from agent.importing.vetting import vetted
from metrology.solid import hand_places, point_count, solid_of
from tests.support.bracket_plate import faces, plate

MMC, ROUND = ("maximum_material_requirement",), "cylindrical_or_circular"
LMC = "least_material_requirement"
X, Y, Z = np.eye(3)
_entities = itertools.count(1)


def on(names):
    return names if isinstance(names, Aspect) else Aspect(0, own_faces=faces(names))


def edge(names):
    return Aspect(0, own_geometry=(Geometry(0, "edge", beside=faces(names)),))


def line(start, end):
    way = np.subtract(end, start) / np.linalg.norm(np.subtract(end, start))
    return Aspect(0, own_geometry=(Geometry(0, "line", (start, end), tuple(way)),))


def frame(kind, value, names, datums="", **keys):
    """A datum at its maximum material boundary is written Bm."""
    boxes = tuple(
        tuple(DatumReference(each[0], MMC * (each[-1] == "m")) for each in box.split("-"))
        for box in datums.split()
    )
    return Tolerance(next(_entities), "", kind, value, "mm", on(names), datums=boxes, **keys)


def dimension(measures, nominal, *ends, spread=0.1, **keys):
    kind = "angular_" * (measures == "angle") + ("size" if len(ends) == 1 else "location")
    keys = {"nominal": nominal, "deviations": (-spread, spread)} | keys
    return Dimension(next(_entities), "", kind, measures, tuple(map(on, ends)), **keys)


def imported(*callouts, datums=(), **top):
    named = {"A": "bottom", "B": "front", "C": "left", "D": "hole", "E": "blind other_blind", "F": "boss"}
    own = [Datum(0, letter, (on(names),)) for letter, names in named.items()]
    finding = frame("flatness", 1.0, "bottom"), frame("position", 9.0, "sunk_hole", "A B C", zone=ROUND)
    stated = Stated("plate", datums=(*own, *datums), callouts=(*finding, *callouts), **top)
    record = record_of(stated, plate(), "plate.step", "plate.step")
    return record, vetted(record)


def verdicts(plan, names="", error=0.0):
    """Of the last callout. The faces move by a vector, or grow toward the air by a number."""
    solid, measured, spoiled = solid_of(plan), {}, faces(names)
    for name, feature in solid.features.items():
        groups = [
            (solid.patches[name][at], places) for at, places in hand_places(solid, name, point_count(feature))
        ]
        points = np.vstack([places for _, places in groups])
        normals = np.vstack([patch.project(places)[2] for patch, places in groups])
        is_spoiled = np.isin(plate().face_of[plate().mesh.nearest(points)], spoiled)[:, None]
        moves = error(points) if callable(error) else error
        points = points + is_spoiled * (moves if np.shape(moves)[-1:] == (3,) else normals * moves)
        measured[name] = metrology.FeaturePoints(points / plan.mm_per_unit, normals)
    results = metrology.evaluate(plan, measured).result.characteristics
    last = results[-1].id.split(".")[0]
    return {each.verdict for each in results if each.id.split(".")[0] == last}


def tilted(points):
    return 0.02 * (points[:, 1:2] - 40)


def area(centre, diameter):
    return Aspect(
        0,
        own_geometry=(
            Geometry(
                0, "sheet", (tuple(centre + diameter / 2 * X),), centre=tuple(centre), diameter=diameter
            ),
        ),
    )


SLOT, WALLS = "slot_side other_slot_side slot_end other_slot_end", "pocket_1 pocket_2 pocket_3 pocket_4"
GROOVES = "groove_1 groove_2 groove_3 groove_4"
# The callouts, of which the last is judged; the faces that are spoiled, and how.
CASES = {
    "a hole named with its counterbore": lambda: (
        [dimension("diameter", 10, "hole counterbore seat")],
        "hole",
        0.1,
    ),
    "a depth equal to the diameter": lambda: ([dimension("thickness", 10, "blind")], "point", -0.3 * Z),
    "a depth to an edge": lambda: (
        [dimension("linear_distance", 10, "top", edge("blind point"))],
        "point",
        -0.3 * Z,
    ),
    "a depth that names its floor alone": lambda: ([dimension("depth", 6, "seat")], "seat", 0.2),
    "a countersink": lambda: ([dimension("diameter", 16, edge("countersink top"))], "countersink", -0.2),
    "a half angle": lambda: (
        [dimension("angle", 45, "countersink", spread=1)],
        "countersink",
        lambda p: 0.05 * p[:, 2:],
    ),
    "an angle between faces": lambda: (
        [dimension("angle", 135, "top", "chamfer", spread=1)],
        "chamfer",
        lambda p: 0.04 * p[:, 2:],
    ),
    "two grooves": lambda: ([dimension("width", 8, GROOVES, notes=("2X",))], "groove_4", 0.2),
    "a pocket's width, with all its walls": lambda: (
        [dimension("width", 20, f"{WALLS} pocket_floor")],
        "pocket_3",
        0.2,
    ),
    "a slot's length": lambda: (
        [dimension("linear_distance", 30, "slot_end", "other_slot_end")],
        "slot_end",
        0.2 * X,
    ),
    "a fillet": lambda: ([dimension("radius", 3, "fillet")], "fillet", 0.2),
    "a ball": lambda: ([dimension("spherical_diameter", 12, "ball")], "ball", 0.1),
    "centres": lambda: ([dimension("linear_distance", 50, "blind", "other_blind")], "blind", 0.2 * Y),
    "centres along an axis": lambda: (
        [dimension("linear_distance", 25, "sunk_hole", "blind")],
        "blind",
        0.2 * X,
    ),
    "a hole from a face": lambda: ([dimension("linear_distance", 40, "left", "blind")], "blind", 0.2 * X),
    "a chamfer's leg": lambda: (
        [dimension("linear_distance", 6, "right", edge("top chamfer"))],
        "chamfer",
        0.2,
    ),
    "a step that is true only in its middle": lambda: (
        [dimension("linear_distance", 14, "bottom", "groove_floor", is_directed=True)],
        "groove_floor",
        tilted,
    ),
    "a fit": lambda: ([dimension("diameter", 20, "boss", deviations=None, fit="js9")], "boss", 0.02),
    "a pattern of widths": lambda: ([frame("position", 0.2, GROOVES, "A C")], "groove_3 groove_4", 0.2 * X),
    "a slot that leans": lambda: (
        [frame("position", 0.2, SLOT, "A B C")],
        SLOT,
        lambda p: 0.02 * (p[:, 2:] + 10) * Y,
    ),
    "a hole and a groove in one frame": lambda: (
        [frame("position", 0.2, "hole groove_1 groove_2", "A B C")],
        GROOVES,
        0.2 * X,
    ),
    "a pocket": lambda: ([frame("position", 0.2, f"{WALLS} pocket_corner", "A B C")], WALLS, 0.2 * Y),
    "a slot along its length": lambda: (
        [
            dimension("width", 10, SLOT),
            length := dimension("length", 30, SLOT),
            frame("position", 0.2, SLOT, "A B C", modifiers=MMC, dimension=length.entity),
        ],
        SLOT,
        0.3 * X,
    ),
    "a countersink with its hole": lambda: (
        [frame("position", 0.2, "sunk_hole countersink", "A B C", zone=ROUND)],
        "countersink",
        0.2 * X,
    ),
    "a bonus with a maximum": lambda: (
        [
            dimension("diameter", 10, "hole", spread=0.5),
            frame("position", 0.1, "hole", "A B C", modifiers=MMC, maximum=0.2),
        ],
        "hole",
        0.15 * X,
    ),
    "a datum with nothing left to do": lambda: (
        [frame("position", 0.2, "ball", "A E D", zone="spherical")],
        "ball",
        0.2 * Z,
    ),
    "runout of a taper": lambda: ([frame("circular_runout", 0.1, "taper", "A F")], "taper", 0.1 * X),
    "generators": lambda: (
        [frame("straightness", 0.05, "boss")],
        "boss",
        lambda p: 0.01 * (p[:, 2:] - 9) ** 2,
    ),
    "lines of a face": lambda: (
        [frame("straightness", 0.05, "back")],
        "back",
        lambda p: 1e-4 * (p[:, :1] - 80) ** 2,
    ),
    "a line that is drawn on its face": lambda: (
        [frame("straightness", 0.05, line((20, 80, -10), (50, 80, -10)))],
        "back",
        lambda p: 1e-4 * (p[:, :1] - 80) ** 2,
    ),
    "a line profile": lambda: (
        [frame("line_profile", 0.2, "back", "A B C", view_normal=(1, 0, 0))],
        "back",
        0.2,
    ),
    "all around, from one wall": lambda: (
        [frame("surface_profile", 0.2, "pocket_1", "A B C", all_around=True, view_normal=(0, 0, 1))],
        "pocket_4",
        0.2,
    ),
    "all over": lambda: (
        [frame("surface_profile", 0.2, Aspect(0, is_whole_part=True), "A B C")],
        "seat",
        0.2,
    ),
    "a limited area": lambda: (
        [frame("surface_profile", 0.2, area(np.array([30.0, 40, -20]) + 70 * X, 20), "B C")],
        "bottom",
        lambda p: 0.4 * np.exp(-((p[:, :1] - 100) ** 2) / 16),
    ),
    "targets": lambda: ([frame("parallelism", 0.1, "groove_floor", "T")], "groove_floor", tilted),
    "symmetry": lambda: ([frame("symmetry", 0.1, "slot_side other_slot_side", "G")], SLOT, 0.1 * Y),
}


def more_datums():
    pads = [(10, 40, -20), (120, 10, -20), (120, 70, -20)]
    targets = tuple(DatumTarget(0, "T1", "circle", Aspect(0), at, (0, 0, 1), diameter=8.0) for at in pads)
    return Datum(0, "G", (on("front back"),)), Datum(0, "T", targets=targets)


@pytest.mark.parametrize("case", CASES)
def test_a_true_part_passes_and_a_spoiled_one_fails(case):
    callouts, names, error = CASES[case]()
    _, plan = imported(*callouts, datums=more_datums(), unit="in" if len(case) % 2 else "mm")
    assert plan.unchecked == ()
    assert verdicts(plan) == {"pass"}
    assert "fail" in verdicts(plan, names, error)


def test_a_lower_segment_that_is_split_still_moves_as_one():
    """Only the hole has a size, and so a bonus."""
    both, keys = "hole counterbore", {"zone": ROUND, "modifiers": MMC}
    upper = frame("position", 2.0, both, "A B C", **keys)
    lower = frame("position", 0.1, both, "A", composite_under=upper.entity, **keys)
    _, plan = imported(dimension("diameter", 10, "hole", spread=0.01), upper, lower)
    assert verdicts(plan, both, 0.5 * X) == {"pass"}
    assert "fail" in verdicts(plan, "counterbore", 0.5 * X)


@pytest.mark.parametrize(("standard", "outside"), [("asme", 0.1), ("iso", 0.3)])
def test_an_unequal_zone_is_read_by_its_standard(standard, outside):
    _, plan = imported(frame("surface_profile", 0.4, "top", "A", unequal=0.1), standard=standard)
    assert plan.characteristics[-1].outside == outside


@pytest.mark.parametrize(("face", "start"), [("top", 0), ("bottom", -20)])
def test_a_projected_zone_stands_on_the_face_that_the_file_names(face, start):
    callout = frame("position", 0.1, "slot_end", "A B C", projected=9.0, projected_from=on(face))
    _, plan = imported(callout)
    assert plan.features[plan.characteristics[-1].features[0]].origin[2] == start


def test_a_target_area_that_stands_on_edge_is_not_taken_for_a_line():
    target = DatumTarget(0, "T1", "circle", on("bottom"), (100, 40, -30), (1, 0, 0), diameter=20.0)
    _, plan = imported(
        frame("parallelism", 0.1, "groove_floor", "T"), datums=[Datum(0, "T", targets=(target,))]
    )
    assert "its whole face is used" in plan.unchecked[0].reason
    assert verdicts(plan, "groove_floor", lambda p: 0.05 * (p[:, :1] - 74)) == {"fail"}


def test_an_envelope_is_kept_beside_a_two_point_size():
    record, _ = imported(
        dimension("diameter", 10, "hole", modifiers=("envelope_requirement", "two_point_size"))
    )
    assert record.entries[-1].keys["envelope"] is True


def test_a_profile_all_over_holds_a_face_that_it_names_however_that_is_located():
    def held(names):
        others = Aspect(0, own_faces=tuple(set(range(len(plate().shapes))) - set(faces("left"))))
        callouts = frame("surface_profile", 1.0, others), frame("surface_profile", 0.1, names, all_over=True)
        record = record_of(Stated("plate", callouts=callouts), plate(), "plate.step", "plate.step")
        return len(record.entries[-1].features[0].keys["faces"])

    assert held("left top") == held("left") + len(faces("top"))


def test_a_rounded_nominal_is_the_models_own():
    _, plan = imported(dimension("diameter", 0.39 * 25.4, "hole", spread=0.025), unit="in")
    assert (len(plan.characteristics), plan.unchecked) == (3, ())


def test_a_datum_that_is_defined_twice_is_doubted():
    twice = Datum(0, "G", (on("top"), on("seat")), is_ambiguous=True)
    _, plan = imported(frame("parallelism", 0.1, "bottom", "G"), datums=[twice])
    assert ["several times" in each.reason for each in plan.unchecked] == [True]


def test_each_note_has_a_plain_id_of_its_own():
    names = ("note", "note", "1", 'a\n\x1b"Ø"', "x" * 300)
    _, plan = imported(unread=tuple(Unread(7 + at, name, "", "why") for at, name in enumerate(names)))
    assert [each.id for each in plan.unchecked] == ["note", "note #8", "1 #9", 'a "Ø"', "x" * 97 + "..."]


def test_basic_dimensions_are_not_listed():
    _, plan = imported(dimension("diameter", 10, "hole", deviations=None, is_basic=True))
    assert (len(plan.characteristics), plan.unchecked) == (2, ())


@pytest.mark.parametrize(
    ("callout", "reason", "is_judged"),
    [
        (lambda: dimension("diameter", 10 / 25.4, "hole"), "its unit", False),
        (lambda: dimension("diameter", 10.5, "hole"), "the model lies outside its limits", True),
        (lambda: dimension("diameter", 10, "hole sunk_hole"), "another size", True),
        (lambda: dimension("diameter", 10, "hole", flags=("It looks odd.",)), "It looks odd.", True),
        (lambda: dimension("diameter", 10, "hole", deviations=None), "no tolerance", False),
        (lambda: dimension("diameter", 10, "hole", modifiers=("volume_diameter",)), "volume diameter", False),
        (lambda: dimension("diameter", 10, "blind", notes=("2X",)), "says 2X", True),
        (lambda: dimension("diameter", 10, "blind", notes=("2 PLACES",)), "says 2X", True),
        (lambda: dimension("diameter", 10, "blind", notes=("2xØ10",)), "says 2X", True),
        (lambda: dimension("diameter", 10.12, "hole", spread=0.01), "outside its limits", True),
        (lambda: dimension("diameter", 10, "hole", is_basic=True), "calls it basic", True),
        (lambda: dimension("diameter", 10, "hole", modifiers=("average", "two_point_size")), "GG and", False),
        (lambda: dimension("diameter", 10, "blind pocket_1"), "also names", True),
        (lambda: frame("position", 0.1, "blind left", "A B C"), "also names", True),
        (
            lambda: frame("position", 0.1, Aspect(0, members=(on("blind"), edge("other_blind top"))), "A B"),
            "also names",
            True,
        ),
        (lambda: frame("position", 0.1, "blind", "A B C", zone="within_a_cone"), "within a cone", True),
        (lambda: frame("circular_runout", 0.1, "boss", "F", zone_angle=45), "45°", True),
        (lambda: frame("position", 0.1, "blind", "A", modifiers=(*MMC, LMC)), "both (M) and (L)", False),
        (lambda: frame("position", 0.1, "blind", "A B C", modifiers=MMC), "no bonus", True),
        (lambda: frame("position", 0.1, "blind", "A Dm B"), "no shift", True),
        (lambda: frame("flatness", 0.1, "boss"), "does not apply", False),
        (lambda: frame("position", 0.1, "hole", "A Q"), "datum Q", False),
        (lambda: frame("position", 0.0, "hole", "A B C", modifiers=MMC), "no size limits", False),
        (lambda: frame("position", 0.1, "hole", "A", composite_under=0), "upper one", False),
        (lambda: frame("surface_profile", 0.1, "top", zone="non_uniform"), "non uniform", False),
        (
            lambda: frame("flatness", 0.1, Aspect(0, own_faces=(1,), is_incomplete=True)),
            "not on the solid",
            False,
        ),
    ],
)
def test_what_is_not_carried_whole_keeps_the_part_from_passing(callout, reason, is_judged):
    _, plan = imported(stated := callout())
    (item,) = plan.unchecked
    assert reason in item.reason
    assert f"#{stated.entity}" in item.reason
    assert (item.waived, len(plan.characteristics)) == (False, 2 + is_judged)
