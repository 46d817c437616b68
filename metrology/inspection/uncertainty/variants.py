"""The measured part again: as it was measured, without its noise, and with fresh noise."""

import zlib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np

from metrology.datums.frames import Frames
from metrology.features.cloud import Cloud
from metrology.features.part import Part
from metrology.geometry.arrays import Array
from metrology.inspection.uncertainty.digests import Digest, views_of
from metrology.inspection.uncertainty.surfaces import noiseless
from metrology.tolerances.judging import Outcome

_SCANNED = 2000  # a feature with more points has a digest, unless they were filtered


class Variants:
    """Each has digests for the features in `digested`, and lies at `pose` if one is given."""

    def __init__(self, frames: Frames, outcomes: Mapping[str, Outcome], probing: float) -> None:
        self._part, self._probing = frames.part, probing
        self.surfaces = {name: noiseless(self._part, name, probing) for name in self._part.measured}
        self.digests = {
            name: Digest(surface, views_of(name, frames, outcomes), probing)
            for name, surface in self.surfaces.items()
            if len(surface.noise) > _SCANNED and surface.fit and surface.fit.cloud.points is surface.measured
        }
        # The points go into the seed, or one unlucky draw would narrow the intervals of every part alike.
        marks = [zlib.crc32(surface.measured[:50].tobytes()) for surface in self.surfaces.values()]
        self._random = np.random.default_rng([self._part.plan.uncertainty.seed, *marks])

    def as_measured(self, digested: Collection[str], pose: Array | None) -> Part:
        return _Variant(self._part, {name: self.digests[name].as_measured() for name in digested}, {}, pose)

    def without_noise(self, digested: Collection[str], pose: Array | None) -> Part:
        clouds = {name: self.digests[name].without_noise() for name in digested}
        return _Variant(self._part, clouds, self._noiseless_points(digested), pose)

    def with_noise(self, digested: Collection[str], pose: Array | None, count: int) -> Iterator[Part]:
        draws = {name: self.digests[name].trials(count, self._random) for name in digested}
        still = self._noiseless_points(digested)
        for _ in range(count):
            noisy = {name: self._random.normal(0, self._probing, p.shape) + p for name, p in still.items()}
            yield _Variant(self._part, {name: next(clouds) for name, clouds in draws.items()}, noisy, pose)

    def _noiseless_points(self, digested: Collection[str]) -> dict[str, Array]:
        return {name: surface.points for name, surface in self.surfaces.items() if name not in digested}


class _Variant(Part):
    def __init__(
        self, part: Part, clouds: Mapping[str, Cloud], points: Mapping[str, Array], pose: Array | None
    ) -> None:
        measured = dict(part.measured)
        measured |= {name: replace(measured[name], points=each) for name, each in points.items()}
        measured |= {
            name: replace(measured[name], points=c.points, normals=None) for name, c in clouds.items()
        }
        super().__init__(part.drawing, measured, part.rough_pose)
        self._clouds.update(clouds)
        if pose is not None:
            self.pose = pose
