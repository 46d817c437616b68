"""`run`, `simulate` and `qualify`, as a user starts them."""

import asyncio
import json
import re
import signal
import subprocess
import sys

import numpy as np
import pytest

from tests.support.daemon import Process
from tests.support.mosquitto import Mosquitto, Subscriber, wait_until
from tests.support.needs import ROOT
from tests.support.plans import block_text, hole, size_of
from tests.support.recorded_cmm import recorded_cmm


@pytest.fixture
def plan(tmp_path):
    path = tmp_path / "block.toml"
    path.write_text(block_text(size_of("h", 10), h=hole([40, 25, 0], 10)))
    return path


def value(result, name):
    return next(c["value"] for c in result["characteristics"] if c["id"] == name)


async def test_a_real_machine_s_hits_reach_a_subscriber_as_the_reference_values(shared, tmp_path):
    case = shared / "cases" / "dcx"
    expected = json.loads((case / "expected.json").read_text())
    with Mosquitto(tmp_path) as broker, Subscriber(broker.port) as subscriber:
        async with recorded_cmm(shared) as url:
            with Process(
                tmp_path, "run", case / "plan.toml", "--machine", url, "--broker", broker.url
            ) as run:
                assert await asyncio.to_thread(run.exit_status) == 1, run.stderr
        result, frame = subscriber.wait("verdict"), subscriber.wait("drf", datums=["A", "B", "C"])
    assert {c["id"]: c["value"] for c in result["characteristics"]} == pytest.approx(
        expected["values"], abs=1e-6
    )
    for matrix in (frame["matrix"], result["frames"]["A|B|C"]["matrix"]):
        assert np.array(matrix) == pytest.approx(np.array(expected["frames"]["A|B|C"]), abs=1e-6)


@pytest.mark.parametrize("listen", ["ipp://127.0.0.1:0", "grbl://", "stream://", "stream://?mode=scanner"])
def test_simulate_serves_a_spoiled_part_in_its_fixture(cli, plan, tmp_path, listen):
    at = ["--part-at", "200,100,-30,0,0,90"]
    with Process(tmp_path, "simulate", plan, "--listen", listen, "--error", "h:size:0.05", *at) as simulator:
        outcome = cli("run", plan, "--machine", simulator.wait_for_output("://"), "--json", *at)
        assert simulator.stop() == 0
    assert outcome.status == 1
    assert value(outcome.json(), "h-size") == pytest.approx(10.05, abs=0.003)


def test_no_machine_moves_on_a_side_that_an_import_assumed(cli, plan, tmp_path):
    plan.write_text(plan.read_text() + '\n[[unchecked]]\nid = "sides"\ntype = "side"\nreason = "assumed"\n')
    with Process(tmp_path, "simulate", plan, "--listen", "ipp://127.0.0.1:0") as simulator:
        command = ("run", plan, "--machine", simulator.wait_for_output("://"), "--json")
        refused = cli(*command)
        assert (refused.status, "check each `side`" in refused.stderr) == (2, True)
        assert cli("run", plan, "--machine", "sim://", "--json").json()["verdict"] == "inconclusive"
        plan.write_text(plan.read_text() + "waived = true\n")
        assert cli(*command).status == 0


def test_a_simulated_arm_is_reached_by_its_bare_path(cli, plan, tmp_path):
    with Process(tmp_path, "simulate", plan, "--listen", "stream://") as simulator:
        path = simulator.wait_for_output("://").partition("?")[0]
        assert path.startswith("stream:///dev/")
        assert cli("run", plan, "--machine", f"{path}?baud=115200&probe_radius=1").status == 0


def test_the_simulator_listens_on_loopback_alone(cli, plan):
    outcome = cli("simulate", plan, "--listen", "ipp://0.0.0.0:0")
    assert (outcome.status, "no logins" in outcome.stderr) == (2, True)


def test_the_same_seed_gives_the_same_part(cli, plan):
    first, again, other = (
        cli("run", plan, "--machine", f"sim://?seed={n}", "--json").json() for n in (4, 4, 5)
    )
    assert first["features"] == again["features"] != other["features"]


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("sim://?errors=hh:size:1", "no such feature"),
        ("sim://?errors=h:dent:1", "FEATURE:KIND:AMOUNT"),
        ("sim://?errors=top:size:1", "no such size"),
        ("sim://?sed=1", "did you mean seed"),
        ("sim://host", "takes no address"),
    ],
)
def test_a_wrong_simulator_setting_is_bad_input(cli, plan, url, cause):
    outcome = cli("run", plan, "--machine", url)
    assert (outcome.status, cause in outcome.stderr) == (2, True), outcome.stderr


def test_ctrl_c_stops_the_run_and_keeps_its_points(cli, plan, tmp_path):
    with Mosquitto(tmp_path) as broker, Subscriber(broker.port) as subscriber:
        arguments = [
            "--machine",
            "sim://?speed=4",
            "--broker",
            broker.url,
            "--data",
            tmp_path / "data",
            "--json",
        ]
        with Process(tmp_path, "run", plan, *arguments) as run:
            wait_until(lambda: any(message["taken"] for message in subscriber.messages("fit")))
            run.process.send_signal(signal.SIGINT)
            assert run.exit_status() == 3
    assert json.loads(run.stdout)["verdict"] == "error"
    assert cli("runs", "export", "last", "--data", tmp_path / "data", "--to", tmp_path / "out").status == 0
    assert any('"top",' in path.read_text() for path in (tmp_path / "out").glob("*.csv"))


def test_qualifying_removes_the_error_of_a_wrong_radius(cli, plan, tmp_path):
    data = ["--data", tmp_path / "data"]
    machine = ["--machine", "sim://?protocol=grbl&pre_travel=0.02&noise=0&waviness=0"]
    assert value(cli("run", plan, *machine, *data, "--json").json(), "h-size") == pytest.approx(
        10.04, abs=2e-3
    )
    found = cli("qualify", *machine, *data, "--at", "50,60,70", "--diameter", 25, "--json").json()
    assert found["radius"] == pytest.approx(0.98, abs=5e-4)
    assert found["form"] < 0.002
    assert value(cli("run", plan, *machine, *data, "--json").json(), "h-size") == pytest.approx(10, abs=2e-3)
    another_ball = cli("run", plan, "--machine", "sim://?protocol=grbl&probe_radius=2", *data)
    assert (another_ball.status, "qualify" in another_ball.stdout + another_ball.stderr) == (3, True)


def test_a_dirty_sphere_qualifies_nothing(cli, tmp_path):
    sphere = ["--at", "0,0,0", "--diameter", 25, "--data", tmp_path]
    outcome = cli("qualify", "--machine", "sim://?errors=sphere:lobing:0.2", *sphere)
    assert (outcome.status, "form error" in outcome.stderr) == (3, True)
    assert not (tmp_path / "tools.json").exists()


def test_the_manual_s_ci_script_passes(tmp_path):
    script = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / "simulator.md").read_text(), re.DOTALL)[-1]
    (tmp_path / "plans").symlink_to(ROOT / "examples")
    alias = f'cmm-agent() {{ "{sys.executable}" -m agent "$@"; }}\n'
    subprocess.run(["bash", "-ec", alias + script], cwd=tmp_path, check=True, capture_output=True)
    assert 'failures="0"' in (tmp_path / "good.xml").read_text()
