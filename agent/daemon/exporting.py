"""Writing each stored result into the export folder. The journal remembers which are still owed."""

import asyncio
from functools import partial
from pathlib import Path
from typing import NoReturn

import structlog
from pydantic import BaseModel

from agent.backoff import Backoff
from agent.daemon.station import Station
from agent.errors import AgentError
from agent.journal import Journal, JournalError, JournalReader
from agent.journal.exporting import export_run
from agent.lifetime import wait_for_event
from agent.measuring.worker import Worker, start_worker
from metrology.errors import MetrologyError

log = structlog.get_logger()


class Exporter:
    def __init__(self, station: Station, data: Path, folder: Path) -> None:
        self._store, self._kinds = station.store, station.settings.export_formats
        self._reader, self._folder = JournalReader(data), folder
        self._owed = asyncio.Event()
        self.done = asyncio.Event()
        station.listeners.append(self._hear)

    def _hear(self, kind: str, message: BaseModel) -> None:
        if kind == "verdict":
            self._owed.set()
            self.done.clear()

    async def keep(self) -> NoReturn:
        backoff = Backoff(1, 60)
        with start_worker("exports") as worker:
            while True:
                self._owed.clear()
                delay = None
                try:
                    while run_ids := await self._store.call(Journal.unexported):
                        for run_id in run_ids:
                            await self._export(worker, run_id)
                    backoff.reset()
                except (AgentError, OSError) as error:
                    log.warning("cannot export; trying again", reason=str(error))
                    delay = backoff.next_delay()
                if not self._owed.is_set():
                    self.done.set()
                await wait_for_event(self._owed, delay)

    async def _export(self, worker: Worker, run_id: str) -> None:
        try:
            await worker.call(partial(export_run, self._reader, run_id, self._folder, self._kinds))
        except (JournalError, MetrologyError) as error:  # one unreadable run must not hold up the rest
            log.error("a run cannot be exported", run_id=run_id, reason=str(error))
        await self._store.call(lambda journal: journal.exported(run_id))
