"""A real Mosquitto on a free loopback port, and a subscriber that shares no code with the agent."""

import getpass
import json
import signal
import socket
import subprocess
import threading
import time
from dataclasses import dataclass
from pathlib import Path

import paho.mqtt.client as paho

from tests.support.needs import need_program


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, what="the condition", timeout=60):
    """Polls until the condition gives something true, and returns that."""
    deadline = time.monotonic() + timeout
    while not (outcome := condition()):
        assert time.monotonic() < deadline, f"waited {timeout} s for {what}"
        time.sleep(0.01)
    return outcome


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Mosquitto:
    """`with Mosquitto(tmp_path) as broker`. It can be stopped or killed, and started again on its port."""

    def __init__(self, folder, settings="allow_anonymous true", port=None):
        self.program = need_program("mosquitto")
        self.port = port or free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.folder = Path(folder) / f"mosquitto-{self.port}"
        self.folder.mkdir(parents=True, exist_ok=True)
        self.configure(f"listener {self.port} 127.0.0.1\nset_tcp_nodelay true\n{settings}")
        self.process = None

    def configure(self, text):
        # Started by root, Mosquitto would become a user who cannot read the test's folder.
        (self.folder / "mosquitto.conf").write_text(f"user {getpass.getuser()}\n{text}\n")

    def start(self):
        log = self.folder / "log"
        with log.open("ab") as output:
            self.process = subprocess.Popen(
                [self.program, "-c", "mosquitto.conf"], cwd=self.folder, stdout=output, stderr=output
            )
        wait_until(lambda: listening(self.port) or self.process.poll() is not None, "Mosquitto")
        assert self.process.poll() is None, log.read_text()

    def reload(self):
        """Has it read its settings and its ACL again, and keep its connections."""
        log = self.folder / "log"
        before = log.read_text().count("Reloading")
        self.process.send_signal(signal.SIGHUP)
        wait_until(lambda: log.read_text().count("Reloading") > before, "the reload")

    def stop(self, kill=False):
        if self.process:
            self.process.kill() if kill else self.process.terminate()
            self.process.wait()
            self.process = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *error):
        self.stop()


@dataclass(frozen=True)
class Heard:
    topic: str
    payload: bytes
    qos: int
    retained: bool
    at: float

    @property
    def body(self):
        return json.loads(self.payload)


class Subscriber:
    """`with Subscriber(port) as s` listens on a thread of its own. A `session` name makes it persistent."""

    def __init__(self, port, topic="cmm/#", session=None, login=None, tls=None):
        self.heard = []
        self.qos = 1
        self.subscribed = threading.Event()
        self.port = port
        self._client = client = paho.Client(
            paho.CallbackAPIVersion.VERSION2, session or "", clean_session=session is None
        )
        if login:
            client.username_pw_set(*login)
        if tls:
            client.tls_set_context(tls)
        client.reconnect_delay_set(0.05, 0.2)
        client.on_connect = lambda client, *_: client.subscribe(topic, qos=1)
        client.on_subscribe = lambda *_: self.subscribed.set()
        client.on_disconnect = lambda *_: self.subscribed.clear()
        client.on_message = lambda client, _, m: self.hear(
            Heard(m.topic, m.payload, m.qos, m.retain, time.perf_counter())
        )

    def hear(self, heard):
        self.heard.append(heard)

    def __enter__(self):
        self._client.connect("127.0.0.1", self.port)
        self._client.loop_start()
        assert self.subscribed.wait(30), "the broker did not take the subscription"
        return self

    def __exit__(self, *error):
        self._client.disconnect()
        self._client.loop_stop()
        self._client.on_subscribe = self._client.on_disconnect = self._client.on_message = None
        del self._client  # paho closes its wake-up sockets only when it is collected

    def fall_silent(self):
        """As at a power cut: the socket stays open, and nothing more is sent."""
        self._client.loop_stop()

    def publish(self, topic, payload, retain=False, wait=True):
        payload = payload if isinstance(payload, str | bytes) else json.dumps(payload)
        self._client.publish(topic, payload, self.qos, retain).wait_for_publish(30 if wait else 0)

    def messages(self, kind, after=0, **keys):
        """The bodies heard on topics that end in `kind` and that have these keys' values."""
        bodies = (m.body for m in self.heard[after:] if m.topic.endswith(f"/{kind}") and m.payload)
        return [body for body in bodies if all(body.get(key) == value for key, value in keys.items())]

    def wait(self, kind, after=0, timeout=60, **keys):
        """The first such message. It blocks: from asyncio, use `asyncio.to_thread`."""
        return wait_until(lambda: self.messages(kind, after, **keys), f"{kind} with {keys}", timeout)[0]
