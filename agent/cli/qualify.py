"""`cmm-agent qualify`: measure the probe's ball on a reference sphere."""

import asyncio
import json

import click

from agent.cli.configured import configured
from agent.daemon.machine_link import MachineLink
from agent.errors import AgentError
from agent.journal.store import open_store
from agent.lifetime import background, run_until_stopped
from agent.probing.qualification import UNNAMED_TOOL, Qualification, store
from agent.probing.reference_sphere import qualify, sphere_plan
from agent.settings import Settings
from agent.terminal.result_table import plain
from metrology.geometry import translation


def _centre(_context: click.Context, _option: click.Parameter, text: str) -> list[float]:
    try:
        centre = [float(number) for number in text.split(",")]
    except ValueError:
        centre = []
    if len(centre) != 3 or not all(abs(number) < 1e6 for number in centre):
        raise click.BadParameter("write X,Y,Z in mm")
    return centre


@click.command()
@click.option(
    "--at", required=True, metavar="X,Y,Z", callback=_centre, help="The sphere's centre, within 2 mm."
)
@click.option("--diameter", required=True, type=click.FloatRange(8, 200), help="Its calibrated diameter, mm.")
@click.option("--tool", metavar="NAME", help="Fetch this tool first. Default: the one that is mounted.")
@click.option("--max-form", type=click.FloatRange(0), default=0.05, help="Refuse more, in mm. Default: 0.05.")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@configured("machine", "data")
def command(
    at: list[float], diameter: float, tool: str | None, max_form: float, as_json: bool, settings: Settings
) -> None:
    """Measure a reference sphere, and store the ball's effective radius and form error in --data.

    The probe comes straight down on the sphere and goes round its upper half, so keep that free.
    """
    settings.require("machine", "data")
    assert settings.data
    data, plan, pose = settings.data, sphere_plan(diameter, tool), translation(at)

    async def measure(stop: asyncio.Event) -> tuple[str, Qualification]:
        async def fail_on_stop() -> None:
            await stop.wait()
            raise AgentError("aborted by Ctrl-C or a signal; nothing was stored")

        link = MachineLink(str(settings.machine))
        try:
            # The journal's lock keeps a daemon off the machine meanwhile.
            async with open_store(data), background(fail_on_stop()), link.use(plan, pose) as machine:
                found = await qualify(plan, machine, pose, diameter, max_form, _show)
                name = machine.info.tool or UNNAMED_TOOL
                store(data, name, found)
                return name, found
        finally:
            await link.close()
        raise AssertionError

    name, found = run_until_stopped(measure)
    summary = f"{name}: effective radius {found.radius:.4f} mm, form error {found.form:.4f} mm"
    click.echo(json.dumps({"tool": name, **found.model_dump()}) if as_json else plain(summary).plain)


def _show(prompt: str) -> None:
    click.echo(prompt, err=True)
