"""The constructed parts and plans among the reference files, each with its right answer."""

import json

import pytest

from tests.support.needs import SHARED

# Without the reference files, the one case that is left skips or fails as the fixture has it.
CASES = sorted(path.parent.name for path in SHARED.glob("faults/verdicts/*/expected.json")) or ["missing"]


@pytest.mark.parametrize("case", CASES)
def test_verdict(case, shared, cli, monkeypatch):
    monkeypatch.chdir(shared / "faults" / "verdicts" / case)
    expected = json.loads((shared / "faults" / "verdicts" / case / "expected.json").read_text())
    for command in expected["commands"]:
        outcome = cli(*command, *(["--json"] if command[0] in ("evaluate", "run") else []))
    assert outcome.status in expected["exit"], outcome
    for key, figures in expected.get("characteristics", {}).items():
        found = next(c for c in outcome.json()["characteristics"] if c["id"] == key)
        assert {name: found[name] for name in figures} == pytest.approx(figures, abs=0.002)
