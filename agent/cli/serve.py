"""`cmm-agent serve`: the daemon."""

import asyncio

import click
import structlog
from pydantic import BaseModel

from agent.cli.configured import configured
from agent.cli.start_up import warm_up
from agent.daemon.service import running_daemon
from agent.lifetime import run_until_stopped
from agent.mqtt.messages import Prompt, topic_of
from agent.settings import Settings

log = structlog.get_logger()


@click.command()
@configured(
    "machine",
    "plans",
    "data",
    "id",
    "broker",
    "embedded_port",
    "http",
    "controls",
    "part_at",
    "probing_uncertainty",
    "export_dir",
    "export_formats",
)
def command(settings: Settings) -> None:
    """Run the daemon: take commands over MQTT, measure, and publish the results.

    With no --broker it runs its own on loopback. Ctrl-C or SIGTERM stops the machine and exits.
    """

    async def serve(stop: asyncio.Event) -> None:
        async with running_daemon(settings, [_log_prompt]) as daemon:
            log.info(
                "serving",
                broker=daemon.uplink.broker.url,
                commands=topic_of(settings.id, "command"),
                dashboard=daemon.dashboard,
                machine=daemon.station.link.name,
            )
            await stop.wait()
        log.info("stopped")

    warm_up()
    run_until_stopped(serve)


def _log_prompt(kind: str, message: BaseModel) -> None:
    if isinstance(message, Prompt):
        log.info("prompt", text=message.text)
