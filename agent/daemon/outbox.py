"""Sending the journal's messages in their order. One that is refused is set aside, and holds up no other."""

import time
from collections.abc import Awaitable, Callable

import structlog

from agent.journal import Journal
from agent.journal.records import Outgoing
from agent.journal.store import Store
from agent.mqtt.client import Client

log = structlog.get_logger()

_BATCH = 20
_RETRY_SECONDS = 5.0
_RETRIES_A_SECOND = 10

Send = Callable[[Client, str, str], Awaitable[str | None]]
"""Takes a topic below `cmm/<id>/` and a payload, and gives the reason if the broker refuses it."""


class Outbox:
    def __init__(self, store: Store, send: Send) -> None:
        self._store, self._send = store, send
        self.posted = True
        """There may be new messages."""
        self.set_aside: dict[str, int] = {}
        """How many, by topic."""
        self.refusal: str | None = None
        """Why the newest of them was refused."""
        self._retried_up_to = 0
        self._retry_at = 0.0

    def retry_now(self) -> None:
        self._retried_up_to, self._retry_at = 0, 0.0

    async def count(self) -> None:
        self.set_aside, self.refusal = await self._store.call(Journal.set_aside_counts)

    async def send_some(self, client: Client) -> bool:
        """One batch, new messages before those set aside. Says whether there may be more."""
        if self.posted:
            await self._send_new(client)
        elif self._retry_is_due():
            await self._retry(client)
        return self.posted or self._retry_is_due()

    def _retry_is_due(self) -> bool:
        # A failing journal may lack the last result, and an older `latest` must not replace that.
        return bool(self.set_aside) and time.monotonic() >= self._retry_at and not self._store.failure

    async def _send_new(self, client: Client) -> None:
        self.posted = False
        try:
            batch, waiting = await self._store.call(lambda journal: journal.outbox(_BATCH))
            refused = await self._offer(client, batch)
            if batch:
                await self._store.call(lambda journal: journal.delivered(batch[-1].number, refused))
            await self.count()
        except BaseException:
            self.posted = True
            raise
        self.posted |= waiting > len(batch)
        for message in batch:
            if reason := refused.get(message.number):
                log.error("a message was set aside", run_id=message.run_id, reason=reason)

    async def _retry(self, client: Client) -> None:
        after = self._retried_up_to
        batch = await self._store.call(lambda journal: journal.set_aside(after, _BATCH))
        self._retried_up_to = batch[-1].number if batch else 0
        if not batch:
            pause = max(_RETRY_SECONDS, sum(self.set_aside.values()) / _RETRIES_A_SECOND)
            self._retry_at = time.monotonic() + pause
        refused = await self._offer(client, batch)
        if taken := [message.number for message in batch if message.number not in refused]:
            await self._store.call(lambda journal: journal.delivered_after_all(taken))
            log.info("the broker took messages that were set aside", count=len(taken))
        await self.count()

    async def _offer(self, client: Client, batch: list[Outgoing]) -> dict[int, str]:
        """The reasons for those refused, by number."""
        refused = {}
        for message in batch:
            if reason := await self._send(client, message.topic, message.payload):
                refused[message.number] = reason
        # Mosquitto acknowledges a message just before it saves it. Only its next answer comes after that.
        if batch and batch[-1].topic == "verdict":
            await client.round_trip()
        return refused
