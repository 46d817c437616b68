"""`cmm-agent watch`: a fleet's results as they arrive."""

import asyncio
import json

import click
from rich.console import Console

from agent.cli.configured import configured
from agent.lifetime import background, run_until_stopped
from agent.mqtt.connection import Received, follow
from agent.mqtt.messages import Status
from agent.settings import Settings
from agent.terminal.fleet_lines import result_line, status_line
from metrology.result import Result

_MOST_REMEMBERED = 100_000


@click.command()
@click.option("--id", "agent", default="+", metavar="ID", help="Only this agent. Default: all.")
@click.option("--count", type=click.IntRange(min=1), metavar="N", help="Exit after N results.")
@click.option("--json", "as_json", is_flag=True, help="Print each result as one line of JSON.")
@configured("broker")
def command(agent: str, count: int | None, as_json: bool, settings: Settings) -> None:
    """Print a fleet's results as they arrive, each once. Changes of state go to standard error.

    With no --broker it listens to the embedded broker of a daemon on this computer.
    """
    if agent != "+" and (not agent or set(agent) & set("/+#")):
        raise click.BadParameter("an id has none of / + #", param_hint="--id")
    broker = settings.broker_to_follow()

    async def watch(stop: asyncio.Event) -> None:
        def on_link(connected: bool) -> None:
            if connected:
                click.echo(f"Watching cmm/{agent}/verdict on {broker.url}", err=True)

        printer = _Printer(count, as_json, stop)
        async with background(follow(broker, ("verdict", "status"), printer, agent=agent, on_link=on_link)):
            await stop.wait()

    run_until_stopped(watch)


class _Printer:
    def __init__(self, count: int | None, as_json: bool, stop: asyncio.Event) -> None:
        self._left, self._as_json, self._stop = count, as_json, stop
        self._results, self._states = Console(soft_wrap=True), Console(stderr=True, soft_wrap=True)
        self._seen: dict[tuple[str, str], None] = {}
        self._last_state: dict[str, str] = {}

    def __call__(self, received: Received) -> None:
        agent, message = received.agent, received.message
        try:
            if isinstance(message, Status):
                self._print_state(agent, message)
            elif isinstance(message, Result) and not (received.retained or self._stop.is_set()):
                self._print_result(agent, message)
        except OSError:  # the reader of our output has gone
            self._stop.set()

    def _print_state(self, agent: str, status: Status) -> None:
        state = "idle" if status.state == "measuring" else status.state  # the results tell of those
        if self._last_state.get(agent) != state:
            self._last_state[agent] = state
            self._states.print(status_line(agent, status))

    def _print_result(self, agent: str, result: Result) -> None:
        if (agent, result.run_id) in self._seen:
            return
        self._seen[agent, result.run_id] = None
        if len(self._seen) > _MOST_REMEMBERED:
            del self._seen[next(iter(self._seen))]
        if self._as_json:
            click.echo(json.dumps(json.loads(result.model_dump_json(exclude_unset=True))))
        else:
            self._results.print(result_line(agent, result))
        if self._left is not None:
            self._left -= 1
            if not self._left:
                self._stop.set()
