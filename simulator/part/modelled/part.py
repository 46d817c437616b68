"""The mesh tells which face a ball is over, and where the edges are. Its true surface tells how far."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from metrology.geometry import Array, Indices, Mask
from metrology.plan import Measured
from metrology.solid import Solid, distance_to
from simulator.part.errors import NamedError
from simulator.part.material import FEWEST_SCANNED, table_level
from simulator.part.modelled.faces import MadeFace, Stages
from simulator.part.modelled.owners import pieces_of
from simulator.part.modelled.remeshing import following
from simulator.part.relief import Relief

_LEEWAY = 1.5  # on how far a triangle is known to stray
_ROUNDING = 1e-6
_FEWEST_ON_A_FACE = 30  # of a feature that has many
_COVERED = 0.1  # mm from the table or a fixture


class ModelledPart:
    def __init__(
        self,
        nominal: Solid,
        good: Mapping[str, Measured],
        made: Mapping[str, Measured],
        errors: Sequence[NamedError],
        seed: int,
        waves: float,
    ) -> None:
        assert nominal.model
        self._nominal, self._table, model = nominal, table_level(nominal), nominal.model
        stages = {name: Stages.of(drawn, good[name], made[name]) for name, drawn in nominal.features.items()}
        self._faces = [MadeFace(model, piece, stages) for piece in pieces_of(nominal)]
        self._relief = Relief(nominal, nominal, errors, seed, waves)
        self._mesh, strays = following(model, self._faces)
        self._slack = _LEEWAY * strays + _ROUNDING
        self._face_of = np.empty(len(strays), dtype=np.intp)
        for number, face in enumerate(self._faces):
            self._face_of[face.piece.triangles] = number
        self._highest = waves + float(self._slack.max()) + max(map(self._highest_on, self._faces))
        self.box = self._mesh.box + np.array([[-self._highest], [self._highest]])

    def distance(self, points: Array, radius: float, within: float) -> Array:
        distances = self._mesh.distance(points)
        close = np.flatnonzero(distances < within + self._highest)
        if not len(close):
            return distances
        triangles = self._mesh.nearest(points[close])
        for face, rows in self._by_face(triangles):
            at, away = points[close[rows]], distances[close[rows]]
            if face.shape:
                heights = face.heights(at)
                away = np.where(np.abs(np.abs(heights) - away) <= self._slack[triangles[rows]], heights, away)
            distances[close[rows]] = away - self._standing(face, at, radius)
        return distances

    def least_distance(self, points: Array, radius: float) -> Array:
        """Quicker, and exact only under `radius`."""
        distances = self._mesh.distance(points) - self._highest
        if len(close := np.flatnonzero(distances < radius)):
            distances[close] = self.distance(points[close], radius, radius)
        return distances

    def normal(self, centre: Array, radius: float) -> Array:
        (triangle,), _, (away,), normals = self._mesh.closest(centre[None])
        face = self._faces[self._face_of[triangle]]
        if face.shape and abs(face.heights(centre[None])[0] - abs(away)) <= self._slack[triangle]:
            return np.asarray(face.shape.normals(centre)[0])
        return np.asarray(np.copysign(1.0, away) * normals[0])

    def resting(self, feature: str, index: int, points: Array, radius: float) -> Array:
        region = self._nominal.patches[feature][index].region
        assert region
        return self._resting(region.triangles[region.mesh.nearest(points)], points, radius)

    def scanned(self, total: int, radius: float, random: np.random.Generator) -> Iterator[Array]:
        mesh = self._mesh
        density = total / mesh.areas.sum()
        for face in self._faces:
            own = face.piece.triangles
            if not (area := mesh.areas[own].sum()):
                continue
            count = max(self._fewest_on(face, area), round(density * area))
            triangles = np.sort(random.choice(own, count, p=mesh.areas[own] / area))
            points = np.einsum(
                "nk,nki->ni", random.dirichlet(np.ones(3), count), mesh.vertices[mesh.triangles[triangles]]
            )
            if not face.piece.owners and not face.piece.spots:
                in_sight = self._in_sight(points)
                triangles, points = triangles[in_sight], points[in_sight]
            yield self._resting(triangles, points, radius)

    def _fewest_on(self, face: MadeFace, area: float) -> int:
        """A feature gets enough to be judged by, however small it is."""
        fewest = 0
        for patch in face.piece.owners + face.piece.spots:
            whole = sum(each.region.area for each in self._nominal.patches[patch.feature] if each.region)
            fewest = max(fewest, _FEWEST_ON_A_FACE, round(FEWEST_SCANNED * area / whole))
        return fewest

    def _in_sight(self, points: Array) -> Mask:
        above_table = points @ self._nominal.up - self._table
        return np.minimum(above_table, distance_to(self._nominal.fixtures, points, 1.0)) > _COVERED

    def _resting(self, triangles: Indices, points: Array, radius: float) -> Array:
        centres = np.empty(points.shape)
        for face, rows in self._by_face(triangles):
            feet, normals = points[rows], self._mesh.normals[triangles[rows]]
            if face.shape:
                normals = face.shape.normals(feet)
                feet = feet - face.heights(feet)[:, None] * normals
            centres[rows] = feet + (self._standing(face, feet, radius) + radius)[:, None] * normals
        return centres

    def _by_face(self, triangles: Indices) -> Iterator[tuple[MadeFace, Indices]]:
        numbers = self._face_of[triangles]
        for number in np.unique(numbers):
            yield self._faces[number], np.flatnonzero(numbers == number)

    def _standing(self, face: MadeFace, points: Array, radius: float) -> Array:
        height = self._relief.waves(points) + face.lifts(points)
        for patch in filter(self._relief.has_own, face.piece.owners + face.piece.spots):
            height += self._relief.own(patch, points, radius)
        return height

    def _highest_on(self, face: MadeFace) -> float:
        return face.highest_lift + sum(map(self._relief.most, face.piece.owners + face.piece.spots))
