"""Point files as they are really saved: tables, meshes, clouds, machines' output and QIF."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from agent.errors import BadInputError
from agent.files.points.formats import read_table, settle
from agent.files.points.measurement import read_measurement
from agent.files.points.naming import match_names, match_numbered
from agent.files.points.table import PointOptions, PointTable

__all__ = ["PointOptions", "PointTable", "read_measurement", "read_points"]


def read_points(path: Path | str, options: PointOptions | None = None) -> PointTable:
    """The points of one feature, in the file's own units. Raises BadInputError, naming a bad row's line."""
    options = options or PointOptions()
    table = read_table(Path(path), options, [options.feature] if options.feature else [])
    rows = table.rows_by_label()
    listed = ", ".join(list(rows)[:12])
    if options.feature is not None:
        if not (chosen := _rows_of(options.feature, rows)):
            raise BadInputError(
                f"{path}: it has no points of {options.feature!r}; it names {listed or 'none'}"
            )
        table = table.take(np.sort(np.concatenate(chosen)))
    elif 1 < len(rows) <= len(table.points) / 3:
        table = table.warned(
            f"{path} holds several features ({listed}), and all are taken. --feature chooses one."
        )
    return settle(table, options, str(path))


def _rows_of(feature: str, rows: dict[str, NDArray[np.intp]]) -> list[NDArray[np.intp]]:
    if feature in rows:
        return [rows[feature]]
    singles = [label for label, own in rows.items() if len(own) == 1]
    return [rows[label] for label in match_names(rows, [feature]) or match_numbered(singles, [feature])]
