"""`cmm-agent import-qif`."""

from pathlib import Path

import click

from agent.cli.new_plan import deliver_plan, plan_output_options
from agent.importing.qif import import_plan


@click.command()
@click.argument("file", type=click.Path(path_type=Path, readable=False))
@click.option("--units", type=click.Choice(["mm", "in", "m"]), help="The file's units, if it states none.")
@plan_output_options
def command(file: Path, units: str | None, output: Path | None, force: bool) -> None:
    """Turn a QIF 3.0 plan, result or model into a plan, on standard output.

    What cannot be carried over is listed on standard error, and stands in the plan as [[unchecked]].
    """
    imported = import_plan(file, units)
    deliver_plan(imported.text, output, force)
    for remark in imported.remarks:
        click.echo(remark, err=True)
    for entry in imported.unchecked:
        click.echo(f"Not checked: {entry['id']}: {entry.get('reason', '')}", err=True)
