"""One point file of any format, told by its content rather than its name."""

import io
import logging
import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np

from agent.errors import BadInputError
from agent.files.points.pixels import without_invalid_pixels
from agent.files.points.signatures import refuse_known_binary
from agent.files.points.table import PointFileError, PointOptions, PointTable
from agent.files.points.texts import parse_text
from agent.files.text import MEGABYTE, decode, marked_encoding, read_bytes

POINT_FILE_LIMIT = 1000 * MEGABYTE
_FARTHEST = 1e9
_PCD = r"(?:#.*\n|\r?\n)*(?:VERSION .*\n)?FIELDS .*\n(?:SIZE|TYPE|COUNT|WIDTH) "

log = logging.getLogger(__name__)


def read_table(path: Path, options: PointOptions, names: Collection[str] = ()) -> PointTable:
    """The file as it stands, in its own units. `names` are the plan's features."""
    try:
        table = without_invalid_pixels(_parse(read_bytes(path, POINT_FILE_LIMIT), path, options, names))
        _check(table, options)
    except PointFileError as error:
        raise BadInputError(f"{path}: {error}") from None
    return replace(
        table,
        units=table.units or options.units,
        rows=np.arange(1, len(table.points) + 1) if table.rows is None else table.rows,
        warnings=tuple(f"{path.name}: {warning}" for warning in table.warnings),
    )


def _parse(content: bytes, path: Path, options: PointOptions, names: Collection[str]) -> PointTable:
    """Each reader is imported only for its own files: that can take longer than the reading."""
    if content.startswith(b"\x93NUMPY"):
        from agent.files.points.arrays import parse_numpy

        return parse_numpy(content, options)
    if content.startswith(b"PK\x03\x04"):
        return _parse_archive(content, options, names)
    refuse_known_binary(content)
    encoding = None if _is_whole_stl(content) else marked_encoding(content)
    head = content[:2000].decode(encoding or "latin-1", "ignore").lstrip("\ufeff \t\r\n")
    is_ply, is_pcd = head.lower().split()[:1] == ["ply"], "FIELDS" in head and bool(re.match(_PCD, head))
    if encoding and (is_ply or is_pcd):
        content = decode(content, str(path)).encode()
    if is_ply:
        from agent.files.points.clouds.ply import parse_ply

        return parse_ply(content, options)
    if is_pcd:
        from agent.files.points.clouds.pcd import parse_pcd

        return parse_pcd(content)
    if _is_whole_stl(content) or (path.suffix.lower() == ".stl" and b"\0" in content[:200] and not encoding):
        from agent.files.points.clouds.meshes import read_stl

        return read_stl(content)
    if head.startswith(("<?xml", "<QIFDocument", "<!")):
        from agent.files.qif.point_sets import parse_point_sets

        return parse_point_sets(content, path)
    return parse_text(decode(content, str(path), encoding=options.encoding, names=names), options, names)


def _is_whole_stl(content: bytes) -> bool:
    """A binary STL has no mark, but its length follows from its count of triangles."""
    return len(content) > 84 and len(content) == 84 + 50 * int.from_bytes(content[80:84], "little")


def _parse_archive(content: bytes, options: PointOptions, names: Collection[str]) -> PointTable:
    import zipfile

    try:
        members = zipfile.ZipFile(io.BytesIO(content)).infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise PointFileError("it starts as an .xlsx or .npz file does, but is cut short or damaged") from None
    if sum(member.file_size for member in members) > POINT_FILE_LIMIT:
        raise PointFileError(f"unpacked, it is larger than the limit of {POINT_FILE_LIMIT // MEGABYTE} MB")
    if all(member.filename.endswith(".npy") for member in members):
        from agent.files.points.arrays import parse_numpy

        return parse_numpy(content, options)
    if not any(member.filename.startswith("xl/") for member in members):
        raise PointFileError(
            "this archive is neither .xlsx nor .npz; unpack it, or export PLY or rows of x y z"
        )
    from agent.files.points.workbook import parse_workbook

    return parse_workbook(content, options, names)


def _check(table: PointTable, options: PointOptions) -> None:
    if not len(table.points):
        raise PointFileError(
            "; ".join(["no points were found", *(table.warnings or ["it needs rows of x y z"])])
        )
    if max(table.points.max(), -table.points.min()) > _FARTHEST:
        row = int(np.abs(table.points).max(axis=1).argmax())
        raise PointFileError(
            f"point {row + 1} is {table.points[row].tolist()}, beyond the limit of {_FARTHEST:g}"
        )
    if table.radii is not None and np.any((table.radii < 0) | (table.radii > _FARTHEST)):
        raise PointFileError("a probe radius in it is negative or far too large")
    if table.units and options.units and table.units != options.units:
        raise PointFileError(f"it says that it is in {table.units}, but --units says {options.units}")


def require_one_frame(table: PointTable, source: str) -> None:
    """Points of two coordinate systems could make a part that is out of place look right."""
    if table.frames is None or table.rows is None or not np.ptp(table.frames):
        return
    line = table.rows[np.argmax(table.frames != table.frames[0])]
    raise BadInputError(
        f"{source}: line {line}: this point is in another coordinate system than the first, so they cannot "
        "be taken together; have the program output all its points in one"
    )


def settle(table: PointTable, options: PointOptions, source: str, scale: float = 1.0) -> PointTable:
    """One feature's table, scaled, with a single probe radius, and with normals if most points have one."""
    require_one_frame(table, source)
    radius = None if table.radii is None else float(table.radii[0]) * scale
    if options.probe_radius is not None:
        if radius is not None and abs(radius - options.probe_radius) > 1e-6:
            log.warning("%s: --probe-radius is used in place of the file's %g.", source, radius)
        radius = options.probe_radius
    elif table.radii is not None and np.isnan(table.radii).any():
        raise BadInputError(f"{source}: its points are ball centres of no stated radius; give --probe-radius")
    elif table.radii is not None and np.ptp(table.radii) > 0:
        raise BadInputError(f"{source}: its points were taken with balls of several sizes; a fit needs one")
    most = table.normals is not None and table.normals.any(axis=1).mean() > 0.5
    points = table.points if scale == 1 else table.points * scale
    return replace(
        table, points=points, normals=table.normals if most else None, probe_radius=radius, radii=None
    )
