"""A result as JUnit XML: a test for each characteristic, so that a run shows in CI."""

from datetime import datetime

from lxml import etree

from agent import figures
from agent.reports.exports.figures import finished_at, in_words, xml_text
from metrology.result import CharacteristicResult, Result, UncheckedResult

_OUTCOMES = {"pass": None, "fail": "failure", "inconclusive": "error", "error": "error"}


def render_junit(result: Result) -> bytes:
    cases = [
        (c.id, _OUTCOMES[c.verdict], _summary(c), "\n".join(map(in_words, c.rows)))
        for c in result.characteristics
    ]
    cases += [(u.id, "skipped", _with_words(f"not checked: {u.reason}", u), "") for u in result.unchecked]
    if result.verdict != "pass" and not {outcome for _, outcome, _, _ in cases} - {None, "skipped"}:
        # Otherwise a part with no verdict would show as all green.
        cases.append(("verdict", _OUTCOMES[result.verdict], f"{result.verdict}: {result.message or ''}", ""))

    outcomes = [outcome for _, outcome, _, _ in cases]
    finished = finished_at(result)
    started = datetime.fromisoformat(result.started) if result.started else finished
    totals = {
        "name": xml_text(result.part),
        "tests": str(len(cases)),
        "failures": str(outcomes.count("failure")),
        "errors": str(outcomes.count("error")),
        "time": f"{(finished - started).total_seconds():.3f}",
    }
    suites = etree.Element("testsuites", totals)
    suite = etree.SubElement(suites, "testsuite", totals, skipped=str(outcomes.count("skipped")))
    suite.set("timestamp", f"{started:%Y-%m-%dT%H:%M:%S}")
    properties = etree.SubElement(suite, "properties")
    for key in ("verdict", "revision", "drawing", "serial", "run_id", "units", "machine"):
        if value := getattr(result, key):
            etree.SubElement(properties, "property", name=key, value=xml_text(value))
    for name, outcome, summary, rows in cases:
        case = etree.SubElement(suite, "testcase", classname=totals["name"], name=xml_text(name))
        if outcome:
            etree.SubElement(case, outcome, message=xml_text(summary)).text = xml_text(rows or summary)
        else:
            etree.SubElement(case, "system-out").text = xml_text(f"{summary}\n{rows}".strip())
    return etree.tostring(suites, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def _summary(c: CharacteristicResult) -> str:
    drawn = (callout := figures.as_called_out(c)) and f"drawn as {callout}"
    return _with_words("; ".join(filter(None, (f"{c.type} {c.verdict}: {in_words(c)}", drawn))), c)


def _with_words(text: str, entry: CharacteristicResult | UncheckedResult) -> str:
    return "; ".join(filter(None, (text, " ".join(figures.words(entry).split()))))
