"""`cmm-agent runs`: list, show, export and prune what the journal holds."""

import dataclasses
import json
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import get_args

import click
from rich.console import Console

from agent.cli.configured import configured, journal_of
from agent.cli.outputs import Outputs, deliver, output_options
from agent.errors import AgentError, ExitStatus
from agent.identity import timestamp
from agent.journal.exporting import UnfinishedRunError, export_run, export_sources
from agent.journal.pruning import prune
from agent.settings import Settings
from agent.terminal.run_list import print_identity, print_runs
from metrology.result import Verdict

_SWITCHES = ("--json", "--dry-run", "--all", "--help", "-h")


class _ListsByDefault(click.Group):
    """Options may stand before the subcommand too, and with no subcommand it lists."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        at = 0
        while at < len(args) and args[at].startswith("-"):
            at += 1 if args[at] in _SWITCHES or "=" in args[at] else 2
        if at < len(args):
            args = [args[at], *args[:at], *args[at + 1 :]]
        elif args not in (["--help"], ["-h"]):
            args = ["list", *args]
        return super().parse_args(ctx, args)


@click.group(cls=_ListsByDefault)
def command() -> None:
    """List, show, export and prune the runs in --data, also while a daemon is using it.

    RUN is a run's id, the start of one, or `last`.
    """


@command.command("list")
@click.option("--part", metavar="NAME", help="Only this part.")
@click.option("--serial", metavar="S", help="Only this serial number.")
@click.option("--verdict", type=click.Choice(get_args(Verdict)), help="Only this verdict.")
@click.option("--limit", type=click.IntRange(0, 10**9), metavar="N", help="Only the newest N.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON array.")
@configured("data")
def _list(
    part: str | None,
    serial: str | None,
    verdict: str | None,
    limit: int | None,
    as_json: bool,
    settings: Settings,
) -> None:
    """List runs, newest first. This is the default."""
    runs = journal_of(settings).runs(
        part=part, serial=serial, verdict=verdict, limit=-1 if limit is None else limit
    )
    if as_json:
        click.echo(json.dumps([dataclasses.asdict(run) for run in runs], indent=2))
    else:
        print_runs(runs, Console(soft_wrap=True))


@command.command("show")
@click.argument("run_id", metavar="RUN")
@output_options
@configured("data")
def _show(run_id: str, outputs: Outputs, settings: Settings) -> ExitStatus:
    """Show a run's stored result."""
    journal = journal_of(settings)
    stored = journal.run(run_id)
    start, result = stored.start, stored.result
    if result is None:
        raise UnfinishedRunError(start.run_id)
    if not outputs.json:
        print_identity(stored, Console(soft_wrap=True))
    measured = journal.points(start.run_id) if outputs.files else {}
    status = deliver(outputs, journal.plan(start), result, measured)
    # Showing a bad part is no failure; a file that could not be written is.
    return ExitStatus.PASS if status == ExitStatus.of_verdict(result.verdict) else status


@command.command("export")
@click.argument("run_ids", metavar="RUN...", nargs=-1)
@click.option("--all", "every", is_flag=True, help="Every run that has a result.")
@click.option(
    "--to", "folder", type=click.Path(path_type=Path), default=".", metavar="DIR", help="Default: here."
)
@configured("data", "export_formats")
def _export(run_ids: tuple[str, ...], every: bool, folder: Path, settings: Settings) -> None:
    """Write each run's result, plan, models and raw points as files, and print their names."""
    if every == bool(run_ids):
        raise click.UsageError("give either runs or --all")
    journal = journal_of(settings)
    for run_id in run_ids or [run.run_id for run in journal.runs(limit=-1) if run.verdict]:
        run_id = journal.run(run_id).start.run_id
        results = export_run(journal, run_id, folder, settings.export_formats)
        for path in (*results, *export_sources(journal, run_id, folder)):
            click.echo(path)
        if len(results) < len(settings.export_formats):
            raise AgentError(f"not every format could be made of run {run_id}")


@command.command("prune")
@click.option("--before", type=click.DateTime(), metavar="DATE", help="Such as 2024-01-31, in UTC.")
@click.option("--older-than", "days", type=click.IntRange(0, 100_000), metavar="DAYS")
@click.option("--dry-run", is_flag=True, help="Only count them.")
@configured("data")
def _prune(before: datetime | None, days: int | None, dry_run: bool, settings: Settings) -> None:
    """Remove old runs for good. One that waits for the broker or the export folder stays."""
    if (before is None) == (days is None):
        raise click.UsageError("give either --before or --older-than")
    limit = timestamp(before.replace(tzinfo=UTC) if before else datetime.now(UTC) - timedelta(days or 0))
    count = prune(journal_of(settings).path.parent, limit, dry_run=dry_run)
    click.echo(f"{'Would remove' if dry_run else 'Removed'} {count} of the runs started before {limit}.")
