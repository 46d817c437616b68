"""One part on a station of its own, for `cmm-agent run`."""

import asyncio
import contextlib
from collections.abc import Callable

import structlog

from agent.daemon.commands import Commands
from agent.daemon.exporting import Exporter
from agent.daemon.station import Listener, Station
from agent.daemon.uplink import Uplink
from agent.errors import BadInputError
from agent.files.plans import LoadedPlan
from agent.journal.store import open_store
from agent.lifetime import background
from agent.measuring.run import Run
from agent.settings import Settings
from metrology.result import Result

log = structlog.get_logger()

_DELIVERY_SECONDS = 5.0


async def measure_once(
    settings: Settings,
    name: str,
    loaded: LoadedPlan,
    serial: str | None,
    stop: asyncio.Event,
    watchers: Callable[[Station], list[Listener]],
    *,
    partial: bool = False,
) -> tuple[Run, Result]:
    broker = settings.outside_broker()
    if settings.export_dir and not settings.data:
        raise BadInputError("export_dir is filled from the journal, so it needs --data")
    async with open_store(settings.data) as store, contextlib.AsyncExitStack() as stack:
        station = Station(settings, store, publishing=broker is not None, partial=partial)
        station.listeners += watchers(station)
        stack.push_async_callback(station.link.close)
        await station.mend_journal()
        station.refresh()
        if settings.export_dir and settings.data:
            exporter = Exporter(station, settings.data, settings.export_dir)
            await stack.enter_async_context(background(exporter.keep()))
            stack.push_async_callback(exporter.done.wait)
        if broker:
            commands = Commands(station, None)
            uplink = Uplink(station, broker, commands.receive, lasting=False)
            await stack.enter_async_context(background(uplink.keep(), commands.serve()))
            stack.push_async_callback(_deliver, uplink, settings)
            await uplink.first_try()

        async def abort_on_stop() -> None:
            await stop.wait()
            station.abort("aborted by Ctrl-C or a signal")

        station.claim()
        async with background(abort_on_stop()):
            return await station.measure(name, asyncio.sleep(0, loaded), serial)
    raise AssertionError


async def _deliver(uplink: Uplink, settings: Settings) -> None:
    if not await uplink.leave(_DELIVERY_SECONDS):
        fate = (
            "it goes out with the next run on this --data" if settings.data else "--data would have kept it"
        )
        log.error(
            f"the result has not reached the broker; {fate}",
            broker=uplink.broker.url,
            reason=uplink.refusal or uplink.problem,
        )
