"""`cmm-agent run`: measure one part."""

from pathlib import Path

import click
from pydantic import TypeAdapter, ValidationError
from rich.console import Console

from agent.cli.configured import configured
from agent.cli.outputs import Outputs, deliver, output_options
from agent.daemon.single_run import measure_once
from agent.daemon.station import Listener, Station
from agent.errors import BadInputError, ExitStatus
from agent.files.plans import load_plan
from agent.lifetime import run_until_stopped
from agent.mqtt.messages import Label
from agent.settings import Settings
from agent.terminal.progress import ProgressBar
from agent.terminal.prompts import Prompter
from drivers import MachineUrlError
from metrology.errors import PlanError


def _serial(_context: click.Context, _option: click.Parameter, text: str | None) -> str | None:
    try:
        return TypeAdapter[str](Label).validate_python(text) if text else None
    except ValidationError:
        raise click.BadParameter("give up to 200 characters, and no control characters") from None


@click.command()
@click.argument("plan_file", metavar="PLAN", type=click.Path(path_type=Path, readable=False))
@click.option("--serial", metavar="S", callback=_serial, help="The part's serial number.")
@click.option(
    "--partial", is_flag=True, help="Measure what is in reach, and list the rest. It never passes then."
)
@output_options
@configured("machine", "part_at", "data", "broker", "id", "probing_uncertainty")
def command(
    plan_file: Path, serial: str | None, partial: bool, outputs: Outputs, settings: Settings
) -> ExitStatus:
    """Measure one part.

    With --broker the result is published, and with --data it is kept. Ctrl-C stops the machine.
    """
    settings.require("machine")
    loaded, console = load_plan(plan_file), Console(stderr=True, highlight=False)
    name = plan_file.stem.encode(errors="replace").decode()
    with ProgressBar(console) as bar:

        def watchers(station: Station) -> list[Listener]:
            return [bar, Prompter(station, console)]

        run, result = run_until_stopped(
            lambda stop: measure_once(settings, name, loaded, serial, stop, watchers, partial=partial)
        )
    if isinstance(run.failure, PlanError):
        raise PlanError(run.failure.problems, str(plan_file))
    if isinstance(run.failure, MachineUrlError | BadInputError):
        raise run.failure
    return deliver(outputs, loaded.plan, result, run.measured())
