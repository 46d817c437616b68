import contextlib
import sqlite3
from pathlib import Path

import numpy as np
import pytest

from agent.errors import BadInputError
from agent.journal import (
    Journal,
    JournalError,
    JournalReader,
    PointBatch,
    RunStart,
    UnknownRunError,
    database,
)
from agent.journal.pruning import prune
from agent.journal.records import Undone
from agent.journal.store import open_store
from metrology.result import Result

POINTS = np.random.default_rng(0).normal(size=(500, 3))


def start_of(run_id, started="2020-01-01T00:00:00.000Z", units="mm"):
    return RunStart(run_id, "p", f"# {run_id}", "part", "", units, "SN", "a", "sim://", "v", None, started)


def result_of(run_id, verdict="pass"):
    return Result(run_id=run_id, part="part", verdict=verdict)


@pytest.fixture
def journal(tmp_path):
    with contextlib.closing(Journal(tmp_path)) as opened:
        yield opened


def alter(folder, script):
    with contextlib.closing(sqlite3.connect(folder / database.FILE_NAME)) as connection:
        connection.executescript(script)


def test_points_come_back_bit_for_bit_less_those_taken_back(journal, tmp_path):
    journal.begin(start_of("r", units="in"))
    journal.add("r", [PointBatch("f", POINTS[:3], 1.27), PointBatch("f", POINTS[3:4], 1.27)], "Probe1")
    journal.add("r", [Undone("f", 2), PointBatch("f", POINTS[9:], 1.27)], "Probe1")
    reader = JournalReader(tmp_path)
    taken = reader.points("r")["f"]
    assert np.array_equal(taken.points, np.vstack([POINTS[:2], POINTS[9:]]) / 25.4)
    assert taken.probe_radius == pytest.approx(0.05)
    assert (reader.runs()[0].points, reader.run("last").tool) == (493, "Probe1")


def test_a_run_keeps_its_first_result_and_sends_it_once(journal, tmp_path):
    journal.begin(start_of("r"))
    journal.finish(result_of("r", "fail"), [("verdict", "first")])
    journal.finish(result_of("r", "pass"), [("verdict", "second")])
    assert JournalReader(tmp_path).run("r").result.verdict == "fail"
    assert [message.payload for message in journal.outbox(10)[0]] == ["first"]


def test_a_result_is_not_stored_without_its_messages(journal):
    journal.begin(start_of("r"))
    with pytest.raises(JournalError):
        journal.finish(result_of("r"), [("verdict", "fine"), ("latest", None)])
    assert [run.start.run_id for run in journal.unfinished()] == ["r"]
    assert journal.outbox(10) == ([], 0)


def test_no_second_run_is_stored_under_one_command_id(journal, tmp_path):
    journal.begin(start_of("r1"), ("c", "request", "reply"))
    with pytest.raises(JournalError):
        journal.begin(start_of("r2"), ("c", "request", "reply"))
    assert [run.run_id for run in JournalReader(tmp_path).runs()] == ["r1"]


def test_the_start_of_an_id_must_name_one_run(journal, tmp_path):
    for run_id in ("ab1", "ac2"):
        journal.begin(start_of(run_id))
    reader = JournalReader(tmp_path)
    assert reader.run("ac").start.run_id == "ac2"
    for unclear in ("a", "", "%", "b"):
        with pytest.raises(UnknownRunError):
            reader.run(unclear)


def test_pruning_spares_what_is_new_unfinished_unsent_or_unexported(journal, tmp_path):
    for run_id in ("old", "unfinished", "unsent", "unexported"):
        journal.begin(start_of(run_id), (run_id, "request", "reply"))
    journal.begin(start_of("new", "2022-01-01T00:00:00.000Z"))
    journal.finish(result_of("old"))
    journal.finish(result_of("new"))
    journal.finish(result_of("unsent"), [("verdict", "{}")])
    journal.finish(result_of("unexported"), to_export=True)
    assert prune(tmp_path, "2021", dry_run=True) == prune(tmp_path, "2021") == 1
    assert {run.run_id for run in JournalReader(tmp_path).runs()} == {
        "new",
        "unfinished",
        "unsent",
        "unexported",
    }
    assert journal.recall("old")


def test_an_older_format_is_migrated_and_a_newer_one_refused(journal, tmp_path, monkeypatch):
    journal.begin(start_of("r"))
    with monkeypatch.context() as later_release:
        later_release.setattr(
            database, "MIGRATIONS", [*database.MIGRATIONS, "ALTER TABLE runs ADD note TEXT"]
        )
        with contextlib.closing(Journal(tmp_path)) as migrated:
            assert [run.start.run_id for run in migrated.unfinished()] == ["r"]
    alter(tmp_path, "SELECT note FROM runs")
    with pytest.raises(JournalError, match="upgrade cmm-agent"):
        Journal(tmp_path)


def test_a_journal_of_release_0_1_keeps_its_runs_and_what_it_owes(tmp_path):
    alter(tmp_path, Path(__file__).with_name("written_by_0.1.sql").read_text())
    reader = JournalReader(tmp_path)
    before = reader.run("last"), reader.points("last")["ledge"].points.tolist()
    assert prune(tmp_path, "2999") == 0
    with contextlib.closing(Journal(tmp_path)) as migrated:
        _, verdict, latest = migrated.outbox(10)[0]
        assert Result.model_validate_json(verdict.payload) == before[0].result
        migrated.delivered(latest.number, {verdict.number: "not authorized"})
        assert migrated.set_aside(0, 10) == [verdict]
    assert (reader.run("last"), reader.points("last")["ledge"].points.tolist()) == before


def test_only_a_verdict_that_is_set_aside_keeps_its_run_from_pruning(journal, tmp_path):
    for number, topic in enumerate(("verdict", "drf"), 1):
        journal.begin(start_of(topic))
        journal.finish(result_of(topic), [(topic, "{}")])
        journal.delivered(number, {number: "no"})
    assert prune(tmp_path, "2021") == 1
    assert journal.set_aside_counts() == ({"verdict": 1}, "no")


def test_a_failed_migration_leaves_the_old_format_whole(journal, tmp_path, monkeypatch):
    journal.begin(start_of("r"))
    with monkeypatch.context() as later_release:
        later_release.setattr(database, "MIGRATIONS", [*database.MIGRATIONS, "DELETE FROM runs; NONSENSE"])
        with pytest.raises(JournalError):
            Journal(tmp_path)
    assert JournalReader(tmp_path).run("r")


def test_a_changed_point_is_noticed(journal, tmp_path):
    journal.begin(start_of("r"))
    journal.add("r", [PointBatch("f", POINTS, 1.0)])
    alter(tmp_path, "UPDATE points SET centres = zeroblob(length(centres))")
    with pytest.raises(JournalError, match="damaged"):
        JournalReader(tmp_path).points("r")


def test_another_programs_database_is_left_alone(tmp_path):
    alter(tmp_path, "CREATE TABLE theirs (x)")
    before = (tmp_path / database.FILE_NAME).read_bytes()
    with pytest.raises(JournalError, match="another program"):
        Journal(tmp_path)
    assert (tmp_path / database.FILE_NAME).read_bytes() == before


async def test_a_data_folder_has_one_owner_at_a_time(tmp_path):
    async with open_store(tmp_path):
        with pytest.raises(BadInputError, match="another cmm-agent"):
            await open_store(tmp_path).__aenter__()
    async with open_store(tmp_path) as store:
        assert store.failure is None
