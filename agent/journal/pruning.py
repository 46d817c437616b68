"""Removing old runs, also while a daemon writes."""

from pathlib import Path

from agent.journal.database import FILE_NAME, opened_beside_writer
from agent.journal.models import drop_unused_models

_PRUNABLE = """
    SELECT number FROM runs WHERE started < ? AND verdict NOT NULL AND exported
    AND run_id NOT IN (SELECT run_id FROM outbox)"""
_NO_VERDICT_SET_ASIDE = " AND run_id NOT IN (SELECT run_id FROM set_aside WHERE topic = 'verdict')"


def prune(data: Path, before: str, *, dry_run: bool = False) -> int:
    """Remove the runs started before this timestamp, and return how many.

    A run stays while it is under way, or waits for the broker or the export folder. Command ids all stay.
    """
    with opened_beside_writer(data / FILE_NAME, writable=not dry_run) as connection:
        # Only an agent migrates a journal, and none may have opened this one yet.
        sets_aside = connection.execute("SELECT 1 FROM sqlite_master WHERE name = 'set_aside'").fetchone()
        query = _PRUNABLE + (_NO_VERDICT_SET_ASIDE if sets_aside else "")
        numbers = [row[0] for row in connection.execute(query, (before,))]
        if dry_run:
            return len(numbers)
        # Short transactions, so that a daemon's own writes never wait long.
        for first in range(0, len(numbers), 20):
            with connection:
                connection.executemany("DELETE FROM runs WHERE number = ?", zip(numbers[first : first + 20]))
            connection.executescript("PRAGMA incremental_vacuum")
        with connection:
            connection.execute("DELETE FROM plans WHERE digest NOT IN (SELECT plan_digest FROM runs)")
            if sets_aside:
                connection.execute("DELETE FROM set_aside WHERE run_id NOT IN (SELECT run_id FROM runs)")
        drop_unused_models(connection)
        return len(numbers)
