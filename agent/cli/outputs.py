"""The options that commands share: how to read point files, and where a result goes."""

import dataclasses
import functools
import json
import math
import os
import sys
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import click

from agent.errors import BadInputError, ExitStatus
from agent.files.atomic import check_writable
from agent.files.points.table import PointOptions
from agent.reports.exports import export
from agent.terminal.result_text import as_text
from metrology.inspection import FeaturePoints
from metrology.plan import MM_PER_UNIT, Plan
from metrology.result import Result

Command = Callable[..., Any]

_FILES = {
    "qif": "Write QIF 3.0 Results.",
    "dfq": "Write Q-DAS DFQ.",
    "csv": "Write a row for each characteristic.",
    "junit": "Write JUnit XML.",
    "report": "Write an HTML report.",
}


def _radius(_context: click.Context, _option: click.Parameter, value: float | None) -> float | None:
    if value is not None and not (math.isfinite(value) and value >= 0):
        raise click.BadParameter("a radius is a number, zero or more")
    return value


def _spacing(
    _context: click.Context, _option: click.Parameter, text: str | None
) -> tuple[float, float] | None:
    if text is None:
        return None
    try:
        steps = [float(step) for step in text.split(",")]
    except ValueError:
        steps = []
    if len(steps) not in (1, 2) or not all(0 < abs(step) < 1e6 for step in steps):
        raise click.BadParameter(f"{text!r} is not a spacing such as 40 or 40,25")
    return steps[0], steps[-1]


_POINT_OPTIONS = (
    click.option(
        "--probe-radius", type=float, callback=_radius, metavar="R", help="The points are ball centres."
    ),
    click.option("--units", type=click.Choice(list(MM_PER_UNIT)), help="The point file's units."),
    click.option(
        "--columns", metavar="LIST", help="Its columns, such as feature,-,x,y,z (a dash skips one)."
    ),
    click.option(
        "--decimal",
        type=click.Choice(["point", "comma", ".", ","]),
        metavar="[point|comma]",
        help="Its decimal mark.",
    ),
    click.option("--encoding", metavar="NAME", help="Its code page, such as cp1250."),
    click.option(
        "--skip-rows", type=click.IntRange(min=0), default=0, metavar="N", help="Pass over its first N lines."
    ),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook."),
    click.option(
        "--spacing", callback=_spacing, metavar="X,Y", help="It is a grid of heights, this far apart."
    ),
    click.option(
        "--base-radius",
        type=float,
        callback=_radius,
        metavar="R",
        help="It gives deviations from this radius.",
    ),
)

feature_option = click.option(
    "--feature", metavar="NAME", help="Take this feature's points from a file of several."
)
"""Goes with `point_options`, for a command that reads one feature."""


def point_options(command: Command) -> Command:
    """Adds the options for point files, and passes them to the command as `point_options: PointOptions`."""

    @functools.wraps(command)
    def gather(**arguments: Any) -> Any:
        given = {
            f.name: arguments.pop(f.name) for f in dataclasses.fields(PointOptions) if f.name in arguments
        }
        given["decimal"] = {".": "point", ",": "comma"}.get(given["decimal"], given["decimal"])
        return command(**arguments, point_options=PointOptions(**given))

    return functools.reduce(lambda wrapped, option: option(wrapped), reversed(_POINT_OPTIONS), gather)


@dataclasses.dataclass(frozen=True)
class Outputs:
    json: bool = False
    files: Mapping[str, Path] = dataclasses.field(default_factory=dict)
    """By kind of export."""


def output_options(command: Command) -> Command:
    """Adds --json and the file options, and passes them to the command as `outputs: Outputs`.

    Every path is checked before the command starts, and so before a machine moves.
    """

    @functools.wraps(command)
    def gather(**arguments: Any) -> Any:
        files = {kind: path for kind in _FILES if (path := arguments.pop(f"{kind}_file")) is not None}
        outputs = Outputs(arguments.pop("as_json"), files)
        check_paths(files)
        return command(**arguments, outputs=outputs)

    wrapped: Command = gather
    for kind, summary in reversed(_FILES.items()):
        path = click.Path(path_type=Path, readable=False)
        wrapped = click.option(f"--{kind}", f"{kind}_file", type=path, metavar="FILE", help=summary)(wrapped)
    return click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")(wrapped)


def check_paths(files: Mapping[str, Path]) -> None:
    """By option. Each must be writable, and be neither another's nor one of the command's arguments."""
    context = click.get_current_context()
    arguments = [p for p in context.command.params if isinstance(p, click.Argument) and p.name]
    taken = {
        Path(value).resolve(): "an input"
        for value in (context.params.get(str(argument.name)) for argument in arguments)
        if isinstance(value, str | Path)
    }
    for kind, path in files.items():
        check_writable(path)
        if (other := taken.setdefault(path.resolve(), f"--{kind}")) != f"--{kind}":
            raise BadInputError(f"--{kind} {path} would overwrite {other}; give it another name")


def deliver(
    outputs: Outputs, plan: Plan, result: Result, measured: Mapping[str, FeaturePoints]
) -> ExitStatus:
    """Write the files, print the result, and give the exit status.

    A file that cannot be written costs neither the printed result nor the other files. It is put in the
    temporary folder instead, and a passing part exits 3, so that no script takes an old file for this one.
    """
    # Files first: a closed pipe on standard output must not cost them.
    faults = [_write(kind, path, plan, result, measured) for kind, path in outputs.files.items()]
    if outputs.json:
        # ASCII, so that it stays JSON in any console's code page.
        click.echo(json.dumps(json.loads(result.model_dump_json()), indent=2))
    elif sys.stdout.isatty() or os.environ.keys() & {"FORCE_COLOR", "TTY_COMPATIBLE"}:
        from rich.console import Console  # slow to import

        from agent.terminal.result_table import print_result

        print_result(result, Console())
    else:
        click.echo(as_text(result, sys.stdout.encoding or "utf-8"))
    for fault in filter(None, faults):
        click.echo(f"Error: {fault}", err=True)
    status = ExitStatus.of_verdict(result.verdict)
    return ExitStatus.NO_VERDICT if any(faults) and status == ExitStatus.PASS else status


def _write(
    kind: str, path: Path, plan: Plan, result: Result, measured: Mapping[str, FeaturePoints]
) -> str | None:
    """What went wrong, if anything did."""
    try:
        export(kind, path, plan, result, measured)
    except Exception as error:  # even a bug in one format must not lose a measurement
        try:
            rescued = Path(tempfile.mkdtemp(prefix="cmm-agent-")) / path.name
            export(kind, rescued, plan, result, measured)
        except Exception:
            return f"--{kind} was not written: {error}"
        return f"{error}. It was saved as {rescued} instead."
    return None
