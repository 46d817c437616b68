"""Points from NumPy's .npy and .npz files, and from any other array of numbers or records."""

import io
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agent.files.points import columns as meaning
from agent.files.points.doubts import first_of_three
from agent.files.points.pixels import without_invalid_pixels
from agent.files.points.table import (
    NoPointsError,
    PointFileError,
    PointOptions,
    PointTable,
    joined,
    unit_normals,
)
from agent.files.points.titles import COORDINATES, FEATURE, NORMAL, RADIUS
from metrology.geometry import Array


def parse_numpy(content: bytes, options: PointOptions) -> PointTable:
    try:
        loaded = np.load(io.BytesIO(content), allow_pickle=False)
        arrays = {"points": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
    except Exception as error:  # NumPy lets through whatever zipfile, zlib and its header parser raise
        raise PointFileError(f"it is not a whole NumPy file of numbers: {error}") from None
    if len(arrays) == 1 and arrays.keys() <= {"points", "xyz", "arr_0"}:
        return table_of_array(next(iter(arrays.values())), options)
    is_by_axis = {"x", "y", "z"} <= {name.lower() for name in arrays}
    if is_by_axis or all(array.ndim == 1 and not array.dtype.names for array in arrays.values()):
        return _table_of_columns({name: array.ravel() for name, array in arrays.items()}, options)
    if "points" in arrays and arrays.keys() <= {"points", "normals", "labels", FEATURE}:
        arrays = {
            name: a.reshape(-1, a.shape[2]) if a.ndim == 3 and a.size else a for name, a in arrays.items()
        }
        named = dict(zip(COORDINATES, np.atleast_2d(arrays.pop("points")).T, strict=False))
        named |= dict(zip(NORMAL, np.atleast_2d(arrays.pop("normals", np.empty((0, 0)))).T, strict=False))
        return _table_of_columns(named | arrays, options)
    return join_tables(
        {name: without_invalid_pixels(table_of_array(array, options)) for name, array in arrays.items()}
    )


def table_of_array(array: NDArray[Any], options: PointOptions) -> PointTable:
    """A scanner's invalid pixels stay, as NaN."""
    if array.dtype.names:
        return _table_of_columns({name: array.ravel()[name] for name in array.dtype.names}, options)
    is_image = array.ndim == 3 and (array.shape[2] in (3, 4, 6) or array.shape[0] == 3)
    if is_image:
        array = array if array.shape[2] in (3, 4, 6) else np.moveaxis(array, 0, 2)
        array = array.reshape(-1, array.shape[2])
    if array.ndim != 2 or array.dtype.kind not in "fiu" or not array.size:
        raise NoPointsError(
            f"it holds {array.dtype} of shape {array.shape}; it needs numbers of shape (n, 3) or (h, w, 3)"
        )
    if options.spacing:
        return grid_of_heights(array.astype(float), (0, 0), options.spacing)
    if array.shape[0] <= 3 and array.shape[1] > 12:
        array = array.T
    if options.columns:
        return _checked(_table(list(array.T), meaning.columns_from_option(options.columns)), is_image)
    with np.errstate(all="ignore"):
        sample = np.clip(np.nan_to_num(array[:200].astype(float)), -1e30, 1e30)
    width = array.shape[1]
    try:
        columns = meaning.columns_from_values(sample, [False] * width)
    except meaning.UnclearColumnsError as error:
        cures = [meaning.say_columns([True] * width, [False] * width)] * (2 <= width <= meaning.MOST_COLUMNS)
        cures.append("if it is a grid of heights, give --spacing")
        raise PointFileError(f"{error}; {'; '.join(cures)}") from None
    assumed = first_of_three(sample)[1] if width == 3 and not is_image else []
    return _checked(_table(list(array.T), columns), is_image).warned(*assumed)


def _checked(table: PointTable, is_image: bool) -> PointTable:
    """In a list of points, an x or a y that alone is missing is a fault and no pixel."""
    finite = np.isfinite(table.points)
    if (
        not is_image
        and (bad := np.flatnonzero(finite[:, 2] & ~finite.all(axis=1) & finite[:, :2].any(axis=1))).size
    ):
        raise PointFileError(f"point {bad[0] + 1} is {table.points[bad[0]].tolist()}, not finite numbers")
    return table


def grid_of_heights(heights: Array, first: tuple[float, float], steps: tuple[float, float]) -> PointTable:
    """A row of `heights` runs along x. NaN is a place that was not probed."""
    y, x = np.indices(heights.shape).reshape(2, -1)
    table = PointTable(np.column_stack([first[0] + steps[0] * x, first[1] + steps[1] * y, heights.ravel()]))
    return table.without(np.isnan(heights.ravel()), "places of the grid that have no height")


def _table_of_columns(named: dict[str, NDArray[Any]], options: PointOptions) -> PointTable:
    if len({column.shape for column in named.values()}) != 1:
        raise PointFileError(f"its arrays ({', '.join(named)}) differ in length")
    if options.columns:
        return _table(list(named.values()), meaning.columns_from_option(options.columns))
    try:
        return _table(list(named.values()), meaning.columns_from_header(list(named)))
    except meaning.UnclearColumnsError as error:
        numeric = [column.dtype.kind in "fiu" and column.ndim == 1 for column in named.values()]
        cure = (
            meaning.say_columns(numeric, [False] * len(numeric)) if sum(numeric) >= 2 else "save x, y and z"
        )
        raise PointFileError(f"{error} (it has {', '.join(named)[:100]}); {cure}") from None


def _table(cells: list[NDArray[Any]], columns: meaning.Columns) -> PointTable:
    if len(cells) != len(columns.roles):
        raise PointFileError(f"it has {len(cells)} columns and --columns names {len(columns.roles)}")
    if "angle" in columns.roles:
        raise PointFileError("angles and radii are read from text and workbooks; save it as CSV")

    def numbers(roles: tuple[str, ...]) -> Array:
        chosen = [cells[index] for index in columns.find(*roles)]
        if any(column.dtype.kind not in "fiu" or column.ndim != 1 for column in chosen):
            raise PointFileError(f"its columns {', '.join(roles)} do not hold plain numbers")
        with np.errstate(invalid="ignore"):
            return np.pad(np.column_stack(chosen).astype(float), ((0, 0), (0, len(roles) - len(chosen))))

    points = columns.with_even_units(numbers(COORDINATES))
    labels = [np.char.strip(cells[index].astype(str)).astype(object) for index in columns.find(FEATURE)]
    return PointTable(
        points,
        unit_normals(numbers(NORMAL)) if "i" in columns.roles else None,
        labels[0] if labels else None,
        units=columns.units,
        radii=numbers((RADIUS,))[:, 0] if RADIUS in columns.roles else None,
    )


def join_tables(tables: dict[str, PointTable]) -> PointTable:
    """One table whose labels are the keys. The tables share their units."""
    if not tables:
        raise NoPointsError("it holds no points")
    return joined(
        [
            replace(
                table,
                labels=np.full(len(table.points), name, dtype=object),
                warnings=tuple(f"{name}: {warning}" for warning in table.warnings),
            )
            for name, table in tables.items()
        ]
    )
