"""Making sure that only one agent on a broker answers to an id.

A broker drops a client when another logs in under the same client id, whatever its ACL. So an agent keeps a
connection that carries nothing, under a client id made from its own, and logs in again when it is dropped.
Two agents then drop each other in turn, until the one that has had the id for less time gives up.
"""

import asyncio
import math
import time
from collections.abc import Callable

import aiomqtt

from agent.backoff import Backoff
from agent.mqtt.access import Broker
from agent.mqtt.client import KEEPALIVE_SECONDS, connect

# How long a login must stand before the id counts as free: usually, and when a holder may be on its way back.
_BRIEF_SECONDS, _LONG_SECONDS = 1.0, 4.0
_WILL_SECONDS = 2.0 * KEEPALIVE_SECONDS
_RETRY_SECONDS = _LONG_SECONDS / 2
_TURN_SECONDS = 0.02


class Claim:
    def __init__(self, broker: Broker, agent: str, *, lasting: bool) -> None:
        """One that is not `lasting`, a single run's, always gives way to a daemon."""
        self._broker, self._lasting = broker, lasting
        self._identifier = f"cmm-agent-{agent}"  # as release 0.1 logs in, so that its agents count too
        self.reached = asyncio.Event()
        """Set once a login has succeeded or failed."""
        self.held = asyncio.Event()
        self.doubted = False
        """There is a sign that another agent has the id, or may have had it before an outage."""
        self.awaits_will = False
        """The broker takes another machine's agent for alive, which may only be stalled."""
        self._held_since = math.inf

    async def hold(self, on_failure: Callable[[str], None]) -> None:
        """Take the id and keep it. Returns when it proves to be another agent's."""
        backoff, drops = Backoff(longest=_RETRY_SECONDS), 0
        while True:
            try:
                stood = await self._stand()
            except (aiomqtt.MqttError, OSError) as error:
                on_failure(str(error))
                self.reached.set()
                drops, pause = 0, backoff.next_delay()
            else:
                backoff.reset()
                drops = 1 if stood > _BRIEF_SECONDS else drops + 1
                pause = _TURN_SECONDS
            if drops >= self._drops_to_give_up():
                return
            self.doubted = True
            await asyncio.sleep(pause)

    async def _stand(self) -> float:
        """Logs in, and gives the seconds until the connection ended."""
        async with connect(self._broker, identifier=self._identifier) as client:
            since = time.monotonic()
            self.reached.set()
            while not self.held.is_set() and not await client.ends_within(_TURN_SECONDS):
                if time.monotonic() - since >= self._probation():
                    self._held_since = time.monotonic()
                    self.held.set()
            await client.ends_within(None)
            return time.monotonic() - since

    def _probation(self) -> float:
        if self._broker.embedded:
            return 0.0  # it has only just started, in this process
        if self.awaits_will:
            return _WILL_SECONDS
        return _LONG_SECONDS if self.doubted and self._lasting else _BRIEF_SECONDS

    def _drops_to_give_up(self) -> float:
        """Always more than one, which a broker's restart explains."""
        if not self._lasting:
            return 3 if self.held.is_set() else 2
        if not self.held.is_set():
            return 4
        return 20 + 4 * math.log2(1 + time.monotonic() - self._held_since)
