"""The routes that read history. None of their work is done on the event loop."""

import asyncio
import functools
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from aiohttp import web

from agent.dashboard.history import History, Run, summary
from agent.dashboard.responses import json_response, render
from agent.dashboard.trends import trends
from agent.reports.encoding import as_json
from agent.reports.plots.bodies import bodies_digest, bodies_of
from agent.reports.plots.pictures import pictures_of
from agent.reports.plots.scene import outlines
from agent.reports.report import render_report
from metrology.result import Result

PAGE_OF_RUNS = 50
MOST_CHARTED = 125
_MOST_BODIES_KEPT = 8


class RunRoutes:
    def __init__(self, history: History) -> None:
        self._history = history
        # One thread, so that many open pages cost one evaluation, and leave a core to the measuring.
        self._evaluator = ThreadPoolExecutor(1, thread_name_prefix="dashboard")
        # Another, so that a large model is read once, and does not hold up the plots.
        self._mesher = ThreadPoolExecutor(1, thread_name_prefix="dashboard-models")
        self._bodies: dict[str, bytes] = {}
        self._cached_pictures = functools.lru_cache(maxsize=2)(self._pictures)

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/runs", self.listing),
            web.get("/api/trends", self.trends),
            web.get("/api/runs/{run_id}", self.table),
            web.get("/api/runs/{run_id}/outlines", self.outlines),
            web.get("/api/runs/{run_id}/bodies", self.bodies),
            web.get("/api/runs/{run_id}/pictures", self.pictures),
            web.get("/runs/{run_id}/report", self.report),
        ]

    async def close(self, app: web.Application) -> None:
        for workers in (self._evaluator, self._mesher):
            workers.shutdown(wait=False, cancel_futures=True)

    async def listing(self, request: web.Request) -> web.Response:
        part, serial = (request.query.get(key) or None for key in ("part", "serial"))
        page = request.query.get("page", "0")
        if not (page.isdecimal() and len(page) < 9):
            raise web.HTTPBadRequest(text="The page is a whole number from 0.")
        offset = int(page) * PAGE_OF_RUNS
        runs = await asyncio.to_thread(self._history.runs, part, serial, PAGE_OF_RUNS + 1, offset)
        parts = await asyncio.to_thread(self._history.parts)
        return json_response({"runs": runs[:PAGE_OF_RUNS], "more": len(runs) > PAGE_OF_RUNS, "parts": parts})

    async def trends(self, request: web.Request) -> web.Response:
        results = await asyncio.to_thread(self._history.results, request.query.get("part", ""), MOST_CHARTED)
        return json_response(await asyncio.to_thread(trends, results[::-1]))

    async def table(self, request: web.Request) -> web.Response:
        run, result = await asyncio.to_thread(self._finished, request.match_info["run_id"])
        table = await asyncio.to_thread(render, "result.html", result=result, plan=run.plan)
        return json_response({"summary": summary(result), "html": table})

    async def outlines(self, request: web.Request) -> web.Response:
        work = self._mesher.submit(self._outlines, request.match_info["run_id"])
        return json_response(await asyncio.wrap_future(work))

    async def bodies(self, request: web.Request) -> web.Response:
        """The part and its fixtures, or null. Only their digest, if the page says that it has `held` them."""
        held = request.query.getall("held", [])
        work = self._mesher.submit(self._bodies_unless_held, request.match_info["run_id"], held)
        return web.json_response(body=await asyncio.wrap_future(work))

    async def pictures(self, request: web.Request) -> web.Response:
        _, result = await asyncio.to_thread(self._finished, request.match_info["run_id"])
        work = self._evaluator.submit(self._cached_pictures, result.run_id)
        return web.json_response(text=await asyncio.wrap_future(work))

    async def report(self, request: web.Request) -> web.Response:
        page = await asyncio.wrap_future(self._evaluator.submit(self._report, request.match_info["run_id"]))
        # The page states the rest of its policy itself, so that it holds for the saved file too.
        headers = {"Content-Security-Policy": "frame-ancestors 'none'"}
        return web.Response(text=page, content_type="text/html", headers=headers)

    def _finished(self, run_id: str) -> tuple[Run, Result]:
        run = self._history.run(run_id)
        if run is None or run.result is None:
            raise web.HTTPNotFound(text="That run is still under way." if run else "There is no such run.")
        return run, run.result

    def _outlines(self, run_id: str) -> list[dict[str, Any]]:
        run = self._history.run(run_id)
        return outlines(run.plan) if run and run.plan else []

    def _bodies_unless_held(self, run_id: str, held: list[str]) -> bytes:
        run = self._history.run(run_id)
        if not (run and run.plan and (digest := bodies_digest(run.plan))):
            return b"null"
        if digest in held:
            return as_json({"digest": digest}).encode()
        if digest not in self._bodies:
            self._bodies[digest] = as_json(bodies_of(run.plan)).encode()
            if len(self._bodies) > _MOST_BODIES_KEPT:
                del self._bodies[next(iter(self._bodies))]
        return self._bodies[digest]

    def _pictures(self, run_id: str) -> str:
        run, result = self._finished(run_id)
        return as_json(pictures_of(run.plan, result, self._history.points(run_id) if run.plan else {}))

    def _report(self, run_id: str) -> str:
        run, result = self._finished(run_id)
        return render_report(run.plan, result, self._history.points(result.run_id) if run.plan else {})
