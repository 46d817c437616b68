"""The station's side of the broker: commands in; the outbox and the live messages out."""

import asyncio
import contextlib
from collections import deque
from collections.abc import Callable
from typing import NoReturn

import aiomqtt
import structlog
from pydantic import BaseModel

from agent.daemon.outbox import Outbox
from agent.daemon.station import Station
from agent.errors import BadInputError
from agent.journal import Journal, JournalError
from agent.lifetime import background, wait_for_event
from agent.mqtt.access import Broker
from agent.mqtt.claim import Claim
from agent.mqtt.client import Client, RefusedError
from agent.mqtt.connection import Received, stay_connected
from agent.mqtt.messages import Status, topic_of
from agent.mqtt.publisher import Publisher

log = structlog.get_logger()

_RETRY_SECONDS = 2.0
_FIRST_LOGIN_SECONDS = 4.0
_FIRST_CLAIM_SECONDS = 15.0


class Uplink:
    def __init__(
        self, station: Station, broker: Broker, receive: Callable[[bytes, bool], None], *, lasting: bool
    ) -> None:
        """`lasting` is False for a single run, which goes on beside another agent with its id."""
        self._station, self.broker, self._receive, self._lasting = station, broker, receive, lasting
        self._id = station.settings.id
        self.publisher = Publisher(self._id, station.settings.broker_max_bytes)
        self.outbox = Outbox(station.store, self._send)
        self.tried = asyncio.Event()
        self.problem: str | None = None
        """Why the last connection ended, or could not be made."""
        self._claim = Claim(broker, self._id, lasting=lasting)
        self._rival: Status | None = None
        self._client: Client | None = None
        self._refusals: dict[str, str] = {}
        self._unstored: deque[tuple[str, str]] = deque(maxlen=10_000)
        self._progress: deque[str] = deque(maxlen=20)
        self._news = asyncio.Event()
        self._left = asyncio.Event()
        self._leaving = self._owes_latest = self._is_guest = self._was_connected = False
        self._offline = Status(state="offline", agent=self._id)
        station.listeners.append(self._hear)

    @property
    def connected(self) -> bool:
        return self._client is not None

    @property
    def refusal(self) -> str | None:
        """Why the broker does not take some of our messages."""
        return self.outbox.refusal or next(iter(self._refusals.values()), None)

    async def keep(self) -> NoReturn:
        """A daemon whose id is another agent's stops its machine and raises."""
        with contextlib.suppress(JournalError):
            await self.outbox.count()
        self._show_refusals()
        # Giving up leaves our will, so that no status of ours stays. The other agent's login comes after it.
        async with background(self._speak_for_the_id()):
            await self._claim.hold(self._unreachable)
        taken = f"another agent already has the id {self._id!r} on {self.broker.url}"
        if self._rival and self._rival.machine:
            taken += f", for the machine {self._rival.machine}"
        if self._lasting:
            await self._station.close(f"aborted: {taken}")
            raise BadInputError(f"{taken}, so this one takes no command; stop that one, or give another --id")
        log.warning(f"{taken}; this run publishes its result, but takes no command and sends no status")
        self._is_guest = True
        await stay_connected(self.broker, self._session, on_lost=self._lost)

    async def first_try(self) -> None:
        """Waits until commands are taken, unless the broker is down or slow."""
        if await wait_for_event(self._claim.reached, _FIRST_LOGIN_SECONDS):
            await wait_for_event(self.tried, _FIRST_CLAIM_SECONDS)

    async def leave(self, seconds: float) -> bool:
        """Send what is left and say `offline`. False if a verdict could not be sent in this time."""
        self._leaving = True
        self._news.set()
        left = await wait_for_event(self._left, seconds)
        return left and not self.outbox.posted and "verdict" not in self.outbox.set_aside

    def overhear(self, received: Received) -> None:
        """Takes what a subscriber hears under our id."""
        if not isinstance(status := received.message, Status):
            return
        alive = status.state != "offline"
        if self._claim.held.is_set():
            if not (alive or self._leaving):  # the last word of some other process
                self._hear("status", self._station.status)
            return
        self._claim.awaits_will = alive and status.machine not in (None, self._station.link.name)
        if alive:
            self._rival, self._claim.doubted = status, True
            log.info("the id's last agent has not signed off; waiting for it", machine=status.machine)

    async def _speak_for_the_id(self) -> NoReturn:
        await self._claim.held.wait()
        # Under a steady name the broker ends the id's last session, will and all, before the new one begins.
        name = f"cmm-agent-{self._id}.messages"
        will = aiomqtt.Will(topic_of(self._id, "status"), self._offline.model_dump_json(), 1, retain=True)
        await stay_connected(self.broker, self._session, on_lost=self._lost, identifier=name, will=will)

    def _hear(self, kind: str, message: BaseModel) -> None:
        if kind == "reply" or (kind == "status" and self.connected and not self._is_guest):
            self._unstored.append((kind, message.model_dump_json()))
        elif kind == "unstored":
            self._unstored += [(topic, message.model_dump_json()) for topic in ("verdict", "latest")]
        elif kind == "fit" and self.connected:
            self._progress.append(message.model_dump_json())
        elif kind in ("accepted", "drf", "verdict"):
            self.outbox.posted = True
        elif kind == "resend":
            self.publisher.forget_limits()
            self.outbox.retry_now()
        self._news.set()

    def _unreachable(self, reason: str) -> None:
        if self._claim.held.is_set():
            return  # the other connection tells of it
        if reason != self.problem:
            log.warning("no connection to the broker; trying again", broker=self.broker.url, reason=reason)
        self._lost(reason)

    def _lost(self, reason: str) -> None:
        if self._was_connected:
            self.publisher.connection_ended()
        else:  # the broker is down, and no message is to blame for that
            self.publisher.forget_limits()
        self._was_connected, self.problem = False, reason
        self.tried.set()

    async def _session(self, client: Client) -> None:
        commands = topic_of(self._id, "command")
        self._refusals.clear()
        if not self._is_guest:
            await self._subscribe(client)
        # What the broker has missed of the status is of no use now; and it may have forgotten `latest`.
        kept = [message for message in self._unstored if message[0] != "status"]
        self._unstored.clear()
        self._unstored += kept
        self._progress.clear()
        self.outbox.retry_now()
        self._client, self._was_connected, self._owes_latest = client, True, self._lasting
        self._hear("status", self._station.status)
        try:
            async with background(self._keep_sending(client)):
                async for message in client.messages:
                    if message.topic.value == commands:
                        self._receive(message.payload, message.retain)
        finally:
            self._client = None

    async def _subscribe(self, client: Client) -> None:
        try:
            await client.listen(topic_of(self._id, "command"), as_published=True)
            self._refusals.pop("command", None)
        except RefusedError as error:  # verdicts go out all the same
            self._note_refusal("command", error)

    async def _keep_sending(self, client: Client) -> None:
        while True:
            self._news.clear()
            # Counted first, so that an `idle` never overtakes the verdict that was stored before it.
            due, leaving = len(self._unstored), self._leaving
            while self._progress:
                with contextlib.suppress(RefusedError):
                    await self.publisher.send(client, "fit", self._progress.popleft())
            more = False
            with contextlib.suppress(JournalError):  # it shows in the status
                more = await self._send_stored(client)
            for _ in range(min(due, len(self._unstored))):
                await self._send(client, *self._unstored[0])
                self._unstored.popleft()
            self._show_refusals()
            self.tried.set()
            if more:
                continue
            if leaving:
                await self._say_offline(client)
                return
            troubled = self.refusal or self.outbox.posted
            if not await wait_for_event(self._news, _RETRY_SECONDS if troubled else None):
                await self._ask_again(client)

    async def _send_stored(self, client: Client) -> bool:
        more = await self.outbox.send_some(client)
        if self._owes_latest and not more:
            if last := await self._station.store.call(Journal.last_result):
                await self._send(client, "latest", last.model_dump_json())
            self._owes_latest = False
        return more

    async def _ask_again(self, client: Client) -> None:
        """A broker's ACL can change under a standing connection."""
        if "command" in self._refusals:
            await self._subscribe(client)
        if "status" in self._refusals:
            self._hear("status", self._station.status)
        self._owes_latest |= "latest" in self._refusals and "latest" not in self.outbox.set_aside

    async def _send(self, client: Client, kind: str, payload: str) -> str | None:
        """The reason, if it was refused."""
        try:
            await self.publisher.send(client, kind, payload)
            self._refusals.pop(kind, None)
        except RefusedError as error:
            self._note_refusal(kind, error)
        self._owes_latest &= kind != "latest"
        return self._refusals.get(kind)

    def _note_refusal(self, kind: str, error: RefusedError) -> None:
        if kind not in self._refusals:
            log.error("the broker refuses a topic; check its ACL and its limits", reason=str(error))
        self._refusals[kind] = str(error)

    def _show_refusals(self) -> None:
        self._station.show_refusals(sum(self.outbox.set_aside.values()), self.refusal)

    async def _say_offline(self, client: Client) -> None:
        if not self._is_guest and not await self._send(client, "status", self._offline.model_dump_json()):
            client.will_stands = False
        self._left.set()
