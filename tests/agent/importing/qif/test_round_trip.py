"""Our QIF is valid, and holds all that it takes to evaluate the part again."""

import tomllib
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from lxml import etree

from agent.files.plans import load_plan
from agent.importing.qif import import_plan
from agent.reports.exports import export
from metrology import Result, parse_plan
from metrology.inspection import FeaturePoints
from tests.support.bench import PLAN

RADII = {"bracket": "0", "dcx": "0.995606", "cheese-block": "2.49978271104"}


def rounded(value, places=9):
    if isinstance(value, dict):
        return {key: rounded(item, places) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [rounded(item, places) for item in value]
    return round(value, places) if isinstance(value, float) else value


@pytest.mark.parametrize("name", RADII)
def test_importing_it_and_evaluating_its_points_gives_the_same_values(cli, shared, schema, tmp_path, name):
    case, qif, plan = shared / "cases" / name, tmp_path / "a.qif", tmp_path / "a.toml"
    first = cli(
        "evaluate",
        case / "plan.toml",
        case / "points.csv",
        "--probe-radius",
        RADII[name],
        "--json",
        "--qif",
        qif,
    )
    schema.assertValid(etree.parse(qif))
    assert cli("import-qif", qif, "-o", plan).status == 0
    again = cli("evaluate", plan, qif, "--json")

    assert again.status == first.status
    for before, after in zip(first.json()["characteristics"], again.json()["characteristics"], strict=True):
        assert (after["id"], after["verdict"]) == (before["id"], before["verdict"])
        assert [after["value"], after["upper"]] == pytest.approx([before["value"], before["upper"]], abs=1e-9)


def test_the_file_holds_the_values_and_the_frame_for_other_readers(cli, shared, tmp_path):
    case = shared / "cases" / "bracket"
    result = cli(
        "evaluate", case / "plan.toml", case / "points.csv", "--json", "--qif", tmp_path / "a.qif"
    ).json()
    root = etree.parse(tmp_path / "a.qif")
    flatness = next(c["value"] for c in result["characteristics"] if c["type"] == "flatness")
    assert float(root.findtext(".//{*}FlatnessCharacteristicMeasurement/{*}Value")) == pytest.approx(flatness)
    assert root.findtext(".//{*}InspectionStatusEnum") == "PASS"
    found = {t.findtext("{*}Name"): pose_of(t) for t in root.iterfind(".//{*}ActualTransforms/*")}
    assert found["A|B|C"] == pytest.approx(np.eye(4), abs=1e-9)
    assert np.linalg.inv(found["machine"]) == pytest.approx(np.array(result["frames"]["A|B|C"]["matrix"]))


def numbers(element, path):
    return np.array(element.findtext(f".//{{*}}{path}").split(), dtype=float).reshape(-1, 3)


def pose_of(transform):
    columns = [numbers(transform, tag)[0] for tag in ("XDirection", "YDirection", "ZDirection", "Origin")]
    return np.vstack([np.transpose(columns), [0, 0, 0, 1]])


@pytest.mark.parametrize("datums", [True, False])
def test_measurements_lie_on_their_nominals_wherever_the_part_lay(cli, shared, schema, tmp_path, datums):
    case, plan, qif = shared / "cases" / "bracket", tmp_path / "plan.toml", tmp_path / "a.qif"
    drawn = tomllib.loads((case / "plan.toml").read_text())
    drawn["characteristics"] = [c for c in drawn["characteristics"] if datums or "datums" not in c]
    plan.write_text(tomli_w.dumps(drawn))
    assert cli("evaluate", plan, case / "points.csv", "--qif", qif).status == 0
    root = etree.parse(qif)
    schema.assertValid(root)
    by_id = {element.get("id"): element for element in root.iterfind(".//*[@id]")}
    planes = root.findall(".//{*}PlaneFeatureMeasurement")
    assert len(planes) >= 3
    for plane in planes:
        nominal = by_id[by_id[plane.findtext("{*}FeatureItemId")].findtext("{*}FeatureNominalId")]
        points = by_id[plane.findtext(".//{*}WholePointSetId")]
        assert points.find("{*}CoordinateSystemId") is None
        normal = numbers(nominal, "Normal")[0]
        places = np.vstack([numbers(plane, "Location"), numbers(points, "Points")])
        assert np.abs((places - numbers(nominal, "Location")) @ normal).max() < 0.2
        assert numbers(plane, "Normal")[0] == pytest.approx(normal, abs=0.01)


def test_the_points_of_a_part_that_was_never_found_are_marked_as_the_machine_s(schema, tmp_path):
    plan, taken = parse_plan(PLAN), {"top": FeaturePoints(np.array([[500.0, 1, 2]]))}
    export("qif", tmp_path / "a.qif", plan, Result(part=plan.part, verdict="error"), taken)
    root = etree.parse(tmp_path / "a.qif")
    schema.assertValid(root)
    points, machine = root.find(".//{*}MeasuredPointSet"), root.find(".//{*}MachineCoordinateSystem")
    assert points.findtext("{*}CoordinateSystemId") == machine.findtext("{*}CoordinateSystemId")
    assert numbers(points, "Points").tolist() == [[500, 1, 2]]


def test_a_file_of_release_0_1_with_its_points_in_machine_coordinates_is_still_read(cli, tmp_path):
    qif = Path(__file__).with_name("written_by_0.1.qif")
    assert cli("import-qif", qif, "-o", tmp_path / "a.toml").status == 0
    (judged,) = cli("evaluate", tmp_path / "a.toml", qif, "--json").json()["characteristics"]
    written = etree.parse(qif).findtext(".//{*}ParallelismCharacteristicMeasurement/{*}Value")
    assert judged["value"] == pytest.approx(float(written), abs=1e-9)


def test_every_kind_of_feature_and_characteristic_comes_back(schema, tmp_path):
    plan = load_plan(Path(__file__).with_name("every_kind.toml")).plan
    export("qif", tmp_path / "a.qif", plan, Result(part=plan.part, verdict="error", message="aborted"), {})
    schema.assertValid(etree.parse(tmp_path / "a.qif"))
    again = parse_plan(import_plan(tmp_path / "a.qif").text)
    assert rounded(again.model_dump()) == rounded(plan.model_dump())
