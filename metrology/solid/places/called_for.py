"""The further touches that a form per unit, or a zone limited to part of a feature, calls for."""

import copy
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from metrology.features.nominal import Nominal
from metrology.geometry.arrays import Array, Mask
from metrology.plan.features import Measured
from metrology.solid.patches.disc import Disc
from metrology.solid.patches.flat import Flat
from metrology.solid.patches.patch import Patch
from metrology.solid.patches.wall import Wall
from metrology.solid.places import spreading
from metrology.solid.places.dense import densely
from metrology.solid.places.spreading import Usable, point_count

_IN_A_PORTION = {"line": 7, "plane": 12, "width": 16, "wedge": 16, "cylinder": 24, "cone": 24}


def with_counts(features: Mapping[str, Measured], patches: Mapping[str, list[Patch]]) -> dict[str, Measured]:
    """Raises each `count` to what its layout calls for, unless the plan names its points or scans it."""
    counted = dict(features)
    for name, feature in features.items():
        own = patches[name]
        if (
            not own
            or feature.probe_points
            or feature.scan
            or not (own[0].layout.unit or own[0].layout.portions)
        ):
            continue
        layout = own[0].layout
        layout.own_count = point_count(feature)
        if groups := _called_for(feature, own, own[0].margin, None):
            layout.count = sum(map(len, groups))
            counted[name] = feature.model_copy(update={"count": layout.count})
    return counted


def spread(
    feature: Measured, patches: Sequence[Patch], count: int, margin: float, usable: Usable | None = None
) -> list[Array] | None:
    """`count` points in the order of probing, an array for each patch; None if too little is usable.

    The full count of a layout that calls for more is met as nearly as the usable surface allows.
    `usable` is a machine's. Without it the points are a hand's, which keeps to no uneven pattern.
    """
    if 0 < patches[0].layout.count <= count:
        return _called_for(feature, patches, margin, usable)
    uneven = patches[0].layout.uneven and usable is not None
    return spreading.spread(feature, patches, count, margin, usable, uneven=uneven)


def _called_for(
    feature: Measured, patches: Sequence[Patch], margin: float, usable: Usable | None
) -> list[Array] | None:
    layout = patches[0].layout
    portions = [[_portion(patch, portion) for patch in patches] for portion in layout.portions]

    def allowed_in(parts: Sequence[Patch]) -> Callable[[Patch, Array], Mask]:
        def allowed(part: Patch, points: Array) -> Mask:
            patch = patches[next(at for at, each in enumerate(parts) if each is part)]
            good = patch.room(points) >= margin - 1e-9
            if usable and good.any():
                good[good] = usable(patch, points[good])
            return good

        return allowed

    uneven = layout.uneven and usable is not None and not layout.unit
    whole = spreading.spread(feature, patches, layout.own_count, margin, usable, uneven=uneven)
    if whole is None:
        return None
    if layout.unit:
        whole = densely(patches, whole, margin, allowed_in(patches)) or whole
    found = [whole]
    for parts in portions:
        count, inset = _IN_A_PORTION[feature.type], min(margin, parts[0].margin) / 20
        if own := spreading.spread(feature, parts, count, inset, allowed_in(parts), uneven=uneven):
            if layout.unit and (dense := densely(parts, own, inset, allowed_in(parts))):
                own = dense
            if layout.rows or layout.pivot is not None or layout.generators:
                # A stray point or two in the portion would make a line element that shows nothing.
                found[0] = [
                    points[part.inset(points) < -inset] for part, points in zip(parts, found[0], strict=True)
                ]
            found.append(own)
        elif usable:  # another direction of the stylus may reach it
            return None
    return [np.vstack(groups) for groups in zip(*found, strict=True)]


def _portion(patch: Patch, portion: Nominal) -> Patch:
    scale, situation = patch.layout.mm_per_unit, portion.situation
    if isinstance(patch, Wall):
        part: Patch = (wall := copy.copy(patch))
        wall.ends = patch.levels(situation.marks * scale).tolist()
        return part
    centre, sides = patch.project(situation.point[None] * scale)[1][0], situation.sides * scale
    size = np.linalg.norm(sides, axis=1)
    if portion.ring:
        part = Disc(patch.feature, centre, patch.axis, sides[0], (0.0, size[0]))
    else:
        part = Flat(patch.feature, centre, patch.axis, sides[0], np.append(size, patch.spans[1])[:2])
    part.layout = patch.layout
    return part
