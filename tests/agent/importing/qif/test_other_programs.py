"""QIF 2, and files that leave things unsaid."""

import json
import random
import re

import numpy as np
import pytest

from agent.errors import BadInputError
from agent.files.points.table import PointFileError
from agent.files.qif.point_sets import parse_point_sets
from agent.importing.qif import import_plan
from metrology import parse_plan
from tests.support.qif_file import plus_minus, xml

BAND = {"Tolerance": plus_minus(0.1)}


def item(qif, kind, nominal, name, mode="Checked"):
    content = xml(FeatureNominalId=nominal, FeatureName=name, DeterminationMode={mode: ""})
    return qif.add("FeatureItems", f"{kind}FeatureItem", content)


def results_2(features, characteristics=""):
    measured = {"MeasuredFeatures": {"FeatureActuals": features}}
    measured["MeasuredCharacteristics"] = {"CharacteristicActuals": characteristics}
    return xml(MeasurementsResults={"MeasurementResults": measured})


def with_items(qif, *items):
    listed = "".join(
        f'<DiameterCharacteristicItem id="{900 + n}">{each}</DiameterCharacteristicItem>'
        for n, each in enumerate(items)
    )
    return str(qif).replace("</Characteristics>", xml(CharacteristicItems=listed) + "</Characteristics>")


def points_of(qif, tmp_path):
    return parse_point_sets(str(qif).encode(), tmp_path / "a.qif")


def reasons(plan):
    return " ".join(entry.reason for entry in plan.unchecked if not entry.waived)


def test_datums_that_stand_directly_in_their_frame(qif, plan_of):
    qif.characteristic(
        "Position",
        "2",
        qif.holes[1:],
        {"ToleranceValue": 0.2, "DatumReferenceFrameId": qif.frame(qif.a, qif.b)},
    )
    assert plan_of(re.sub("</?Datums>", "", str(qif))).characteristics[1].datums == ("A", "B")


def test_a_frame_that_is_not_understood_is_not_taken_for_an_empty_one(qif, plan_of):
    qif.characteristic(
        "SurfaceProfile",
        "2",
        [qif.plane("step", -5)],
        {"ToleranceValue": 0.2, "DatumReferenceFrameId": qif.frame(qif.a)},
    )
    plan = plan_of(str(qif).replace("Datums>", "Compartments>"))
    assert [c.id for c in plan.characteristics] == ["flat"]
    assert "more than the 0 datums" in reasons(plan)


def test_targets_that_hold_their_own_place_are_not_their_whole_face(qif, plan_of):
    places = [(10, 10, 0), (70, 10, 0), (40, 40, 0)]
    targets = (xml(FeatureNominalId=qif.top, Point=" ".join(map(str, place))) for place in places)
    listed = "".join(
        f'<DatumTargetPointDefinition id="{800 + n}">{t}</DatumTargetPointDefinition>'
        for n, t in enumerate(targets)
    )
    qif.extra = xml(DatumTargetDefinitions=listed)
    datum = qif.add(
        "DatumDefinitions", "DatumDefinition", xml(DatumLabel="T", DatumTargetIds=[800, 801, 802])
    )
    qif.characteristic(
        "Parallelism",
        "2",
        [qif.plane("step", -5)],
        {"ToleranceValue": 0.2, "DatumReferenceFrameId": qif.frame(datum)},
    )
    plan = plan_of(qif)
    assert list(plan.features[plan.datums["T"].features[0]].points) == places


@pytest.mark.parametrize(
    ("name", "units", "tolerance"), [("Inch", "in", 0.1), ("MM", "mm", 0.1), ("cm", "mm", 1)]
)
@pytest.mark.parametrize("is_with_the_model", [False, True])
def test_a_unit_by_its_name_alone(qif, plan_of, name, units, tolerance, is_with_the_model):
    qif.units = xml(LinearUnit={"UnitName": name})
    if is_with_the_model:
        qif.units, qif.extra = "", xml(Product={"Header": {"Units": qif.units}})
    plan = plan_of(qif)
    assert (plan.units, plan.characteristics[0].tolerance) == (units, tolerance)


def test_an_unknown_unit_is_not_taken_for_metres(qif, plan_of):
    qif.units = xml(LinearUnit={"UnitName": "thou"})
    with pytest.raises(BadInputError, match="does not define the unit 'thou'"):
        plan_of(qif)


def test_an_item_that_names_one_of_its_nominals_features_stands_for_all(qif, plan_of):
    left, _ = (item(qif, "Cylinder", hole, name) for hole, name in zip(qif.holes, "LR", strict=True))
    nominal = qif.characteristic("Diameter", "2", qif.holes, BAND, TargetValue=10)
    plan = plan_of(with_items(qif, xml(FeatureItemIds=[left], CharacteristicNominalId=nominal)))
    assert (plan.characteristics[0].features, plan.unchecked) == (("L", "R"), ())


def test_items_that_share_a_nominal_keep_their_own_features(qif, plan_of):
    holes = [item(qif, "Cylinder", hole, name) for hole, name in zip(qif.holes, "LR", strict=True)]
    nominal = qif.characteristic("Diameter", "2", qif.holes, BAND, TargetValue=10)
    plan = plan_of(
        with_items(qif, *(xml(FeatureItemIds=[h], CharacteristicNominalId=nominal) for h in holes))
    )
    assert [c.features for c in plan.characteristics[:2]] == [("L",), ("R",)]
    assert not plan.unchecked


@pytest.mark.parametrize(
    ("second", "features", "reason"),
    [
        ("its item", ("L", "R"), ""),
        ("its name", ("L", "R"), ""),
        ("nothing", ("L",), "features that the file does not define"),
        (None, ("L",), "no characteristic names R"),
    ],
)
def test_the_rest_of_a_pattern_is_found_in_the_results_or_is_unchecked(
    qif, plan_of, second, features, reason
):
    left, right = (item(qif, "Cylinder", hole, name) for hole, name in zip(qif.holes, "LR", strict=True))
    nominal = qif.characteristic("Diameter", "2", [], BAND, TargetValue=10)
    if second:
        link = {"its item": xml(FeatureItemId=right), "its name": xml(FeatureName="R"), "nothing": ""}[second]
        report = xml(DiameterCharacteristicActual={"CharacteristicItemId": 900, "FeatureActualIds": [700]})
        qif.extra = results_2(f'<CylinderFeatureActual id="700">{link}</CylinderFeatureActual>', report)
    plan = plan_of(with_items(qif, xml(FeatureItemIds=[left], CharacteristicNominalId=nominal)))
    assert plan.characteristics[0].features == features
    assert reason in reasons(plan) if reason else not plan.unchecked


@pytest.mark.parametrize("count", [2, 3])
def test_a_pattern_lists_as_many_features_as_it_counts(qif, plan_of, count):
    pattern = qif.feature(
        "PatternFeatureLinear", "row", {"NumberOfFeatures": count}, FeatureNominalIds=qif.holes
    )
    qif.characteristic("Diameter", "2", [pattern], BAND, TargetValue=10)
    assert ("pattern of 3, of which the file lists 2" in reasons(plan_of(qif))) == (count == 3)


def test_a_list_of_features_holds_as_many_as_it_counts(qif, plan_of):
    qif.characteristic("Diameter", "2", qif.holes[:1], BAND, TargetValue=10)
    counted = re.sub(
        rf"<FeatureNominalIds[^>]*>(?=<Id>{qif.holes[0]}<)", '<FeatureNominalIds N="2">', str(qif)
    )
    assert "counts 2 and lists only 1" in reasons(plan_of(counted))


def test_results_that_stand_in_no_list_still_name_the_rest_of_a_pattern(qif, plan_of):
    left, right = (item(qif, "Cylinder", hole, name) for hole, name in zip(qif.holes, "LR", strict=True))
    nominal = qif.characteristic("Diameter", "2", [], BAND, TargetValue=10)
    report = xml(DiameterCharacteristicActual={"CharacteristicItemId": 900, "FeatureActualIds": [700]})
    fitted = f'<CylinderFeatureActual id="700">{xml(FeatureItemId=right)}</CylinderFeatureActual>'
    qif.extra = re.sub(r"</?\w+Actuals>", "", results_2(fitted, report))
    plan = plan_of(with_items(qif, xml(FeatureItemIds=[left], CharacteristicNominalId=nominal)))
    assert plan.characteristics[0].features == ("L", "R")


def test_a_frame_named_outside_the_definition_is_not_lost(qif, plan_of):
    step, frame = qif.plane("step", -5), qif.frame(qif.a)
    qif.characteristic("SurfaceProfile", "2", [step], {"ToleranceValue": 0.2}, DatumReferenceFrameId=frame)
    assert "datums outside its definition" in reasons(plan_of(qif))


def test_a_compound_features_faces_share_one_zone(qif, plan_of):
    pads = qif.feature("Compound", "pads", FeatureNominalIds=[qif.plane("a", -5), qif.plane("b", -5)])
    qif.characteristic("Flatness", "2", [pads], {"ToleranceValue": 0.1})
    assert plan_of(qif).characteristics[1].combined


def test_tolerances_and_results_that_belong_to_nothing_are_listed(qif, plan_of):
    qif.add("CharacteristicDefinitions", "CircularityCharacteristicDefinition", xml(ToleranceValue=0.1))
    qif.extra = results_2("", xml(WidthCharacteristicActual={"Value": 3}))
    assert [entry.type for entry in plan_of(qif).unchecked] == ["circularity", "width"]


@pytest.mark.parametrize(
    ("name", "side"), [("bore", "internal"), ("PIN_1", "external"), ("spindle", "internal")]
)
def test_a_side_that_is_not_stated_is_assumed_and_keeps_the_part_from_passing(qif, plan_of, name, side):
    definition = {"InternalExternal": "NOT_APPLICABLE", "Diameter": 9}
    circle = qif.feature("Circle", name, definition, Location="40 25 -2", Normal="0 0 1")
    qif.characteristic("Diameter", "2", [circle], BAND, TargetValue=9)
    plan = plan_of(qif)
    assert (plan.features[name].side, plan.characteristics[1].limits) == (side, (8.9, 9.1))
    assert [(entry.id, entry.waived) for entry in plan.unchecked] == [("assumed sides", False)]


def test_a_circle_with_its_location_and_normal_swapped(qif, plan_of):
    definition = {"InternalExternal": "INTERNAL", "Diameter": 9}
    circle = qif.feature("Circle", "bore", definition, Location="0 0 1", Normal="40 25 -2")
    qif.characteristic("Diameter", "2", [circle], BAND, TargetValue=9)
    assert plan_of(qif).features["bore"].origin == (40, 25, -2)


def listed_points(qif, count=2):
    touch = xml(MeasurePoint={"Point": "1 2 3", "Compensated": "true"})
    centre = xml(MeasurePoint={"Point": "2 0 0", "Normal": "0 0 1", "Compensated": 0, "ProbeRadius": 0.5})
    qif.units += xml(PMILinearUnit={"UnitName": "mm"})
    content = {f'PointList N="{count}" linearUnit="inch"': touch + centre}
    return results_2(xml(PlaneFeatureActual=content | {"FeatureItemId": item(qif, "Plane", qif.top, "top")}))


def test_points_that_are_listed_with_their_feature(qif, tmp_path):
    qif.extra = listed_points(qif)
    table = points_of(qif, tmp_path)
    np.testing.assert_allclose(table.points, [[25.4, 50.8, 76.2], [50.8, 0, 0]])
    np.testing.assert_allclose(table.radii, [0, 12.7])


def test_a_feature_with_no_points_and_no_characteristic_is_left_out(qif, plan_of):
    item(qif, "Plane", qif.plane("base", -20), "base")
    qif.extra = listed_points(qif)
    assert list(plan_of(qif).features) == ["top"]


def test_a_list_that_lacks_points_is_refused(qif, tmp_path):
    qif.extra = listed_points(qif, count=3)
    with pytest.raises(PointFileError, match="should have 3 points, not 2"):
        points_of(qif, tmp_path)


def test_a_measured_points_location_is_its_point_and_a_constructed_ones_is_not(qif, tmp_path):
    actuals = ""
    for name, mode, location in [("p", "Checked", "1 2 3"), ("q", "Constructed", "4 5 6")]:
        nominal = qif.feature("EdgePoint", name, Location="0 0 0", Normal="0 0 1")
        own = item(qif, "EdgePoint", nominal, name, mode)
        actuals += xml(EdgePointFeatureActual={"FeatureItemId": own, "Location": location})
    qif.extra = results_2(actuals)
    assert points_of(qif, tmp_path).points.tolist() == [[1, 2, 3]]


def test_cut_short_and_garbled_files_give_a_typed_error_or_a_plan_that_has_lost_nothing(qif, tmp_path):
    qif.characteristic(
        "Position",
        "2",
        qif.holes[1:],
        {"ToleranceValue": 0.2, "DatumReferenceFrameId": qif.frame(qif.a, qif.b)},
    )
    qif.extra = listed_points(qif)
    whole, path, chance = re.sub("</?Datums>", "", str(qif)), tmp_path / "a.qif", random.Random(1)
    values, tags = list(re.finditer(r"(?<=>)[^<]+", whole)), sorted(set(re.findall(r"</(\w+)>", whole)))
    texts = [whole[: chance.randrange(len(whole))] for _ in range(10)]
    texts += [re.sub(rf"(</?{tag})\b", r"\1x", whole) for tag in tags]
    for value in chance.choices(values, k=30):
        garbage = chance.choice(["", "nan", "1e999", "-1", "0", "x", "1 2", "7", "0 0 0", "1e300"])
        texts.append(whole[: value.start()] + garbage + whole[value.end() :])
    outcomes = set()
    for text in texts:
        path.write_text(text, "utf-8")
        try:
            plan = parse_plan(import_plan(path).text)
            is_whole = [c.datums for c in plan.characteristics] == [(), ("A", "B")]
            is_renamed = "x" in "".join(plan.datums) or not {"A", "B"}.issuperset(plan.datums)
            assert is_whole or is_renamed or reasons(plan), text
            assert np.isfinite(parse_point_sets(text.encode(), path).points).all()
            outcomes.add("read")
        except (BadInputError, PointFileError):
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}


def test_the_points_sample_of_qif_2_gives_the_reference_values(cli, shared, tmp_path):
    source = shared / "data/qif/version-2/QIF_PTS_SAMPLE.QIF"
    cli("import-qif", source, "-o", tmp_path / "plan.toml")
    ours = {
        c["id"]: c
        for c in cli("evaluate", tmp_path / "plan.toml", source, "--json").json()["characteristics"]
    }
    expected = json.loads((shared / "cases/cheese-block/expected.json").read_text())
    values = {id: ours[id]["value"] for id in expected["values"]}
    assert values == pytest.approx(expected["values"], abs=expected["tolerance"])


def test_the_widget_in_qif_2_keeps_its_frames_and_its_holes_of_no_side(shared):
    result = import_plan(shared / "data/qif/version-2/WIDGET_QIF_PLAN.QIF")
    by_id = {c.id: c for c in parse_plan(result.text).characteristics}
    assert ("C", "B", "A") in {c.datums for c in by_id.values()}
    assert (by_id["24A"].features, result.total, result.whole) == (("CYLINDER6",), 42, 36)


def test_nists_model_in_qif_2_is_in_the_units_of_its_header(shared):
    """Its drawing has these sizes and frames."""
    result = import_plan(shared / "data/qif/version-2/nist_ctc_01_asme1_ct5210_rd.QIF")
    plan = parse_plan(result.text)
    by_id = {c.id: c for c in plan.characteristics}
    assert (result.whole, plan.extent) == (16, ((-400, -225, -100), (400, 225, 50)))
    assert by_id["angle 2340"].limits == pytest.approx((59.5, 60.5))
    assert (by_id["position 2342"].tolerance, by_id["position 2342"].datums) == (0.75, ("A", "B", "C"))
    assert plan.features[by_id["diameter 2328"].features[0]].length == 45
