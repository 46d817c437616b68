"""Between records and the rows that hold them."""

import dataclasses
import sqlite3
import zlib

import numpy as np
from pydantic import ValidationError

from agent.journal.records import PointBatch, RunStart, StoredRun, Undone
from metrology.geometry import Array
from metrology.result import Result

SELECT_RUN = "SELECT runs.*, plans.text AS plan_text FROM runs JOIN plans ON digest = plan_digest"


class DamagedRowError(sqlite3.DatabaseError):
    sqlite_errorname = "SQLITE_CORRUPT"


def stored_run(row: sqlite3.Row) -> StoredRun:
    start = RunStart(**{field.name: row[field.name] for field in dataclasses.fields(RunStart)})
    return StoredRun(start, row["tool"], stored_result(row) if row["result"] else None)


def stored_result(row: sqlite3.Row) -> Result:
    try:
        return Result.model_validate_json(row["result"])
    except ValidationError:
        raise DamagedRowError(f"the result of run {row['run_id']} cannot be read") from None


def point_row(entry: PointBatch | Undone) -> tuple[str, int, float, int, bytes, bytes | None]:
    """Feature, count, probe radius, checksum, centres and normals. An undo is a negative count."""
    if isinstance(entry, Undone):
        return entry.feature, -entry.count, 0.0, 0, b"", None
    centres = _pack(entry.centres)
    normals = None if entry.normals is None else _pack(entry.normals)
    checksum = zlib.crc32(normals or b"", zlib.crc32(centres))
    return entry.feature, len(entry.centres), entry.probe_radius, checksum, centres, normals


def point_entry(row: sqlite3.Row) -> PointBatch | Undone:
    if row["count"] < 0:
        return Undone(row["feature"], -row["count"])
    centres, normals = row["centres"], row["normals"]
    if zlib.crc32(normals or b"", zlib.crc32(centres)) != row["checksum"]:
        raise DamagedRowError(f"points of {row['feature']} fail their checksum")
    return PointBatch(
        row["feature"], _unpack(centres), row["probe_radius"], None if normals is None else _unpack(normals)
    )


def _pack(vectors: Array) -> bytes:
    return np.ascontiguousarray(vectors, dtype="<f8").tobytes()


def _unpack(blob: bytes) -> Array:
    return np.frombuffer(blob, dtype="<f8").reshape(-1, 3)
