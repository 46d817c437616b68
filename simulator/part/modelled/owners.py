"""Which features lie on which of a model's triangles."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from metrology.geometry import Indices
from metrology.solid import ModelFace, Patch, Solid

_SECTIONS = ("circle", "slot", "ellipse")
_BY_POINTS = ("point", "line", "surface", "targets")


@dataclass(frozen=True, eq=False)
class Piece:
    """A face, or as much of it as has the same features."""

    face: int
    triangles: Indices
    owners: tuple[Patch, ...]
    """Those that tell the shape of all of it. The first is the one that it is made to."""
    spots: tuple[Patch, ...]
    """Those that only tell of some points on it."""


def pieces_of(solid: Solid) -> Iterator[Piece]:
    assert solid.model
    labels = solid.model.face_of.astype(np.intp)
    patches: list[tuple[Patch, ...]] = [()] * len(solid.model.shapes)
    for patch in sorted(solid.drawn, key=lambda patch: _rank(solid, patch)):
        if patch.region:
            before, after = np.unique(labels[patch.region.triangles], return_inverse=True)
            labels[patch.region.triangles] = len(patches) + after
            patches += [(*patches[label], patch) for label in before]
    order = labels.argsort(kind="stable")
    for triangles in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
        on_it = patches[labels[triangles[0]]]
        spots = tuple(patch for patch in on_it if _is_spot(solid, patch))
        owners = tuple(patch for patch in on_it if patch not in spots)
        yield Piece(int(solid.model.face_of[triangles[0]]), triangles, owners, spots)


def _is_spot(solid: Solid, patch: Patch) -> bool:
    return solid.features[patch.feature].type in _BY_POINTS and not isinstance(patch, ModelFace)


def _rank(solid: Solid, patch: Patch) -> tuple[bool, bool, int]:
    """An ideal shape before a free one, a whole before a section, and few faces before many."""
    is_section = solid.features[patch.feature].type in _SECTIONS
    return isinstance(patch, ModelFace), is_section, len(solid.patches[patch.feature])
