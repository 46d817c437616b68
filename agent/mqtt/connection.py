"""Staying connected to a broker, and following agents' messages on it."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from typing import NoReturn

import aiomqtt
import structlog
from pydantic import BaseModel, ValidationError

from agent.backoff import Backoff
from agent.mqtt.access import Broker
from agent.mqtt.client import Client, RefusedError, connect
from agent.mqtt.messages import TOPICS, split_topic, topic_of

log = structlog.get_logger()

MOST_MESSAGE_BYTES = 16_000_000
_STEADY_SECONDS = 2.0
_AFTER_HANG_UP_SECONDS = 0.5


@dataclass(frozen=True)
class Received:
    agent: str
    kind: str
    message: BaseModel
    """An instance of `TOPICS[kind].model`."""
    retained: bool
    """It was kept by the broker from before we subscribed."""


async def stay_connected(
    broker: Broker,
    session: Callable[[Client], Awaitable[None]],
    *,
    on_lost: Callable[[str], None] | None = None,
    identifier: str | None = None,
    will: aiomqtt.Will | None = None,
    mqtt5: bool = True,
) -> NoReturn:
    """Run `session` on each new connection, until cancelled. `on_lost` hears why each attempt ended."""
    backoff = Backoff()
    reported = None
    while True:
        connected_at = None
        reason = "the connection ended"
        try:
            async with connect(broker, identifier=identifier, will=will, mqtt5=mqtt5) as client:
                connected_at = time.monotonic()
                log.log(20 if reported else 10, "broker connected", broker=broker.url)
                reported = None
                await session(client)
        except* (aiomqtt.MqttError, OSError) as errors:
            reason = str(errors.exceptions[0])
        if (task := asyncio.current_task()) and task.cancelling():
            raise asyncio.CancelledError  # a task group reports its error in place of a cancellation
        if reason != reported:
            log.warning("no connection to the broker; trying again", broker=broker.url, reason=reason)
            reported = reason
        if on_lost:
            on_lost(reason)
        if connected_at and time.monotonic() - connected_at > _STEADY_SECONDS:
            backoff.reset()
        delay = backoff.next_delay()
        await asyncio.sleep(min(delay, _AFTER_HANG_UP_SECONDS) if connected_at else delay)


async def follow(
    broker: Broker,
    kinds: Sequence[str],
    on_message: Callable[[Received], None],
    *,
    agent: str = "+",
    on_link: Callable[[bool], None] = lambda connected: None,
) -> NoReturn:
    """Hand over each valid message of these kinds, from one agent or all, until cancelled.

    `on_link(True)` comes once the subscriptions stand, before their retained messages.
    """

    async def session(client: Client) -> None:
        refusals = []
        for kind in kinds:
            try:
                await client.listen(topic_of(agent, kind))
            except RefusedError as error:
                refusals.append(error)
        if len(refusals) == len(kinds):
            raise refusals[0]
        for refusal in refusals:
            log.warning("going on without a topic", reason=str(refusal))
        on_link(True)
        async for raw in client.messages:
            received = _decode(raw)
            # Some brokers send retained messages that were never asked for.
            if received and received.kind in kinds and agent in ("+", received.agent):
                on_message(received)

    await stay_connected(broker, session, on_lost=lambda reason: on_link(False))


def _decode(raw: aiomqtt.Message) -> Received | None:
    place = split_topic(raw.topic.value)
    if place is None or not 0 < len(raw.payload) <= MOST_MESSAGE_BYTES:
        return None
    agent, kind = place
    try:
        return Received(agent, kind, TOPICS[kind].model.model_validate_json(raw.payload), raw.retain)
    except ValidationError:
        log.warning("ignored a message that does not fit its topic", topic=raw.topic.value)
        return None
