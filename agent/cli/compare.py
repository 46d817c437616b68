"""`cmm-agent compare`."""

import json
from typing import Any

import click
from rich import box
from rich.console import Console
from rich.table import Table

from agent.cli.fit_options import Fitter, fit_options
from agent.errors import ExitStatus
from metrology.errors import MetrologyError
from metrology.fitting import CRITERIA, SHAPES, departure

_SIZES = ("diameter", "minor_diameter", "length", "width", "angle")


@click.command(epilog=f"SHAPE is one of: {', '.join(SHAPES)}.")
@fit_options
def command(fitter: Fitter, as_json: bool) -> ExitStatus:
    """Fit one shape to POINTS under every criterion, side by side.

    Tilt and offset are from the l2 fit. A criterion that gives no fit is listed with its reason.
    """
    reference = fitter(criterion="l2")
    rows: list[dict[str, Any]] = []
    for criterion in CRITERIA:
        try:
            fit = reference if criterion == "l2" else fitter(criterion=criterion)
        except MetrologyError as error:
            rows.append({"criterion": criterion, "refused": str(error)})
        else:
            rows.append(fit.to_dict() | departure(fit, reference)._asdict())
    if as_json:
        click.echo(json.dumps({"shape": reference.shape, "count": reference.count, "fits": rows}))
    else:
        _print(rows)
    return ExitStatus.PASS


def _print(rows: list[dict[str, Any]]) -> None:
    lengths = ["offset", *(size for size in _SIZES if size in rows[0]), "form"]
    table = Table("criterion", box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for heading in ("tilt (µrad)", *lengths, "contacts"):
        table.add_column(heading, justify="right")
    notes: dict[str, list[str]] = {}
    for row in rows:
        for note in row.get("warnings", [row.get("refused")]):
            notes.setdefault(note, []).append(row["criterion"])
        if "refused" not in row:
            contacts = row["contacts"]
            listed = " ".join(map(str, contacts)) if len(contacts) <= 7 else f"{len(contacts)} points"
            figures = (f"{row[name]:z.6f}" for name in lengths)
            table.add_row(row["criterion"], f"{row['tilt'] * 1e6:.2f}", *figures, listed or "-")
    # Wide enough that no figure is ever cut short, whatever the terminal.
    Console(width=200, highlight=False).print(table)
    for note, criteria in notes.items():
        click.echo(note if note.startswith(criteria[0]) else f"{', '.join(criteria)}: {note}")
