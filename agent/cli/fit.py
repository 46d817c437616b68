"""`cmm-agent fit`."""

import io
import json
from pathlib import Path
from typing import Any

import click
import numpy as np

from agent.cli.fit_options import Fitter, fit_options
from agent.cli.outputs import check_paths
from agent.errors import BadInputError, ExitStatus
from agent.files.atomic import write_atomically
from agent.files.points.table import PointTable
from metrology.fitting import CRITERIA, SHAPES, Criterion, Fit

_MOST_LISTED = 12


@click.command(epilog=f"SHAPE is one of: {', '.join(SHAPES)}.")
@click.option(
    "--criterion",
    type=click.Choice(CRITERIA, case_sensitive=False),
    default="l2",
    show_default=True,
    metavar="C",
    help=f"One of: {', '.join(CRITERIA)}.",
)
@click.option(
    "--residuals",
    type=click.Path(path_type=Path, readable=False),
    metavar="FILE",
    help="Write each point with its distance from the fit, as CSV.",
)
@fit_options
def command(fitter: Fitter, criterion: Criterion, residuals: Path | None, as_json: bool) -> ExitStatus:
    """Fit one shape to the rows of x y z in POINTS."""
    check_paths({"residuals": residuals} if residuals else {})
    found = fitter(criterion)
    if residuals:
        _write_residuals(residuals, fitter.table, found)
    fields = found.to_dict()
    if as_json:
        click.echo(json.dumps(fields))
    for warning in fields.pop("warnings"):
        click.echo(f"Warning: {warning}", err=True)
    for name, value in () if as_json else fields.items():
        if value not in (None, []):
            click.echo(f"{name:<16}{_spelled(value)}")
    return ExitStatus.PASS


def _write_residuals(path: Path, table: PointTable, found: Fit) -> None:
    assert found.residuals is not None
    indices, text = np.arange(len(table.points)), io.BytesIO()
    is_removed = np.isin(indices, () if found.removed is None else found.removed)
    rows = indices + 1 if table.rows is None else table.rows
    np.savetxt(
        text,
        np.column_stack([indices, table.points, found.residuals, is_removed, rows]),
        fmt="%d,%.9f,%.9f,%.9f,%.9f,%d,%d",
        header="index,x,y,z,residual,removed,line",
        comments="",
    )
    try:
        write_atomically(path, text.getvalue())
    except OSError as error:
        raise BadInputError(f"{path}: cannot be written: {error.strerror}") from None


def _spelled(value: Any) -> str:
    if isinstance(value, list):
        more = f" ... ({len(value)} in all)" if len(value) > _MOST_LISTED else ""
        return " ".join(map(_spelled, value[:_MOST_LISTED])) + more
    return f"{value:z.9f}" if isinstance(value, float) else str(value)
