"""`cmm-agent replay`: evaluate a stored run's points again."""

from pathlib import Path

import click

from agent.cli.configured import configured, journal_of
from agent.cli.outputs import Outputs, deliver, output_options
from agent.errors import ExitStatus
from agent.files.plans import load_plan
from agent.measuring.replaying import replay
from agent.settings import Settings


@click.command()
@click.argument("run_id", metavar="RUN")
@click.option(
    "--plan",
    "plan_file",
    type=click.Path(path_type=Path, readable=False),
    metavar="FILE",
    help="Judge the points under this plan, in place of the stored one.",
)
@output_options
@configured("data")
def command(run_id: str, plan_file: Path | None, outputs: Outputs, settings: Settings) -> ExitStatus:
    """Evaluate a stored run's points again. Nothing is stored or published.

    RUN is a run's id, the start of one, or `last`.
    """
    journal = journal_of(settings)
    stored = journal.run(run_id)
    start, before = stored.start, stored.result
    plan = load_plan(plan_file).plan if plan_file else journal.plan(start)
    measured = journal.points(start.run_id, mm_per_unit=plan.mm_per_unit)
    result = replay(stored, plan, measured, new_plan=plan_file is not None)
    if before:
        same = (before.verdict, before.characteristics) == (result.verdict, result.characteristics)
        comparison = "the same numbers as" if same else "other numbers than"
        click.echo(f"This gives {comparison} {before.software} stored ({before.verdict}).", err=True)
    return deliver(outputs, plan, result, measured)
