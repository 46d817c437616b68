"""The options that send a result to files."""

import pytest

from agent.reports import exports

KINDS = ("qif", "dfq", "csv", "junit")


@pytest.fixture
def evaluate(cli, shared):
    case = shared / "cases" / "bracket"
    return lambda *options: cli("evaluate", case / "plan.toml", case / "points.csv", *options)


def test_every_file_is_written_beside_the_json(evaluate, tmp_path):
    outcome = evaluate(
        "--json", "--serial", "SN-42", *(x for kind in KINDS for x in (f"--{kind}", tmp_path / kind))
    )
    assert (outcome.status, outcome.json()["verdict"]) == (0, "pass")
    assert sorted(file.name for file in tmp_path.iterdir()) == sorted(KINDS)
    assert all(
        b"SN-42" in file.read_bytes() and b"bore-size" in file.read_bytes() for file in tmp_path.iterdir()
    )


def test_a_path_that_cannot_be_written_is_refused_before_any_work(evaluate, tmp_path):
    outcome = evaluate("--csv", tmp_path / "gone" / "a.csv")
    assert (outcome.status, outcome.stdout) == (2, "")


def test_no_export_overwrites_an_input_or_another(cli, evaluate, tmp_path):
    (points := tmp_path / "points.csv").write_text("kept")
    assert "would overwrite an input" in cli("evaluate", "plan.toml", points, "--csv", points).stderr
    assert points.read_text() == "kept"
    assert "would overwrite --" in evaluate("--csv", tmp_path / "a", "--dfq", tmp_path / "a").stderr


def test_a_file_that_fails_late_is_rescued_and_the_part_does_not_exit_as_passed(
    evaluate, tmp_path, monkeypatch
):
    def locked(path, content, write=exports.write_atomically):
        if path == tmp_path / "a.csv":
            raise PermissionError(13, "Permission denied")
        write(path, content)

    monkeypatch.setattr(exports, "write_atomically", locked)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    outcome = evaluate("--json", "--csv", tmp_path / "a.csv", "--dfq", tmp_path / "a.dfq")
    assert (outcome.status, outcome.json()["verdict"]) == (3, "pass")
    (rescued,) = tmp_path.glob("*/a.csv")
    assert str(rescued) in outcome.stderr
    assert (tmp_path / "a.dfq").exists()
