"""`cmm-agent import-step`."""

from pathlib import Path

import click

from agent.cli.new_plan import deliver_import, plan_output_options, require_free
from agent.files.models import SolidChoice
from agent.importing.step import import_plan

_SMALLEST_BALL, _LARGEST_BALL = 0.1, 50.0


def _ball(context: click.Context, option: click.Parameter, diameter: float) -> float:
    if not _SMALLEST_BALL <= diameter <= _LARGEST_BALL:
        raise click.BadParameter(f"give a diameter from {_SMALLEST_BALL:g} to {_LARGEST_BALL:g} mm")
    return diameter


def _solid(context: click.Context, option: click.Parameter, given: str | None) -> SolidChoice:
    if given is None:
        return "ask"
    if given.lower() == "all":
        return None
    if not (given.isdecimal() and len(given) < 10 and int(given) >= 1):
        raise click.BadParameter("give a solid's number, from 1, or `all`")
    return int(given)


@click.command()
@click.argument("file", type=click.Path(path_type=Path, readable=False))
@click.option(
    "--ball", default=2.0, callback=_ball, metavar="D", help="The stylus ball's diameter in mm.  [default: 2]"
)
@click.option(
    "--solid", callback=_solid, metavar="N|all", help="Which is the part, in a file of several solids."
)
@plan_output_options
def command(file: Path, ball: float, solid: SolidChoice, output: Path | None, force: bool) -> None:
    """Turn a STEP model, with the tolerances that it carries, into a plan, on standard output.

    What cannot be carried over is listed on standard error, and stands in the plan as [[unchecked]].
    """
    require_free(output, force)
    deliver_import(import_plan(file, output, ball, solid), output, force)
