"""Two coordinates for each place on a feature: which track it lies on, and how far along that.

A track is what one section, ring or line element covers. Both run from 0 to 1. Places are in mm, as drawn.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from metrology.features.faces import nearest
from metrology.geometry.arrays import Array, Indices
from metrology.solid import Flat, ModelFace, Patch, Wall, localised

_FINE = np.linspace(0, 1, 2881)
_FEW = 200


class Chart(ABC):
    is_round = False
    """Its waves run round an axis and along it, and not across a face."""
    is_closed = False
    """Each track ends where it began, and half of it away lies the opposed place."""
    is_one_track = False
    is_long_wall = False
    """A cylinder or a cone that is taken along its length."""
    is_gridded = False
    """All tracks must have their points at the same steps."""
    least = 1
    """The points that a track needs, if it has any."""

    def __init__(self, patch: Patch) -> None:
        self.patch = patch

    @abstractmethod
    def at(self, tracks: Array, steps: Array) -> Array: ...

    @abstractmethod
    def locate(self, feet: Array) -> tuple[Array, Array]:
        """The track and the step of each."""

    def coordinates(self, feet: Array) -> Array:
        """(n, 6), as `waves` takes them."""
        x, y, angles, radii = self._coordinates(feet).T
        return np.column_stack([x, y, angles, radii, np.arctan2(y, x), np.hypot(x, y)])

    @abstractmethod
    def _coordinates(self, feet: Array) -> Array:
        """(n, 4): two that run from -1 to 1, the angle about its middle, and a radius."""


class Turned(Chart):
    """A wall, a sphere or a torus."""

    is_round, least = True, 6

    def __init__(self, patch: Patch) -> None:
        super().__init__(patch)
        self.is_closed = getattr(patch, "is_whole", True)
        self.is_one_track = getattr(patch, "section", None) is not None
        self.is_long_wall = isinstance(patch, Wall) and not self.is_one_track
        self.is_gridded = patch.layout.generators
        self._spokes = np.exp(1j * self._angles(self.at(np.full(len(_FINE), 0.5), _FINE)))

    def at(self, tracks: Array, steps: Array) -> Array:
        return self.patch.at(tracks, steps)

    def locate(self, feet: Array) -> tuple[Array, Array]:
        steps = _FINE[np.outer(np.exp(-1j * self._angles(feet)), self._spokes).real.argmax(axis=1)]
        return self._tracks(feet), steps % 1 if self.is_closed else steps

    def _coordinates(self, feet: Array) -> Array:
        along, none = (2 * self._tracks(feet) - 1) * (not self.is_one_track), np.zeros(len(feet))
        return np.column_stack([along, none, self._angles(feet), none])

    def _angles(self, feet: Array) -> Array:
        x, y, _ = localised(self.patch.pose, feet).T
        return np.asarray(np.arctan2(y, x))

    def _tracks(self, feet: Array) -> Array:
        patch = self.patch
        if isinstance(patch, Wall):
            return (patch.levels(feet) - patch.ends[0]) / patch.spans[0]
        x, y, z = localised(patch.pose, feet).T
        latitudes = np.arctan2(z, np.hypot(x, y) - getattr(patch.shape, "major_radius", 0.0))
        return np.asarray((latitudes + np.pi / 2) % (2 * np.pi) * patch.bend_radius / patch.spans[0])


class Face(Chart):
    """In rows, which are its line elements if it has any."""

    patch: Flat

    def __init__(self, patch: Flat, *, is_line: bool) -> None:
        super().__init__(patch)
        rows, pivot = patch.layout.rows, patch.layout.pivot
        along = rows[0] if rows else patch.pose[:3, 0]
        self.is_one_track, self.least = is_line, 6 if rows else 1
        self.is_gridded = any(abs(row @ along) < 0.99 for row in rows)
        self._axes = np.array([np.cross(patch.axis, along), along])
        self._halves = np.abs((patch.corners - patch.centre) @ self._axes.T).max(axis=0)
        self._middle = patch.centre if pivot is None else patch.project(pivot[None])[1][0]
        self._widest = float(np.linalg.norm(patch.corners - self._middle, axis=1).max())

    def at(self, tracks: Array, steps: Array) -> Array:
        return np.asarray(
            self.patch.centre + (2 * np.column_stack([tracks, steps]) - 1) * self._halves @ self._axes
        )

    def locate(self, feet: Array) -> tuple[Array, Array]:
        tracks, steps = ((feet - self.patch.centre) @ self._axes.T / self._halves + 1).T / 2
        return tracks, steps

    def _coordinates(self, feet: Array) -> Array:
        x, y = (localised(self.patch.pose, feet)[:, :2] / self.patch.half).T
        arms = self._arms(feet)
        return np.column_stack([x, y * (not self.is_one_track), np.angle(arms), np.abs(arms)])

    def _arms(self, feet: Array) -> np.ndarray:
        return np.asarray((feet - self._middle) @ self.patch.pose[:3, :2] @ [1, 1j] / self._widest)


class TurnedFace(Face):
    """In rings about the axis of its runout."""

    def __init__(self, patch: Flat) -> None:
        super().__init__(patch, is_line=False)
        self.is_closed, self.is_gridded, self.least = True, False, 6

    def at(self, tracks: Array, steps: Array) -> Array:
        arms = self._widest * tracks * np.exp(2j * np.pi * steps)
        return np.asarray(self._middle + np.column_stack([arms.real, arms.imag]) @ self.patch.pose[:3, :2].T)

    def locate(self, feet: Array) -> tuple[Array, Array]:
        arms = self._arms(feet)
        return np.abs(arms), np.angle(arms) / (2 * np.pi) % 1


class Scattered(Chart):
    """A model's faces of any shape, as one track through samples of them all."""

    is_one_track = True

    def __init__(self, faces: Sequence[ModelFace], count: int) -> None:
        super().__init__(faces[0])
        area = sum(face.area for face in faces)
        own = [face.places(round(count / 8 * face.area / area), 0.0) for face in faces]
        self.samples, self.faces = np.vstack(own), np.repeat(np.arange(len(own)), list(map(len, own)))
        self.normals = np.vstack(
            [face.project(at)[2] for face, at in zip(faces, own, strict=True) if len(at)]
        )
        self._middle = self.samples.mean(axis=0)
        axes = np.linalg.svd(self.samples - self._middle, full_matrices=False)[2]
        halves = np.abs((self.samples - self._middle) @ axes.T).max(axis=0)
        self._axes = axes / np.maximum(halves, halves[0] / 10)[:, None]

    def at(self, tracks: Array, steps: Array) -> Array:
        return np.asarray(self.samples[(steps * (len(self.samples) - 1)).round().astype(np.intp)])

    def locate(self, feet: Array) -> tuple[Array, Array]:
        return np.zeros(len(feet)), self.closest(feet) / (len(self.samples) - 1)

    def closest(self, places: Array) -> Indices:
        """The index of each one's sample."""
        if len(places) > _FEW:
            return nearest(self.samples, places)[1]
        return np.asarray(((self.samples**2).sum(axis=1) - 2 * places @ self.samples.T).argmin(axis=1))

    def _coordinates(self, feet: Array) -> Array:
        x, y, z = self._axes @ (feet - self._middle).T
        return np.column_stack([x, y, np.arctan2(y, x), z])


def chart_of(patches: Sequence[Patch], kind: str, count: int) -> Chart:
    """Of the first patch, or of about `count` samples on a model's faces."""
    first = patches[0]
    if faces := [patch for patch in patches if isinstance(patch, ModelFace)]:
        return Scattered(faces, count)
    if not isinstance(first, Flat):
        return Turned(first)
    return Face(first, is_line=kind == "line") if first.layout.pivot is None else TurnedFace(first)
