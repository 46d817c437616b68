"""Corrects the part's pose touch by touch, and says when the touches cannot be of this part."""

import math

import numpy as np

from agent.probing.errors import ProbingError
from agent.probing.planning.touches import Touch
from drivers import Points
from metrology.registration import Placement, Sighting

_DISAGREEING = 1.0  # mm


class Finder:
    def __init__(self, expected: Placement) -> None:
        self.placement = expected
        self._sightings: list[Sighting] = []

    def add(self, touch: Touch, hit: Points) -> None:
        self._sightings.append(Sighting(touch.patch, hit.centres, hit.probe_radius))
        self.placement = placement = self.placement.refined(self._sightings, steps=3)
        worst = max(self._sightings, key=lambda seen: abs(placement.deviations(seen)[0]))
        if (off := abs(float(placement.deviations(worst)[0]))) > _DISAGREEING:
            raise ProbingError(
                f"the first touches disagree: {worst.patch.feature!r} lies {off:.1f} mm from where the "
                "others put it. Is this the right part, and is it seated?"
            )
        shift, turn = np.linalg.norm(placement.twist.reshape(2, 3), axis=1)
        if shift > 2.5 * placement.shift + 1.0 or turn > 2.5 * placement.turn + math.radians(0.5):
            raise ProbingError(
                f"the part lies {shift:.1f} mm and {math.degrees(turn):.1f}° from where it should, far "
                "more than `probing.misplacement` and `misalignment` allow; seat it, or correct --part-at"
            )
