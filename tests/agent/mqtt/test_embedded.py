"""The embedded broker, spoken to in MQTT 3.1.1's bare bytes."""

import contextlib
import socket

import pytest

from tests.support.bench import PLAN, Mes, daemon_on_thread

DISCONNECT = b"\xe0\x00"


def text(value):
    return len(value).to_bytes(2, "big") + value.encode()


def packet(kind, body):
    return bytes([kind, len(body)]) + body


def login(name, keepalive=60):
    """With a clean session, and a will on `cmm/<name>/status`."""
    will = text(f"cmm/{name}/status") + text('{"state": "gone"}')
    return packet(0x10, text("MQTT") + b"\x04\x06" + keepalive.to_bytes(2, "big") + text(name) + will)


@pytest.fixture(scope="module")
def port(tmp_path_factory):
    folder = tmp_path_factory.mktemp("embedded")
    (folder / "step.toml").write_text(PLAN)
    with daemon_on_thread(machine="sim://", plans=folder, data=folder / "data") as daemon:
        yield daemon.uplink.broker.port


@contextlib.contextmanager
def logged_in(port, greeting, answer=b"\x20\x02\x00\x00"):
    with socket.create_connection(("127.0.0.1", port), timeout=30) as connection:
        connection.sendall(greeting)
        assert connection.recv(4) == answer
        yield connection


def test_it_refuses_mqtt_5_in_so_many_words(port):
    will = b"\x00" + text("cmm/five/status") + text("{}")
    greeting = packet(0x10, text("MQTT") + b"\x05\x06\x00\x3c\x00" + text("cmm-agent-five") + will)
    with logged_in(port, greeting, answer=b"\x20\x02\x00\x01") as connection:
        assert connection.recv(1) == b""


def test_a_silent_client_is_dropped_and_its_will_sent(port):
    with Mes(port) as mes, logged_in(port, login("silent", keepalive=1)):
        assert mes.wait("silent/status", state="gone")


def test_a_second_login_ends_the_first_and_its_will_comes_no_later(port):
    with (
        Mes(port) as mes,
        logged_in(port, login("twice")) as first,
        logged_in(port, login("twice")) as second,
    ):
        second.sendall(packet(0x30, text("cmm/twice/status") + b'{"state": "back"}'))
        mes.wait("twice/status", state="back")
        assert [status["state"] for status in mes.messages("twice/status")] == ["gone", "back"]
        assert first.recv(1) == b""


def test_what_a_client_sends_just_before_it_leaves_is_passed_on(port):
    with Mes(port) as mes:
        with logged_in(port, login("brief")) as connection:
            messages = [packet(0x30, text("cmm/brief/reply") + b'{"id": %d}' % n) for n in range(20)]
            connection.sendall(b"".join(messages) + DISCONNECT)
        mes.wait("brief/reply", id=19)
        assert len(mes.messages("brief/reply")) == 20
        assert mes.ask("status")["accepted"]
        assert not mes.messages("brief/status")
