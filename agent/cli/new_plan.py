"""Where a command puts a plan that it has made: on standard output, or in a file."""

import codecs
import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING

import click

from agent.errors import BadInputError
from agent.files.atomic import check_writable, write_atomically

if TYPE_CHECKING:
    from agent.cli.outputs import Command
    from agent.importing.finishing import ImportedPlan

_MOST_QUOTED = 80


def plan_output_options(command: "Command") -> "Command":
    """Passes `output` and `force` to the command."""
    path = click.Path(path_type=Path, readable=False)
    command = click.option("--force", is_flag=True, help="Replace that file if it exists.")(command)
    return click.option("-o", "--output", type=path, metavar="FILE", help="Write the plan to a file.")(
        command
    )


def require_free(output: Path | None, force: bool) -> None:
    """Refuses a file that cannot or may not be written, so that no slow work is in vain."""
    if output is None or str(output) == "-":
        return
    if output.is_file() and not force:
        raise BadInputError(f"{output} exists already; give another name, or --force to replace it")
    check_writable(output)


def deliver_plan(text: str, output: Path | None, force: bool) -> None:
    if output is None or str(output) == "-":
        if codecs.lookup(sys.stdout.encoding or "ascii").name != "utf-8":
            # TOML's own escapes survive any console's code page.
            text = "".join(c if c.isascii() else f"\\U{ord(c):08x}" for c in text)
        click.echo(text, nl=False)
        return
    require_free(output, force)
    write_atomically(output, text.encode())
    click.echo(f"Wrote {output}.", err=True)


def deliver_import(imported: "ImportedPlan", output: Path | None, force: bool) -> None:
    """Its remarks, and what it leaves unchecked, go to standard error."""
    deliver_plan(imported.text, output, force)
    for remark in imported.remarks:
        click.echo(remark, err=True)
    for entry in imported.unchecked:
        says = textwrap.shorten(entry.get("description") or "", _MOST_QUOTED, placeholder=" ...")
        line = f"Not checked: {entry['id']}: {entry.get('reason', '')}"
        click.echo(f"{line}: {says}" if says else line, err=True)
