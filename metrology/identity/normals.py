"""Whether the points' normals agree with the plan about which side of each surface is the air."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from metrology.errors import MetrologyError
from metrology.features.drawing import Drawing
from metrology.features.part import Part
from metrology.features.records import FeaturePoints, thinned

_SAMPLE = 96


def side_of(drawing: Drawing, name: str) -> str | None:
    """`internal` or `external`; None for a face, whose normal says where the air is."""
    return getattr(drawing.plan.features[name], "side", None)


def opposed(part: Part) -> list[str]:
    """The features most of whose normals point into the material. Normals that lie across it tell nothing."""
    found = []
    for name, taken in part.measured.items():
        nominal = part.drawing.nominal(name)
        if taken.normals is None or not nominal.has_surface:
            continue
        shape = nominal.shape.moved(part.rough_pose)
        if side_of(part.drawing, name):
            with suppress(MetrologyError):  # the result will say why it has no fit
                shape = part.fit(name).centres_shape  # a small hole may be out of place by its own size
        given = thinned(taken.normals, _SAMPLE)
        along = np.einsum("ni,ni->n", given, shape.normals(thinned(taken.points, _SAMPLE)))
        lengths = np.linalg.norm(given, axis=1)
        if np.sum(along < -0.5 * lengths) >= 0.75 * max(int(np.count_nonzero(lengths)), 1):
            found.append(name)
    return found


def reversed_normals(measured: Mapping[str, FeaturePoints]) -> dict[str, FeaturePoints]:
    return {
        name: taken if taken.normals is None else replace(taken, normals=-taken.normals)
        for name, taken in measured.items()
    }


def one_mistake_explains(drawing: Drawing, names: Collection[str]) -> bool:
    """Whether these features are all of one `side`, or all parallel faces.

    Their normals may then be reversed because the plan or the part is wrong, and not by the file's custom.
    """
    sides = {side_of(drawing, name) for name in names}
    if sides != {None}:
        return len(sides) < 2
    normals = np.vstack([drawing.nominal(name).rows[:, :3] for name in names])
    return bool(np.abs(normals @ normals.T[:, :1]).min() > 0.7)


def contradiction(drawing: Drawing, names: list[str]) -> str:
    name, others = names[0], f" (as do those of {', '.join(map(repr, names[1:5]))})" * (len(names) > 1)
    side = side_of(drawing, name)
    said = f'side = "{side}"' if side else "normal in the plan"
    cause = "a hole in place of a pin or the reverse" if side else "a mirrored part"
    return (
        f"feature {name!r}: the normals of its points contradict its {said}{others}. Look for a slip in "
        f"the plan, or {cause}; if the file gives approach directions, reverse them or leave them out"
    )
