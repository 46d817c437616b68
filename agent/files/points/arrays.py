"""Points from NumPy's .npy and .npz files, and from any other array of numbers or records."""

import io
import zipfile
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agent.files.points import columns as meaning
from agent.files.points.columns import COORDINATES, FEATURE, NORMAL, RADIUS
from agent.files.points.table import NoPointsError, PointFileError, PointOptions, PointTable, unit_normals
from metrology.geometry import Array


def parse_numpy(content: bytes, options: PointOptions) -> PointTable:
    try:
        loaded = np.load(io.BytesIO(content), allow_pickle=False)
        arrays = {"points": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
    except (ValueError, OSError, EOFError, MemoryError, zipfile.BadZipFile) as error:
        raise PointFileError(f"it is not a whole NumPy file of numbers: {error}") from None
    if len(arrays) == 1 and arrays.keys() <= {"points", "xyz", "arr_0"}:
        return table_of_array(next(iter(arrays.values())), options)
    if all(array.ndim == 1 and not array.dtype.names for array in arrays.values()):
        return _table_of_columns(arrays, options)
    if "points" in arrays and arrays.keys() <= {"points", "normals", "labels", FEATURE}:
        named = dict(zip(COORDINATES, np.atleast_2d(arrays.pop("points")).T, strict=False))
        named |= dict(zip(NORMAL, np.atleast_2d(arrays.pop("normals", np.empty((0, 0)))).T, strict=False))
        return _table_of_columns(named | arrays, options)
    return join_tables({name: table_of_array(array, options) for name, array in arrays.items()})


def table_of_array(array: NDArray[Any], options: PointOptions) -> PointTable:
    if array.dtype.names:
        return _table_of_columns({name: array[name] for name in array.dtype.names}, options)
    if array.ndim != 2 or array.dtype.kind not in "fiu" or not array.size:
        raise NoPointsError(
            f"it holds {array.dtype} of shape {array.shape}; it needs numbers of shape (n, 3)"
        )
    if array.shape[0] <= 3 and array.shape[1] > 12:
        array = array.T
    if options.columns:
        columns = meaning.columns_from_option(options.columns)
    else:
        columns = meaning.columns_from_values(
            np.nan_to_num(array[:200].astype(float)), [False] * array.shape[1]
        )
    return _table(list(array.T), columns)


def _table_of_columns(named: dict[str, NDArray[Any]], options: PointOptions) -> PointTable:
    if len({column.shape for column in named.values()}) != 1:
        raise PointFileError(f"its arrays ({', '.join(named)}) differ in length")
    if options.columns:
        return _table(list(named.values()), meaning.columns_from_option(options.columns))
    return _table(list(named.values()), meaning.columns_from_header(list(named)))


def _table(cells: list[NDArray[Any]], columns: meaning.Columns) -> PointTable:
    if len(cells) != len(columns.roles):
        raise PointFileError(f"it has {len(cells)} columns and --columns names {len(columns.roles)}")

    def numbers(roles: tuple[str, ...]) -> Array:
        chosen = [cells[index] for index in columns.find(*roles)]
        if any(column.dtype.kind not in "fiu" or column.ndim != 1 for column in chosen):
            raise PointFileError(f"its columns {', '.join(roles)} do not hold plain numbers")
        with np.errstate(invalid="ignore"):
            return np.pad(np.column_stack(chosen).astype(float), ((0, 0), (0, len(roles) - len(chosen))))

    points = numbers(COORDINATES)
    if (bad := np.flatnonzero(~np.isfinite(points).all(axis=1))).size:
        raise PointFileError(f"point {bad[0] + 1} is {points[bad[0]].tolist()}, not finite numbers")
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
    parts = list(tables.values())
    counts = [len(table.points) for table in parts]
    joined = PointTable(
        np.concatenate([table.points for table in parts]),
        np.concatenate([np.zeros_like(t.points) if t.normals is None else t.normals for t in parts]),
        np.repeat(np.array(list(tables), dtype=object), counts),
        units=parts[0].units,
    )
    if all(table.probe_radius is None for table in parts):
        return joined
    return replace(joined, radii=np.repeat([table.probe_radius or 0.0 for table in parts], counts))
