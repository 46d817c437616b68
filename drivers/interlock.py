"""The rule that all driven machines share: a fault halts the motion, and only `begin()` allows more."""

import asyncio
from abc import abstractmethod
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Self

from drivers.errors import LinkLostError, MachineError, NotReadyError, UnsupportedError
from drivers.links import Link
from drivers.machine import DrivenMachine


class InterlockedMachine(DrivenMachine):
    """A driver fills in the abstract steps, and wraps each command in `_command()`."""

    _link: Link

    def __init__(self) -> None:
        self._turn = asyncio.Lock()
        self._prepared = False
        self._tripped = False
        self._settled = True

    @abstractmethod
    async def _open(self) -> None:
        """Open `_link`."""

    @abstractmethod
    async def _greet(self) -> None:
        """Make contact over a new link and fill in `info`, changing as little as possible."""

    @abstractmethod
    async def _prepare(self) -> None:
        """Clear faults and set the machine up for a run, without moving it."""

    @abstractmethod
    def _halt(self) -> None:
        """Send what stops the motion, at once."""

    @abstractmethod
    async def _settle(self) -> None:
        """After `_halt`, see that the machine stands and that its queue is empty."""

    async def _hand_back(self) -> None:
        """Undo what the run has set, without moving."""

    @abstractmethod
    async def _take_leave(self) -> None:
        """Leave the machine fit for its next user."""

    async def connect(self) -> Self:
        await self._open()
        try:
            await self._greet()
        except BaseException:
            await self._link.close()
            raise
        return self

    @property
    def connected(self) -> bool:
        return self._link.failure is None

    async def reconnect(self) -> None:
        async with self._turn:
            await self._finish_halt()
            self._tripped = True
            await self._link.close()
            await self.connect()

    async def begin(self) -> None:
        async with self._turn:
            await self._finish_halt()
            self._tripped, self._prepared = True, False
            try:
                if self._link.failure:
                    raise LinkLostError
                await self._prepare()
            except LinkLostError:  # it may have broken while idle, which shows only on use
                await self._link.close()
                await self.connect()
                await self._prepare()
            self._tripped, self._prepared = self._link.interrupted, True

    async def stop(self) -> None:
        self._trip()
        self._link.interrupt()
        async with self._turn:
            await self._finish_halt()

    async def end_run(self) -> None:
        async with self._turn:
            await self._finish_halt()
            self._prepared = False  # the operator may now change anything
            if self._link.failure is None:
                with suppress(MachineError):
                    await self._hand_back()

    async def close(self) -> None:
        try:
            if self._turn.locked() or not self._settled:
                await self.stop()
            if self._link.failure is None:
                with suppress(MachineError):
                    await self._take_leave()
        finally:
            self._tripped = True
            await self._link.close()

    @asynccontextmanager
    async def _command(self) -> AsyncIterator[None]:
        if not (self._prepared or self._tripped):
            await self.begin()
        async with self._turn:
            if self._tripped:
                raise NotReadyError("the machine was stopped, and moves again only in a new run")
            try:
                yield
            except UnsupportedError:
                raise  # refused before anything moved
            except BaseException:
                self._trip()
                raise

    def _trip(self) -> None:
        if not self._tripped:
            self._tripped, self._settled = True, False
            with suppress(MachineError):
                self._halt()

    async def _finish_halt(self) -> None:
        self._link.interrupted = False
        if not self._settled:
            try:
                await self._settle()
            except NotReadyError:
                return  # a second `stop()` cut in, and takes over
            except MachineError:
                await self._link.close()  # its state is unknown, so the next run starts afresh
            self._settled = True
