"""DFQ, CSV and JUnit, read back by other programs' readers."""

import csv
import io
import warnings

import pytest
from lxml import etree

from agent.reports.exports.dfq import render_dfq
from agent.reports.exports.junit import render_junit
from agent.reports.exports.spreadsheet import render_csv
from metrology.result import CharacteristicResult, Result, UncheckedResult


def judged(id="bore", **changes):
    figures = {
        "type": "size",
        "verdict": "pass",
        "value": 20.01,
        "nominal": 20,
        "lower": 19.95,
        "upper": 20.05,
    }
    return CharacteristicResult(id=id, features=["bore"], **figures | changes)


def result(*characteristics, **changes):
    about = {"part": "plate", "serial": "SN-7", "verdict": "fail", "finished": "2025-03-24T12:00:00+00:00"}
    return Result(characteristics=list(characteristics), **about | changes)


MIXED = result(
    judged(),
    judged(
        "place", type="position", verdict="fail", value=0.3, nominal=None, lower=None, upper=0.25, bonus=0.05
    ),
    judged("Ø depth", verdict="error", value=None, message="too few points"),
    unchecked=[UncheckedResult(id="thread", reason="needs a gauge")],
)


@pytest.fixture
def read_dfq(tmp_path):
    def read(result):
        (tmp_path / "a.dfq").write_bytes(render_dfq(result))
        with warnings.catch_warnings():
            # The reader leaves its file open, and imports chardet by an old name.
            warnings.simplefilter("ignore")
            import aqdefreader

            return aqdefreader.read_dfq_file(tmp_path / "a.dfq").get_part(0)

    return read


def test_dfq_reads_back_through_aqdefreader(read_dfq):
    part = read_dfq(MIXED)
    size, position, unmeasured, unchecked = part.get_characteristics()
    assert part.get_data("K1001") == "plate"
    assert (size.get_data("K2001"), size.get_data("K2142")) == ("bore", "mm")
    # This reader leaves a number with a decimal point as text.
    assert [float(size.get_data(key)) for key in ("K2101", "K2110", "K2111")] == [20, 19.95, 20.05]
    assert [float(position.get_data(key)) for key in ("K2110", "K2111")] == [0, 0.2]
    values = [(float(m.value), m.attribute) for c in (size, position) for m in c.get_measurements()]
    assert values == [(20.01, 0), (0.25, 0)]
    assert size.get_last_measurement().datetime.strftime("%Y-%m") == "2025-03"
    assert unmeasured.get_data("K2002") == "Ø depth"
    assert [c.get_last_measurement().attribute for c in (unmeasured, unchecked)] == [255, 255]


def test_dfq_has_windows_line_ends_and_counts_its_characteristics():
    content = render_dfq(result(judged()))
    assert content.startswith(b"K0100 1\r\n")
    assert content.count(b"\n") == content.count(b"\r\n")


def test_a_size_that_fails_on_its_envelope_is_out_of_limits_in_dfq(read_dfq):
    (size,) = read_dfq(result(judged(verdict="fail", details={"envelope": 19.9}))).get_characteristics()
    assert float(size.get_last_measurement().value) == 19.9


def position(verdict, value, bonus, tolerance=0.2, **changes):
    figures = {"value": value, "lower": None, "upper": tolerance + bonus, "bonus": bonus, "nominal": None}
    return judged(type="position", verdict=verdict, tolerance=tolerance, **figures | changes)


@pytest.mark.parametrize(
    ("characteristic", "limits", "written"),
    [
        (position("pass", 0.15, 0), [0, 0.2], 0.15),
        (position("pass", 0.24, 0.1), [0, 0.2], 0.16),
        (position("pass", 0.3 + 9e-10, 0.1), [0, 0.2], 0.2),
        (position("pass", -0.01, 0.1), [0, 0.2], 0),  # a surface well clear of its virtual condition
        (position("fail", 0.35, 0.1), [0, 0.2], 0.25),
        (position("fail", 0.3 + 1e-8, 0.1), [0, 0.2], 0.2001),
        (position("fail", 0.1, 0, margin=-0.03), [0, 0.2], 0.23),
        (position("fail", None, 0), [0, 0.2], 0.2001),
        (position("pass", 0.04, 0.05, tolerance=0), [0, 0], 0),
        (position("fail", 0.07, 0.05, tolerance=0), [0, 0], 0.02),
        (judged(verdict="fail", value=19.96, margin=-0.01), [19.95, 20.05], 19.94),
        (judged(verdict="fail", margin=-0.01, details={"local_minimum": 19.94}), [19.95, 20.05], 19.94),
        (judged(value=8.01, lower=7.95, upper=8.05, rows=[judged()]), [19.95, 20.05], 20.01),
    ],
)
def test_dfq_limits_are_as_drawn_and_the_value_lies_on_its_verdict_s_side(
    read_dfq, characteristic, limits, written
):
    (read,) = read_dfq(result(characteristic)).get_characteristics()
    assert [float(read.get_data(key)) for key in ("K2110", "K2111")] == limits
    assert (float(read.get_last_measurement().value), read.get_last_measurement().attribute) == (written, 0)


def test_an_inconclusive_value_does_not_count_as_good_in_dfq(read_dfq):
    (read,) = read_dfq(result(judged(verdict="inconclusive"))).get_characteristics()
    assert read.get_last_measurement().attribute == 255


def test_a_name_cannot_add_a_dfq_line_and_long_names_stay_apart(read_dfq):
    names = ["a\r\nK0001/1 5", "counterbore-position-left", "counterbore-position-right"]
    read = read_dfq(result(*map(judged, names))).get_characteristics()
    assert [len(c.get_measurements()) for c in read] == [1, 1, 1]
    assert len({c.get_data("K2001") for c in read}) == 3


def csv_rows(result):
    content = render_csv(result)
    assert content.startswith(b"\xef\xbb\xbf")
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline="")))


def test_csv_has_a_row_for_each_characteristic():
    assert [(r["id"], r["verdict"], r["value"], r["upper"], r["serial"]) for r in csv_rows(MIXED)] == [
        ("bore", "pass", "20.01", "20.05", "SN-7"),
        ("place", "fail", "0.3", "0.25", "SN-7"),
        ("Ø depth", "error", "", "20.05", "SN-7"),
        ("thread", "unchecked", "", "", "SN-7"),
    ]


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", " =1", '",=1', "a;=1", "a\n=1"])
def test_text_never_becomes_a_formula_but_a_negative_number_stays_one(text):
    hostile = result(judged(text, value=-1e-7, message=text), part=text, serial=text)
    assert csv_rows(hostile)[0]["value"] == "-0.0000001"
    for separator in ",;":
        rows = csv.reader(
            io.StringIO(render_csv(hostile).decode("utf-8-sig"), newline=""), delimiter=separator
        )
        cells = [cell.strip() for row in rows for cell in row if cell != "-0.0000001"]
        assert not [cell for cell in cells if cell.startswith(tuple("=+-@"))]


def test_a_run_that_broke_off_still_says_so_in_csv():
    (row,) = csv_rows(result(verdict="error", message="probe missed"))
    assert (row["part_verdict"], row["message"]) == ("error", "probe missed")


def test_junit_has_a_test_for_each_characteristic():
    suite = etree.fromstring(render_junit(MIXED))[0]
    assert [suite.get(key) for key in ("tests", "failures", "errors", "skipped")] == ["4", "1", "1", "1"]
    outcomes = [(case.get("name"), case[0].tag) for case in suite.iter("testcase")]
    assert outcomes == [
        ("bore", "system-out"),
        ("place", "failure"),
        ("Ø depth", "error"),
        ("thread", "skipped"),
    ]


@pytest.mark.parametrize("verdict", ["inconclusive", "error"])
def test_a_part_without_a_verdict_is_never_green(verdict):
    assert etree.fromstring(render_junit(result(judged("<a>\x00"), verdict=verdict))).get("errors") == "1"
