"""The last stage of a run: stored points become estimates, frames and the result."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from typing import NoReturn

from agent.journal.gathering import joined
from agent.journal.records import PointBatch, Undone
from agent.measuring.chute import Chute
from agent.measuring.progress import Tally
from agent.measuring.run import Run, uncertainty_in_units
from agent.measuring.worker import Worker
from agent.mqtt.messages import Frame, Progress
from agent.probing.events import Adapting, FeatureDone, Reopened, Waiting
from metrology.adaptive import Adviser
from metrology.inspection import Evaluation, Inspection, evaluate_partly
from metrology.result import FeatureResult, FrameResult, Result

Step = PointBatch | Undone | FeatureDone | Adapting | Waiting | Reopened

_REPORT_SECONDS = 0.1


class Fitting:
    """Only the worker's thread touches the inspection."""

    def __init__(self, run: Run, tally: Tally, worker: Worker, show: Callable[[Progress], None]) -> None:
        self._run, self._tally, self._worker, self._show = run, tally, worker, show
        self._inspection = Inspection(run.plan, probing_uncertainty=uncertainty_in_units(run.start, run.plan))
        self._features = run.plan.measured_features
        self._reporting = asyncio.Lock()
        self._adviser: Adviser | None = None
        self._estimates: dict[str | None, FeatureResult | None] = {}

    async def judge(self, steps: Chute[Step], send: Callable[[list[Frame]], Awaitable[None]]) -> Result:
        tally, result = self._tally, None
        while batch := await steps.take():
            frames = await self._worker.call(partial(self._apply, batch))
            for step in batch:
                self._note(step)
            if not all(isinstance(step, Waiting) for step in batch):
                tally.changed.set()
                result = None
            if frames:
                await send([self._announcement(key, frame) for key, frame in frames.items()])
            # With every feature in, there is no need to wait for the probe's way home.
            waiting = [step for step in batch if isinstance(step, Waiting)]
            if waiting or len(tally.done) == len(self._features):
                result = result or await self._evaluate()
            for step in waiting:
                step.reviewed.set()
        return result or await self._evaluate()

    def _note(self, step: Step) -> None:
        match step:
            case FeatureDone(feature):
                self._tally.done.add(feature)
            case Adapting(adviser):
                self._adviser = adviser
            case Reopened(counts):
                self._tally.reopen(counts)
            case PointBatch() | Undone() if step.feature in self._features:
                self._tally.note(step)

    async def keep_reporting(self) -> NoReturn:
        while True:
            await self._tally.changed.wait()
            began = time.monotonic()
            await self._report()
            # Estimates never take more than a fifth of the time.
            await asyncio.sleep(min(2.0, max(_REPORT_SECONDS, 4 * (time.monotonic() - began))))

    async def _report(self, *, in_haste: bool = False) -> None:
        """`in_haste`, a feature's last estimate will do, so that the verdict does not wait for another."""
        async with self._reporting:
            if self._tally.changed.is_set():
                name = self._tally.feature
                estimate = self._estimates.get(name) if in_haste else None
                if name and not estimate:
                    estimate = await self._worker.call(partial(self._inspection.estimate, name))
                    self._estimates[name] = estimate
                self._show(self._tally.report(estimate if name == self._tally.feature else None))

    async def _evaluate(self) -> Result:
        await self._report(in_haste=True)
        return (await self._worker.call(self._judged)).result

    def _judged(self) -> Evaluation:
        run, review = self._run, self._adviser.review if self._adviser else None
        measured, uncertainty = self._inspection.measured(), uncertainty_in_units(run.start, run.plan)
        return evaluate_partly(
            run.plan, measured, run.left_out, probing_uncertainty=uncertainty, review=review
        )

    def _apply(self, steps: Sequence[Step]) -> dict[str, FrameResult]:
        frames: dict[str, FrameResult] = {}
        waiting: dict[str, list[PointBatch]] = defaultdict(list)

        def add_waiting() -> None:
            for name, batches in waiting.items():
                self._inspection.add(name, joined(batches, self._run.plan.mm_per_unit))
            waiting.clear()

        for step in steps:
            if isinstance(step, PointBatch):
                waiting[step.feature].append(step)
                continue
            add_waiting()
            if isinstance(step, Undone):
                self._inspection.undo(step.feature, step.count)
            elif isinstance(step, FeatureDone):
                frames |= self._inspection.complete(step.feature)
            elif isinstance(step, Reopened):
                for name in (name for name, count in step.counts.items() if count):
                    self._inspection.reopen(name)
        add_waiting()
        return frames

    def _announcement(self, key: str, frame: FrameResult) -> Frame:
        return Frame(
            run_id=self._run.start.run_id,
            datums=key.split("|"),
            matrix=frame.matrix,
            free=frame.free,
            contacts=frame.contacts,
        )
