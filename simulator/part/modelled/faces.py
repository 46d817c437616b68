"""The true surface of a piece of the made part, without its relief. mm."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from metrology.features import Nominal, nominal_of
from metrology.geometry import Array, Indices, Shape, apply
from metrology.model import Model, ModelSurface, Region
from metrology.plan import Measured
from metrology.solid import FITS_WITHIN, ModelFace, Patch
from simulator.part.modelled.owners import Piece

_ALONG_A_LINE = np.linspace(0, 1, 65)


@dataclass(frozen=True, eq=False)
class Stages:
    """A feature as it is drawn, in the middle of its limits, and with its errors."""

    drawn: Nominal
    good: Nominal
    made: Nominal

    @classmethod
    def of(cls, drawn: Measured, good: Measured, made: Measured) -> Self:
        unspoiled = nominal_of(good)
        return cls(nominal_of(drawn), unspoiled, unspoiled if made is good else nominal_of(made))

    @property
    def is_spoiled(self) -> bool:
        return self.made is not self.good


class MadeFace:
    """It is its first owner as that is made, and goes along with the errors of the others."""

    def __init__(self, model: Model, piece: Piece, stages: Mapping[str, Stages]) -> None:
        self.piece, self._model, self._stages = piece, model, stages
        self.is_free = bool(piece.owners) and isinstance(piece.owners[0], ModelFace)
        """Whether no feature gives it an ideal shape."""
        self._others = [
            (_shape(patch, own.good), _shape(patch, own.made))
            for patch in piece.owners[1:]
            if (own := stages[patch.feature]).is_spoiled
        ]
        self.shape = model.shapes[piece.face]
        """None where the triangles are all that is known."""
        if piece.owners:
            self.shape = _shape(piece.owners[0], stages[piece.owners[0].feature].made)
        elif piece.spots and self.shape is None:
            self.shape = ModelSurface.of(Region.of(model, piece.face), samples=1)

    @property
    def shift(self) -> Array:
        """About how far it has been moved."""
        owners = [self._stages[patch.feature] for patch in self.piece.owners]
        mover = next((own for own in owners if own.is_spoiled), owners[0])
        return np.asarray(mover.made.situation.point - mover.drawn.situation.point)

    def heights(self, points: Array) -> Array:
        assert self.shape
        heights = self.shape.distance(points)
        for good, made in self._others:
            heights += made.distance(points) - good.distance(points)
        return heights

    def carried(self, points: Array, normals: Array) -> Array:
        """Where points of a free face have gone to. This spares a search on its true surface."""

        def move(shape: Shape | None) -> Array:
            assert isinstance(shape, ModelSurface)
            return apply(shape.pose, points + shape.lift * normals)

        return move(self.shape) + sum(move(made) - move(good) for good, made in self._others)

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

        spots = [self._stages[patch.feature] for patch in self.piece.spots]
        drawn, good, made = np.hstack([[*map(_points, (own.drawn, own.good, own.made))] for own in spots])
        # A surface's points may run over several faces. Those on the others say nothing of this one.
        away = self._model.mesh.part(self.piece.triangles).distance(drawn)
        kept = away <= max(away.min(), FITS_WITHIN + self._model.sag)
        good, made = good[kept], made[kept]
        return KDTree(good), self.heights(made) - (self.heights(good) if self.piece.owners else 0.0)


def _shape(patch: Patch, feature: Nominal) -> Shape:
    shape = feature.shape
    if not isinstance(shape, ModelSurface):
        return shape
    # The patch's is of one face, which spares the search for it.
    is_moved = shape.lift or (shape.pose != np.eye(4)).any()
    return patch.shape.moved(shape.pose).offset(shape.lift) if is_moved else patch.shape


def _points(feature: Nominal) -> Array:
    if feature.type != "line":
        return feature.samples
    start, end = feature.samples
    return np.asarray(start + np.outer(_ALONG_A_LINE, end - start))
