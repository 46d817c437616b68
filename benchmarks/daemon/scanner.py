"""A scanner over TCP, through journal and fits to the verdict: python -m benchmarks.daemon.scanner"""

import contextlib
import io
import socket
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import click
import numpy as np

from agent.files.plans import load_plan
from agent.simulation.bench import make_part
from agent.simulation.options import Options
from benchmarks.daemon.plant import Ledger, plant_broker
from metrology.solid import solid_of
from tests.support.daemon import Daemon
from tests.support.needs import ROOT


def rate(points=1_000_000):
    """Points a second, from the first byte sent to the verdict at a subscriber."""
    plan = load_plan(ROOT / "examples" / "housing.toml").plan
    part = make_part(plan, solid_of(plan), np.eye(4), Options(points=points))
    cloud, text = np.vstack(list(part.cloud(0.0))), io.BytesIO()
    np.savetxt(text, cloud + np.random.default_rng(0).normal(0, 0.0003, cloud.shape), "%.5f", ",")

    def scan(listener):
        with listener.accept()[0] as connection, connection.makefile("rb") as lines:
            while lines.readline().strip() != b"START":
                pass
            began = time.perf_counter()
            connection.sendall(text.getvalue() + b"END\n")
            lines.readline()
            return began

    with tempfile.TemporaryDirectory() as name, contextlib.ExitStack() as stack:
        listener = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        scanning = stack.enter_context(ThreadPoolExecutor(1)).submit(scan, listener)
        url = (
            f"stream://127.0.0.1:{listener.getsockname()[1]}?mode=scanner&probe_radius=0&start=START&end=END"
        )
        broker = stack.enter_context(plant_broker(Path(name)))
        stack.enter_context(Daemon(Path(name), "--broker", broker.url, "--machine", url))
        ledger = stack.enter_context(Ledger(broker.port))
        result = ledger.measure("SN-1", plan="housing")
    assert result["verdict"] == "pass", result
    used = sum(feature["count"] for feature in result["features"].values())
    assert any(f"{len(cloud) - used:,} of the scan's {len(cloud):,}" in text for text in result["warnings"])
    return len(cloud) / (ledger.arrivals[result["run_id"]] - scanning.result())


@click.command()
@click.option("--points", type=click.IntRange(min=1000), default=1_000_000, show_default=True)
def main(points):
    print(f"scanner to verdict: {rate(points):,.0f} points a second, every point accounted for")


if __name__ == "__main__":
    main()
