"""Getting one agent's messages past a broker's limits, whether it announces them, answers or hangs up."""

import sys
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

import structlog

from agent.mqtt.client import Client, RefusedError, TooLargeError
from agent.mqtt.messages import TOPICS, topic_of
from agent.mqtt.short_forms import fitted

log = structlog.get_logger()

_HANG_UPS_TO_BLAME = 3  # fewer may be the network's doing
_BLAME_SECONDS = 300.0


@dataclass
class _HangUps:
    """The sizes of one topic's messages on which connections ended, and the limit that they suggest."""

    sizes: list[int] = field(default_factory=list)
    last: float = 0.0

    def add(self, size: int) -> None:
        self.sizes = sorted([*self.sizes, size])[:_HANG_UPS_TO_BLAME]
        self.last = time.monotonic()

    def survived(self, size: int) -> None:
        self.sizes = [fatal for fatal in self.sizes if fatal > size]

    @property
    def room(self) -> int:
        blamed = len(self.sizes) == _HANG_UPS_TO_BLAME and time.monotonic() - self.last < _BLAME_SECONDS
        # Not the smallest, so that one outage does not halve a limit that has been found.
        return self.sizes[1] // 2 if blamed else sys.maxsize


class Publisher:
    def __init__(self, agent: str, most_bytes: int | None) -> None:
        self._agent, self._most_bytes = agent, most_bytes or sys.maxsize
        self.on_short_verdict: Callable[[], None] = lambda: None
        self._unanswered: dict[str, int] = {}
        self._hang_ups: dict[str, _HangUps] = defaultdict(_HangUps)

    async def send(self, client: Client, kind: str, text: str) -> None:
        """Raises `RefusedError` if the broker takes no form of it. Make one call at a time."""
        topic, whole = topic_of(self._agent, kind), text.encode()
        room = min(self._most_bytes, client.room(topic), self._hang_ups[kind].room)
        while payload := fitted(kind, whole, room):
            try:
                await self._publish(client, kind, payload)
            except TooLargeError:  # the limit is not told, so it is found by trying
                room = len(payload) * 4 // 5
                continue
            if kind == "verdict" and payload != whole:
                self.on_short_verdict()
                log.warning("the result is too large for the broker, and was sent short", bytes=len(whole))
            return
        if room == self._hang_ups[kind].room:
            raise RefusedError(f"the broker closes the connection when it is sent {topic}")
        raise RefusedError(f"the broker's size limit leaves no room for {topic}, even in its short form")

    def connection_ended(self) -> None:
        """MQTT 3.1.1 has no other way to refuse a message."""
        if self._unanswered:
            kind = max(self._unanswered, key=self._unanswered.__getitem__)
            self._hang_ups[kind].add(self._unanswered[kind])
        self._unanswered.clear()

    def forget_limits(self) -> None:
        self._hang_ups.clear()

    async def _publish(self, client: Client, kind: str, payload: bytes) -> None:
        topic = topic_of(self._agent, kind)
        self._unanswered[kind] = max(len(payload), self._unanswered.get(kind, 0))
        if TOPICS[kind].qos == 0:
            await client.publish(topic, payload)
            return
        try:
            await client.deliver(topic, payload, retain=TOPICS[kind].retained)
        except RefusedError:
            self._answered()
            raise
        self._answered()

    def _answered(self) -> None:
        for kind, size in self._unanswered.items():
            self._hang_ups[kind].survived(size)
        self._unanswered.clear()
