"""Features that are one surface measured twice, such as a circle in a bore, must be made as one."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import get_args

import numpy as np

from metrology.checking import standing_out
from metrology.features import Drawing, thinned
from metrology.geometry import Array
from metrology.plan import PROFILE
from metrology.solid import FITS_WITHIN, Freeform, ModelFace, Patch, Solid
from simulator.part.demands import Change, Demand
from simulator.part.modelled.owners import pieces_of

_SAME = 1e-3  # mm
_OVERLAP = 0.1  # mm; less is two surfaces that only meet
_SLACK = 1e-4  # mm


def twins_of(drawing: Drawing, solid: Solid) -> Iterator[Demand]:
    return _on_one_surface(drawing, solid) if solid.model is None else _on_one_face(drawing, solid)


def _on_one_face(drawing: Drawing, solid: Solid) -> Iterator[Demand]:
    assert solid.model
    mesh, scale = solid.model.mesh, drawing.plan.mm_per_unit
    shared: dict[tuple[str, str], list[Array]] = defaultdict(list)
    for piece in pieces_of(solid):
        for other in piece.owners[1:] + piece.spots if piece.owners else ():
            places = mesh.part(piece.triangles).spread(12)[1]
            if other in piece.spots:
                samples = drawing.nominal(other.feature).samples * scale
                places = samples[mesh.part(piece.triangles).distance(samples) < FITS_WITHIN + solid.model.sag]
            shared[piece.owners[0].feature, other.feature].append(places / scale)
    for (first, second), groups in shared.items():
        if first == second or not len(places := thinned(np.vstack(groups), 24)):
            continue
        if not isinstance(solid.patches[second][0], ModelFace):
            yield _tie(drawing, (first, second), places, _SLACK / scale)
        elif zone := _narrowest_profile(drawing, second):
            # A profile over many faces leaves each of them free within its zone.
            tie = _tie(drawing, (first, second), places, zone / 2)
            yield replace(tie, means=frozenset(means for means in tie.means if means[0] == first))


def _narrowest_profile(drawing: Drawing, name: str) -> float:
    profiles = [
        each for each in drawing.plan.characteristics if each.type in PROFILE and name in each.features
    ]
    return min((each.tolerance or 0.0 for each in profiles), default=0.0)


def _on_one_surface(drawing: Drawing, solid: Solid) -> Iterator[Demand]:
    for patch in solid.drawn:
        nominal = drawing.nominal(patch.feature)
        pointwise = nominal.type in ("point", "line") or isinstance(patch, Freeform)
        places = nominal.samples * drawing.plan.mm_per_unit if pointwise else patch.samples()
        for other in solid.near(places, _OVERLAP):
            if other.feature == patch.feature or isinstance(other, Freeform) or other not in solid.drawn:
                continue
            if len(shared := _shared(patch, other, places)):
                scale = drawing.plan.mm_per_unit
                yield _tie(drawing, (patch.feature, other.feature), shared / scale, _SLACK / scale)


def _shared(patch: Patch, other: Patch, places: Array) -> Array:
    heights, feet, normals = other.project(places)
    on_it = (np.abs(heights) < _SAME) & (np.sum(normals * patch.project(places)[2], axis=1) > 0.99)
    if on_it.mean() < 0.5 and not isinstance(patch, Freeform):  # a mere tangent
        return places[:0]
    return thinned(places[on_it & (other.room(feet) > _OVERLAP)], 24)


def _tie(drawing: Drawing, names: tuple[str, str], places: Array, slack: float) -> Demand:
    def step(made: Drawing) -> Array:
        return standing_out(made, names[0], places) - standing_out(made, names[1], places)

    drawn, means = step(drawing), frozenset(product(names, get_args(Change)))
    return Demand(lambda made: (step(made) - drawn) / slack, math.inf, frozenset(names), means)
