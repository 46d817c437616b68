"""The station's connection to its machine. Connecting never moves it."""

import asyncio
import contextlib
import itertools
import re
from collections.abc import AsyncIterator, Callable
from typing import NoReturn

import structlog

from agent.backoff import Backoff
from agent.lifetime import wait_for_event
from agent.simulation import check_url, connect, is_simulated
from drivers import LinkLostError, Machine, MachineUrlError, PointSource, open_machine
from metrology.geometry import Array
from metrology.plan import Plan

log = structlog.get_logger()


class MachineLink:
    def __init__(self, url: str) -> None:
        self.url = url
        self.problem: str | None = None
        """Why the machine cannot be reached."""
        self.tried = asyncio.Event()
        self._machine: Machine | None = None
        self._closing = contextlib.AsyncExitStack()
        self._turn = asyncio.Lock()
        self._simulated_parts = itertools.count()
        if is_simulated(url):
            check_url(url)

    @property
    def name(self) -> str:
        """The URL, without any secret that a third party's driver takes in it."""
        public = re.sub(r"://[^/?]*@", "://", self.url)
        return re.sub(r"(?i)([?&][^=&]*(?:password|token|secret|key)[^=&]*=)[^&]*", r"\1...", public)

    @contextlib.asynccontextmanager
    async def use(self, plan: Plan, part_at: Array) -> AsyncIterator[Machine]:
        if is_simulated(self.url):  # a simulator is built around one plan's part
            async with connect(self.url, plan, part_at, next(self._simulated_parts)) as machine:
                yield machine
        else:
            async with self._reached() as machine:
                yield machine

    async def reset(self) -> None:
        """Clear the machine's fault."""
        if not is_simulated(self.url):
            async with self._reached(ahead_of_run=True) as machine:
                if not isinstance(machine, PointSource):  # there it would start a scan
                    await machine.begin()
                    await machine.end_run()

    async def keep(self, on_change: Callable[[], None]) -> NoReturn:
        """Connect, and reconnect whenever the link is lost. A URL that can never work is raised."""
        backoff = Backoff()
        reported = None
        while True:
            if not is_simulated(self.url):
                try:
                    async with self._reached(ahead_of_run=True):
                        backoff.reset()
                except MachineUrlError:
                    if not self.tried.is_set():
                        raise
                except Exception:  # `problem` has it; not even a third party's driver may end the daemon
                    pass
            self.tried.set()
            if self.problem != reported:
                reported = self.problem
                if reported:
                    log.warning("no connection to the machine; trying again", reason=reported)
                else:
                    log.info("machine connected", machine=self.name)
            on_change()
            await asyncio.sleep(backoff.next_delay() if self.problem else 0.5)

    async def first_try(self, seconds: float) -> None:
        if not await wait_for_event(self.tried, seconds):
            self.problem = f"{self.name} has not answered yet"

    async def close(self) -> None:
        self._machine = None
        await self._closing.aclose()

    @contextlib.asynccontextmanager
    async def _reached(self, *, ahead_of_run: bool = False) -> AsyncIterator[Machine]:
        async with self._turn:
            try:
                machine = await self._connected(ahead_of_run)
            except Exception as error:
                self.problem = str(error) or type(error).__name__
                raise
            self.problem = None
            try:
                yield machine
            except LinkLostError as error:
                self.problem = str(error)
                raise

    async def _connected(self, ahead_of_run: bool) -> Machine:
        if self._machine is None:
            self._machine = await self._closing.enter_async_context(open_machine(self.url))
            if ahead_of_run and isinstance(self._machine, PointSource):
                await self._machine.stop()  # what it sends until a run begins is stale
        elif not self._machine.connected:
            await self._machine.reconnect()  # only the same driver can notice a lost position
            await self._machine.end_run()  # the run that lost the link could put nothing back
        return self._machine
