"""A plan that is written as its drawing is comes back from our QIF: whole, and from QIF's own elements."""

from pathlib import Path

import numpy as np
import pytest
from lxml import etree

from agent.files.plans import load_plan
from agent.importing.qif import import_plan
from agent.reports.exports import export
from metrology import FeaturePoints, Result, parse_plan
from metrology.inspection.partial import evaluate_partly
from tests.agent.importing.qif.test_round_trip import rounded
from tests.support.inch_block import inch_block
from tests.support.needs import ROOT

CALLOUTS = Path(__file__).with_name("every_callout.toml")
PLANS = [
    CALLOUTS,
    ROOT / "examples/bush.toml",
    ROOT / "agent/files/starter_plan.toml",
    ROOT / "tests/support/short_plan.toml",
]


def exported(plan, path, result=None, points=None):
    export("qif", path, plan, result or Result(part=plan.part, verdict="error"), points or {})
    return etree.parse(path)


def imported(root, path):
    root.write(path)
    return import_plan(path).text


def as_judged(plan):
    return rounded([plan.model_dump(), [c.drawn and vars(c.drawn) for c in plan.characteristics]])


@pytest.mark.parametrize("path", PLANS, ids=lambda path: path.stem)
def test_it_is_valid_and_comes_back_whole(schema, tmp_path, path):
    plan = load_plan(path).plan
    root = exported(plan, tmp_path / "a.qif")
    schema.assertValid(root)
    assert as_judged(parse_plan(imported(root, tmp_path / "a.qif"))) == as_judged(plan)


def test_qif_s_own_elements_say_the_same_to_a_reader_that_drops_attributes(tmp_path):
    plan = load_plan(CALLOUTS).plan
    root = exported(plan, tmp_path / "a.qif")
    etree.strip_elements(root, "{*}Attributes")
    again = parse_plan(imported(root, tmp_path / "a.qif"))

    def meaning(c):
        keys = {"id", "type", "features", "datums", "tolerance", "per", "within", "combined", "tangent_plane"}
        keys |= {"all_around", "all_over", "measure", "criticality", "drawing_zone"}
        modifier = "E" if c.envelope else c.size_modifier
        return rounded([c.model_dump(include=keys), c.drawn_ends, modifier, c.per and c.direction])

    assert [meaning(c) for c in again.characteristics] == [meaning(c) for c in plan.characteristics]
    assert (again.drawing, again.characteristics[4].description) == (
        plan.drawing,
        plan.characteristics[4].description,
    )
    (gauge,) = again.unchecked
    assert (gauge.id, gauge.description, gauge.criticality, gauge.drawing_zone) == ("40", "=1+1", "CC", "B4")
    for name in ("cap", "corner", "tapped"):
        assert rounded(again.features[name].model_dump(), 7) == rounded(plan.features[name].model_dump(), 7)


def definition_of(root, id):
    by_id = {element.get("id"): element for element in root.iterfind(".//*[@id]")}
    (item,) = (
        each for each in root.iterfind(".//{*}CharacteristicItems/*") if each.findtext("{*}Name") == id
    )
    return by_id[by_id[item.findtext("{*}CharacteristicNominalId")].findtext("{*}CharacteristicDefinitionId")]


def test_an_open_end_is_left_out(tmp_path):
    root = exported(load_plan(CALLOUTS).plan, tmp_path / "a.qif")
    ends = [
        [definition_of(root, id).findtext(f".//{{*}}{end}Value") for end in ("Min", "Max")]
        for id in ("5", "7.10")
    ]
    assert ends == [[None, "10.5"], ["19.5", None]]


def test_limits_that_another_program_edited_go_before_the_attribute(tmp_path):
    root = exported(load_plan(CALLOUTS).plan, tmp_path / "a.qif")
    definition_of(root, "1").find(".//{*}Grade").text = "6"
    for id in ("4", "8"):
        definition_of(root, id).find(".//{*}MaxValue").text = "0.05"
    limits = {c.id: c.limits for c in parse_plan(imported(root, tmp_path / "a.qif")).characteristics}
    assert [limits[id] for id in "148"] == [(20, 20.013), (10, 10.05), (29.8, 30.05)]


def test_a_plan_with_a_model_keeps_its_model_and_its_fixtures(schema, tmp_path):
    plan = inch_block()
    root = exported(plan, tmp_path / "a.qif")
    schema.assertValid(root)
    assert root.findtext(".//{*}PlaneFeatureNominal/{*}Location").split() == ["2.0", "1.0", "1.0"]
    text = imported(root, tmp_path / "a.qif")
    assert "It needs block.stl beside it" in text
    assert as_judged(inch_block(text)) == as_judged(plan)


def test_what_a_partial_run_left_out_is_not_analysed(schema, tmp_path):
    plan = inch_block()
    top = np.array([[x, y, 1.0] for x in (0.2, 2, 3.8) for y in (0.2, 1, 1.8)])
    points = {"top": FeaturePoints(top), "front": FeaturePoints(top[:, [0, 2, 1]] * [1, 0, 0.5])}
    result = evaluate_partly(plan, points, {"sides": "out of reach"}).result
    root = exported(plan, tmp_path / "a.qif", result, points)
    schema.assertValid(root)
    assert root.findtext(".//{*}InspectionStatusEnum") == "UNKNOWN"
    assert [each.text for each in root.iterfind(".//{*}CharacteristicStatusEnum")] == ["NOT_ANALYZED"]
