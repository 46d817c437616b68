"""The models that runs were measured with: each once, as its file and as it was read."""

import sqlite3
import zlib
from collections.abc import Mapping

from agent.files.models import ModelFile, pack, unpack
from agent.journal.rows import DamagedRowError
from metrology.errors import InputError
from metrology.model import Model

_QUICKEST = 1


def keep_models(connection: sqlite3.Connection, run: int | None, files: Mapping[str, ModelFile]) -> None:
    for name, file in files.items():
        digest = file.model.digest
        if not connection.execute("SELECT 1 FROM models WHERE digest = ?", (digest,)).fetchone():
            blobs = (zlib.compress(each, _QUICKEST) for each in (pack(file.model), file.content))
            connection.execute("INSERT INTO models VALUES (?, ?, ?)", (digest, *blobs))
        connection.execute("INSERT INTO run_models VALUES (?, ?, ?)", (run, name, digest))


def digests_of(connection: sqlite3.Connection, run_id: str) -> dict[str, str]:
    """By the names that the run's plan gives its models."""
    if not _has_models(connection):
        return {}
    query = "SELECT name, digest FROM run_models JOIN runs ON run = number WHERE run_id = ? ORDER BY name"
    return dict(map(tuple, connection.execute(query, (run_id,))))


def stored_model(connection: sqlite3.Connection, name: str, digest: str | None) -> Model:
    if digest is None:
        raise InputError(f"the journal has no copy of {name}")
    return unpack(_blob(connection, "packed", digest), name)


def stored_content(connection: sqlite3.Connection, digest: str) -> bytes:
    return _blob(connection, "content", digest)


def drop_unused_models(connection: sqlite3.Connection) -> None:
    """In short transactions, so that a daemon's own writes never wait long."""
    if not _has_models(connection):
        return
    unused = "FROM models WHERE digest NOT IN (SELECT digest FROM run_models)"
    for (digest,) in connection.execute(f"SELECT digest {unused}").fetchall():
        with connection:
            connection.execute(f"DELETE {unused} AND digest = ?", (digest,))
        for _ in range(0, connection.execute("PRAGMA freelist_count").fetchone()[0], 1000):
            connection.executescript("PRAGMA incremental_vacuum(1000)")


def _has_models(connection: sqlite3.Connection) -> bool:
    """Only an agent migrates a journal, and none may have opened this one yet."""
    return bool(connection.execute("SELECT 1 FROM sqlite_master WHERE name = 'models'").fetchone())


def _blob(connection: sqlite3.Connection, column: str, digest: str) -> bytes:
    row = connection.execute(f"SELECT {column} FROM models WHERE digest = ?", (digest,)).fetchone()
    try:
        return zlib.decompress(row[0] if row else b"")
    except zlib.error:
        raise DamagedRowError(f"the model {digest[:12]} fails its checksum") from None
