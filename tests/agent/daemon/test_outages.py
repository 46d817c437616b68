import contextlib
import json
import sqlite3
import sys

import pytest

from agent.journal import Journal, JournalReader
from tests.support.bench import Arm, Mes, daemon_on_thread, touches
from tests.support.daemon import Daemon
from tests.support.mosquitto import wait_until


def test_measuring_goes_on_while_the_broker_is_down(settings, arm, mosquitto):
    journal = JournalReader(settings["data"])
    with Mes(mosquitto.port, session="mes") as mes, daemon_on_thread(**settings, broker=mosquitto.url):
        run_id = mes.begin()
        mosquitto.stop()
        arm.send(touches())
        wait_until(lambda: journal.run(run_id).result, "the stored result")
        mosquitto.start()
        assert mes.wait("verdict", run_id=run_id)["verdict"] == "pass"
        kinds = [heard.topic.split("/")[2] for heard in mes.heard]
        assert kinds.index("drf") < kinds.index("verdict")


def test_a_daemon_starts_without_its_broker_and_later_sends_what_it_owes(settings, arm, mosquitto):
    with Mes(mosquitto.port, session="mes") as mes:
        with daemon_on_thread(**settings, broker=mosquitto.url):
            run_id = mes.begin()
            mosquitto.stop()
        with daemon_on_thread(**settings, broker=mosquitto.url) as daemon:
            assert not daemon.uplink.connected
            mosquitto.start()
            assert "agent was stopped" in mes.wait("verdict", run_id=run_id)["message"]


def test_a_lost_machine_ends_the_run_and_is_connected_again(mes, arm):
    run_id = mes.begin()
    arm.connection()
    arm.close()
    assert "connection" in mes.wait("verdict", run_id=run_id, verdict="error")["message"]
    mes.state(state="fault")
    with contextlib.closing(Arm(arm.port)) as returned:
        mes.state(state="idle")
        assert mes.measure(returned)["verdict"] == "pass"
        mes.state(state="idle")
    assert "connect" in mes.state(state="fault")["message"]  # it is missed between runs too


def test_a_fault_stands_until_it_is_reset(mes, arm):
    run_id = mes.begin()
    arm.connection().sendall(b"ERROR encoder 3\r\n")
    assert mes.wait("verdict", run_id=run_id)["verdict"] == "error"
    assert "encoder 3" in mes.state(state="fault")["message"]
    assert mes.ask("reset")["accepted"]
    mes.state(state="idle", message=None)


@pytest.mark.parametrize("cause", ["full", "damaged"])
def test_no_run_starts_on_a_full_disk_or_a_damaged_journal(settings, cause):
    if cause == "full":
        settings["min_free_mb"] = 1e12
    else:
        Journal(settings["data"].mkdir() or settings["data"]).close()
        file = settings["data"] / "journal.sqlite3"
        file.write_bytes(file.read_bytes()[:8192].ljust(file.stat().st_size, b"\x55"))
    with daemon_on_thread(**settings) as daemon, Mes(daemon.uplink.broker.port) as mes:
        assert cause in mes.state(state="fault")["message"]
        assert cause in mes.ask("measure", plan="step")["message"]
        if cause == "damaged":
            file.rename(file.with_suffix(".aside"))
            assert mes.ask("reset")["accepted"]
            mes.state(state="idle")


def test_a_verdict_that_cannot_be_stored_is_no_pass(mes, arm, settings):
    run_id = mes.begin()
    with contextlib.closing(sqlite3.connect(settings["data"] / "journal.sqlite3")) as beside:
        beside.execute(
            "CREATE TRIGGER jam BEFORE UPDATE OF result ON runs BEGIN SELECT raise(ABORT, 'jam'); END"
        )
        arm.send(touches())
        assert "could not be stored" in mes.wait("verdict", run_id=run_id)["message"]
        mes.state(state="fault")
        assert not mes.ask("measure", plan="step")["accepted"]
        beside.execute("DROP TRIGGER jam")
    assert mes.measure(arm)["verdict"] == "pass"
    assert {result["verdict"] for result in mes.messages("verdict", run_id=run_id)} == {"error"}
    assert JournalReader(settings["data"]).run(run_id).result.verdict == "error"


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGTERM")
def test_a_killed_daemon_s_run_is_an_error_and_a_terminated_one_s_too(
    settings, arm, mosquitto, tmp_path, cli
):
    arguments = ["--machine", arm.url, "--plans", settings["plans"], "--broker", mosquitto.url]
    with Mes(mosquitto.port) as mes, Daemon(tmp_path, *arguments) as daemon:
        second = cli("serve", *arguments, "--data", daemon.data, "--http", "127.0.0.1:0")
        assert (second.status, "another cmm-agent" in second.stderr) == (2, True)

        killed = mes.begin()
        arm.send(touches()[:3])
        mes.wait("fit", taken=3)
        daemon.stop(kill=True)
        mes.state(state="offline")
        daemon.start()
        assert "interrupted" in mes.wait("verdict", run_id=killed, verdict="error")["message"]
        mes.state(state="idle")
        assert [run.points for run in JournalReader(daemon.data).runs()] == [3]

        terminated = mes.begin()
        assert daemon.stop() == 0
        assert mes.wait("verdict", run_id=terminated)["verdict"] == "error"
        mes.state(state="offline")
        assert [json.loads(line)["event"] for line in daemon.stderr.splitlines()][-1] == "stopped"
