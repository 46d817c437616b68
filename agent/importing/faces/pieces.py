"""Faces of a model, gathered into the surfaces that a drawing speaks of. mm."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agent.importing.faces.shapes import ideal_shape, turned_shape
from metrology.checking import carries, whole
from metrology.geometry import Array, Cylinder, Plane, Shape, Sphere, Torus
from metrology.model import Model, Region
from metrology.solid import joined

PARALLEL = 1e-4  # radians
ALIKE = 2e-3  # mm


@dataclass(frozen=True, eq=False)
class Piece:
    """The faces that are one plane, cylinder, cone, sphere or torus; or one face of any other shape."""

    region: Region
    shape: Shape | None
    """None if it is free-form."""
    seeds: tuple[int, ...]
    """The faces that a plan must name to get all of it."""

    @property
    def kind(self) -> str:
        """A plan's `type`."""
        return type(self.shape).__name__.lower() if self.shape else "surface"

    @cached_property
    def faces(self) -> tuple[int, ...]:
        return tuple(self.region.faces.tolist())

    @property
    def is_internal(self) -> bool:
        return self.shape is not None and self.shape.air_side < 0

    @property
    def direction(self) -> Array:
        """A plane's normal, or else the axis."""
        assert self.shape
        return self.shape.placement[:3, 2]

    @property
    def point(self) -> Array:
        """In the plane, or on the axis."""
        assert self.shape
        return self.shape.placement[:3, 3]

    @property
    def radius(self) -> float:
        """Of a cylinder, a sphere or a torus's tube; else 0."""
        if isinstance(self.shape, Torus):
            return self.shape.minor_radius
        return self.shape.radius if isinstance(self.shape, Cylinder | Sphere) else 0.0

    @cached_property
    def middle(self) -> Array:
        mesh = self.region.mesh
        return np.asarray(mesh.areas @ mesh.centres / self.region.area)

    @cached_property
    def arc(self) -> float:
        """The degrees about its axis that are left beside its widest gap."""
        assert self.shape
        x, y, _ = self.shape.localise(self.region.mesh.vertices)
        turns = np.sort(np.arctan2(y, x)[np.hypot(x, y) > ALIKE])
        return 360 - float(np.degrees(np.diff(turns, append=turns[0] + 2 * np.pi).max()))

    @property
    def is_round(self) -> bool:
        """Whether it is a hole or a pin, with opposed points, and not a radius."""
        return self.kind == "cylinder" and self.arc > 185

    @property
    def is_corner(self) -> bool:
        """Whether it is so little of a sphere that it has no opposed points."""
        return self.kind == "sphere" and self.region.area < 2.05 * np.pi * self.radius**2

    @property
    def is_drill_point(self) -> bool:
        if self.kind != "cone" or not self.is_internal:
            return False
        arms = np.cross(self.region.mesh.vertices - self.point, self.direction)
        return bool(np.linalg.norm(arms, axis=1).min() < 0.1)

    def span(self, way: Array) -> tuple[float, float]:
        levels = self.region.mesh.vertices @ way
        return float(levels.min()), float(levels.max())

    def overlaps(self, other: "Piece", way: Array) -> bool:
        (low, high), (other_low, other_high) = self.span(way), other.span(way)
        return min(high, other_high) - max(low, other_low) > 10 * ALIKE

    def is_parallel_to(self, other: "Piece") -> bool:
        return bool(1 - abs(self.direction @ other.direction) < PARALLEL**2 / 2)

    def is_coaxial_with(self, other: "Piece") -> bool:
        arm = other.point - self.point
        aside = np.linalg.norm(arm - (arm @ self.direction) * self.direction)
        return self.is_parallel_to(other) and bool(aside < 5 * ALIKE)


class Pieces:
    """Gives the same `Piece` for the same faces."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._known: dict[tuple[str, tuple[int, ...]], Piece] = {}
        self._at: dict[int, Piece] = {}

    def at(self, face: int) -> Piece:
        """The face; if it is curved, with those that carry it on, as the other half of a hole does."""
        if face not in self._at:
            region = Region.of(self.model, face)
            shape = ideal_shape(region)
            if shape is not None and not isinstance(shape, Plane):
                region = whole(shape, region)
            piece = self._piece(region, shape, (_largest(region),))
            self._at |= dict.fromkeys(piece.faces, piece)
        return self._at[face]

    def among(self, faces: Iterable[int]) -> list[Piece]:
        """In their order. Coplanar ones that meet are one, and so are the arcs left of one hole or ball."""
        named = dict.fromkeys(faces)
        found: list[Piece] = []
        done: set[int] = set()
        arcs: dict[float, list[int]] = {}  # by radius, their places in `found`
        for face in (face for face in named if face not in done):
            piece = self._flat(face, named.keys()) if self.at(face).kind == "plane" else self.at(face)
            done.update(piece.faces)
            is_arc = piece.kind == "sphere" or (piece.kind == "cylinder" and not piece.is_round)
            alike = arcs.setdefault(round(piece.radius, 2), []) if is_arc else []
            twin = next((at for at in alike if self._are_one(found[at], piece)), None)
            if twin is None:
                alike.append(len(found))
                found.append(piece)
            else:
                found[twin] = self.united([found[twin], piece])
        return found

    def recognised(self, piece: Piece) -> Piece:
        """A spline as the sphere, cone or torus that it may be. It takes a fit, so is not done unasked."""
        if piece.shape is None and piece.region.is_exact and (shape := turned_shape(piece.region)):
            region = whole(shape, piece.region)
            piece = self._piece(region, shape, (_largest(region),))
            self._at |= dict.fromkeys(piece.faces, piece)
        return piece

    def all(self) -> list[Piece]:
        return self.among(np.flatnonzero(self.model.triangle_counts).tolist())

    def beside(self, piece: Piece) -> list[Piece]:
        """Those that share an edge with it."""
        return list(dict.fromkeys(map(self.at, self.model.faces_beside(piece.region.triangles).tolist())))

    def united(self, pieces: list[Piece]) -> Piece:
        """These lie on one surface."""
        region = Region.of(self.model, [face for piece in pieces for face in piece.faces])
        return self._piece(region, pieces[0].shape, tuple(face for piece in pieces for face in piece.seeds))

    def _flat(self, face: int, named: Iterable[int]) -> Piece:
        plane = self.at(face).shape
        assert plane
        faces = joined(self.model, np.array([face]), lambda f: f in named and carries(self.model, f, plane))
        return self.united([self.at(each) for each in faces.tolist()])

    def _are_one(self, one: Piece, other: Piece) -> bool:
        if one.kind != other.kind or one.shape is None:
            return False
        if one.kind == "cylinder" and not (one.is_coaxial_with(other) and one.overlaps(other, one.direction)):
            return False
        return carries(self.model, other.seeds[0], one.shape)

    def _piece(self, region: Region, shape: Shape | None, seeds: tuple[int, ...]) -> Piece:
        piece = Piece(region, shape, seeds)
        return self._known.setdefault((piece.kind, piece.faces), piece)


def _largest(region: Region) -> int:
    model = region.model
    return int(np.bincount(model.face_of[region.triangles], model.mesh.areas[region.triangles]).argmax())
