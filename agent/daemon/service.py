"""Starting the daemon's parts, and stopping them so that nothing is lost."""

import asyncio
import contextlib
import time
from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass
from typing import NoReturn

import structlog

from agent.daemon.commands import Commands
from agent.daemon.exporting import Exporter
from agent.daemon.http import add_routes
from agent.daemon.listening import claim, guarded_application, serving
from agent.daemon.plans import PlanFolder
from agent.daemon.station import Listener, Station
from agent.daemon.uplink import Uplink
from agent.errors import AgentError
from agent.journal.store import open_store
from agent.lifetime import background, wait_for_event
from agent.mqtt.access import Broker
from agent.mqtt.messages import MOST_PLANS_LISTED
from agent.settings import Address, Settings

log = structlog.get_logger()

_PARTING_SECONDS = 3.0
_MENDING_SECONDS = 15.0


@dataclass(frozen=True)
class Daemon:
    station: Station
    commands: Commands
    uplink: Uplink
    dashboard: str


@contextlib.asynccontextmanager
async def running_daemon(settings: Settings, listeners: Sequence[Listener] = ()) -> AsyncIterator[Daemon]:
    """Leaving the block stops the machine, stores the run's result and sends what the broker will take."""
    settings.require("machine", "plans", "data")
    assert settings.plans
    assert settings.data
    plans, broker, app = PlanFolder(settings.plans), settings.outside_broker(), guarded_application(settings)
    async with contextlib.AsyncExitStack() as stack:
        store = await stack.enter_async_context(open_store(settings.data))
        broker = broker or await stack.enter_async_context(_own_broker(settings.embedded_port))
        station = Station(settings, store, publishing=True)
        station.listeners += listeners
        stack.push_async_callback(station.link.close)
        commands = Commands(station, plans)
        uplink = Uplink(station, broker, commands.receive, lasting=True)
        add_routes(app, station, uplink)
        address = await stack.enter_async_context(serving(app, settings.http))
        exporter = Exporter(station, settings.data, settings.export_dir) if settings.export_dir else None

        with contextlib.suppress(AgentError):  # it shows in the status
            await station.mend_journal()
        station.plan_names = plans.names()[:MOST_PLANS_LISTED]
        jobs = [station.link.keep(station.refresh), *([exporter.keep()] if exporter else [])]
        async with background(*jobs):
            await station.link.first_try(2.0)
            station.refresh()
            async with background(uplink.keep(), commands.serve(), _look_after(station, plans)):
                await uplink.first_try()
                try:
                    yield Daemon(station, commands, uplink, address)
                finally:
                    await station.close("aborted: the agent was stopped")
                    if uplink.connected:
                        await uplink.leave(_PARTING_SECONDS)
                    if exporter:
                        await wait_for_event(exporter.done, _PARTING_SECONDS)


@contextlib.asynccontextmanager
async def _own_broker(port: int | None) -> AsyncIterator[Broker]:
    from agent.mqtt.embedded import embedded_broker  # slow to import, and a plant has its own

    address = Address("127.0.0.1", 1883 if port is None else port)
    with claim(address, or_free_port=port is None, purpose="the embedded broker") as listener:
        async with embedded_broker(listener) as broker:
            yield broker


async def _look_after(station: Station, plans: PlanFolder) -> NoReturn:
    """Keeps the status true between runs: the plans on offer, the disk's room, the journal's health."""
    last_mended = time.monotonic()
    while True:
        await asyncio.sleep(1)
        with contextlib.suppress(AgentError):
            station.plan_names = (await asyncio.to_thread(plans.names))[:MOST_PLANS_LISTED]
        with contextlib.suppress(AgentError):
            if not station.store.failure:
                await station.check_room()
            elif station.vacant.is_set() and time.monotonic() - last_mended > _MENDING_SECONDS:
                last_mended = time.monotonic()
                await station.mend_journal()
        station.refresh()
