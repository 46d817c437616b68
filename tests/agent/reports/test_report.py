"""`--report`, read as a browser without scripts would."""

from html.parser import HTMLParser

import pytest

from tests.support import wavy_plate
from tests.support.needs import ROOT

MARKUP = "</script><img src=x onerror=alert(1)>&amp; Größe"


class Report(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.lines = [], [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        if self.lasttag not in ("script", "style") and data.strip():
            self.lines.append(data.strip())


def evaluated(cli, folder, measured, *arguments):
    plan, points, report = (folder / name for name in ("plate.toml", "points.csv", "report.html"))
    plan.write_text(wavy_plate.PLAN)
    rows = [f"{name},{x},{y},{z}" for name, taken in measured.items() for x, y, z in taken.points]
    points.write_text("\n".join(["feature,x,y,z", *rows]))
    return cli("evaluate", plan, points, "--report", report, "--json", *arguments).json(), Report(report)


def test_evaluate_writes_one_file_with_every_value_and_failures_first(cli, tmp_path):
    result, report = evaluated(cli, tmp_path, wavy_plate.measure(), "--serial", MARKUP)
    assert all(address.startswith(("#", "data:")) for address in report.addresses)
    assert (report.tags.count("script"), report.tags.count("img")) == (3, 0)
    assert {"plate", MARKUP, "fail", "Traceability", "Methods", result["software"]} <= set(report.lines)
    for characteristic in result["characteristics"]:
        assert {f"{characteristic['value']:.4f}", characteristic["method"]} <= set(report.lines)
    in_order = sorted(result["characteristics"], key=lambda c: report.lines.index(c["id"]))
    assert [c["verdict"] for c in in_order] == ["fail"] * 2 + ["pass"] * 7


def test_a_feature_that_cannot_be_fitted_is_reported(cli, tmp_path):
    measured = wavy_plate.measure(bump=0, hole_offset=(0, 0))
    measured["bore"] = type(measured["bore"])(measured["bore"].points[:2])
    result, report = evaluated(cli, tmp_path, measured)
    assert result["verdict"] == "error"
    assert report.lines.index("No verdict") < report.lines.index("Traceability")
    assert result["characteristics"][0]["message"] in report.lines


@pytest.mark.parametrize(("machine", "stamp"), [("sim://", "pass"), ("sim://?fault=miss", "No verdict")])
def test_run_writes_a_report_whatever_the_outcome(cli, tmp_path, machine, stamp):
    path, plan = tmp_path / "report.html", ROOT / "examples" / "housing.toml"
    result = cli("run", plan, "--machine", machine, "--serial", "SN-7", "--report", path, "--json").json()
    lines = Report(path).lines
    assert lines.index(stamp) < lines.index("Traceability")
    assert {"SN-7", result["run_id"], result["machine"], result["message"] or "pass"} <= set(lines)
