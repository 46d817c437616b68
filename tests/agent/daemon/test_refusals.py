"""One message that the broker refuses never holds up another."""

import contextlib
import json

import pytest

from agent.journal import JournalReader
from tests.support.bench import PLAN, Mes, daemon_on_thread, touches
from tests.support.broker_front import BrokerFront
from tests.support.daemon import get, metrics
from tests.support.mosquitto import Mosquitto, wait_until

# With a slope of 0.02 the first twenty pass and the rest fail: about 22 kB.
LONG_PLAN = PLAN + "".join(
    f'[[characteristics]]\nid = "Ø{n}"\ntype = "parallelism"\nfeatures = ["ledge"]\n'
    f'tolerance = {0.03 if n < 20 else 0.01}\ndatums = ["A"]\n'
    for n in range(45)
)


@pytest.fixture(autouse=True)
def no_wait_for_another_agent(monkeypatch):
    monkeypatch.setattr("agent.mqtt.claim._BRIEF_SECONDS", 0.05)


@contextlib.contextmanager
def plant(settings, folder, broker_settings, mqtt5="passes"):
    with (
        Mosquitto(folder, f"allow_anonymous true\n{broker_settings}") as broker,
        BrokerFront(broker.port, mqtt5) as front,
        Mes(broker.port) as mes,
        daemon_on_thread(**settings, broker=front.url) as daemon,
    ):
        mes.state(state="idle")
        yield broker, daemon, mes


def acl_denying(folder, *kinds):
    denials = "".join(f"topic deny cmm/cmm-1/{kind}\n" for kind in kinds)
    (folder / "acl").write_text(f"{denials}topic readwrite cmm/#\n")
    return f"acl_file {folder / 'acl'}"


@pytest.mark.parametrize(
    ("limit", "mqtt5", "told"),
    [
        ("max_packet_size 6000", "passes", {}),
        ("message_size_limit 6000", "passes", {}),
        ("max_packet_size 6000", "refuses", {}),  # 3.1.1: it only hangs up
        ("message_size_limit 6000", "refuses", {"broker_max_bytes": 6000}),  # 3.1.1: it says nothing
    ],
)
def test_a_result_too_large_goes_short_and_the_next_whole(settings, arm, tmp_path, limit, mqtt5, told):
    plan = settings["plans"] / "step.toml"
    plan.write_text(LONG_PLAN, "utf-8")
    with plant(settings | told, tmp_path, limit, mqtt5) as (_, daemon, mes):
        short = mes.measure(arm, serial="SN-1")
        assert mes.wait("latest")["short"]
        mes.state(state="idle")
        plan.write_text(PLAN)
        whole = mes.measure(arm)
        assert metrics(daemon.dashboard)["cmm_agent_short_verdicts_total"] >= 1
        assert get(f"{daemon.dashboard}healthz")[0] == 200
    assert (short["short"], short["verdict"], short["serial"]) == (True, "fail", "SN-1")
    assert short["counts"].items() >= {"pass": 21, "fail": 25}.items()
    assert (
        [c["verdict"] for c in short["characteristics"]].count("fail") == len(short["characteristics"]) >= 3
    )
    assert short.keys() - whole.keys() == {"short", "counts"}
    assert whole.keys() <= short.keys()
    journal = JournalReader(settings["data"])
    assert len(journal.run(short["run_id"]).result.characteristics) == 46
    assert whole == json.loads(journal.run(whole["run_id"]).result.model_dump_json())


def test_a_long_status_or_reply_goes_short_too(settings, arm, tmp_path):
    for number in range(100):
        (settings["plans"] / f"a-plan-with-a-long-name-{number}.toml").touch()
    with plant(settings, tmp_path, "max_packet_size 1000") as (_, _, mes):
        assert 0 < len(mes.state(short=True)["plans"]) < 100
        assert mes.ask("status")["status"]["state"] == "idle"
        assert mes.measure(arm)["verdict"] == "pass"


def test_a_denied_latest_holds_up_nothing_and_only_the_newest_is_kept(settings, arm, tmp_path):
    with plant(settings, tmp_path, acl_denying(tmp_path, "latest")) as (broker, daemon, mes):
        assert mes.measure(arm)["verdict"] == "pass"
        assert "cmm/cmm-1/latest" in mes.state(state="idle", set_aside=1)["refusal"]
        bad = mes.measure(arm, slope=0.1)
        mes.state(state="idle", set_aside=1)
        assert metrics(daemon.dashboard)['cmm_agent_set_aside_messages{topic="latest"}'] == 1
        assert get(f"{daemon.dashboard}healthz")[0] == 503

        acl_denying(tmp_path)
        broker.reload()
        assert mes.ask("resend")["accepted"]
        mes.state(set_aside=0, refusal=None)
        assert {result["run_id"] for result in mes.messages("latest")} == {bad["run_id"]}
        assert get(f"{daemon.dashboard}healthz")[0] == 200


def test_denied_verdicts_are_kept_across_restarts_and_go_out_in_order(settings, arm, tmp_path):
    with plant(settings, tmp_path, acl_denying(tmp_path, "verdict", "drf")) as (_, _, mes):
        run_ids = []
        for count in (2, 4):
            run_ids.append(mes.begin())
            arm.send(touches())
            mes.state(state="idle", set_aside=count)
    with plant(settings, tmp_path, "") as (_, _, mes):
        mes.state(set_aside=0)
        assert [result["run_id"] for result in mes.messages("verdict")] == run_ids


def test_a_verdict_set_aside_is_tried_again_unasked(settings, arm, tmp_path, monkeypatch):
    monkeypatch.setattr("agent.daemon.outbox._RETRY_SECONDS", 0.1)
    monkeypatch.setattr("agent.daemon.uplink._RETRY_SECONDS", 0.1)
    with plant(settings, tmp_path, acl_denying(tmp_path, "verdict")) as (broker, _, mes):
        run_id = mes.begin()
        arm.send(touches())
        mes.state(set_aside=1)
        acl_denying(tmp_path)
        broker.reload()
        assert mes.wait("verdict", run_id=run_id)["verdict"] == "pass"


def test_a_broker_without_retained_messages_or_qos_1_still_gets_the_verdict(settings, arm, tmp_path):
    with plant(settings, tmp_path, "retain_available false\nmax_qos 0") as (_, _, mes):
        mes.qos = 0
        assert mes.measure(arm)["verdict"] == "pass"


@pytest.mark.parametrize(("mqtt5", "spoken"), [("ignores", "p2"), ("hangs up once", "p5")])
def test_3_1_1_is_spoken_only_to_a_broker_that_does_not_answer_5(settings, tmp_path, mqtt5, spoken):
    with plant(settings, tmp_path, "", mqtt5) as (broker, _, mes):
        assert mes.ask("status")["accepted"]
        assert f"cmm-agent-cmm-1.messages ({spoken}, c1" in (broker.folder / "log").read_text()


def test_no_command_waits_at_the_broker_for_an_agent_that_is_cut_off(settings, mosquitto):
    with (
        BrokerFront(mosquitto.port) as front,
        Mes(mosquitto.port) as mes,
        daemon_on_thread(**settings, broker=front.url) as daemon,
    ):
        mes.state(state="idle")
        front.cut.set()
        mes.state(state="offline")
        wait_until(lambda: not daemon.uplink.connected)
        mes.publish("cmm/cmm-1/command", {"id": "stale", "action": "measure", "plan": "step"})
        front.cut.clear()
        mes.state(state="idle")
        assert mes.ask("status")["status"]["state"] == "idle"
        assert not mes.messages("reply", id="stale")
