"""The SQLite journal: each run's plan, models, raw points and result, the commands seen, and the outbox."""

from agent.journal.database import JournalError
from agent.journal.reader import JournalReader, UnknownRunError
from agent.journal.records import PointBatch, RunStart, RunSummary, StoredRun
from agent.journal.writer import Journal

__all__ = [
    "Journal",
    "JournalError",
    "JournalReader",
    "PointBatch",
    "RunStart",
    "RunSummary",
    "StoredRun",
    "UnknownRunError",
]
