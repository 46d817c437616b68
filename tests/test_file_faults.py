"""The reference files that are laid out as shops have them, each with its right answer."""

import json
import shutil

import pytest

from tests.support.needs import SHARED

# Without the reference files, the one case that is left skips or fails as the fixture has it.
CASES = sorted(path.parent.name for path in SHARED.glob("faults/files/*/expected.json")) or ["missing"]


@pytest.mark.parametrize("case", CASES)
def test_file(case, shared, cli, monkeypatch, tmp_path):
    for path in (shared / "faults" / "files" / case).iterdir():
        shutil.copyfile(path, tmp_path / path.name)
    monkeypatch.chdir(tmp_path)
    expected = json.loads((tmp_path / "expected.json").read_text())
    for command in expected["commands"]:
        outcome = cli(*command, *(["--json"] if command[0] in ("evaluate", "fit", "run") else []))
    assert outcome.status in expected["exit"], outcome
    assert expected.get("prints", "") in outcome.stdout + outcome.stderr
    for name, figure in expected.get("fit", {}).items():
        assert outcome.json()[name] == pytest.approx(figure, abs=0.002)
    for key, figures in expected.get("characteristics", {}).items():
        found = next(c for c in outcome.json()["characteristics"] if c["id"] == key)
        assert {name: found[name] for name in figures} == pytest.approx(figures, abs=0.002)
    if "plan_holds" in expected:
        held = expected["plan_holds"]
        assert all(
            text in (tmp_path / "plan.toml").read_text()
            for text in ([held] if isinstance(held, str) else held)
        )
