"""The QIF community's samples."""

import json
import math
import re
from functools import cache

import numpy as np
import pytest
from lxml import etree

from agent.importing.qif import import_plan
from metrology import parse_plan
from tests.support.needs import ROOT

SAMPLES = (
    "QIF_PTS_SAMPLE.QIF",
    "QIF_Results_Sample.QIF",
    "WIDGET_QIF_PLAN.QIF",
    "WIDGET_QIF_RESULTS.QIF",
    "nist_ctc_01_asme1_ap242.qif",
    "nist_ctc_03_asme1_ap242.qif",
    "nist_ftc_06_asme1_ap242.qif",
    "simplePlan.QIF",
)
BALL_RADIUS = 2.49978271104

imported = cache(import_plan)


@pytest.fixture
def samples(shared):
    return shared / "data/qif/samples"


@pytest.mark.parametrize("name", SAMPLES)
def test_nothing_is_lost_silently_and_the_docs_give_the_share(samples, name):
    root, result = etree.parse(samples / name), imported(samples / name)
    plan = parse_plan(result.text)
    in_file = root.findall(".//{*}CharacteristicItems/*") or root.findall(".//{*}CharacteristicNominals/*")
    ids = {entry.id.split("/")[0] for entry in (*plan.characteristics, *plan.unchecked)}
    assert len(ids - {"notes", "assumed extents", "assumed sides", "rest of patterns"}) == len(in_file)
    assert {re.sub(r" \(\d\)$", "", id) for id in ids} >= {each.findtext("{*}Name") for each in in_file}
    assert result.whole + result.in_part >= 0.9 * result.total
    assert f"| `{name}` | {result.total} | {result.whole} | {result.in_part} |" in (
        ROOT / "docs/qif.md"
    ).read_text("utf-8")


def test_the_widget_keeps_its_frames_and_modifiers(samples):
    plan = parse_plan(imported(samples / "WIDGET_QIF_PLAN.QIF").text)
    by_id = {c.id: c for c in plan.characteristics}
    assert (by_id["9"].modifier, by_id["9"].datums, by_id["9"].tolerance) == ("MMC", ("J(M)",), 0.5)
    assert by_id["18"].datums == ("A", "B", "C")
    assert by_id["11"].datums == ("B", "A", "C")
    assert by_id["6"].limits == (4.975, 5.025)
    assert [entry.id for entry in plan.unchecked] == ["5", "assumed extents", "rest of patterns"]


def test_a_result_file_shows_the_rest_of_a_pattern(samples):
    plan = parse_plan(imported(samples / "WIDGET_QIF_RESULTS.QIF").text)
    assert next(c.features for c in plan.characteristics if c.id == "18") == (
        "CYLINDER15",
        "CYLINDER16",
        "CYLINDER17",
    )


def test_a_model_in_millimetres_with_a_drawing_in_inches(samples):
    plan = parse_plan(imported(samples / "nist_ftc_06_asme1_ap242.qif").text)
    width = next(c for c in plan.characteristics if c.limits == (11.99, 12.01))
    assert (plan.units, plan.features[width.features[0]].width) == ("in", pytest.approx(12))
    lower = [c for c in plan.characteristics if c.composite]
    assert [(c.tolerance, c.datums) for c in lower] == [(0.01, ("D",))] * 4
    assert plan.features[plan.datums["J"].features[0]].type == "targets"


def test_a_models_faces_say_where_to_touch(samples):
    """The top of this part has four corner holes of 35 mm, and it is 800 by 450 mm."""
    plan = parse_plan(imported(samples / "nist_ctc_01_asme1_ap242.qif").text)
    touches = np.array(plan.features[plan.datums["A"].features[0]].probe_points)
    assert np.all(np.ptp(touches, axis=0) >= [700, 380, 0])
    assert np.all(np.linalg.norm(np.abs(touches[:, :2]) - [325, 175], axis=1) > 17.5 + 2.9)
    assert plan.extent == ((-400, -225, -100), (400, 225, 50))


@pytest.fixture
def cheese(cli, samples, tmp_path):
    """Our characteristics by id, and the values that the file reports."""
    source = samples / "QIF_PTS_SAMPLE.QIF"
    (tmp_path / "plan.toml").write_text(cli("import-qif", source).stdout, "utf-8")
    outcome = cli("evaluate", tmp_path / "plan.toml", source, "--json")
    assert outcome.status == 1
    root = etree.parse(source)
    names = {
        item.get("id"): item.findtext("{*}Name") for item in root.iterfind(".//{*}CharacteristicItems/*")
    }
    reported = {}
    for report in root.iterfind(".//{*}CharacteristicMeasurements/*"):
        reported.setdefault(
            names[report.findtext("{*}CharacteristicItemId")], float(report.findtext("{*}Value"))
        )
    return {c["id"]: c for c in outcome.json()["characteristics"]}, reported


def test_the_points_sample_gives_the_reference_values(cheese, shared):
    expected = json.loads((shared / "cases/cheese-block/expected.json").read_text())
    values = {id: cheese[0][id]["value"] for id in expected["values"]}
    assert values == pytest.approx(expected["values"], abs=expected["tolerance"])


def test_the_points_samples_other_values_agree_or_differ_for_a_reason(cheese):
    ours, reported = cheese
    for id in (f"{axis}_CIRCLE{number}" for axis in "XYZ" for number in "12"):
        assert ours[id]["value"] == pytest.approx(reported[id], abs=1e-6)

    # The file reports a point's signed deviation. A profile's value is twice its size.
    for id in ("PROF1", "PROF2", "PROF3", "PROF4"):
        assert ours[id]["details"]["minimum"] == pytest.approx(reported[id], abs=1e-6)
        assert ours[id]["value"] == pytest.approx(2 * abs(reported[id]), abs=2e-6)

    # The file measures across the block between ball centres, which adds a radius on each side.
    assert ours["DISTANCE1_Y"]["value"] == pytest.approx(reported["DISTANCE1_Y"] - 2 * BALL_RADIUS, abs=1e-6)

    # The file's planes are least squares. DATUMA here is ASME's constrained fit, whose tilt differs by
    # no more than its flatness, 0.007, over the 58 mm that its points span.
    tilt = ours["FLATA"]["value"] / 58
    assert ours["ANGLE_CPLANE"]["value"] == pytest.approx(reported["ANGLE_CPLANE"], abs=math.degrees(tilt))

    # The file gives the cylinder no length, and reports next to nothing. Its own fitted axis and plane
    # lean 0.00122 from each other, which over the length that the points reach is our value.
    axis, normal = np.array([0.000276, -0.001202, -1]), np.array([0.000008, 0.000015, 1])
    lean = np.linalg.norm(np.cross(axis, normal))
    assert reported["PERP1"] < 1e-5
    assert ours["PERP1"]["value"] == pytest.approx(lean * 4.5, abs=tilt * 4.5)

    # Its zone is two planes about a line in space, and the file does not say which way they face.
    assert reported.keys() - ours.keys() == {"PARALLELISM1"}


def test_words_and_a_flatness_per_unit(samples):
    plan = parse_plan(imported(samples / "simplePlan.QIF").text)
    first = plan.characteristics[0]
    assert (plan.drawing, first.criticality, first.drawing_zone) == ("#1", "minor", "SHEET1/C2")
    plan = parse_plan(imported(samples / "nist_ctc_03_asme1_ap242.qif").text)
    assert [(c.id, c.tolerance, c.per.size) for c in plan.characteristics if c.per] == [
        ("Flatness.1", 0.005, (0.25, 0.25))
    ]
