"""What the daemon serves over HTTP: its health, its metrics and the dashboard."""

import asyncio
from datetime import datetime
from typing import get_args

import prometheus_client as prometheus
from aiohttp import web
from pydantic import BaseModel

from agent import dashboard
from agent.daemon.station import Station
from agent.daemon.uplink import Uplink
from agent.journal import JournalError, JournalReader
from agent.mqtt.messages import Reply, State
from metrology.result import Result, Verdict


def add_routes(app: web.Application, station: Station, uplink: Uplink) -> None:
    async def health(request: web.Request) -> web.Response:
        # It is open to all, so it gives no messages, names or paths.
        state, linked = station.status.state, uplink.connected and not uplink.refusal
        ready = linked and state in ("idle", "measuring")
        return web.json_response(
            {"ok": ready, "state": state, "broker": linked}, status=200 if ready else 503
        )

    app.router.add_get("/healthz", health)
    app.router.add_get("/metrics", _Metrics(station, uplink).serve)
    settings = station.settings
    journal = JournalReader(settings.data) if settings.data else None
    dashboard.mount(
        app,
        broker=uplink.broker,
        agent_id=settings.id,
        journal=journal,
        controls=settings.controls,
        overhear=uplink.overhear,
    )


class _Metrics:
    def __init__(self, station: Station, uplink: Uplink) -> None:
        self._station, self._uplink = station, uplink
        self._registry = registry = prometheus.CollectorRegistry()
        prometheus.ProcessCollector(registry=registry)

        def gauge(name: str, summary: str, *labels: str) -> prometheus.Gauge:
            return prometheus.Gauge(f"cmm_agent_{name}", summary, labels, registry=registry)

        def counter(name: str, summary: str, *labels: str) -> prometheus.Counter:
            return prometheus.Counter(f"cmm_agent_{name}", summary, labels, registry=registry)

        self._runs = counter("runs", "Runs finished.", "verdict")
        self._commands = counter("commands", "Commands answered.", "outcome")
        self._points = counter("points", "Points in evaluated runs.")
        self._seconds = prometheus.Summary("cmm_agent_run_seconds", "The length of runs.", registry=registry)
        self._outbox = gauge("outbox_messages", "Stored messages that wait for the broker.")
        self._set_aside = gauge("set_aside_messages", "Stored messages that the broker refused.", "topic")
        gauge("broker_refusing", "1 while it refuses a topic.").set_function(lambda: bool(uplink.refusal))
        uplink.publisher.on_short_verdict = counter("short_verdicts", "Verdicts sent in short form.").inc
        self._state = gauge("state", "1 for the present state.", "state")
        gauge("broker_connected", "1 while connected.").set_function(lambda: uplink.connected)
        gauge("tasks", "Tasks on the event loop.").set_function(lambda: len(asyncio.all_tasks()))
        for verdict in get_args(Verdict):
            self._runs.labels(verdict)
        station.listeners.append(self._hear)

    def _hear(self, kind: str, message: BaseModel) -> None:
        if isinstance(message, Reply):
            self._commands.labels("accepted" if message.accepted else "refused").inc()
        elif isinstance(message, Result):
            self._runs.labels(message.verdict).inc()
            self._points.inc(sum(feature.count for feature in message.features.values()))
            if message.started and message.finished:
                length = datetime.fromisoformat(message.finished) - datetime.fromisoformat(message.started)
                self._seconds.observe(length.total_seconds())

    async def serve(self, request: web.Request) -> web.Response:
        for state in get_args(State):
            self._state.labels(state).set(state == self._station.status.state)
        for topic in ("reply", "drf", "verdict", "latest"):
            self._set_aside.labels(topic).set(self._uplink.outbox.set_aside.get(topic, 0))
        try:
            self._outbox.set((await self._station.store.call(lambda journal: journal.outbox(1)))[1])
        except JournalError:
            self._outbox.set(float("nan"))
        kind = {"Content-Type": "text/plain; version=0.0.4; charset=utf-8"}
        return web.Response(body=prometheus.generate_latest(self._registry), headers=kind)
