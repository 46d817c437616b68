import contextlib
import dataclasses
import importlib.util
import sqlite3
from pathlib import Path

import pytest

from agent.dashboard.history import History
from agent.files.plans import load_plan
from agent.journal import Journal, JournalError, JournalReader, RunStart, database
from agent.journal.exporting import export_sources
from agent.journal.pruning import prune
from metrology.result import Result
from tests.support import solids
from tests.support.triangles import binary_stl, block

PLAN = """format = 1
part = "block"
extent = [[0, 0, 0], [45, 30, 10]]
model = 'cad\\block.stl'  # as drawn
features.top = { type = "plane", faces = [[20, 15, 10]], count = 6 }
characteristics = [{ id = "flat", type = "flatness", features = ["top"], tolerance = 0.05 }]
"""
START = RunStart("", "p", PLAN, "block", "", "mm", "SN", "a", "sim://", "v", None, "")


@pytest.fixture
def plan_file(tmp_path):
    (tmp_path / "cad").mkdir()
    (tmp_path / "cad/block.stl").write_bytes(binary_stl(block()))
    (tmp_path / "plan.toml").write_text(PLAN)
    return tmp_path / "plan.toml"


def query(folder, text):
    with contextlib.closing(sqlite3.connect(folder / database.FILE_NAME)) as connection, connection:
        return connection.execute(text).fetchall()


def store(folder, plan_file, year):
    loaded = load_plan(plan_file)
    start = dataclasses.replace(START, run_id=year, started=year, plan_text=loaded.text)
    with contextlib.closing(Journal(folder)) as journal:
        journal.begin(start, models=loaded.models)
        journal.finish(Result(run_id=year, part="block", verdict="pass"))
    return start


def test_a_run_is_replayed_shown_and_exported_after_its_model_has_gone(plan_file, tmp_path, cli):
    data, out = ("--data", tmp_path / "data"), tmp_path / "out"
    first = cli("run", plan_file, "--machine", "sim://", "--json", *data).json()
    assert first["verdict"] == "pass"
    (tmp_path / "cad/block.stl").unlink()
    assert "the same numbers" in cli("replay", "last", *data).stderr
    assert cli("runs", "show", "last", "--report", tmp_path / "report.html", *data).status == 0
    assert History(JournalReader(data[1])).run(first["run_id"]).plan.part_model.mesh.box.max() == 40
    assert cli("runs", "export", "last", "--to", out, *data).status == 0
    (plan,), (points,) = out.glob("*.plan.toml"), out.glob("*.points.csv")
    assert "# as drawn" in plan.read_text()
    again = cli("evaluate", plan, points, "--json").json()
    assert again["characteristics"][0]["value"] == pytest.approx(first["characteristics"][0]["value"])


def test_each_model_is_kept_once_and_for_as_long_as_a_run_uses_it(plan_file, tmp_path):
    starts = [store(tmp_path, plan_file, year) for year in ("2020", "2021")]
    (tmp_path / "cad/block.stl").write_bytes(binary_stl(block(high=(45, 30, 10))))
    starts.append(store(tmp_path, plan_file, "2022"))
    plans = list(map(JournalReader(tmp_path).plan, starts))
    assert [plan.part_model.mesh.box.max() for plan in plans] == [40, 40, 45]
    assert plans[0] is plans[1]
    for before, left in (("2020", 2), ("2021", 2), ("2022", 1), ("2023", 0)):
        prune(tmp_path, before)
        assert query(tmp_path, "SELECT count(*) FROM models") == [(left,)]


def test_a_stored_step_model_needs_neither_kernel_nor_cache(plan_file, tmp_path, monkeypatch):
    solids.box((0, 0, 0), (40, 30, 10)).save(tmp_path / "block.step")
    plan_file.write_text(PLAN.replace("'cad\\block.stl'", '"block\\u002estep"'))
    start = store(tmp_path, plan_file, "2020")
    monkeypatch.setenv("CMM_AGENT_CACHE", str(tmp_path / "empty"))
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert JournalReader(tmp_path).plan(start).part_model.is_exact.all()
    plan, _, model = export_sources(JournalReader(tmp_path), "2020", tmp_path)
    assert model.read_bytes() == (tmp_path / "block.step").read_bytes()
    assert f'model = "{model.name}"' in plan.read_text()


def test_a_changed_model_is_noticed(plan_file, tmp_path):
    start = store(tmp_path, plan_file, "2020")
    query(tmp_path, "UPDATE models SET packed = substr(packed, 1, 100)")
    with pytest.raises(JournalError, match="damaged"):
        JournalReader(tmp_path).plan(start)


@pytest.mark.parametrize("release", ["0.1", "0.2"])
def test_a_journal_of_an_earlier_release_is_read_as_it_is_and_then_takes_models(
    release, plan_file, tmp_path, cli
):
    with contextlib.closing(sqlite3.connect(tmp_path / database.FILE_NAME)) as connection:
        connection.executescript(Path(__file__).with_name(f"written_by_{release}.sql").read_text())
    old = JournalReader(tmp_path).run("last")
    before = cli("replay", "last", "--json", "--data", tmp_path).json()
    assert prune(tmp_path, "2000") == 0
    start = store(tmp_path, plan_file, "3000")
    assert query(tmp_path, "PRAGMA user_version") == [(3,)]
    assert JournalReader(tmp_path).plan(start).part_model is not None
    assert JournalReader(tmp_path).run(old.start.run_id) == old
    after = cli("replay", old.start.run_id, "--json", "--data", tmp_path).json()
    assert after["characteristics"] == before["characteristics"] != []
