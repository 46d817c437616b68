"""What a straight line meets among the patches."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metrology.geometry.arrays import Array
from metrology.solid.patches.flat import Flat
from metrology.solid.patches.freeform import Freeform
from metrology.solid.patches.patch import Patch

TOUCHING = 0.5
"""Features that come this near each other, in mm, are taken to meet."""


@dataclass(frozen=True)
class Crossing:
    distance: float
    facing: float
    """The cosine between the ray and the surface's normal: positive where the ray leaves the material."""
    patch: Patch


class Rays:
    def __init__(self, patches: Sequence[Patch]) -> None:
        self._patches = [patch for patch in patches if not isinstance(patch, Freeform)]
        corners = [
            (points.min(axis=0), points.max(axis=0)) for points in (p.samples() for p in self._patches)
        ]
        boxes = np.array(corners).reshape(-1, 2, 3)
        self._centres = boxes.mean(axis=1)
        self._reaches = np.linalg.norm(boxes[:, 1] - boxes[:, 0], axis=1) / 2 + TOUCHING

    def crossings(self, origin: Array, direction: Array, source: Patch) -> list[Crossing]:
        """With the outlines of other patches, nearest first, from just behind `origin` on."""
        arms = self._centres - origin
        along = arms @ direction
        aside = np.linalg.norm(arms - np.outer(along, direction), axis=1)
        found = []
        for index in np.flatnonzero((aside <= self._reaches) & (along + self._reaches > -TOUCHING)):
            patch = self._patches[index]
            if patch is source:
                continue
            steps = np.linspace(
                -TOUCHING, along[index] + self._reaches[index], 2 if isinstance(patch, Flat) else 400
            )
            heights = patch.heights(origin + np.outer(steps, direction))
            for at in np.flatnonzero((heights[:-1] > 0) != (heights[1:] > 0)):
                distance = steps[at] + (steps[1] - steps[0]) * heights[at] / (heights[at] - heights[at + 1])
                _, foot, normal = patch.project((origin + distance * direction)[None])
                facing = float(normal[0] @ direction)
                if patch.inset(foot)[0] > -1e-6 and abs(facing) > 0.1:
                    found.append(Crossing(float(distance), facing, patch))
        return sorted(found, key=lambda crossing: crossing.distance)
