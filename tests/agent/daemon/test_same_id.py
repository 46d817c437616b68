"""Only one agent on a broker answers to an id."""

import contextlib
from urllib.parse import urlsplit

import pytest

from agent.errors import BadInputError
from tests.support.bench import Mes, daemon_on_thread, touches
from tests.support.broker_front import BrokerFront
from tests.support.daemon import Process
from tests.support.mosquitto import Mosquitto, listening, wait_until

STATUS = "cmm/cmm-1/status"
# An agent may read nothing but its commands, and write none.
STRICT_ACL = "topic readwrite cmm/#\nuser agent\ntopic read cmm/cmm-1/command\n" + "".join(
    f"topic write cmm/cmm-1/{kind}\n" for kind in ("status", "fit", "drf", "verdict", "latest", "reply")
)


@pytest.fixture
def other(settings, tmp_path):
    """The settings of another machine's agent."""
    return settings | {"machine": "sim://", "data": tmp_path / "other"}


@pytest.fixture
def short_wait(monkeypatch):
    """For an agent that is meant to get the id."""
    monkeypatch.setattr("agent.mqtt.claim._LONG_SECONDS", 1.0)


@pytest.fixture(params=["embedded", "mosquitto", "strict ACL"])
def first(request, settings, tmp_path):
    """The URL by which others join a running daemon's broker, and a client there."""
    with contextlib.ExitStack() as stack:
        if request.param == "embedded":
            port = stack.enter_context(daemon_on_thread(**settings)).uplink.broker.port
            url = f"mqtt://127.0.0.1:{port}"
        else:
            (tmp_path / "acl").write_text(STRICT_ACL)
            acl = f"acl_file {tmp_path / 'acl'}" if request.param == "strict ACL" else ""
            port = stack.enter_context(Mosquitto(tmp_path, f"allow_anonymous true\n{acl}")).port
            url = f"mqtt://agent@127.0.0.1:{port}"
            stack.enter_context(daemon_on_thread(**settings, broker=url))
        mes = stack.enter_context(Mes(port))
        mes.state(state="idle")
        yield url, mes


def test_a_newcomer_says_why_it_stops_and_the_first_measures_on(first, other, arm):
    url, mes = first
    run_id = mes.begin()
    with (
        pytest.raises(BadInputError, match="another agent already has the id 'cmm-1'"),
        daemon_on_thread(**other, broker=url),
    ):
        pass
    arm.send(touches())
    assert mes.wait("verdict", run_id=run_id)["verdict"] == "pass"
    assert {status["machine"] for status in mes.messages("status")} == {arm.url}


def test_a_single_run_beside_a_daemon_publishes_its_verdict_and_no_status(first, cli, settings, arm):
    url, mes = first
    plan = settings["plans"] / "step.toml"
    outcome = cli("run", plan, "--machine", "sim://", "--broker", url, "--id", "cmm-1", "--json")
    assert "takes no command" in outcome.stderr
    assert mes.wait("verdict") == outcome.json()
    assert mes.ask("status")["status"]["machine"] == arm.url
    assert {(status["state"], status["machine"]) for status in mes.messages("status")} == {("idle", arm.url)}


def test_an_agent_with_its_own_id_joins_the_embedded_broker(mes, other, arm):
    with daemon_on_thread(**other, id="cmm-2", broker=f"mqtt://127.0.0.1:{mes.port}"):
        assert mes.ask("status", agent="cmm-2")["status"]["machine"] == "sim://"
        assert mes.ask("status")["status"]["machine"] == arm.url


@pytest.mark.usefixtures("short_wait")
def test_a_daemon_takes_the_id_over_from_a_single_run(settings, other, arm, mosquitto, tmp_path):
    arguments = [settings["plans"] / "step.toml", "--machine", arm.url, "--broker", mosquitto.url]
    with Mes(mosquitto.port) as mes, Process(tmp_path, "run", *arguments, "--id", "cmm-1") as run:
        mes.prompted("top", 0)
        assert mes.ask("status")["accepted"]  # alone, it takes commands
        with daemon_on_thread(**other, broker=mosquitto.url):
            mes.state(state="idle", machine="sim://")
            run.stop(kill=True)
            assert mes.ask("status")["status"]["machine"] == "sim://"
            # The run signed off as it gave way, or the daemon would have waited for its will.
            assert [status["state"] for status in mes.messages("status")][-2:] == ["offline", "idle"]


def test_a_live_daemon_puts_right_an_offline_that_another_wrote(mes):
    mes.publish(STATUS, {"state": "offline"}, retain=True)
    mes.wait("status", state="offline")
    mes.state(state="idle")


@pytest.mark.usefixtures("short_wait")
def test_after_a_power_cut_the_broker_s_stale_connection_is_no_hindrance(other, mosquitto):
    with Mes(mosquitto.port) as mes, Mes(mosquitto.port, session="cmm-agent-cmm-1") as dead:
        dead.publish(STATUS, {"state": "measuring", "machine": "sim://"}, retain=True)
        dead.fall_silent()
        with daemon_on_thread(**other, broker=mosquitto.url):
            assert mes.ask("status")["status"]["state"] == "idle"


def test_one_that_was_cut_off_gets_its_id_back_from_a_newcomer(settings, other, arm, mosquitto):
    with (
        BrokerFront(mosquitto.port) as front,
        Mes(mosquitto.port) as mes,
        daemon_on_thread(**settings, broker=front.url),
    ):
        mes.state(state="idle")
        front.cut.set()
        mes.state(state="offline")

        def serve_until_the_first_is_back():
            with daemon_on_thread(**other, broker=mosquitto.url) as newcomer:
                mes.state(machine="sim://")
                front.cut.clear()
                wait_until(lambda: not listening(urlsplit(newcomer.dashboard).port), "the newcomer's end")

        with pytest.raises(BadInputError, match="another agent already has the id"):
            serve_until_the_first_is_back()
        mes.state(state="idle", machine=arm.url)
        assert mes.measure(arm)["verdict"] == "pass"
