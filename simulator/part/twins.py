"""Features that are one surface measured twice, such as a circle in a bore, must be made as one."""

import math
from collections.abc import Iterator
from itertools import product
from typing import get_args

import numpy as np

from metrology.checking import standing_out
from metrology.features import Drawing, thinned
from metrology.geometry import Array
from metrology.solid import Freeform, Patch, Solid
from simulator.part.demands import Change, Demand

_SAME = 1e-3  # mm
_OVERLAP = 0.1  # mm; less is two surfaces that only meet
_SLACK = 1e-4  # mm


def twins_of(drawing: Drawing, solid: Solid) -> Iterator[Demand]:
    for patch in solid.drawn:
        nominal = drawing.nominal(patch.feature)
        pointwise = nominal.type in ("point", "line") or isinstance(patch, Freeform)
        places = nominal.samples * drawing.plan.mm_per_unit if pointwise else patch.samples()
        for other in solid.near(places, _OVERLAP):
            if other.feature == patch.feature or isinstance(other, Freeform) or other not in solid.drawn:
                continue
            if len(shared := _shared(patch, other, places)):
                yield _tie(drawing, patch.feature, other.feature, shared / drawing.plan.mm_per_unit)


def _shared(patch: Patch, other: Patch, places: Array) -> Array:
    heights, feet, normals = other.project(places)
    on_it = (np.abs(heights) < _SAME) & (np.sum(normals * patch.project(places)[2], axis=1) > 0.99)
    if on_it.mean() < 0.5 and not isinstance(patch, Freeform):  # a mere tangent
        return places[:0]
    return thinned(places[on_it & (other.room(feet) > _OVERLAP)], 24)


def _tie(drawing: Drawing, first: str, second: str, places: Array) -> Demand:
    def step(made: Drawing) -> Array:
        return standing_out(made, first, places) - standing_out(made, second, places)

    drawn, slack = step(drawing), _SLACK / drawing.plan.mm_per_unit
    means = frozenset(product((first, second), get_args(Change)))
    return Demand(lambda made: (step(made) - drawn) / slack, math.inf, frozenset((first, second)), means)
