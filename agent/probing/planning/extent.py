"""Whether `extent` can be the box around the part, outside which a machine moves freely."""

from collections.abc import Iterator

import numpy as np

from metrology.geometry import depth_in_box
from metrology.solid import Flat, Solid

_LONGEST_TRAVEL = 20_000.0  # mm
_SKIN_DEEP = 0.02  # mm


def extent_problems(solid: Solid) -> Iterator[str]:
    if solid.model is not None:
        if np.ptp(solid.box, axis=0).max() > _LONGEST_TRAVEL:
            yield "model: with fixtures and `extent` it is larger than any machine's travel; check `units`"
        return
    if solid.extent is None:
        yield (
            "extent: a machine moves only with one, or with a `model`; give two corners of a box around "
            "part and fixture"
        )
        return
    low, high = solid.extent
    if (high - low).max() > _LONGEST_TRAVEL:
        yield "extent: it is larger than any machine's travel; check it, and the plan's `units`"
    backward = {}
    for face in solid.drawn:
        # Under a floor is the table, where nothing moves.
        if isinstance(face, Flat) and not face.guessed and face.axis @ solid.up < 0.9:
            behind, before = depth_in_box(face.centre + np.outer([-1, 1], face.axis) * _SKIN_DEEP, low, high)
            if behind < 0 and before - behind > _SKIN_DEEP:
                backward[face.feature] = (
                    f"features.{face.feature}: its material would lie outside `extent`; point `normal` out "
                    "of the material, check `side`, or widen `extent`"
                )
    yield from backward.values()
