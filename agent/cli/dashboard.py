"""`cmm-agent dashboard`: every agent on a broker, with no machine attached."""

import asyncio

import click

from agent import dashboard
from agent.cli.configured import configured
from agent.daemon.listening import guarded_application, serving
from agent.lifetime import run_until_stopped
from agent.settings import Settings


@click.command("dashboard")
@configured("broker", "http", "controls")
def command(settings: Settings) -> None:
    """Show a fleet of agents in the browser.

    With no --broker it follows the embedded broker of a daemon on this computer.
    """
    broker = settings.broker_to_follow()
    app = guarded_application(settings)
    dashboard.mount(app, broker=broker, agent_id=None, controls=settings.controls)

    async def serve(stop: asyncio.Event) -> None:
        async with serving(app, settings.http) as address:
            click.echo(f"Dashboard: {address}\nBroker:    {broker.url}")
            await stop.wait()

    run_until_stopped(serve)
