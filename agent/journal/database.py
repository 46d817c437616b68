"""The journal's file, its format and the way from each format to the next."""

import contextlib
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from agent.errors import AgentError

FILE_NAME = "journal.sqlite3"
_APPLICATION_ID = 0x434D4D4A  # "CMMJ"

# Entry n takes format n to n + 1. A released entry is never edited: append another.
MIGRATIONS = [
    """
    CREATE TABLE plans (digest TEXT PRIMARY KEY, text TEXT NOT NULL);
    CREATE TABLE runs (
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        run_id TEXT NOT NULL UNIQUE,
        plan_name TEXT NOT NULL,
        plan_digest TEXT NOT NULL REFERENCES plans,
        part TEXT NOT NULL,
        revision TEXT NOT NULL,
        units TEXT NOT NULL,
        serial TEXT,
        agent TEXT NOT NULL,
        machine TEXT NOT NULL,
        tool TEXT,
        software TEXT NOT NULL,
        probing_uncertainty REAL,
        started TEXT NOT NULL,
        finished TEXT,
        verdict TEXT,
        exported INTEGER NOT NULL DEFAULT 0,
        result TEXT
    );
    CREATE INDEX runs_by_part ON runs (part, number);
    CREATE INDEX runs_by_serial ON runs (serial, number);
    CREATE INDEX runs_unfinished ON runs (number) WHERE verdict IS NULL;
    CREATE INDEX runs_unexported ON runs (number) WHERE exported = 0;
    CREATE TABLE points (
        number INTEGER PRIMARY KEY,
        run INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
        feature TEXT NOT NULL,
        count INTEGER NOT NULL,
        probe_radius REAL NOT NULL,
        checksum INTEGER NOT NULL,
        centres BLOB NOT NULL,
        normals BLOB
    );
    CREATE INDEX points_by_run ON points (run, count);
    CREATE TABLE commands (id TEXT PRIMARY KEY, request TEXT NOT NULL, reply TEXT NOT NULL);
    CREATE TABLE outbox (
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        run_id TEXT NOT NULL,
        topic TEXT NOT NULL,
        payload TEXT NOT NULL
    );
    """,
    """
    CREATE TABLE set_aside (
        number INTEGER PRIMARY KEY,
        run_id TEXT NOT NULL,
        topic TEXT NOT NULL,
        payload TEXT NOT NULL,
        reason TEXT NOT NULL
    );
    CREATE INDEX set_aside_by_topic ON set_aside (topic, run_id);
    """,
    """
    CREATE TABLE models (digest TEXT PRIMARY KEY, packed BLOB NOT NULL, content BLOB NOT NULL);
    CREATE TABLE run_models (
        run INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
        name TEXT NOT NULL,
        digest TEXT NOT NULL REFERENCES models,
        PRIMARY KEY (run, name)
    );
    CREATE INDEX run_models_by_digest ON run_models (digest);
    """,
]


class JournalError(AgentError):
    """The journal cannot be read or written. The message says why, and what to do."""


@contextlib.contextmanager
def explained(path: Path | None) -> Iterator[None]:
    """Turns the failures of SQLite and the disk into a `JournalError`."""
    try:
        yield
    except (sqlite3.Error, OSError) as error:
        code = getattr(error, "sqlite_errorname", "")
        if code.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
            raise damaged(path, str(error)) from error
        if code.startswith("SQLITE_FULL"):
            raise JournalError(f"the disk of the journal {path} is full; free some space") from error
        cure = "; check that its disk is neither full nor failing" if code.startswith("SQLITE_IOERR") else ""
        raise JournalError(f"the journal {path} cannot be used: {error}{cure}") from error


def damaged(path: Path | None, detail: str) -> JournalError:
    return JournalError(f"the journal {path} is damaged ({detail}); restore a backup, or move it aside")


def open_for_writing(path: Path | None) -> sqlite3.Connection:
    """Opens or creates it, checks it and brings it to the current format. With no path it is in memory."""
    connection = sqlite3.connect(path or ":memory:", timeout=30, check_same_thread=False)
    try:
        found = _format_of(connection, path)
        if (state := connection.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
            raise damaged(path, " ".join(state.split()))
        if found == 0:
            connection.execute("PRAGMA auto_vacuum = INCREMENTAL")
        for setting in ("journal_mode = WAL", "synchronous = FULL", "journal_size_limit = 16777216"):
            connection.execute(f"PRAGMA {setting}")
        for reached, script in enumerate(MIGRATIONS[found:], start=found + 1):
            stamp = f"PRAGMA application_id = {_APPLICATION_ID}; PRAGMA user_version = {reached};"
            connection.executescript(f"BEGIN IMMEDIATE; {script}; {stamp} COMMIT;")
        connection.execute("PRAGMA foreign_keys = ON")
    except BaseException:
        connection.close()
        raise
    connection.row_factory = sqlite3.Row
    return connection


@contextlib.contextmanager
def opened_beside_writer(path: Path, *, writable: bool = False) -> Iterator[sqlite3.Connection]:
    """A further connection, which a running daemon does not mind."""
    uri = f"{path.absolute().as_uri()}?mode={'rw' if writable else 'ro'}"
    with explained(path), contextlib.closing(sqlite3.connect(uri, uri=True, timeout=30)) as connection:
        if _format_of(connection, path) == 0:
            raise JournalError(f"the journal {path} is still empty")
        connection.row_factory = sqlite3.Row
        connection.execute("PRAGMA foreign_keys = ON")
        yield connection


def _format_of(connection: sqlite3.Connection, path: Path | None) -> int:
    found: int = connection.execute("PRAGMA user_version").fetchone()[0]
    ours = connection.execute("PRAGMA application_id").fetchone()[0] == _APPLICATION_ID
    if not ours and (found or connection.execute("SELECT 1 FROM sqlite_master").fetchone()):
        raise JournalError(f"{path} is another program's database; choose another data folder")
    if found > len(MIGRATIONS):
        raise JournalError(
            f"the journal {path} has format {found}, and this release reads up to {len(MIGRATIONS)};"
            " upgrade cmm-agent"
        )
    return found
