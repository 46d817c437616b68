"""What becomes of each thing that a QIF file can say."""

import numpy as np
import pytest

from agent.errors import BadInputError
from agent.importing.qif import import_plan
from metrology import FeaturePoints, evaluate, parse_plan
from tests.support.qif_file import QifFile, plus_minus, xml

ROUND_ZONE = {"ZoneShape": {"DiametricalZone": ""}}


def test_a_composite_position_with_modifiers(qif, plan_of):
    qif.characteristic("Diameter", "size", qif.holes, {"Tolerance": plus_minus(0.1)}, TargetValue=10)
    frame = qif.frame(qif.a, {"DatumDefinitionId": qif.b, "MaterialModifier": "LEAST"})
    lower = {"DatumReferenceFrameId": qif.frame(qif.a), "ToleranceValue": 0.05, **ROUND_ZONE}
    upper = {
        "ToleranceValue": 0.2,
        "DatumReferenceFrameId": frame,
        "MaterialCondition": "MAXIMUM",
        **ROUND_ZONE,
    }
    upper |= {"ProjectedToleranceZoneValue": 12, "SecondCompositeSegmentPositionDefinition": lower}
    qif.characteristic("Position", "place", qif.holes[1:], upper)
    plan = plan_of(qif)
    _, size, upper, lower = plan.characteristics
    assert (size.features, size.limits) == (("left", "right"), (9.9, 10.1))
    assert (upper.datums, upper.modifier, upper.projected, upper.tolerance) == (("A", "B(L)"), "MMC", 12, 0.2)
    assert (lower.datums, lower.composite, lower.tolerance) == (("A",), "place", 0.05)
    assert not plan.unchecked


@pytest.mark.parametrize(
    ("keys", "outside"), [({"OuterDisposition": 0.1}, 0.1), ({"UnequallyDisposedZone": 0.1}, 0.3)]
)
def test_an_unequal_profile(qif, plan_of, keys, outside):
    qif.characteristic("SurfaceProfile", "skin", [qif.top], {"ToleranceValue": 0.4, **keys})
    assert plan_of(qif).characteristics[1].outside == pytest.approx(outside)


def left_out(qif):
    level = {"ToleranceValue": 0.1, "DatumReferenceFrameId": qif.frame(qif.a)}
    custom = qif.frame({"DatumDefinitionId": qif.a, "DegreesOfFreedom": {"DegreeOfFreedom": "Z"}})
    swapped = qif.feature("Point", "spot", Location="0 0 1", Normal="40 25 0")
    midway = qif.feature("Plane", "mid", Location="0 0 0", Normal="0 0 1", Constructed={"Offset": ""})
    band, step = {"Tolerance": plus_minus(0.1)}, [qif.plane("step", -5)]
    return {
        "no such characteristic": ("SurfaceTexture", [qif.top], {"RoughnessAverage": 1.6}, {}),
        "names no feature": ("Flatness", [], {"ToleranceValue": 0.1}, {}),
        "points to nothing": ("Flatness", [9999], {"ToleranceValue": 0.1}, {}),
        "not numbers": ("Flatness", step, {"ToleranceValue": "0,1"}, {}),
        "no flat face": ("Perpendicularity", qif.holes, level | {"TangentPlane": "true"}, {}),
        "degrees of freedom": ("Parallelism", step, level | {"DatumReferenceFrameId": custom}, {}),
        "no datum": ("Parallelism", step, {"ToleranceValue": 0.1}, {}),
        "which feature it is": (
            "Parallelism",
            step,
            level | {"DatumReferenceFrameId": qif.frame(qif.datum("Z"))},
            {},
        ),
        "limited zone": ("Flatness", step, {"ToleranceValue": 0.1}, {"FeatureZoneIds": [1]}),
        "not drawn in line": ("Cylindricity", qif.holes, {"CommonZone": "true", "ToleranceValue": 0.1}, {}),
        "needs `direction`": ("Position", qif.holes, level | {"ZoneShape": {"NonDiametricalZone": ""}}, {}),
        "needs size limits": ("Position", qif.holes, level | {"MaterialCondition": "MAXIMUM"}, {}),
        "does not apply": ("Cylindricity", step, {"ToleranceValue": 0.1}, {}),
        "is drawn 10": ("Diameter", qif.holes, band, {"TargetValue": 12}),
        "ISO fit": ("Diameter", qif.holes, {"LimitsAndFitsSpecification": "H7"}, {"TargetValue": 10}),
        "drawn 40 apart": ("DistanceBetween", qif.holes, band, {"TargetValue": 7.5}),
        "not a unit vector": ("PointProfile", [swapped], level, {}),
        "cannot construct": ("Parallelism", [midway], level, {}),
    }


@pytest.mark.parametrize("reason", left_out(type("Stub", (QifFile,), {"a": 1, "top": 1, "holes": []})()))
def test_what_a_plan_cannot_hold_is_listed_with_its_reason(qif, plan_of, reason):
    kind, features, definition, nominal = left_out(qif)[reason]
    qif.characteristic(kind, "balloon 7", features, definition, **nominal)
    plan = plan_of(qif)
    assert [c.id for c in plan.characteristics] == ["flat"]
    assert [(entry.id, entry.waived) for entry in plan.unchecked] == [("balloon 7", False)]
    assert reason in plan.unchecked[0].reason


@pytest.mark.parametrize(
    ("kind", "definition", "verdict"),
    [
        ("Flatness", {"ToleranceValue": 0.2}, "pass"),
        (
            "Flatness",
            {"ToleranceValue": 0.2, "ToleranceZonePerUnitArea": {"ToleranceValuePerUnit": 0.01}},
            "inconclusive",
        ),
        ("SurfaceTexture", {"RoughnessAverage": 1.6}, "inconclusive"),
        ("Length", {"NonTolerance": "MEASURED"}, "pass"),
    ],
)
def test_a_partial_inspection_never_passes(qif, plan_of, kind, definition, verdict):
    qif.characteristic(kind, "other", [qif.top], definition)
    top = FeaturePoints(np.array([[x, y, 0.0] for x in (5, 40, 75) for y in (5, 25, 45)]))
    result = evaluate(plan_of(qif), {"top": top}).result
    assert result.verdict == verdict
    assert any(each.id.startswith("other") for each in (*result.characteristics, *result.unchecked))


def test_a_distance_along_an_axis_is_told_by_its_target(qif, plan_of):
    points = [
        qif.feature("Point", n, Location=at, Normal="0 0 1") for n, at in [("p", "0 0 0"), ("q", "30 40 0")]
    ]
    qif.characteristic("DistanceBetween", "y", points, {"Tolerance": plus_minus(0.1)}, TargetValue=40)
    qif.characteristic("DistanceBetween", "straight", points, {"Tolerance": plus_minus(0.1)}, TargetValue=50)
    assert [c.direction for c in plan_of(qif).characteristics[1:]] == [(0, 1, 0), None]


def test_a_distance_over_many_faces_is_split_into_pairs(qif, plan_of):
    faces = [qif.top, qif.plane("a", -5), qif.plane("b", -20), qif.plane("c", -25)]
    qif.characteristic("DistanceBetween", "2X", faces, {"Tolerance": plus_minus(0.1)}, TargetValue=5)
    assert [(c.id, c.features) for c in plan_of(qif).characteristics[1:]] == [
        ("2X/1", ("top", "a")),
        ("2X/2", ("b", "c")),
    ]


def test_a_stated_construction_and_a_group(qif, plan_of):
    bases = "".join(xml(BasePlane={"FeatureId": id}) for id in (qif.top, qif.plane("floor", -10)))
    middle = qif.feature(
        "Plane", "middle", Location="0 0 -5", Normal="0 0 1", Constructed={"Midplane": bases}
    )
    qif.characteristic(
        "Parallelism", "level", [middle], {"ToleranceValue": 0.1, "DatumReferenceFrameId": qif.frame(qif.a)}
    )
    group = qif.feature("Group", "both", FeatureNominalIds=qif.holes)
    qif.characteristic("Cylindricity", "round", [group], {"ToleranceValue": 0.1})
    plan = plan_of(qif)
    assert (plan.features["middle"].construction, plan.features["middle"].features) == (
        "midplane",
        ("top", "floor"),
    )
    assert plan.characteristics[2].features == ("left", "right")


def test_the_probe_keeps_to_the_material_of_an_l_shaped_face_and_of_an_arc(qif, plan_of):
    corners = "0 0 0  80 0 0  80 20 0  20 20 0  20 60 0  0 60 0"
    face = qif.feature("Plane", "ell", Location="0 0 0", Normal="0 0 1", PolyLine=corners)
    arc = qif.hole("arc", 0, Sweep={"DirBeg": "1 0 0", "DomainAngle": "0 90"})
    qif.characteristic("SurfaceProfile", "skin", [face, arc], {"ToleranceValue": 0.1})
    features = plan_of(qif).features
    x, y, _ = np.array(features["ell"].probe_points).T
    assert np.all((np.minimum(x, y) >= 3) & (np.minimum(x, y) <= 17))
    assert min(x.max(), y.max()) > 50
    # Its axis points down, so a quarter turn from +X goes toward -Y.
    assert (features["arc"].arc, *features["arc"].x_axis) == pytest.approx((90, 0.5**0.5, -(0.5**0.5), 0))


def test_a_magnified_model_is_brought_to_its_true_size_but_its_tolerances_are_not(qif, plan_of):
    qif.extra = xml(Product={"Header": {"ScaleCoefficient": 2}})
    plan = plan_of(qif)
    assert (plan.features["top"].size, plan.characteristics[0].tolerance) == ((40, 25), 0.1)


def test_a_file_without_units_is_in_metres_unless_the_user_says(qif, plan_of):
    qif.units = ""
    assert plan_of(qif).characteristics[0].tolerance == 100
    in_inches = plan_of(qif, unstated_unit="in")
    assert (in_inches.units, in_inches.characteristics[0].tolerance) == ("in", 0.1)


def test_names_stay_text(qif, plan_of):
    name = 'a"]\n[[x]] # \\ ø'
    qif.characteristic("Flatness", name, [qif.plane(name)], {"ToleranceValue": 0.1})
    qif.characteristic("Flatness", "flat", [qif.plane("top")], {"ToleranceValue": 0.1})
    assert [(c.id, *c.features) for c in plan_of(qif).characteristics[1:]] == [
        (name, name),
        ("flat (2)", "top (2)"),
    ]


def test_entities_are_neither_expanded_nor_fetched(qif, plan_of, tmp_path):
    (secret := tmp_path / "secret").write_text("hidden")
    doctype = f'<!DOCTYPE QIFDocument [<!ENTITY x SYSTEM "{secret.as_uri()}">]>'
    with pytest.raises(BadInputError, match="entities"):
        plan_of(doctype + str(qif).replace(">top<", ">&x;<"))
    (tmp_path / "a.dtd").write_text('<!ENTITY x "hidden">')
    doctype = f'<!DOCTYPE QIFDocument SYSTEM "{(tmp_path / "a.dtd").as_uri()}">'
    with pytest.raises(BadInputError, match="entities"):
        plan_of(doctype + str(qif).replace(">top<", ">&x;<"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not whole XML"),
        ("<QIFDocument><Fea", "not whole XML"),
        ("<html/>", "not QIF"),
        (QifFile(), "no characteristics"),
    ],
)
def test_a_file_that_is_no_plan_is_refused(plan_of, text, cause):
    with pytest.raises(BadInputError, match=cause):
        plan_of(text)


def test_qif_2_keeps_its_datums_and_all_of_a_pattern(shared):
    def only(case, file):
        return parse_plan(import_plan(shared / "faults/files" / case / file).text).characteristics[0]

    assert only("qif2-datums", "pad.qif").datums == ("A",)
    assert only("qif2-pattern", "holes.qif").features == ("left", "right")
