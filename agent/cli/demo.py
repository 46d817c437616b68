"""`cmm-agent demo`: broker, simulated CMM, daemon and dashboard on loopback."""

import asyncio
import tempfile
from pathlib import Path

import click
from rich.console import Console

from agent.daemon.service import running_daemon
from agent.demo.line import Line
from agent.demo.parts import plans_folder
from agent.lifetime import background, run_until_stopped
from agent.logs import configure_logs
from agent.settings import Settings
from agent.terminal.progress import ProgressBar


@click.command()
@click.option("--parts", type=click.IntRange(0), metavar="N", help="Exit after N parts.")
@click.option("--speed", type=click.FloatRange(0.1, 1e6), default=15.0, help="Times real time. Default: 15.")
@click.option(
    "--pause", type=click.FloatRange(0, 1e6), help="Seconds between parts. Default: 6, or 1 with --parts."
)
def command(parts: int | None, speed: float, pause: float | None) -> None:
    """Watch a simulated CMM measure good and bad parts.

    It takes free ports when the usual ones are busy, reads no settings, and keeps no results.
    """
    configure_logs("warning")
    console = Console(highlight=False)
    line = Line(console, speed, (6.0 if parts is None else 1.0) if pause is None else pause)

    async def show(stop: asyncio.Event) -> None:
        async with running_daemon(settings, [bar, line.hear]) as daemon:

            async def abort_on_stop() -> None:
                await stop.wait()
                daemon.station.abort("aborted: the demo was stopped")

            line.introduce(daemon)
            async with background(abort_on_stop()):
                await line.feed(daemon, parts, stop)

    with tempfile.TemporaryDirectory(prefix="cmm-agent-") as data, ProgressBar(console) as bar:
        settings = Settings(
            id="demo",
            machine=line.machine(),
            plans=plans_folder(),
            data=Path(data),
            controls=True,
            probing_uncertainty=0.0003,
            min_free_mb=5,
        )
        run_until_stopped(show)
