"""A daemon on a thread, a part of two planes, and an arm that lets the test decide how long a run lasts."""

import asyncio
import contextlib
import itertools
import socket
import threading

from agent.daemon.service import running_daemon
from agent.lifetime import run_until_stopped
from agent.settings import Settings
from tests.support.mosquitto import Subscriber, wait_until

PLAN = """
format = 1
part = "step"
extent = [[0, 0, -20], [100, 60, 0]]

[features.top]
type = "plane"
origin = [25, 30, 0]
normal = [0, 0, 1]
x_axis = [1, 0, 0]
size = [50, 60]
count = 4

[features.ledge]
type = "plane"
origin = [75, 30, -10]
normal = [0, 0, 1]
x_axis = [1, 0, 0]
size = [50, 60]
count = 4

[datums]
A = "top"

[[characteristics]]
id = "ledge-parallel"
type = "parallelism"
features = ["ledge"]
tolerance = 0.05
datums = ["A"]
"""


def touches(slope=0.02):
    """Centres of a ball of radius 1. The top is perfect, so the ledge's parallelism is `slope`."""
    top = [(x, y, 1) for x, y in ((5, 5), (45, 5), (45, 55), (5, 55))]
    return top + [(x, y, -9 + slope * (x > 75)) for x, y in ((55, 5), (95, 5), (95, 55), (55, 55))]


class Arm:
    """A TCP device that sends what the test tells it to."""

    def __init__(self, port=0):
        self._listener = socket.create_server(("127.0.0.1", port))
        self._listener.settimeout(60)
        self.port = self._listener.getsockname()[1]
        self.url = f"stream://127.0.0.1:{self.port}?probe_radius=1"
        self._connection = None

    def connection(self):
        self._connection = self._connection or self._listener.accept()[0]
        return self._connection

    def send(self, points):
        self.connection().sendall("".join(f"{x},{y},{z}\r\n" for x, y, z in points).encode())

    def close(self):
        self._listener.close()
        if self._connection:
            self._connection.close()


@contextlib.contextmanager
def daemon_on_thread(**settings):
    """Gives the `Daemon`. The settings are a --config file's."""
    started, failures, leaving = [], [], threading.Event()
    given = Settings.model_validate({"id": "cmm-1", "http": "127.0.0.1:0", "embedded_port": 0} | settings)

    async def serve(stop):
        async with running_daemon(given) as daemon:
            started.append(daemon)
            await asyncio.to_thread(leaving.wait)

    def run():
        try:
            run_until_stopped(serve)
        except BaseException as error:
            failures.append(error)

    thread = threading.Thread(target=run)
    thread.start()
    try:
        wait_until(lambda: started or failures, "the daemon")
        if started:
            yield started[0]
    finally:
        leaving.set()
        thread.join()
    if failures:
        raise failures[0]


class Mes(Subscriber):
    """A subscriber that also gives commands."""

    _ids = itertools.count()

    def ask(self, action, agent="cmm-1", **fields):
        """The reply."""
        command, heard = {"id": f"c{next(self._ids)}", "action": action} | fields, len(self.heard)
        self.publish(f"cmm/{agent}/command", command)
        return self.wait("reply", heard, id=command["id"])

    def state(self, **keys):
        """Waits until the newest status has these keys' values."""

        def newest():
            last = self.messages("status")[-1:]
            return last[0] if last and keys.items() <= last[0].items() else None

        return wait_until(newest, f"a status with {keys}")

    def prompted(self, feature, taken):
        def shown():
            prompt = self.state().get("prompt") or {}
            return (prompt.get("feature"), prompt.get("taken")) == (feature, taken)

        wait_until(shown, f"the prompt for {feature} after {taken} points")

    def begin(self, **fields):
        """Starts a run of the step, and gives its id once the arm is listened to."""
        reply = self.ask("measure", plan="step", **fields)
        assert reply["accepted"], reply
        self.state(run_id=reply["run_id"])
        self.prompted("top", 0)
        return reply["run_id"]

    def measure(self, arm, slope=0.02, **fields):
        """The verdict message of a whole run."""
        run_id = self.begin(**fields)
        arm.send(touches(slope))
        return self.wait("verdict", run_id=run_id)
