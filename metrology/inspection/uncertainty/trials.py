"""Runs the trials: on all the points of a probed part, and on digests of a scanned one where they serve."""

import math
import zlib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

import numpy as np

from metrology.datums.frames import Frames
from metrology.features.cloud import Cloud
from metrology.features.part import Part
from metrology.geometry.arrays import Array
from metrology.inspection.uncertainty.digests import Digest, DigestedPart, views_of
from metrology.inspection.uncertainty.intervals import farthest_of, half_width
from metrology.inspection.uncertainty.surfaces import noiseless
from metrology.plan import Characteristic
from metrology.tolerances.finding import Finding
from metrology.tolerances.judging import Outcome, judge_all, team_of

Findings = dict[tuple[str, str], Finding]
"""By characteristic and feature."""

_SCANNED = 2000  # points on one feature
# Up to this many points in all, every trial is made. Beyond, ever fewer, down to so many of each 100.
_ON_DIGESTS = (12_000, 10)
_ON_ALL_POINTS = (4000, 3)
_SAME = 0.02  # standard deviations of a point


class Trials:
    def __init__(self, frames: Frames, outcomes: Mapping[str, Outcome], probing: float) -> None:
        self._frames, self._outcomes, self._probing = frames, outcomes, probing
        self._part, self._plan, self._measured = frames.part, frames.part.plan, _findings(outcomes)
        self._surfaces = {name: noiseless(self._part, name, probing) for name in self._part.measured}
        self._counts = {name: len(surface.noise) for name, surface in self._surfaces.items()}
        # The points go into the seed, or one unlucky draw would narrow the intervals of every part alike.
        marks = [zlib.crc32(surface.measured[:50].tobytes()) for surface in self._surfaces.values()]
        self._random = np.random.default_rng([self._plan.uncertainty.seed, *marks])

    def on_all_points(self, chosen: list[Characteristic]) -> dict[tuple[str, str], float | None]:
        if not chosen:
            return {}
        part, needed = self._part, {name for c in chosen for name in self._sources(c)}
        # A scan that nothing here rests on only helps to find the part, which it does as it is.
        varied = [name for name, count in self._counts.items() if name in needed or count <= _SCANNED]

        def with_points(points: Mapping[str, Array]) -> Part:
            taken = {name: replace(part.measured[name], points=each) for name, each in points.items()}
            return Part(part.drawing, {**part.measured, **taken}, part.rough_pose)

        still = with_points({name: self._surfaces[name].points for name in varied})
        noisy = (with_points(self._noisy(varied)) for _ in range(self._count(*_ON_ALL_POINTS)))
        return self._widths(chosen, still, noisy)

    def on_digests(self, waiting: list[Characteristic]) -> dict[tuple[str, str], float | None]:
        """For the characteristics that the digests of the measured points give the measured value."""
        digests = {
            name: Digest(surface, views_of(name, self._frames, self._outcomes), self._probing)
            for name, surface in self._surfaces.items()
            if self._counts[name] > _SCANNED and surface.fit and surface.fit.cloud.points is surface.measured
        }
        if not digests:
            return {}
        probed = [name for name, count in self._counts.items() if count <= _SCANNED]

        def digested(clouds: Iterable[Cloud], whole: Mapping[str, Array]) -> Part:
            return DigestedPart(self._part, dict(zip(digests, clouds, strict=True)), whole)

        surfaces, count = self._surfaces, self._count(*_ON_DIGESTS)
        copy = digested(
            (d.as_measured() for d in digests.values()), {n: surfaces[n].measured for n in probed}
        )
        chosen = self._reproduced(waiting, copy)
        if not chosen:
            return {}
        still = digested(
            (d.without_noise() for d in digests.values()), {n: surfaces[n].points for n in probed}
        )
        draws = zip(*(digest.trials(count, self._random) for digest in digests.values()), strict=True)
        widths = self._widths(chosen, still, (digested(clouds, self._noisy(probed)) for clouds in draws))
        by_id = {c.id: c for c in chosen}
        return {
            key: width and max(width, self._by_local_sizes(by_id[key[0]], self._measured[key]))
            for key, width in widths.items()
        }

    def _reproduced(self, waiting: list[Characteristic], copy: Part) -> list[Characteristic]:
        again = self._judged(waiting, copy)
        missed = {
            key[0]
            for key, finding in self._measured.items()
            if key not in again or not abs(again[key].value - finding.value) <= _SAME * self._probing
        }
        teams = {team_of(c, self._plan) for c in waiting if c.id in missed}
        return [c for c in waiting if team_of(c, self._plan) not in teams]

    def _by_local_sizes(self, characteristic: Characteristic, finding: Finding) -> float:
        """A digest has no opposed points. Noise does no more to them than on a perfect part."""
        names = [finding.feature] if finding.feature in self._counts else self._sources(characteristic)
        counts = [self._counts[name] for name in names]
        if "local_minimum" not in finding.details or max(counts) <= _SCANNED:
            return 0.0
        local = replace(finding, judged=(finding.details["local_minimum"], finding.details["local_maximum"]))
        return math.sqrt(2) * self._probing * farthest_of(sum(counts) // 2) - (local.margin - finding.margin)

    def _widths(
        self, chosen: list[Characteristic], still: Part, noisy: Iterable[Part]
    ) -> dict[tuple[str, str], float | None]:
        truth, trials = self._judged(chosen, still), [self._judged(chosen, part) for part in noisy]
        leftovers = {c.id: max(self._surfaces[name].leftover for name in self._sources(c)) for c in chosen}
        widths: dict[tuple[str, str], float | None] = {
            key: None for key in self._measured if key[0] in leftovers
        }
        for key in widths.keys() & truth.keys():
            found, true = [trial[key] for trial in trials if key in trial], truth[key]
            # Where noise alone can break the evaluation, the trials that survive understate the doubt.
            if len(found) >= 0.975 * len(trials):
                values = np.array([finding.value for finding in found]) - true.value
                margins = np.array([finding.margin for finding in found]) - true.margin
                above_zero = true.value if true.lower is None else None
                widths[key] = max(
                    half_width(values, leftovers[key[0]], above_zero), half_width(margins, leftovers[key[0]])
                )
        return widths

    def _judged(self, chosen: list[Characteristic], part: Part) -> Findings:
        plan = self._plan.model_copy(update={"characteristics": tuple(chosen)})
        return _findings(judge_all(plan, Frames(part)))

    def _sources(self, characteristic: Characteristic) -> set[str]:
        own = {source for name in characteristic.features for source in self._plan.sources(name)}
        return (own | self._plan.datum_sources(characteristic.datums)) & self._surfaces.keys()

    def _noisy(self, names: Collection[str]) -> dict[str, Array]:
        return {
            name: self._surfaces[name].points + self._random.normal(0, self._probing, (self._counts[name], 3))
            for name in names
        }

    def _count(self, most_points: int, least_of_100: int) -> int:
        share = max(min(1.0, most_points / sum(self._counts.values())), least_of_100 / 100)
        return max(round(share * self._plan.uncertainty.trials), least_of_100)


def _findings(outcomes: Mapping[str, Outcome]) -> Findings:
    return {
        (key, finding.feature): finding
        for key, outcome in outcomes.items()
        if isinstance(outcome, list)
        for finding in outcome
    }
