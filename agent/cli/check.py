"""`cmm-agent check`: validate a plan and its probe path without a machine."""

from dataclasses import replace
from pathlib import Path

import click

from agent.cli.configured import configured
from agent.errors import BadInputError
from agent.files.atomic import check_writable, write_atomically
from agent.files.plans import load_plan
from agent.probing import Setup, check_path, preview_path
from agent.reports.preview import Preview
from agent.settings import Settings
from agent.terminal.result_table import plain
from metrology import Plan, PlanError
from metrology.checking import require_sound
from metrology.datums import describe, scheme_of
from metrology.features import Drawing


@click.command()
@click.argument("plan_file", metavar="PLAN", type=click.Path(path_type=Path, readable=False))
@click.option("--path/--no-path", default=True, help="--no-path is for a plan that only `evaluate` will use.")
@click.option(
    "--report",
    type=click.Path(path_type=Path, readable=False),
    metavar="FILE.html",
    help="Draw part, fixtures, touches and path, also when the check fails.",
)
@configured("part_at")
def command(plan_file: Path, path: bool, report: Path | None, settings: Settings) -> None:
    """Validate PLAN and its probe path, and say what each datum constrains."""
    plan = load_plan(plan_file).plan
    if report:
        _require_room_for(report, plan_file, plan)
    for line in _summary(plan):
        click.echo(plain(line).plain)
    setup, notes, is_sound = Setup(settings.part_pose(plan)), [], False
    problems: tuple[str, ...] = ()
    try:
        require_sound(plan)
        is_sound = True
        notes = check_path(plan, setup) if path else []
    except PlanError as error:
        problems = error.problems
    for line in notes:
        click.echo(plain(line).plain)
    if report:
        preview = (
            preview_path(plan, setup) if path and is_sound else Preview(up=setup.part_at[2, :3].tolist())
        )
        shown = tuple(f"features.{each.feature}: {each.reason}" for each in preview.unreached)
        others = [problem for problem in problems if not problem.startswith(shown)]
        notes = [note for note in notes if note != preview.effort]
        _write_report(report, plan, replace(preview, notes=notes, problems=others))
    if problems:
        raise PlanError(problems, str(plan_file))
    click.echo("The plan is sound.")


def _require_room_for(report: Path, plan_file: Path, plan: Plan) -> None:
    if report.resolve() in [
        each.resolve() for each in (plan_file, *(plan_file.parent / n for n in plan.models))
    ]:
        raise BadInputError(f"{report}: the report would replace the plan or its model; give another name")
    check_writable(report)


def _write_report(report: Path, plan: Plan, preview: Preview) -> None:
    from agent.reports.preview_page import render_preview  # a check without a report starts sooner

    try:
        write_atomically(report, render_preview(plan, preview).encode())
    except OSError as error:
        raise BadInputError(f"{report}: it cannot be written: {error.strerror}") from None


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
