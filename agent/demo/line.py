"""Feeds the demo's daemon with parts, and tells what happens."""

import asyncio
import itertools
from dataclasses import dataclass

from pydantic import BaseModel
from rich.console import Console

from agent.daemon.service import Daemon
from agent.demo.parts import PLAN, part_number, plans_folder
from agent.errors import AgentError
from agent.files.plans import load_plan
from agent.lifetime import wait_for_event
from agent.measuring.pipeline import AbortedError
from agent.mqtt.messages import topic_of
from agent.terminal.result_table import plain, print_result
from metrology.result import Result


@dataclass
class Line:
    console: Console
    speed: float
    pause: float
    taken_over: bool = False

    def hear(self, kind: str, message: BaseModel) -> None:
        if isinstance(message, Result):
            print_result(message, self.console)
        self.taken_over |= kind == "accepted"

    def machine(self, errors: str = "") -> str:
        return f"sim://?speed={self.speed:g}" + (f"&errors={errors}" if errors else "")

    def introduce(self, daemon: Daemon) -> None:
        broker, agent = daemon.uplink.broker, daemon.station.settings.id
        kinds = ", ".join(topic_of(agent, kind) for kind in ("status", "fit", "drf", "verdict", "latest"))
        for line in (
            f"Dashboard  {daemon.dashboard}",
            f"Broker     {broker.url}",
            f"Topics     {kinds}",
            f"Subscribe  cmm-agent watch --broker {broker.url}",
            "Ctrl-C ends the demo.",
        ):
            self.console.print(plain(line), soft_wrap=True)

    async def feed(self, daemon: Daemon, parts: int | None, stop: asyncio.Event) -> None:
        """Returns after `parts` parts, or when stopped."""
        station, loaded = daemon.station, await asyncio.to_thread(load_plan, plans_folder() / f"{PLAN}.toml")
        for number in itertools.islice(itertools.count(), parts):
            await wait_for_event(stop, self.pause if number else 0.0)
            while not station.vacant.is_set():
                await station.vacant.wait()
            if stop.is_set() or (self.taken_over and parts is None):
                break
            part = part_number(number)
            self.console.print()
            self.console.print(plain(f"{part.serial}: {part.story}", "bold"))
            station.claim()
            station.link.url = self.machine(part.errors)
            try:
                run, result = await station.measure(PLAN, asyncio.sleep(0, loaded), part.serial)
            finally:
                station.link.url = self.machine()
            aborted = isinstance(run.failure, AbortedError)
            if run.failure and not aborted:
                raise AgentError(f"the demo's part could not be measured: {result.message}")
            self.taken_over |= aborted
        if parts is None and not stop.is_set():
            self.console.print("\nThe machine is yours: start each part from the dashboard, or over MQTT.")
            await stop.wait()
