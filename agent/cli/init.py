"""`cmm-agent init`: a plan to start from."""

import json
import sys
from contextlib import suppress
from importlib.resources import files
from pathlib import Path

import click

from agent.cli.new_plan import deliver_plan, plan_output_options
from agent.cli.schema import schema_of
from agent.errors import BadInputError
from agent.files.atomic import check_writable, write_atomically

_SCHEMA_NAME = "plan.schema.json"
_TITLE = b'"title": "Plan"'


@click.command()
@click.argument("file", required=False, type=click.Path(path_type=Path, readable=False))
@plan_output_options
def command(file: Path | None, output: Path | None, force: bool) -> None:
    """Write a commented starter plan to FILE, or to standard output.

    Beside the plan it puts plan.schema.json, with which an editor completes keys and marks mistakes.
    """
    if file and output:
        raise click.UsageError("give FILE or --output, not both")
    path = file or output
    text = files("agent.files").joinpath("starter_plan.toml").read_text("utf-8")
    if path and str(path) != "-":
        deliver_plan(text, path, force)
        if path.is_file():
            _write_schema(path.with_name(_SCHEMA_NAME), force)
        return
    try:
        has_schema = not sys.stdout.isatty() and _write_schema(_folder_of_output() / _SCHEMA_NAME, force)
    except (BadInputError, OSError):  # the plan is of use without it
        has_schema = False
    deliver_plan(text if has_schema else text.split("\n#\n", 1)[1], None, force)


def _folder_of_output() -> Path:
    """That of the file to which standard output is redirected, where the system tells; else this one."""
    with suppress(OSError, ValueError):
        if (target := Path(f"/dev/fd/{sys.stdout.fileno()}").resolve()).is_file():
            return target.parent
    return Path()


def _write_schema(path: Path, force: bool) -> bool:
    """That of an earlier release is renewed. Another file of this name is kept."""
    if path.exists() and not force and _TITLE not in path.read_bytes():
        click.echo(f"Kept {path}, which is not a plan's schema; --force replaces it.", err=True)
        return False
    check_writable(path)
    write_atomically(path, json.dumps(schema_of("plan"), indent=2).encode())
    click.echo(f"Wrote {path}.", err=True)
    return True
