"""The true surface of a piece of the made part, without its relief. mm."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from metrology.features import nominal_of
from metrology.geometry import Array, Indices, Shape
from metrology.model import Model, ModelSurface, Region
from metrology.plan import Line, Measured, Surface
from metrology.solid import FITS_WITHIN, ModelFace, Patch
from simulator.part.modelled.owners import Piece

_Features = Mapping[str, Measured]
_ALONG_A_LINE = np.linspace(0, 1, 65)


class MadeFace:
    """It is its first owner as that is made, and goes along with the errors of the others."""

    def __init__(
        self, model: Model, piece: Piece, drawn: _Features, good: _Features, made: _Features
    ) -> None:
        self.piece, self._model, self._drawn, self._good, self._made = piece, model, drawn, good, made
        self.shape = model.shapes[piece.face]
        """None where the triangles are all that is known."""
        self.shift: Array = np.zeros(3)
        """About how far it has been moved."""
        spoiled = [patch for patch in piece.owners if made[patch.feature] is not good[patch.feature]]
        self._others = [
            (_shape(patch, good), _shape(patch, made)) for patch in spoiled if patch is not piece.owners[0]
        ]
        self.may_leave_mesh = bool(spoiled)
        if piece.owners:
            first = piece.owners[0]
            self.shape, name = _shape(first, made), (spoiled or [first])[0].feature
            self.shift = _place(made[name]) - _place(drawn[name])
            self.may_leave_mesh |= not isinstance(first, ModelFace) or _is_moved(self.shape)
        elif piece.spots and self.shape is None:
            self.shape = ModelSurface.of(Region.of(model, piece.face), samples=1)

    def heights(self, points: Array) -> Array:
        assert self.shape
        heights = self.shape.distance(points)
        for good, made in self._others:
            heights += made.distance(points) - good.distance(points)
        return heights

    def lifts(self, points: Array) -> Array:
        """What it stands higher by so as to pass through the nearest of its features' own points."""
        if not self.piece.spots:
            return np.zeros(len(points))
        places, lifts = self._spots
        nearest: Indices = places.query(points)[1]
        return lifts[nearest]

    @property
    def highest_lift(self) -> float:
        return float(self._spots[1].max(initial=0.0)) if self.piece.spots else 0.0

    @cached_property
    def _spots(self) -> tuple[Any, Array]:
        from scipy.spatial import KDTree  # slow to import

        good, made = (
            np.vstack([_points(features[patch.feature]) for patch in self.piece.spots])
            for features in (self._good, self._made)
        )
        # A surface's points may run over several faces. Those on the others say nothing of this one.
        drawn = np.vstack([_points(self._drawn[patch.feature]) for patch in self.piece.spots])
        away = self._model.mesh.part(self.piece.triangles).distance(drawn)
        kept = away <= max(away.min(), FITS_WITHIN + self._model.sag)
        good, made = good[kept], made[kept]
        lifts = self.heights(made) - (self.heights(good) if self.piece.owners else 0.0)
        return KDTree(good), lifts


def _shape(patch: Patch, features: _Features) -> Shape:
    shape = nominal_of(features[patch.feature]).shape
    if not isinstance(shape, ModelSurface):
        return shape
    # The patch's is of one face, which spares the search for it.
    return patch.shape.moved(shape.pose).offset(shape.lift) if _is_moved(shape) else patch.shape


def _is_moved(shape: Shape) -> bool:
    return isinstance(shape, ModelSurface) and bool(shape.lift or (shape.pose != np.eye(4)).any())


def _place(feature: Measured) -> Array:
    return nominal_of(feature).situation.point


def _points(feature: Measured) -> Array:
    if isinstance(feature, Surface):
        return np.array(feature.points)
    if isinstance(feature, Line):
        return np.asarray(feature.origin + np.outer(feature.length * _ALONG_A_LINE, feature.direction))
    return np.array([feature.origin])
