"""`cmm-agent import-qif`."""

from pathlib import Path

import click

from agent.cli.new_plan import deliver_import, plan_output_options, require_free
from agent.importing.qif import import_plan


@click.command()
@click.argument("file", type=click.Path(path_type=Path, readable=False))
@click.option("--units", type=click.Choice(["mm", "in", "m"]), help="The file's units, if it states none.")
@click.option(
    "--model",
    type=click.Path(path_type=Path, readable=False),
    metavar="FILE",
    help="The part's solid, STEP or STL, in the same coordinates.",
)
@plan_output_options
def command(file: Path, units: str | None, model: Path | None, output: Path | None, force: bool) -> None:
    """Turn a QIF plan, result or model into a plan, on standard output.

    What cannot be carried over is listed on standard error, and stands in the plan as [[unchecked]].
    """
    require_free(output, force)
    deliver_import(import_plan(file, units, model=model, output=output), output, force)
