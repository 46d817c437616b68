"""`cmm-agent` as a process of its own, as a plant would run it."""

import json
import os
import subprocess
import sys
import urllib.error
import urllib.request
from pathlib import Path

from tests.support.mosquitto import wait_until
from tests.support.needs import ROOT


class Process:
    """`with Process(folder, "watch", ...)`. Its output goes to files in the folder; leaving ends it."""

    def __init__(self, folder, *arguments, environment=None, stdin=subprocess.DEVNULL):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self._command = [sys.executable, "-m", "agent", *map(str, arguments)]
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("CMM_AGENT_")}
        inherited["CMM_AGENT_CACHE"] = os.environ.get("CMM_AGENT_CACHE", "")
        self._environment = inherited | {"OPENBLAS_NUM_THREADS": "1"} | (environment or {})
        self._stdin = stdin
        self._name = arguments[0]
        self.process = None

    def start(self):
        with self._path("out").open("wb") as out, self._path("err").open("wb") as err:
            self.process = subprocess.Popen(
                self._command, cwd=ROOT, env=self._environment, stdin=self._stdin, stdout=out, stderr=err
            )

    def stop(self, kill=False):
        """Its exit status."""
        self.process.kill() if kill else self.process.terminate()
        return self.exit_status()

    def exit_status(self):
        try:
            return self.process.wait(60)
        finally:
            self.process.kill()
            if self.process.stdin:
                self.process.stdin.close()

    @property
    def stdout(self):
        return self._path("out").read_text()

    @property
    def stderr(self):
        return self._path("err").read_text()

    def wait_for_output(self, text, timeout=60):
        """The first whole line, on either stream, that holds the text."""

        def found():
            ended = self.process.poll() is not None
            lines = [line for stream in (self.stdout, self.stderr) for line in stream.split("\n")[:-1]]
            line = next((line for line in lines if text in line), None)
            assert line or not ended, self.stderr
            return line

        return wait_until(found, repr(text), timeout)

    def _path(self, stream):
        return self.folder / f"{self._name}.{stream}"

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *error):
        self.stop()


class Daemon(Process):
    """`serve` with the id cmm-1, the example plans and free ports; later arguments beat those.

    Once started it has `http`, the dashboard's URL, and `port`, its broker's.
    """

    def __init__(self, folder, *arguments, environment=None):
        self.data = Path(folder) / "data"
        usual = ["--id", "cmm-1", "--machine", "sim://", "--plans", ROOT / "examples", "--data", self.data]
        ports = ["--http", "127.0.0.1:0", "--embedded-port", "0"]
        super().__init__(folder, "serve", *usual, *ports, *arguments, environment=environment)

    def start(self, wait=True):
        super().start()
        if wait:
            self.wait_until_serving()

    def wait_until_serving(self, timeout=60):
        try:
            serving = json.loads(self.wait_for_output('"serving"', timeout))
        except BaseException:
            self.stop(kill=True)
            raise
        self.http, self.port = serving["dashboard"], int(serving["broker"].rpartition(":")[2])


def get(url, headers=None):
    """The HTTP status and the body."""
    request = urllib.request.Request(url, headers=headers or {})
    try:
        response = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=60)
    except urllib.error.HTTPError as refusal:
        response = refusal
    with response:
        return response.status, response.read().decode()


def metrics(dashboard):
    pairs = (line.rsplit(" ", 1) for line in get(f"{dashboard}metrics")[1].splitlines() if line[0] != "#")
    return {name: float(value) for name, value in pairs}
