"""The part's real surfaces, in the plan's coordinates: those of the good part, spoiled."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from metrology.checking import suggestion
from metrology.geometry import Array
from metrology.plan import Measured
from metrology.solid import TOUCHING, Flat, GuessedSolid, Patch, Solid, Wall
from simulator.part.errors import NamedError, Relief, relief_of, spoiled, waviness

_HIGHEST = 1.5  # mm that all of a patch's errors of form may add up to


def _ends(face: Patch, wall: Wall) -> bool:
    if not isinstance(face, Flat) or abs(facing := face.axis @ wall.axis) < 0.99:
        return False
    return bool(abs(wall.levels(face.centre[None])[0] - wall.ends[int(facing > 0)]) < TOUCHING)


class Surfaces:
    def __init__(
        self,
        nominal: Solid,
        good: Mapping[str, Measured],
        errors: Sequence[NamedError],
        random: np.random.Generator,
        waves: float,
    ):
        for error in errors:
            if error.feature not in good:
                raise error.refusal(f"the plan has no such feature; {suggestion(error.feature, good)}")
        features = {
            name: spoiled(feature, nominal.features[name], [e for e in errors if e.feature == name])
            for name, feature in good.items()
        }
        self.solid = (
            nominal if features == nominal.features else GuessedSolid(features, nominal.extent, nominal.up)
        )
        self._end_faces: dict[Patch, list[Patch]] = {
            wall: [face for face in self.solid.near(wall.box, TOUCHING) if _ends(face, wall)]
            for wall in self.solid.surfaces
            if isinstance(wall, Wall) and wall.is_body
        }
        self._waves = waviness(random, waves)
        self._reliefs: dict[Patch, list[Relief]] = defaultdict(list)
        self._specks: dict[str, list[Array]] = defaultdict(list)
        for error in (error for error in errors if not error.moves_feature):
            for patch in self.solid.patches[error.feature]:
                self._reliefs[patch].append(relief_of(patch, error, self._specks[error.feature]))

    def drop_dust(self, feature: str, at: Array) -> None:
        if not self._specks[feature]:
            self._specks[feature].append(at)

    def relief(self, patch: Patch, points: Array) -> Array:
        height = self._waves(points)
        if reliefs := self._reliefs.get(patch):
            feet = patch.project(points)[1]
            height += sum(relief(feet) for relief in reliefs)
        return height

    def distance(self, patch: Patch, points: Array) -> Array:
        distance = patch.distance(points) - self.relief(patch, points)
        for face in self._end_faces.get(patch, ()):
            # The face has its own errors, which the flat end of the solid behind it must not hide.
            heights, feet, _ = face.project(points)
            distance[(heights > -TOUCHING) & (patch.heights(points) < 0) & (face.room(feet) > 0)] = np.inf
        return distance

    def normal(self, patch: Patch, centre: Array) -> Array:
        """At an edge it is not the surface's."""
        heights, _, normals = patch.project(centre[None])
        if abs(heights[0] - patch.distance(centre[None])[0]) < 1e-9:
            return np.asarray(normals[0])
        distances = patch.distance(centre + 1e-4 * np.vstack([np.eye(3), -np.eye(3)]))
        slope = distances[:3] - distances[3:]
        return np.asarray(slope / np.linalg.norm(slope) if slope.any() else normals[0])

    def first_within(self, points: Array, radius: float) -> list[tuple[int, Patch]]:
        """For each patch that comes within `radius` of the points, the first of them that it does so to."""
        found = []
        for patch in self.solid.near(points, radius + _HIGHEST):
            # The unbounded surface is cheap, and never farther than the bounded one.
            close = np.flatnonzero(
                patch.heights(points) < radius + (_HIGHEST if patch in self._reliefs else 0.05)
            )
            if len(close) and len(inside := close[self.distance(patch, points[close]) < radius]):
                found.append((int(inside[0]), patch))
        return found

    def centres(self, patch: Patch, points: Array, radius: float) -> Array:
        """Where a ball's centre is when it rests on the real surface at these nominal points."""
        _, feet, normals = patch.project(points)
        return feet + (self.relief(patch, feet) + radius)[:, None] * normals
