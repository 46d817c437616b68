"""What `fit` and `compare` share: a shape, a point file, and where the material is."""

import functools
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click

from agent.cli.outputs import Command, feature_option, point_options
from agent.files.points import PointOptions, read_points
from agent.files.points.table import PointTable
from metrology.fitting import SHAPES, Criterion, Fit, fit


@dataclass(frozen=True)
class Fitter:
    shape: str
    table: PointTable
    options: dict[str, Any]

    def __call__(self, criterion: Criterion) -> Fit:
        table = self.table
        found = fit(
            self.shape,
            table.points,
            criterion=criterion,
            probe_radius=table.probe_radius or 0.0,
            normals=table.normals,
            **self.options,
        )
        return replace(found, warnings=(*table.warnings, *found.warnings))


def _direction(_context: click.Context, _option: click.Parameter, text: str | None) -> list[float] | None:
    if text is None:
        return None
    try:
        parts = [float(part) for part in text.strip("()[] ").split(",")]
    except ValueError:
        parts = []
    if len(parts) not in (2, 3):
        raise click.BadParameter(f"{text!r} is not a direction such as 0,0,1")
    return parts


_OPTIONS = (
    click.argument("shape", type=click.Choice(SHAPES, case_sensitive=False), metavar="SHAPE"),
    click.argument("points", type=click.Path(path_type=Path, readable=False)),
    click.option("--side", type=click.Choice(["internal", "external"]), help="A hole, or a boss."),
    click.option(
        "--outward",
        callback=_direction,
        metavar="X,Y,Z",
        help="Roughly out of the material for a plane or a line; else the axis, or the faces' normal.",
    ),
    click.option("--envelope", is_flag=True, help="Fit the outer convex envelope in place of the points."),
    click.option(
        "--weights",
        type=click.Choice(["uniform", "area"]),
        default="uniform",
        show_default=True,
        help="With area, each point counts by its share of the surface.",
    ),
    click.option("--diameter", type=float, metavar="D", help="The known diameter; only the place is fitted."),
    click.option(
        "--outliers",
        type=float,
        is_flag=False,
        flag_value=3.0,
        metavar="[SIGMA]",
        help="Leave out points beyond this many standard deviations (3 if no number follows).",
    ),
    click.option("--json", "as_json", is_flag=True, help="Print JSON."),
    feature_option,
)


def fit_options(command: Command) -> Command:
    """Reads the points, and passes the command a `fitter` that lacks only the criterion."""

    @functools.wraps(command)
    def gather(shape: str, points: Path, point_options: PointOptions, **arguments: Any) -> Any:
        table = read_points(points, point_options)
        names = ("side", "outward", "envelope", "weights", "diameter", "outliers")
        chosen = {name: arguments.pop(name) for name in names}
        return command(fitter=Fitter(shape, table, chosen), **arguments)

    return functools.reduce(
        lambda wrapped, option: option(wrapped), reversed(_OPTIONS), point_options(gather)
    )
