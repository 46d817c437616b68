"""Evidence that belongs to no feature reaches the verdict by every road."""

import contextlib
import io
import socket
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.support.plans import block_text
from tests.support.scanned_block import ScannedBlock

CLAMPED = {"ignore": [[[64, 19, -1], [110, 33, 9]]]}


@contextlib.contextmanager
def scanner(points):
    """Gives the URL of one that sends these points once."""
    text = io.BytesIO()
    np.savetxt(text, points, "%.5f", ",")

    def send(listener):
        with listener.accept()[0] as connection, connection.makefile("rb") as lines:
            lines.readline()
            connection.sendall(text.getvalue() + b"END\n")
            lines.read()

    with socket.create_server(("127.0.0.1", 0)) as listener, ThreadPoolExecutor(1) as pool:
        listener.settimeout(30)
        sending = pool.submit(send, listener)
        yield f"stream://127.0.0.1:{listener.getsockname()[1]}?mode=scanner&probe_radius=0&start=START&end=END"
        sending.result()


@pytest.mark.parametrize(("dent", "verdict"), [(0, "pass"), (2, "inconclusive")])
def test_a_scan_gets_one_verdict_live_from_a_file_and_in_replay(cli, tmp_path, dent, verdict):
    plan, cloud, data = tmp_path / "plan.toml", tmp_path / "cloud.xyz", ["--data", tmp_path / "data"]
    plan.write_text(block_text(top=CLAMPED))
    points = ScannedBlock().clamp().hole([20, 25], 5).blemish([45, 25], 5, -dent).table().points()
    np.savetxt(cloud, points)
    with scanner(points) as url:
        live = cli("run", plan, "--machine", url, "--json", *data).json()
    replayed = cli("replay", "last", "--json", *data).json()
    *_, stored_plan, stored = cli(
        "runs", *data, "export", "last", "--to", tmp_path / "out"
    ).stdout.splitlines()
    exported = cli("evaluate", stored_plan, stored, "--json").json()
    from_file = cli("evaluate", plan, cloud, "--json", "--report", tmp_path / "report.html").json()
    for result in (live, replayed, exported, from_file):
        assert result["verdict"] == verdict
        assert any("were ignored" in warning for warning in result["warnings"])
    assert replayed == live
    for result in (live, from_file):
        assert any("that the plan omits in 'top'" in warning for warning in result["warnings"])


@pytest.mark.parametrize(("name", "at", "status"), [("top again", 0.2, 3), ("table", -12, 0)])
def test_a_misnamed_file_in_a_folder_is_not_passed_over(cli, tmp_path, name, at, status):
    (tmp_path / "plan.toml").write_text(block_text(front=None, left=None))
    (folder := tmp_path / "points").mkdir()
    np.savetxt(folder / "top.xyz", [[x, y, 0] for x in (5, 40, 75) for y in (5, 45)])
    np.savetxt(folder / f"{name}.xyz", [[x, y, at] for x, y in ((30, 20), (34, 20), (30, 26), (31, 22))])
    assert cli("evaluate", tmp_path / "plan.toml", folder).status == status


@pytest.mark.parametrize("keys", [{}, {"front": None, "left": None}], ids=["block", "one face"])
def test_a_cloud_in_metres_is_refused_until_its_units_are_given(cli, tmp_path, keys):
    (tmp_path / "plan.toml").write_text(block_text(**keys))
    block = ScannedBlock(spacing=2)
    np.savetxt(tmp_path / "cloud.xyz", (block.top if keys else block.points()) / 1000)
    arguments = "evaluate", tmp_path / "plan.toml", tmp_path / "cloud.xyz"
    refused = cli(*arguments)
    assert (refused.status, "--units m" in refused.stderr) == (2, True)
    assert [cli(*arguments, "--units", unit).status for unit in ("mm", "m")] == [2, 0]
