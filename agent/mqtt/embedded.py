"""A broker inside the process, on loopback, for a single machine and for trying things out."""

import asyncio
import contextlib
import io
import socket
from collections.abc import AsyncIterator
from typing import Any, cast

import amqtt.broker
from amqtt.adapters import BufferReader, ReaderAdapter, StreamReaderAdapter, StreamWriterAdapter
from amqtt.errors import AMQTTError, MQTTError, NoDataError
from amqtt.mqtt.connect import ConnectPacket
from amqtt.mqtt.packet import MQTTFixedHeader

from agent.mqtt.access import Broker

_CONFIG = {
    "listeners": {"default": {"type": "external", "bind": "127.0.0.1:0"}},
    "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
}
_LOGIN_SECONDS = 10.0
_MQTT_311 = b"\x00\x04MQTT\x04"
_CONNACK_WRONG_VERSION = b"\x20\x02\x00\x01"
_DISCONNECT = b"\xe0\x00"
_TURNS_TO_SETTLE = 20  # of the event loop; more than a message takes through amqtt


class _Amqtt(amqtt.broker.Broker):  # type: ignore[misc]
    """amqtt, mended where its departures from MQTT could release a part or move a machine."""

    async def catch_up_with(self, client_id: str) -> None:
        """When a client leaves, amqtt discards the messages that it has not yet passed on."""
        session, _ = self._sessions.get(client_id, (None, None))
        waiting = None
        while session and waiting != (waiting := session.delivered_message_queue.qsize()):
            for _ in range(_TURNS_TO_SETTLE):
                await asyncio.sleep(0)

    async def _initialize_client_session(self, *arguments: Any) -> Any:
        handler, session = await super()._initialize_client_session(*arguments)
        session.keep_alive = 0  # its timer drops nobody, so `_Connection` keeps the time
        return handler, session

    async def _cleanup_session(self, client_id: str) -> None:
        session, _ = self._sessions.get(client_id, (None, None))
        if session and session.transitions.state == "disconnected":
            # It would pause halfway, and then take the subscriptions of a client that has come back.
            await self._delete_session(client_id)
        else:
            await super()._cleanup_session(client_id)

    async def _publish_retained_messages_for_subscription(self, subscription: Any, session: Any) -> None:
        # It would send a new client whatever is retained under anybody's subscriptions.
        if any(subscriber is session for subscriber, _ in self._subscriptions.get(subscription[0], ())):
            await super()._publish_retained_messages_for_subscription(subscription, session)

    async def _handle_message_delivery(self, client_session: Any, handler: Any, wait_deliver: Any) -> bool:
        message = wait_deliver.result()
        if message and message.topic.endswith("/fit") and message.qos == 0:
            # It would raise this to each subscriber's QoS, and wait for their acknowledgements.
            await self._broadcast_message(client_session, message.topic, message.data, force_qos=0)
            return True
        if message and message.topic.endswith("/command") and message.publish_packet.retain_flag:
            # MQTT 3.1.1 hides the flag from those who are subscribed already; the agent must see it.
            for session, _ in self._subscriptions.get(message.topic, ()):
                if session.transitions.state == "connected" and (receiver := self._get_handler(session)):
                    await receiver.mqtt_publish(message.topic, message.data, 0, retain=True)
            return True
        return bool(await super()._handle_message_delivery(client_session, handler, wait_deliver))


class _Connection(ReaderAdapter):  # type: ignore[misc]
    """Hands amqtt one client's packets, and ends them when the client falls silent or is replaced."""

    def __init__(
        self,
        broker: _Amqtt,
        task: asyncio.Task[Any],
        reader: asyncio.StreamReader,
        writer: asyncio.StreamWriter,
    ) -> None:
        self._broker, self._task, self._reader, self._writer = broker, task, reader, writer
        self.client_id = ""
        self._patience: float | None = _LOGIN_SECONDS
        self._packet = io.BytesIO()

    async def log_in(self) -> None:
        header, body = await self._next_packet()
        if not body.startswith(_MQTT_311):  # amqtt would wait for ever for the rest of an MQTT 5 login
            self._writer.write(_CONNACK_WRONG_VERSION)
            raise ConnectionRefusedError
        login = await ConnectPacket.from_stream(BufferReader(body), fixed_header=header)
        self.client_id, self._patience = login.client_id, 1.5 * login.keep_alive or None
        self._packet = io.BytesIO(header.to_bytes() + body)

    async def read(self, n: int = -1) -> bytes:
        if (data := self._packet.read(n)) or n == 0:
            return data
        try:
            header, body = await self._next_packet()
            packet = header.to_bytes() + body
        except (OSError, EOFError, AMQTTError, MQTTError, NoDataError):  # a timeout is an OSError
            self.feed_eof()
            packet = b""
        if packet in (b"", _DISCONNECT):
            await self._broker.catch_up_with(self.client_id)
        self._packet = io.BytesIO(packet)
        return self._packet.read(n)

    def feed_eof(self) -> None:
        cast(asyncio.Transport, self._writer.transport).pause_reading()
        self._reader.feed_eof()

    async def end(self) -> None:
        self.feed_eof()
        if not (await asyncio.wait([self._task], timeout=1))[0]:
            self._writer.transport.abort()
            await asyncio.wait([self._task])

    async def _next_packet(self) -> tuple[MQTTFixedHeader, bytes]:
        async with asyncio.timeout(self._patience):
            if header := await MQTTFixedHeader.from_stream(StreamReaderAdapter(self._reader)):
                return header, await self._reader.readexactly(header.remaining_length)
        raise EOFError


@contextlib.asynccontextmanager
async def embedded_broker(listener: socket.socket) -> AsyncIterator[Broker]:
    """Serve MQTT 3.1.1 on a listening socket. It keeps nothing across restarts."""
    broker = _Amqtt(dict(_CONFIG))
    clients: dict[asyncio.Task[Any], asyncio.StreamWriter] = {}
    by_client_id: dict[str, _Connection] = {}

    async def attend(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        task = asyncio.current_task()
        assert task
        clients[task] = writer
        connection = _Connection(broker, task, reader, writer)
        try:
            # Whatever one client sends, it costs only that client's connection.
            with contextlib.suppress(Exception, asyncio.CancelledError):
                writer.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                await connection.log_in()
                # amqtt would leave the earlier one connected, deaf, and with its will still to come.
                while earlier := by_client_id.get(connection.client_id):
                    await earlier.end()
                by_client_id[connection.client_id] = connection
                await broker.external_connected(connection, StreamWriterAdapter(writer), "default")
        finally:
            writer.transport.abort()
            del clients[task]
            if by_client_id.get(connection.client_id) is connection:
                del by_client_id[connection.client_id]

    await broker.start()
    server = await asyncio.start_server(attend, sock=listener)
    try:
        host, port = listener.getsockname()[:2]
        yield Broker(host, port, embedded=True)
    finally:
        server.close()
        await asyncio.sleep(0.05)  # the last messages are acknowledged before they are passed on
        for writer in clients.values():
            writer.close()
        if clients:
            for straggler in (await asyncio.wait(list(clients), timeout=1))[1]:
                straggler.cancel()
        with contextlib.suppress(OSError):
            await broker.shutdown()
