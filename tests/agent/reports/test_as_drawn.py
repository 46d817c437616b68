"""Callouts and the plan's words, from the plan to the report, the terminal and the exports."""

import csv
import io

import numpy as np
import pytest
from lxml import etree, html
from rich.console import Console

import metrology
from agent.reports import control_frames
from agent.reports.exports import render
from agent.terminal.result_table import print_result
from metrology.result import CharacteristicResult, Result
from tests.support.workpiece import Z, block, callout, far_pose

AWKWARD = '=1+1;[bold]<img src=x onerror=alert(1)>\r\nK0001/1 99\u2028"Größe"'
WORDS = {"description": AWKWARD, "criticality": "Critical", "drawing_zone": "2/B4"}


def inspected(*entries, error=0.0, without=()):
    top = {"drawing": "D-<b>7", "general_tolerance": "ISO 2768-m", "unchecked": [{"id": 9, **WORDS}]}
    part = block(**top).cylinder("bore", [50, 30, 0], -Z, 20, 20, error=error)
    plan = part.plan(*entries)
    measured = {name: points for name, points in part.measured(far_pose(1)).items() if name not in without}
    return plan, metrology.evaluate(plan, measured).result, measured


@pytest.fixture(scope="module")
def run():
    return inspected(callout("size", "bore", id=7, iso_fit="H7", **WORDS), callout("size", "bore"))


def dfq_keys(run):
    return dict(line.split(" ", 1) for line in render("dfq", *run).decode("utf-8-sig").splitlines())


def test_the_words_stay_text_in_dfq(run):
    keys = dfq_keys(run)
    assert [keys[key] for key in ("K1041/1", "K2001/1", "K2005/1", "K0001/1")] == ["D-<b>7", "7", "4", "20"]
    assert keys["K2002/1"] == keys["K2002/3"] == AWKWARD.replace("\r\n", "  ").replace("\u2028", " ")
    assert keys["K2900/1"] == "Critical, at 2/B4; size of bore: DIA 20 H7"
    assert keys["K2900/2"].endswith("DIA 20 +/-0.2 (ISO 2768-m)")


def test_the_words_stay_text_in_csv_and_junit(run):
    text = render("csv", *run).decode("utf-8-sig")
    fit, general, unchecked = csv.DictReader(io.StringIO(text))
    assert len(text.splitlines()) == 4
    assert (fit["callout"], fit["drawing"], general["limits_from"]) == ("Ø20 H7", "D-<b>7", "ISO 2768-m")
    assert fit["description"].startswith("'=1+1;")
    assert unchecked["description"] == fit["description"]
    case = etree.fromstring(render("junit", *run)).find(".//testcase[@name='7']")
    assert "drawn as Ø20 H7; =1+1;[bold]<img" in case.findtext("system-out")


def test_the_words_stay_text_in_the_report_and_the_terminal(run):
    page = html.fromstring(render("report", *run))
    assert not page.findall(".//img")
    row = " ".join(page.find(".//tr[@class='main pass']").text_content().split())
    assert all(words in row for words in ("<img src=x", "Critical", "at 2/B4", "20 H7", "20.0210"))
    assert "D-<b>7" in page.find(".//header").text_content()
    print_result(run[1], console := Console(file=io.StringIO()))
    assert all(words in console.file.getvalue() for words in ("[bold]", "Ø20 H7", "drawing D-<b>7"))


@pytest.mark.parametrize("keys", [{"limits": [19.9, 20.1]}, {"plus_minus": 0.1}])
def test_dfq_describes_a_size_alike_whether_it_was_judged_or_not(keys):
    entries = callout("size", "bore", **keys), callout("flatness", "top", tolerance=0.1)
    judged, unjudged = (dfq_keys(inspected(*entries, without=without)) for without in ((), ("bore",)))
    assert unjudged["K0002/1"] == "255"
    assert [unjudged[f"K{key}/1"] for key in (2101, 2110, 2111)] == ["20", "19.9", "20.1"]
    assert all(unjudged[key] == value for key, value in judged.items() if key.startswith("K2"))


@pytest.mark.parametrize(
    ("keys", "key", "absent", "value"),
    [({"min": 20}, "K2110", "K2111", 19.96), ({"max": 20}, "K2111", "K2110", 20.04)],
)
def test_dfq_gives_a_one_sided_limit_alone_and_a_failure_beyond_it(keys, key, absent, value):
    oval = inspected(callout("size", "bore", **keys), error=lambda angle, _: 0.02 * np.cos(2 * angle))
    found = dfq_keys(oval)
    assert (found[f"{key}/1"], found["K2101/1"], f"{absent}/1" in found) == ("20", "20", False)
    assert float(found["K0001/1"]) == pytest.approx(value, abs=1e-6)


def names(items):
    return [getattr(item, "name", None) or getattr(item, "letters", item) for item in items]


@pytest.mark.parametrize(
    ("keys", "zone"),
    [
        ({"combined": True}, ["0.1", "\u00a0CZ"]),
        ({"tangent_plane": True}, ["0.1", "tangent-plane"]),
        ({"per": "25 x 25"}, ["0.1/25×25"]),
        ({"per": "Ø25"}, ["0.1/", "diameter", "25"]),
        ({"outside": 0.02}, ["0.1", "unequally-disposed", "0.02"]),
    ],
)
def test_a_frame_needs_no_plan(keys, zone):
    judged = CharacteristicResult(id="1", type="flatness", verdict="pass", tolerance=0.1, **keys)
    assert names(control_frames.compartments(judged, None)[1]) == zone


def test_a_dimension_is_drawn_with_its_signs():
    judged = CharacteristicResult(id="1", type="size", verdict="pass", callout="2X ⌴ Ø18 H7 (GX)")
    assert names(control_frames.dimension(judged, None)) == ["2X ", "counterbore", "diameter", "18 H7", "GX"]


def test_a_result_of_the_last_release_opens_and_shows_its_limits():
    stored = """{"format": 1, "part": "p", "verdict": "pass", "unchecked": [{"id": "t"}], "characteristics":
        [{"id": "d", "type": "size", "verdict": "pass", "value": 20, "lower": 19.9, "upper": 20.1}]}"""
    result = Result.model_validate_json(stored)
    assert "19.9 – 20.1" in render("report", None, result, {}).decode()
    assert all(render(kind, None, result, {}) for kind in ("dfq", "csv", "junit"))
