"""The made part of a plan without a model: only the surfaces that its features tell of."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from metrology.geometry import Array
from metrology.plan import Measured
from metrology.solid import TOUCHING, Flat, Freeform, GuessedSolid, Patch, Solid, Wall
from simulator.part.errors import NamedError
from simulator.part.material import FEWEST_SCANNED
from simulator.part.relief import Relief
from simulator.part.walls import meeting_their_ends


def _ends(face: Patch, wall: Wall) -> bool:
    if not isinstance(face, Flat) or abs(facing := face.axis @ wall.axis) < 0.99:
        return False
    return bool(abs(wall.levels(face.centre[None])[0] - wall.ends[int(facing > 0)]) < TOUCHING)


class GuessedPart:
    def __init__(
        self,
        nominal: Solid,
        made: Mapping[str, Measured],
        errors: Sequence[NamedError],
        seed: int,
        waves: float,
    ) -> None:
        self._solid = nominal
        if made != nominal.features:
            self._solid = GuessedSolid(meeting_their_ends(nominal, made), nominal.extent, nominal.up)
        self._end_faces: dict[Patch, list[Patch]] = {
            wall: [face for face in self._solid.near(wall.box, TOUCHING) if _ends(face, wall)]
            for wall in self._solid.surfaces
            if isinstance(wall, Wall) and wall.is_body
        }
        self._relief = Relief(nominal, self._solid, errors, seed, waves)
        self._highest = waves + max(map(self._relief.most, self._solid.surfaces), default=0.0)
        self.box = self._solid.box + np.array([[-self._highest], [self._highest]])

    def distance(self, points: Array, radius: float, within: float) -> Array:
        least = np.full(len(points), within)
        for patch in self._solid.near(points, within + self._highest):
            reach = within + self._relief.waviness + self._relief.most(patch)
            close = patch.within_box(points, reach)
            # The unbounded surface is cheap, and never farther than the bounded one.
            if len(close) and len(close := close[patch.heights(points[close]) < reach]):
                least[close] = np.minimum(least[close], self._distance(patch, points[close], radius))
        return least

    def normal(self, centre: Array, radius: float) -> Array:
        """At an edge it is not the surface's."""
        near = self._solid.near(centre[None], 2 * radius + self._highest)
        patch = min(near, key=lambda patch: self._distance(patch, centre[None], radius)[0])
        heights, _, normals = patch.project(centre[None])
        if abs(heights[0] - patch.distance(centre[None])[0]) < 1e-9:
            return np.asarray(normals[0])
        distances = patch.distance(centre + 1e-4 * np.vstack([np.eye(3), -np.eye(3)]))
        slope = distances[:3] - distances[3:]
        return np.asarray(slope / np.linalg.norm(slope) if slope.any() else normals[0])

    def resting(self, feature: str, index: int, points: Array, radius: float) -> Array:
        patch = self._solid.patches[feature][index]
        _, feet, normals = patch.project(points)
        return feet + (self._height(patch, feet, radius) + radius)[:, None] * normals

    def scanned(self, total: int, radius: float, random: np.random.Generator) -> Iterator[Array]:
        area = sum(patch.area for patch in self._solid.drawn)
        for feature, patches in self._solid.patches.items():
            for index, patch in enumerate(patches):
                count = max(FEWEST_SCANNED, round(total / area * patch.area))
                points = patch.at(np.sort(random.random(count)), random.random(count))
                points = (
                    patch.shape.points if isinstance(patch, Freeform) else points[patch.room(points) >= 0]
                )
                yield self.resting(feature, index, points, radius)

    def _height(self, patch: Patch, points: Array, radius: float) -> Array:
        return self._relief.waves(points) + self._relief.own(patch, points, radius)

    def _distance(self, patch: Patch, points: Array, radius: float) -> Array:
        own = self._relief.own(patch, points, radius)
        if patch.is_body and patch.cutouts:  # its form is not that of a bore within it
            own = np.where(patch.heights(points) < -radius, 0.0, own)
        distance = patch.distance(points) - self._relief.waves(points) - own
        for face in self._end_faces.get(patch, ()):
            # The face has its own errors, which the flat end of the solid behind it must not hide.
            heights, feet, _ = face.project(points)
            distance[(heights > -TOUCHING) & (patch.heights(points) < 0) & (face.room(feet) > 0)] = np.inf
        return distance
