"""One connection to a broker: aiomqtt's client, with the gaps that matter to us closed."""

import asyncio
import contextlib
import secrets
import socket
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from dataclasses import replace
from functools import partial
from typing import Any

import aiomqtt
import structlog
from aiomqtt.exceptions import MqttConnectError
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from agent.mqtt.access import Broker

log = structlog.get_logger()

KEEPALIVE_SECONDS = 15
_ANSWER_SECONDS = 10.0
_SILENCE_SECONDS = 1.5
_LARGEST_PACKET = 268_435_455
_PUBLISH_OVERHEAD = 10  # the bytes beside topic and payload, at most
_UNSUPPORTED_PROTOCOL, _TOO_LARGE, _NO_RETAIN, _NO_QOS = 0x84, 0x95, 0x9A, 0x9B

# Mosquitto gives this reason in a PUBACK, where the standard does not list it and paho would raise.
ReasonCode.names[_TOO_LARGE]["Packet too large"].append(PacketTypes.PUBACK)


class RefusedError(aiomqtt.MqttError):
    """The broker answered a publication or a subscription with "no"."""


class TooLargeError(RefusedError):
    """A smaller message may be taken."""


class _NoAnswerError(aiomqtt.MqttError):
    """Somebody listens on the port, and hung up or said nothing."""


class Client(aiomqtt.Client):
    """aiomqtt takes any PUBACK for success, heeds no limit in CONNACK, and leaves a failed socket open."""

    mqtt5 = False
    will_stands = False
    """Leaving then drops the connection without a goodbye, so that the broker sends the last will."""
    _abandoned = False
    _refusal: ReasonCode | None = None
    _announced: Any = None

    def room(self, topic: str) -> int:
        """The largest payload that the broker has said it takes."""
        packet: int = getattr(self._announced, "MaximumPacketSize", _LARGEST_PACKET)
        return packet - _PUBLISH_OVERHEAD - len(topic.encode())

    async def deliver(self, topic: str, payload: str | bytes, *, retain: bool = False) -> None:
        """Publish with QoS 1 and wait until the broker has taken it. Make one call at a time."""
        self._refusal = None
        qos = min(1, getattr(self._announced, "MaximumQoS", 1))
        retain = retain and bool(getattr(self._announced, "RetainAvailable", True))
        await self.publish(topic, payload, qos=qos, retain=retain)
        if not qos:
            await self.round_trip()
        if self._refusal is not None:
            failure = TooLargeError if self._refusal == _TOO_LARGE else RefusedError
            raise failure(f"the broker refused to take {topic}: {self._refusal}")

    async def round_trip(self) -> None:
        """Returns when the broker has dealt with all that was sent before."""
        await self.unsubscribe("cmm/nothing")

    async def listen(self, topic: str, *, as_published: bool = False) -> None:
        """With `as_published`, MQTT 5 shows that a message is retained also as it is sent."""
        if self.mqtt5:
            options = SubscribeOptions(qos=1, retainAsPublished=as_published)
            codes = await self.subscribe(topic, options=options)
        else:
            codes = await self.subscribe(topic, qos=1)
        if any(getattr(code, "value", code) >= 0x80 for code in codes):
            raise RefusedError(f"the broker refused the subscription to {topic}")

    async def ends_within(self, seconds: float | None) -> bool:
        return bool((await asyncio.wait([self._disconnected], timeout=seconds))[0])

    async def log_in(self, seconds: float) -> None:
        self.timeout = seconds
        await self.__aenter__()
        self.timeout = _ANSWER_SECONDS
        if self._client.socket() is None:  # aiomqtt forgets an end that comes right behind CONNACK
            self._disconnected.set_exception(aiomqtt.MqttError("the broker closed the connection"))

    def _on_connect(
        self, client: Any, userdata: Any, flags: Any, reason_code: Any, properties: Any = None
    ) -> None:
        self._announced = properties
        super()._on_connect(client, userdata, flags, reason_code, properties)

    def _on_publish(self, client: Any, userdata: Any, mid: int, reason_code: Any, properties: Any) -> None:
        if reason_code.is_failure:
            self._refusal = reason_code
        super()._on_publish(client, userdata, mid, reason_code, properties)

    def _on_disconnect(
        self, client: Any, userdata: Any, flags: Any, reason_code: Any, properties: Any = None
    ) -> None:
        if not self._connected.done():
            self._connected.set_exception(_NoAnswerError("the broker closed the connection at login"))
        super()._on_disconnect(client, userdata, flags, reason_code, properties)

    async def _wait_for(self, fut: Any, timeout: float | None) -> Any:  # noqa: ASYNC109
        # On Python 3.11 `asyncio.wait_for` can swallow a cancellation, and with it a shutdown.
        try:
            async with asyncio.timeout(timeout or self.timeout):
                return await fut
        except TimeoutError:
            raise _NoAnswerError("the broker did not answer in time") from None

    def _on_socket_open(self, client: Any, userdata: Any, sock: Any) -> None:
        if self._abandoned:  # a connecting thread cannot be cancelled, and has got through after all
            raise OSError("no longer wanted")
        super()._on_socket_open(client, userdata, sock)

    async def release(self) -> None:
        self._abandoned = True
        await asyncio.sleep(0)  # lets the connecting thread's registrations land first
        with contextlib.suppress(OSError, ValueError):
            self._client._sock_close()
        if self._misc_task:
            self._misc_task.cancel()
            await asyncio.wait([self._misc_task])
        for outcome in (self._connected, self._disconnected):
            if outcome.done() and not outcome.cancelled():
                outcome.exception()


@contextlib.asynccontextmanager
async def connect(
    broker: Broker, *, identifier: str | None = None, will: aiomqtt.Will | None = None, mqtt5: bool = True
) -> AsyncIterator[Client]:
    """Connect once, with a clean session, so that no command waits at the broker for an agent's return.

    With `mqtt5`, 3.1.1 is used only if the broker does not speak 5. Failures are `aiomqtt.MqttError`.
    """
    log_in = partial(_log_in, broker, identifier, will)
    if mqtt5 and not broker.embedded:
        client = await _log_in_with_fallback(broker, log_in)
    else:
        client = await log_in(False, _ANSWER_SECONDS)
    try:
        yield client
    finally:
        try:
            if not client.will_stands:
                with contextlib.suppress(aiomqtt.MqttError, OSError):
                    async with asyncio.timeout(1):
                        await client.__aexit__(None, None, None)
        finally:
            await client.release()


async def _log_in_with_fallback(broker: Broker, log_in: Callable[[bool, float], Awaitable[Client]]) -> Client:
    known = broker.learned.get("mqtt5")
    try:
        if known is None:
            client = await _try_both_versions(broker, log_in)
        else:
            client = await log_in(known, _ANSWER_SECONDS)
    except aiomqtt.MqttError as error:
        broker.learned.clear()  # it may come back as another broker
        if not isinstance(error, MqttConnectError) or _code(error) not in (1, _UNSUPPORTED_PROTOCOL):
            raise
        return await log_in(False, _ANSWER_SECONDS)
    broker.learned["mqtt5"] = client.mqtt5
    return client


async def _try_both_versions(broker: Broker, log_in: Callable[[bool, float], Awaitable[Client]]) -> Client:
    with contextlib.suppress(_NoAnswerError):
        return await log_in(True, _SILENCE_SECONDS)
    # 3.1.1 hides refusals, so a broker that was only slow or restarting gets another chance.
    began = time.monotonic()
    async with connect(broker, mqtt5=False):
        usual = time.monotonic() - began
    with contextlib.suppress(_NoAnswerError):
        return await log_in(True, _SILENCE_SECONDS + 2 * usual)
    return await log_in(False, _ANSWER_SECONDS)


async def _log_in(
    broker: Broker, identifier: str | None, will: aiomqtt.Will | None, mqtt5: bool, seconds: float
) -> Client:
    client = Client(
        broker.host,
        broker.port,
        username=broker.username,
        password=broker.password,
        identifier=identifier or f"cmm-agent-{secrets.token_hex(6)}",
        will=will,
        protocol=aiomqtt.ProtocolVersion.V5 if mqtt5 else aiomqtt.ProtocolVersion.V311,
        keepalive=KEEPALIVE_SECONDS,
        tls_context=broker.tls,
        socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
    )
    client.mqtt5, client.will_stands = mqtt5, will is not None
    try:
        await client.log_in(seconds)
        return client
    except BaseException as error:
        await client.release()
        plainer = will and {_NO_RETAIN: replace(will, retain=False), _NO_QOS: replace(will, qos=0)}
        if not plainer or plainer.get(_code(error), will) == will:
            raise
        log.warning("the broker lacks retained messages or QoS 1; going on without", reason=str(error))
        return await _log_in(broker, identifier, plainer[_code(error)], mqtt5, seconds)


def _code(error: BaseException) -> int:
    code = getattr(error, "rc", 0)
    return int(getattr(code, "value", code) or 0)
