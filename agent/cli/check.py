"""`cmm-agent check`: validate a plan and its probe path without a machine."""

from pathlib import Path

import click

from agent.cli.configured import configured
from agent.files.plans import load_plan
from agent.probing import Setup, check_path
from agent.settings import Settings
from agent.terminal.result_table import plain
from metrology import Plan, PlanError
from metrology.checking import require_sound
from metrology.datums import describe, scheme_of
from metrology.features import Drawing


@click.command()
@click.argument("plan_file", metavar="PLAN", type=click.Path(path_type=Path, readable=False))
@click.option("--path/--no-path", default=True, help="--no-path is for a plan that only `evaluate` will use.")
@configured("part_at")
def command(plan_file: Path, path: bool, settings: Settings) -> None:
    """Validate PLAN and its probe path, and say what each datum constrains."""
    plan = load_plan(plan_file).plan
    for line in _summary(plan):
        click.echo(plain(line).plain)
    setup = Setup(settings.part_pose(plan))
    try:
        require_sound(plan)
        for line in check_path(plan, setup) if path else []:
            click.echo(plain(line).plain)
    except PlanError as error:
        raise PlanError(error.problems, str(plan_file)) from None
    click.echo("The plan is sound.")


def _summary(plan: Plan) -> list[str]:
    counts = f"{len(plan.features)} features, {len(plan.characteristics)} characteristics"
    lines, drawing = [f"{plan.part}: {counts}, {plan.units}, {plan.standard}"], Drawing.of(plan)
    for datums in dict.fromkeys(c.datums for c in plan.characteristics if c.datums):
        scheme = scheme_of(drawing, datums)
        lines += [f"Frame {scheme.key}", *(f"  {line}" for line in describe(scheme))]
    lines += [f"Not checked: {entry.id} {entry.type}: {entry.reason}" for entry in plan.unchecked]
    if not plan.characteristics:
        lines.append("It has no characteristics, so no part can pass.")
    return lines
