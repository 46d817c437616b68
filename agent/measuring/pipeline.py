"""The three stages of a run, side by side: probing, recording and fitting.

A point is fitted only once it is stored. A slow disk holds the machine back; a slow fit never does.
"""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import AbstractAsyncContextManager, aclosing
from dataclasses import replace
from functools import partial
from typing import Protocol

import structlog

from agent.errors import AgentError
from agent.journal import Journal
from agent.journal.records import PointBatch, Undone
from agent.journal.store import Store
from agent.lifetime import background
from agent.measuring.chute import Chute
from agent.measuring.fitting import Fitting, Step
from agent.measuring.progress import Tally
from agent.measuring.run import Run
from agent.measuring.worker import Worker, start_worker
from agent.mqtt.messages import Frame, Progress, Prompt
from agent.probing import Setup, events, probe_part
from drivers import Machine, MachineError
from metrology.errors import MetrologyError
from metrology.inspection import error_result
from metrology.result import Result

log = structlog.get_logger()

_MOST_UNSTORED_BATCHES = 2_000
_MOST_NOTICES = 20


class AbortedError(AgentError):
    """Somebody stopped the run."""


class Audience(Protocol):
    def show_progress(self, progress: Progress) -> None: ...
    def show_prompt(self, prompt: Prompt) -> None: ...
    async def send_frames(self, frames: list[Frame]) -> None: ...


class Pipeline:
    def __init__(self, run: Run, store: Store, audience: Audience, setup: Setup, max_points: int) -> None:
        self._run, self._store, self._audience = run, store, audience
        self._setup, self._max_points = replace(setup, adaptive=True), max_points
        self._tally = Tally(run)
        self._unstored: Chute[Step] = Chute()
        self._unfitted: Chute[Step] = Chute()
        self._count = 0
        self._probed = False
        self._result: Result | None = None

    async def measure(self, connection: AbstractAsyncContextManager[Machine]) -> Result:
        """Whatever goes wrong, the machine has stopped and the points taken are stored when this returns."""
        run = self._run
        with start_worker("fitting") as worker:
            async with asyncio.TaskGroup() as stages:
                stages.create_task(self._guarded(self._record))
                others = [
                    stages.create_task(self._guarded(partial(self._probe, connection))),
                    stages.create_task(self._guarded(partial(self._fit, worker))),
                ]
                await run.ended.wait()
                for stage in others:
                    stage.cancel()
                await asyncio.wait(others)
                self._unstored.close()
        result = self._result
        if run.failure or result is None:
            result = error_result(run.plan, _explain(run.failure))
        result = result.model_copy(update={"warnings": [*run.notices, *result.warnings]})
        return run.start.stamp(result, run.tool)

    async def _guarded(self, stage: Callable[[], Awaitable[None]]) -> None:
        try:
            await stage()
        except Exception as error:
            self._run.fail(error)

    async def _probe(self, connection: AbstractAsyncContextManager[Machine]) -> None:
        run = self._run
        async with (
            connection as machine,
            aclosing(probe_part(run.plan, machine, self._setup, run.operator)) as probing,
        ):
            async for event in probing:
                run.tool = machine.info.tool
                self._take(event)
                await self._unstored.room(_MOST_UNSTORED_BATCHES)
        # Only a probing that came to its end lets the later stages come to theirs, and so to a verdict.
        self._probed = True
        self._unstored.close()

    def _take(self, event: events.Event) -> None:
        match event:
            case events.Planned(counts):
                self._tally.planned = sum(counts.values()) or None
                self._check_count(sum(counts.values()))
            case events.PointsTaken() if len(event.points):
                self._unstored.put(PointBatch(event.feature, event.points, event.probe_radius, event.normals))
                self._count += len(event.points)
                self._check_count(self._count)
            case events.PointsUndone(feature, count):
                self._unstored.put(Undone(feature, count))
                self._count -= count
            case events.FeatureDone() | events.Adapting() | events.Waiting() | events.Reopened():
                self._unstored.put(event)
            case events.LeftOut(feature, reason):
                log.warning(f"{feature!r} is not measured: {reason}")
                self._run.left_out[feature] = reason
            case events.Prompt(feature, taken, count, text):
                self._tally.prompt = Prompt(text=text, feature=feature, taken=taken, wanted=count)
                self._tally.changed.set()
                self._audience.show_prompt(self._tally.prompt)
            case events.Notice(text):
                log.warning(text)
                if len(self._run.notices) < _MOST_NOTICES and text not in self._run.notices:
                    self._run.notices.append(text)

    def _check_count(self, count: int) -> None:
        if count > self._max_points:
            raise AgentError(f"the run has more than the limit of {self._max_points:,} points (max_points)")

    async def _record(self) -> None:
        run = self._run
        while steps := await self._unstored.take():
            if entries := [step for step in steps if isinstance(step, PointBatch | Undone)]:
                run.entries += entries
                adding = partial(Journal.add, run_id=run.start.run_id, entries=entries, tool=run.tool)
                await self._store.call(adding)
            self._unfitted.put(*steps)
        if self._probed:
            self._unfitted.close()

    async def _fit(self, worker: Worker) -> None:
        fitting = Fitting(self._run, self._tally, worker, self._audience.show_progress)
        async with background(fitting.keep_reporting()):
            self._result = await fitting.judge(self._unfitted, self._audience.send_frames)
        self._run.ended.set()


def _explain(failure: BaseException | None) -> str:
    if isinstance(failure, AgentError | MachineError | MetrologyError | OSError):
        return str(failure) or type(failure).__name__
    log.error("unexpected failure in a run", exc_info=failure)
    return f"{type(failure).__name__}: {failure}. This is a bug in cmm-agent; the log says where."
