"""A part's recorded points, matched to its plan's features and converted to its units."""

import logging
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from agent.errors import BadInputError
from agent.files.points.formats import read_table, require_one_frame, settle
from agent.files.points.naming import match_names, match_numbered
from agent.files.points.scale import check_scale
from agent.files.points.table import PointOptions, PointTable
from metrology.inspection import FeaturePoints
from metrology.plan import MM_PER_UNIT, Plan

_POINT_FILE_ENDINGS = {".csv", ".tsv", ".txt", ".xyz", ".asc", ".xyzijk", ".pts", ".ds", ".dat", ""}
_POINT_FILE_ENDINGS |= {".xlsx", ".ply", ".npy", ".npz", ".pcd", ".ptx", ".gws", ".dmo", ".probe"}
# These may as well be the plan's model or a log, so they count only when named after a feature.
_OTHER_ENDINGS = {".stl", ".obj", ".off", ".log", ".map"}

_FEWEST_IN_A_SCAN = 200

log = logging.getLogger(__name__)


def read_measurement(
    path: Path | str,
    plan: Plan,
    options: PointOptions | None = None,
    notify: Callable[[str], None] = log.warning,
) -> dict[str, FeaturePoints] | PointTable:
    """Points by feature from a file or a folder, or a table if they are a cloud with no names.

    Both are in the plan's units, as `options.probe_radius` must be. Names that the plan lacks are kept,
    for the evaluation to report. `notify` is told what was left out or assumed.
    """
    path, options = Path(path), options or PointOptions()
    if path.is_dir():
        tables = _read_folder(path, plan, options)
        for warning in (warning for table in tables.values() for warning in table.warnings):
            notify(warning)
    else:
        table = read_table(path, options, plan.features.keys())
        require_one_frame(table, str(path))
        for warning in table.warnings:
            notify(warning)
        tables = _by_feature(table, plan, path)
        if not tables:
            cloud = _in_plan_units(table, plan, options, str(path))
            if not table.units and not plan.model:  # registration to a model finds wrong units itself
                check_scale(dict.fromkeys(plan.measured_features, cloud.points), plan, path, named=False)
            return cloud
    measured = {}
    for name, table in tables.items():
        converted = _in_plan_units(table, plan, options, f"{path}: {name}")
        measured[name] = FeaturePoints(converted.points, converted.normals, converted.probe_radius or 0.0)
    if not all(table.units for name, table in tables.items() if name in plan.features):
        check_scale({name: taken.points for name, taken in measured.items()}, plan, path, named=True)
    return measured


def _in_plan_units(table: PointTable, plan: Plan, options: PointOptions, source: str) -> PointTable:
    scale = MM_PER_UNIT[table.units or plan.units] / plan.mm_per_unit
    return replace(settle(table, options, source, scale), units=plan.units)


def _by_feature(table: PointTable, plan: Plan, path: Path) -> dict[str, PointTable]:
    """Empty if the table does not say which point is whose."""
    rows = table.rows_by_label()
    names = match_names(rows, plan.features)
    if not names and len(rows) == len(table.points):
        names = match_numbered(rows, plan.features)
    if not names:
        # Names such as P1, P2 belong to the points.
        if rows and len(rows) < len(table.points):
            raise BadInputError(
                f"{path}: none of its names ({_some(rows)}) is in the plan ({_some(plan.features)}); "
                "rename them in the file or in the plan"
            )
        # Only the pose that a cloud is named from says where the plan's `ignore` boxes are.
        is_scan = bool(plan.model) and len(table.points) >= _FEWEST_IN_A_SCAN
        all_its_own = len(plan.measured_features) == 1 and not plan.ignore and not is_scan
        return dict.fromkeys(plan.measured_features, table) if all_its_own else {}
    grouped: dict[str, list[np.ndarray]] = {}
    for label, chosen in rows.items():
        grouped.setdefault(names.get(label, label), []).append(chosen)
    return {name: table.take(np.sort(np.concatenate(parts))) for name, parts in grouped.items()}


def _read_folder(folder: Path, plan: Plan, options: PointOptions) -> dict[str, PointTable]:
    # Names with these beginnings are the leavings of macOS and of an open Excel.
    files = [f for f in sorted(folder.iterdir()) if f.is_file() and not f.name.startswith((".", "~$"))]
    names = match_names([f.stem for f in files] + [f.name for f in files], plan.features)
    found: dict[str, Path] = {}
    for file in files:
        name = names.get(file.name) or (
            file.suffix.lower() in _POINT_FILE_ENDINGS | _OTHER_ENDINGS and names.get(file.stem)
        )
        if name and found.setdefault(name, file) != file:
            raise BadInputError(f"{folder}: both {found[name].name} and {file.name} are for {name}; keep one")
    if not found:
        raise BadInputError(
            f"{folder}: no point file in it is named after a feature of the plan ({_some(plan.features)})"
        )
    tables = {name: _own_rows(read_table(file, options, [name]), name, plan) for name, file in found.items()}
    # A misnamed file may hold a feature's worst points, so the evaluation must see it.
    for file in files:
        if file not in found.values() and file.suffix.lower() in _POINT_FILE_ENDINGS:
            with suppress(BadInputError):  # a folder also holds notes and reports
                table = read_table(file, options)
                _in_plan_units(table, plan, options, str(file))
                tables[file.stem] = table
    return tables


def _own_rows(table: PointTable, name: str, plan: Plan) -> PointTable:
    others = set(match_names(table.rows_by_label(), plan.features).values()) - {name}
    if others:
        raise BadInputError(f"the file for {name} has rows that are labelled {_some(sorted(others))}")
    return table


def _some(names: Iterable[str]) -> str:
    listed = list(names)
    return ", ".join(listed[:6]) + (", ..." if len(listed) > 6 else "")
