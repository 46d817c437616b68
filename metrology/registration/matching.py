"""Registers unnamed points to the plan's surfaces, by matching and moving in turn."""

from collections.abc import Iterator

import numpy as np

from metrology.geometry.arrays import Array
from metrology.geometry.motion import apply
from metrology.registration.placement import SURFACE_ERROR, Placement, Sighting
from metrology.solid import Patch, Solid

_SAMPLE = 4000
_NARROWEST_GATE = 0.3  # mm
_FEWEST = 20  # points on a patch, for it to count as seen
_SETTLED = 0.3  # mm of doubt at the worst place on any feature


def register(solid: Solid, start: Placement, points: Array, radius: float) -> tuple[Placement, bool]:
    """The pose, and whether these points fix it wherever the plan has a feature."""
    sample = points[np.random.default_rng(0).permutation(len(points))[:_SAMPLE]]
    gate = 1.0 + 2 * (start.shift + start.turn * float(np.linalg.norm(solid.box[1] - solid.box[0])))
    placement = start
    while gate > _NARROWEST_GATE:
        placement = placement.refined(list(_matches(solid, placement, sample, radius, gate)), steps=1)
        gate *= 0.85
    seen = [
        s for s in _matches(solid, placement, sample, radius, gate, margin=1.0) if len(s.centres) >= _FEWEST
    ]
    return placement, _doubt(solid, placement, seen) < _SETTLED


def _matches(
    solid: Solid, placement: Placement, sample: Array, radius: float, gate: float, margin: float = 0.0
) -> Iterator[Sighting]:
    """Each point goes to the nearest patch that it lies over, and counts less the farther off it is."""
    patches, local = solid.drawn, apply(placement.plan_from_machine, sample)
    nearest, owners = np.full(len(local), gate), np.full(len(local), -1)
    for index, patch in enumerate(patches):
        if len(near := patch.within_box(local, gate + radius)):
            heights, feet, _ = patch.project(local[near])
            room, away = patch.room(feet), np.abs(heights - radius)
            # Near an edge, a point may lie on a face that the plan does not tell of.
            better = (away < nearest[near]) & (room > np.maximum(min(margin, patch.margin), away / 2))
            nearest[near[better]], owners[near[better]] = away[better], index
    for index in np.unique(owners[owners >= 0]):
        own = owners == index
        yield Sighting(patches[index], sample[own], radius, (1 - (nearest[own] / gate) ** 2) ** 2)


def _doubt(solid: Solid, placement: Placement, seen: list[Sighting]) -> float:
    def rows(patch: Patch, points: Array) -> Array:
        return placement.rows(*patch.project(points)[1:]) * placement.bounds

    information = np.eye(6)
    for sighting in seen:
        # A patch counts as four points, however dense its scan: its errors do not average out.
        each = rows(sighting.patch, apply(placement.plan_from_machine, sighting.centres)) / SURFACE_ERROR
        information += 4 * each.T @ each / len(each)
    wanted = np.vstack([rows(patch, patch.samples()) for patch in solid.drawn] or [np.zeros(6)])
    return float(np.sqrt(np.einsum("ni,in->n", wanted, np.linalg.solve(information, wanted.T)).max()))
