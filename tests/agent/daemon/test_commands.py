import threading

import pytest

from agent.journal import JournalReader
from agent.measuring.fitting import Fitting
from tests.support.bench import PLAN, Mes, daemon_on_thread, touches
from tests.support.mosquitto import wait_until

COMMANDS = "cmm/cmm-1/command"


def stored(settings):
    return JournalReader(settings["data"]).runs()


def test_a_run_sends_each_topic_in_its_turn(mes, arm):
    run_id = mes.begin(serial="SN-1")
    arm.send(touches()[:4])
    frame = mes.wait("drf", run_id=run_id)  # before the ledge is touched
    assert (frame["datums"], frame["free"]) == (["A"], 3)
    assert mes.wait("fit", taken=4)["features_planned"] == 2
    arm.send(touches()[4:])
    result = mes.wait("verdict", run_id=run_id)
    assert (result["verdict"], result["serial"]) == ("pass", "SN-1")
    assert result["characteristics"][0]["value"] == pytest.approx(0.02, abs=1e-9)
    mes.state(state="idle")
    assert [heard.topic.split("/")[2] for heard in mes.heard[-3:]] == ["verdict", "latest", "status"]
    with Mes(mes.port) as late:
        assert late.wait("latest") == result
        late.ask("status")
        assert {heard.topic for heard in late.heard if heard.retained} == {
            "cmm/cmm-1/latest",
            "cmm/cmm-1/status",
        }


def test_the_operator_takes_a_point_back_over_mqtt(mes, arm, settings):
    assert "none is open" in mes.ask("undo")["message"]
    run_id = mes.begin()
    arm.send([*touches()[:2], (45, 55, 1.4)])
    mes.prompted("top", 3)
    assert not mes.ask("undo", run_id="another")["accepted"]
    assert mes.ask("undo")["accepted"]
    mes.prompted("top", 2)
    arm.send(touches()[2:])
    assert mes.wait("verdict", run_id=run_id)["characteristics"][0]["value"] == pytest.approx(0.02, abs=1e-9)
    assert stored(settings)[0].points == 8


def test_busy_then_aborted_then_the_next_part(mes, arm, settings):
    run_id = mes.begin()
    arm.send(touches()[:2])
    mes.prompted("top", 2)
    assert f"busy with run {run_id}" in mes.ask("measure", plan="step")["message"]
    assert mes.ask("abort")["run_id"] == run_id
    result = mes.wait("verdict", run_id=run_id)
    assert (result["verdict"], result["message"]) == ("error", "aborted by a command")
    assert stored(settings)[0].points == 2
    mes.state(state="idle")
    arm.send([(5, 5, 1.5)])  # between runs, so stale
    assert mes.measure(arm)["verdict"] == "pass"


def test_abort_and_status_do_not_wait_for_a_fit(mes, arm, monkeypatch):
    fitting, release = threading.Event(), threading.Event()
    monkeypatch.setattr(Fitting, "_judged", lambda self: fitting.set() or release.wait())
    try:
        run_id = mes.begin()
        arm.send(touches())
        assert fitting.wait(60)
        assert mes.ask("status")["status"]["state"] == "measuring"
        assert mes.ask("abort")["accepted"]
        assert mes.wait("verdict", run_id=run_id)["verdict"] == "error"
    finally:
        release.set()


def test_an_id_runs_once_across_restarts(settings, arm):
    with daemon_on_thread(**settings) as daemon, Mes(daemon.uplink.broker.port) as mes:
        run_id = mes.measure(arm, id="once")["run_id"]
    with daemon_on_thread(**settings) as daemon, Mes(daemon.uplink.broker.port) as mes:
        again = mes.ask("measure", plan="step", id="once")
        assert (again["run_id"], again["repeat"]) == (run_id, True)
        assert not mes.ask("measure", plan="step", serial="other", id="once")["accepted"]
        assert mes.wait("latest")["run_id"] == run_id  # the new broker had forgotten it
    assert len(stored(settings)) == 1


def test_refused_commands_get_a_reply_and_start_nothing(mes, settings, tmp_path):
    (tmp_path / "outside.toml").write_text(PLAN)
    for name in ("absent", "../outside", str(tmp_path / "outside"), "..\\outside", "step.toml"):
        assert "unknown plan" in mes.ask("measure", plan=name)["message"]
    assert "expired" in mes.ask("measure", plan="step", expires="2020-01-01T00:00:00Z")["message"]
    assert "limit" in mes.ask("measure", plan="step", serial="x" * 100_000)["message"]
    mes.publish(COMMANDS, b"\xff not JSON")
    assert not mes.wait("reply", id=None)["accepted"]
    mes.publish(COMMANDS, {"id": "kept", "action": "measure", "plan": "step"}, retain=True)
    assert "retained" in mes.wait("reply", id="kept")["message"]
    assert not stored(settings)


def test_mosquitto_s_retained_commands_are_refused_whenever_they_were_sent(settings, mosquitto):
    with Mes(mosquitto.port) as mes:
        mes.publish(COMMANDS, {"id": "before", "action": "measure", "plan": "step"}, retain=True)
        with daemon_on_thread(**settings, broker=mosquitto.url):
            assert "retained" in mes.wait("reply", id="before")["message"]
            mes.publish(COMMANDS, {"id": "after", "action": "measure", "plan": "step"}, retain=True)
            assert "retained" in mes.wait("reply", id="after")["message"]
    assert not stored(settings)


def test_plans_are_read_again_when_they_change(mes, arm, settings):
    plan = settings["plans"] / "step.toml"
    assert mes.measure(arm)["verdict"] == "pass"
    mes.state(state="idle")
    plan.write_text(PLAN.replace("0.05", "0.01"))
    assert mes.measure(arm)["verdict"] == "fail"
    mes.state(state="idle")
    plan.write_text(PLAN.replace("tolerance", "tolerence"))
    assert "tolerence" in mes.ask("measure", plan="step")["message"]
    plan.rename(plan.with_stem("renamed"))
    wait_until(lambda: mes.state()["plans"] == ["renamed"], "the new list of plans")


def test_a_run_past_the_limit_of_points_is_an_error(settings):
    with daemon_on_thread(**settings, max_points=7) as daemon, Mes(daemon.uplink.broker.port) as mes:
        result = mes.wait("verdict", run_id=mes.ask("measure", plan="step")["run_id"])
    assert result["verdict"] == "error"
    assert "max_points" in result["message"]
