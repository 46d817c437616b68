"""Puts the dashboard's routes and its MQTT subscriber on an aiohttp application."""

import asyncio
from collections.abc import AsyncIterator, Callable
from pathlib import Path

from aiohttp import web
from aiohttp.typedefs import Handler

from agent.dashboard.commands import Commands
from agent.dashboard.fleet import KINDS, Fleet
from agent.dashboard.history import History
from agent.dashboard.live import LiveSockets
from agent.dashboard.responses import render
from agent.dashboard.runs import RunRoutes
from agent.errors import AgentError
from agent.journal import JournalReader
from agent.mqtt.access import Broker
from agent.mqtt.connection import Received, follow
from agent.reports.templating import ASSETS

# Not left to `mimetypes`, which on Windows takes them from the registry, where scripts are often plain text.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def mount(
    app: web.Application,
    *,
    broker: Broker,
    agent_id: str | None,
    journal: JournalReader | None = None,
    controls: bool = False,
    overhear: Callable[[Received], None] = lambda received: None,
) -> None:
    """Serve the dashboard of one agent, or with `agent_id=None` of all on the broker.

    Call it before the app starts, and guard the app with `agent.dashboard.access.protect`.
    """
    history = History(journal)
    fleet = Fleet(history)
    settings = {"only": agent_id, "controls": controls, "journal": journal is not None, "broker": broker.url}
    sockets = LiveSockets(fleet, settings)
    runs = RunRoutes(history)

    def on_message(received: Received) -> None:
        fleet.on_message(received)
        overhear(received)

    async def subscription(app: web.Application) -> AsyncIterator[None]:
        following = asyncio.create_task(
            follow(broker, KINDS, on_message, agent=agent_id or "+", on_link=fleet.on_link)
        )
        # Should it ever end, the pages must not go on showing the last state as the present one.
        following.add_done_callback(lambda task: fleet.on_link(False))
        yield
        following.cancel()
        await asyncio.wait([following])

    app.add_routes(
        [
            web.get("/", _page),
            web.get("/static/{path:.+}", _asset),
            web.get("/api/live", sockets.serve),
            web.post("/api/commands", Commands(broker, fleet, controls).post),
            *runs.routes(),
        ]
    )
    app.middlewares.append(_explain_faults)
    app.cleanup_ctx.append(subscription)
    app.on_shutdown.extend([sockets.close_all, runs.close])


async def _page(request: web.Request) -> web.Response:
    return web.Response(text=render("dashboard.html"), content_type="text/html")


_FILES = {
    path.relative_to(folder).as_posix(): path
    for folder in (ASSETS, Path(__file__).with_name("assets"))
    for path in folder.rglob("*.*")
}


async def _asset(request: web.Request) -> web.FileResponse:
    path = _FILES.get(request.match_info["path"])
    if path is None:
        raise web.HTTPNotFound
    kind = _TYPES.get(path.suffix, "text/plain")
    return web.FileResponse(path, headers={"Content-Type": f"{kind}; charset=utf-8"})


@web.middleware
async def _explain_faults(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except AgentError as error:  # a damaged or locked journal
        raise web.HTTPServiceUnavailable(text=str(error)) from error
