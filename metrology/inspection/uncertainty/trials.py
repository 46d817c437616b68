"""Runs the trials: on all the points of a probed part, and on digests of a scanned one where they serve."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from metrology.datums.frames import Frames
from metrology.errors import MetrologyError
from metrology.geometry.arrays import Array
from metrology.geometry.boxes import corners_of
from metrology.geometry.motion import apply, exp, translation
from metrology.inspection.uncertainty.intervals import farthest_of, half_width
from metrology.inspection.uncertainty.variants import Variants
from metrology.plan import Characteristic
from metrology.tolerances.finding import Finding
from metrology.tolerances.judging import Outcome, findings_of, judge_all, team_of

Key = tuple[str, str]
"""A characteristic and a feature."""

# Up to this many points every trial is made. Beyond, ever fewer are, down to so many of each 100.
_ON_DIGESTS = (10_000, 8)
_ON_ALL_POINTS = (4000, 3)
_SAME = 0.02  # standard deviations of a point


class Trials:
    def __init__(self, frames: Frames, outcomes: Mapping[str, Outcome], probing: float) -> None:
        self._frames, self._probing, self._measured = frames, probing, findings_of(outcomes)
        self._part, self._plan = frames.part, frames.part.plan
        self._variants = Variants(frames, outcomes, probing)
        self._digested = list(self._variants.digests)
        self._counts = {name: len(taken.points) for name, taken in self._part.measured.items()}
        # Digests are spared finding the part. What feels where it lies must then miss its measured value.
        metric = self._part.drawing.metric
        nudge = exp(probing * np.array([0.7, 1.1, 1.7, *np.array([1.9, 1.3, 0.5]) / metric.reach]))
        self._pose = self._part.pose @ translation(metric.centre) @ nudge @ translation(-metric.centre)
        self._copy = Frames(self._variants.as_measured(self._digested, self._pose))

    def on_digests(self, waiting: list[Characteristic]) -> dict[Key, float | None]:
        """For the characteristics that the digests of the measured points give the measured value."""
        if not self._digested:
            return {}
        again = self._judged(waiting, self._copy)
        missed = {
            key[0]
            for key, finding in self._measured.items()
            if key not in again or not abs(again[key].value - finding.value) <= _SAME * self._probing
        }
        teams = {team_of(c, self._plan) for c in waiting if c.id in missed}
        chosen = [c for c in waiting if team_of(c, self._plan) not in teams]
        return self._widths(chosen, self._digested, self._pose)

    def on_all_points(self, chosen: list[Characteristic]) -> dict[Key, float | None]:
        """Of the features that are judged, that is. Their datums' digests may still serve."""
        whole = {name for c in chosen for name in self._own_sources(c)}
        for datums in {c.datums for c in chosen if c.datums and self._digested}:
            if not self._digests_give_frame(datums):
                whole |= self._plan.datum_sources(datums)
        digested = [name for name in self._digested if name not in whole]
        return self._widths(chosen, digested, None)

    def _digests_give_frame(self, datums: tuple[str, ...]) -> bool:
        metric = self._part.drawing.metric
        corners = corners_of(metric.centre + metric.reach * np.array([[-1.0], [1.0]]))
        try:
            ours, theirs = (frames.gauge(datums) for frames in (self._copy, self._frames))
        except MetrologyError:
            return False
        apart = np.abs(apply(ours.frame.pose, corners) - apply(theirs.frame.pose, corners)).max()
        return bool(apart <= 5 * _SAME * self._probing) and not theirs.has_boundaries

    def _widths(
        self, chosen: list[Characteristic], digested: list[str], pose: Array | None
    ) -> dict[Key, float | None]:
        if not chosen:
            return {}
        count = self._count(digested)
        truth = self._judged(chosen, Frames(self._variants.without_noise(digested, pose)))
        trials = [
            self._judged(chosen, Frames(part)) for part in self._variants.with_noise(digested, pose, count)
        ]
        by_id = {c.id: c for c in chosen}
        widths: dict[Key, float | None] = {key: None for key in self._measured if key[0] in by_id}
        for key in widths.keys() & truth.keys():
            found = [trial[key] for trial in trials if key in trial]
            # Where noise alone can break the evaluation, the trials that survive understate the doubt.
            if len(found) >= 0.975 * count:
                by_trials = self._by_trials(by_id[key[0]], found, truth[key])
                widths[key] = max(
                    by_trials, self._by_local_sizes(by_id[key[0]], self._measured[key], digested)
                )
        return widths

    def _by_trials(self, characteristic: Characteristic, found: list[Finding], true: Finding) -> float:
        names = self._own_sources(characteristic, true.feature) | self._plan.datum_sources(
            characteristic.datums
        )
        leftover = max(
            (s.leftover for name, s in self._variants.surfaces.items() if name in names), default=0.0
        )
        values, margins = (np.array([(f.value, f.margin) for f in found]) - (true.value, true.margin)).T
        above_zero = true.value if true.lower is None else None
        return max(half_width(values, leftover, above_zero), half_width(margins, leftover))

    def _by_local_sizes(self, characteristic: Characteristic, finding: Finding, digested: list[str]) -> float:
        """A digest has no opposed points. Noise does no more to them than on a perfect part."""
        names = self._own_sources(characteristic, finding.feature)
        if "local_minimum" not in finding.details or names.isdisjoint(digested):
            return 0.0
        local = replace(finding, judged=(finding.details["local_minimum"], finding.details["local_maximum"]))
        pairs = sum(self._counts[name] for name in names) // 2
        return math.sqrt(2) * self._probing * farthest_of(pairs) - (local.margin - finding.margin)

    def _judged(self, chosen: list[Characteristic], frames: Frames) -> dict[Key, Finding]:
        return findings_of(
            judge_all(self._plan.model_copy(update={"characteristics": tuple(chosen)}), frames)
        )

    def _own_sources(self, characteristic: Characteristic, row: str | None = None) -> set[str]:
        """The measured features of a characteristic, or of one of its rows."""
        is_alone = row in characteristic.features and not characteristic.combined
        names = [row] if row and is_alone else characteristic.features
        return {source for name in names for source in self._plan.sources(name)}

    def _count(self, digested: list[str]) -> int:
        whole = sum(count for name, count in self._counts.items() if name not in digested)
        most, least = _ON_ALL_POINTS if whole > _ON_ALL_POINTS[0] else _ON_DIGESTS
        share = max(min(1.0, most / sum(self._counts.values())), least / 100)
        return max(round(share * self._plan.uncertainty.trials), least)
