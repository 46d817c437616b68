"""What has happened since the last `fit` message."""

import asyncio
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from agent.journal.gathering import take_back
from agent.journal.records import PointBatch, Undone
from agent.measuring.run import Run
from agent.mqtt.messages import MOST_SAMPLE_POINTS, Progress, Prompt
from metrology.result import FeatureResult, Triple


class Tally:
    def __init__(self, run: Run) -> None:
        self._run = run
        self.changed = asyncio.Event()
        self.feature: str | None = None
        self.planned: int | None = None
        self.prompt: Prompt | None = None
        self.done: set[str] = set()
        self._taken = self._undone = 0
        self._radius = 0.0
        self._first_planned: int | None = None
        self._fresh: dict[str, list[PointBatch]] = defaultdict(list)

    def note(self, entry: PointBatch | Undone) -> None:
        if entry.feature != self.feature:
            self.feature, self._undone = entry.feature, 0
        if isinstance(entry, Undone):
            self.done.discard(entry.feature)
            self._taken -= entry.count
            self._undone += take_back(self._fresh[entry.feature], entry.count)
        else:
            self._taken += len(entry.centres)
            self._radius = entry.probe_radius
            self._fresh[entry.feature].append(entry)

    def reopen(self, counts: Mapping[str, int]) -> None:
        self._first_planned = self._first_planned or self._taken
        self.planned = self._taken + sum(counts.values())
        self.done -= counts.keys()

    def report(self, estimate: FeatureResult | None) -> Progress:
        start, plan = self._run.start, self._run.plan
        progress = Progress(
            run_id=start.run_id,
            part=start.part,
            serial=start.serial,
            units=start.units,
            feature=self.feature,
            estimate=estimate,
            taken=self._taken,
            planned=self.planned,
            added=self.planned - self._first_planned if self.planned and self._first_planned else 0,
            features_done=len(self.done),
            features_planned=len(plan.measured_features) - len(self._run.left_out),
            sample=self._sample(),
            probe_radius=self._radius / plan.mm_per_unit,
            undone=self._undone,
            prompt=self.prompt,
        )
        self._undone = 0
        self._fresh.clear()
        self.changed.clear()
        return progress

    def _sample(self) -> dict[str, list[Triple]]:
        total = sum(len(batch.centres) for batches in self._fresh.values() for batch in batches)
        stride = -(-total // MOST_SAMPLE_POINTS)
        sample: dict[str, list[Triple]] = defaultdict(list)
        passed = 0
        for name, batches in self._fresh.items():
            for batch in batches:
                if len(chosen := batch.centres[-passed % stride :: stride]):
                    sample[name] += map(tuple, np.round(chosen / self._run.plan.mm_per_unit, 5).tolist())
                passed += len(batch.centres)
        return sample
