"""`init` and `import-qif`."""

import json
import os
import subprocess
import sys
import tomllib

import jsonschema
import pytest

from metrology import parse_plan
from tests.support.qif_file import QifFile


def test_the_starter_plan_is_sound_and_passes_on_the_simulator(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (plan := tmp_path / "plan.toml").write_text(cli("init").stdout)
    assert (tmp_path / plan.read_text().splitlines()[0].removeprefix("#:schema ")).is_file()
    assert cli("check", plan).status == 0
    assert cli("run", plan, "--machine", "sim://", "--json", "--data", tmp_path).json()["verdict"] == "pass"


def test_an_editor_can_check_the_plan_against_the_schema_beside_it(cli, tmp_path):
    assert cli("init", tmp_path / "plate.toml").status == 0
    text = (tmp_path / "plate.toml").read_text()
    schema = json.loads((tmp_path / text.splitlines()[0].removeprefix("#:schema ")).read_text())
    jsonschema.validate(tomllib.loads(text), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(tomllib.loads(text.replace("tolerance =", "tolerence =")), schema)


def test_an_old_schema_is_renewed_and_another_file_of_its_name_is_kept(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (schema := tmp_path / "plan.schema.json").write_text('{"title": "Plan"}')
    cli("init", "plan.toml")
    assert "iso_fit" in schema.read_text()
    schema.write_text("mine")
    assert (cli("init").stdout.startswith("# A starter plan"), schema.read_text()) == (True, "mine")


def test_an_existing_plan_is_kept_unless_forced(cli, tmp_path):
    (plan := tmp_path / "plan.toml").write_text("mine")
    assert (cli("init", plan).status, plan.read_text()) == (2, "mine")
    assert cli("init", plan, "--force").status == 0
    assert parse_plan(plan.read_text()).part == "plate"


def test_an_import_survives_a_windows_console_and_lists_what_is_left_out(tmp_path):
    qif = QifFile()
    qif.characteristic("Flatness", "ebene ø 平", [qif.plane("top")], {"ToleranceValue": 0.1})
    qif.characteristic("Thread", "M8", [], {})
    (tmp_path / "a.qif").write_text(str(qif), "utf-8")
    command = [sys.executable, "-m", "agent", "import-qif", tmp_path / "a.qif"]
    done = subprocess.run(
        command, capture_output=True, check=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}
    )
    assert parse_plan(done.stdout.decode("ascii")).characteristics[0].id == "ebene ø 平"
    assert b"Not checked: M8" in done.stderr


def test_the_imported_widget_runs_on_the_simulator_to_a_verdict(cli, shared, tmp_path):
    plan = tmp_path / "widget.toml"
    assert cli("import-qif", shared / "data/qif/samples/WIDGET_QIF_PLAN.QIF", "-o", plan).status == 0
    run = ("run", plan, "--machine", "sim://", "--json", "--data", tmp_path)

    result = cli(*run).json()
    assert [c["verdict"] for c in result["characteristics"]] == ["pass"] * 25
    assert (result["verdict"], result["unchecked"][0]["id"]) == ("inconclusive", "5")

    plan.write_text(plan.read_text().replace("\n[[unchecked]]\n", "\n[[unchecked]]\nwaived = true\n"))
    assert cli(*run).status == 0
