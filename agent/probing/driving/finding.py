"""Corrects the part's pose touch by touch, and says when the touches cannot be of this part."""

import math

import numpy as np

from agent.probing.errors import ProbingError
from agent.probing.planning.space import Space
from agent.probing.planning.touches import Touch
from drivers import Points
from metrology.geometry import apply, corners_of
from metrology.registration import Placement, Sighting

_DISAGREEING = 1.0  # mm
_ROUNDING = 0.02  # mm


class Finder:
    def __init__(self, expected: Placement) -> None:
        self.placement = expected
        self._sightings: list[Sighting] = []

    def add(self, touch: Touch, hit: Points) -> None:
        self._sightings.append(Sighting(touch.patch, hit.centres, hit.probe_radius))
        self.placement = placement = self.placement.refined(self._sightings, steps=3)
        worst = max(self._sightings, key=lambda seen: abs(placement.deviations(seen)[0]))
        if (off := abs(float(placement.deviations(worst)[0]))) > _DISAGREEING:
            name = repr(worst.patch.feature) if worst.patch.feature else "a face of the model"
            raise ProbingError(
                f"the first touches disagree: {name} lies {off:.1f} mm from where the "
                "others put it. Is this the right part, and is it seated?"
            )
        shift, turn = np.linalg.norm(placement.twist.reshape(2, 3), axis=1)
        if shift > 2.5 * placement.shift + 1.0 or turn > 2.5 * placement.turn + math.radians(0.5):
            raise ProbingError(
                f"the part lies {shift:.1f} mm and {math.degrees(turn):.1f}° from where it should, far "
                "more than `probing.misplacement` and `misalignment` allow; seat it, or correct --part-at"
            )

    def require_clear_of_fixtures(self, found: Space) -> None:
        """The path follows the part, and keeps off a fixture that stays only by the stated misplacement."""
        assert found.doubt
        corners, placement = corners_of(found.solid.box), self.placement
        moves = apply(placement.machine_from_plan, corners) - apply(placement.rough, corners)
        if (
            np.linalg.norm(moves, axis=1) > found.doubt.misplacement(corners) + found.most_doubt + _ROUNDING
        ).any():
            raise ProbingError(
                "the part lies farther from where it should than `probing.misplacement` and `misalignment` "
                "allow, so the path may not clear the fixtures; seat it, or correct --part-at"
            )
