"""The WebSocket that carries the fleet's events to a page."""

import asyncio
import contextlib
import time

from aiohttp import WSCloseCode, WSMsgType, web

from agent.dashboard.fleet import MOST_AGENTS, Event, Fleet
from agent.reports.encoding import as_json

BEAT_SECONDS = 2.0
_MOST_WAITING = 2 * MOST_AGENTS


class LiveSockets:
    def __init__(self, fleet: Fleet, settings: Event) -> None:
        self._fleet = fleet
        self._settings = settings
        self._open: set[web.WebSocketResponse] = set()

    async def serve(self, request: web.Request) -> web.WebSocketResponse:
        socket = web.WebSocketResponse(heartbeat=20, timeout=1, max_msg_size=4096, compress=False)
        await socket.prepare(request)
        page = _Page(socket)
        for event in ({"type": "hello", **self._settings}, _beat(), *self._fleet.snapshot()):
            page.hear(event)
        self._open.add(socket)
        self._fleet.listeners.add(page.hear)
        sending = asyncio.create_task(page.send_all())
        try:
            # All that a page says is whose points it wants.
            async for message in socket:
                if message.type is WSMsgType.TEXT:
                    page.watched = message.data
                    for event in self._fleet.backlog(message.data):
                        page.hear(event)
        finally:
            self._fleet.listeners.discard(page.hear)
            self._open.discard(socket)
            sending.cancel()
            await asyncio.wait([sending])
        return socket

    async def close_all(self, app: web.Application) -> None:
        await asyncio.gather(*(socket.close(code=WSCloseCode.GOING_AWAY) for socket in self._open))


def _beat() -> Event:
    """Silence tells a page that the server is gone. The time is for tablets with a wrong clock."""
    return {"type": "beat", "now": time.time()}


class _Page:
    def __init__(self, socket: web.WebSocketResponse) -> None:
        self.watched: str | None = None
        self._socket = socket
        self._waiting: asyncio.Queue[str] = asyncio.Queue(_MOST_WAITING)
        self._fell_behind = False

    def hear(self, event: Event) -> None:
        if event.get("agent", self.watched) != self.watched:
            return
        try:
            self._waiting.put_nowait(as_json(event))
        except asyncio.QueueFull:
            self._fell_behind = True

    async def send_all(self) -> None:
        with contextlib.suppress(ConnectionError):
            while not self._fell_behind:
                try:
                    async with asyncio.timeout(BEAT_SECONDS):
                        text = await self._waiting.get()
                except TimeoutError:
                    text = as_json(_beat())
                await self._socket.send_str(text)
            # It connects again and starts from the present.
            await self._socket.close(code=WSCloseCode.TRY_AGAIN_LATER)
