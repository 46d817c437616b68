"""The items that annotations are attached to, other than the solid's faces."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from agent.importing.step.exchange import Entity, Exchange
from agent.importing.step.pmi.measures import length_unit
from agent.importing.step.stated import Geometry, Vector
from metrology.geometry import Array

_PLACEMENTS = ("AXIS1_PLACEMENT", "AXIS2_PLACEMENT_3D")
_UP_TO_FACES = ("FACE_SURFACE", "FACE_BOUND", "FACE_OUTER_BOUND", "EDGE_LOOP", "ORIENTED_EDGE", "EDGE_CURVE")
_MOST_ITEMS = 5000
_ON_AN_ARC = 25


class Space:
    """From a representation's coordinates to the model's."""

    def __init__(self, mm_per_unit: float, placement: Array) -> None:
        self.mm_per_unit, self._placement = mm_per_unit, placement

    def point(self, entity: Entity) -> Vector | None:
        given = (entity.one("location") if entity.is_a("VERTEX_POINT") else entity).reals("coordinates")
        if len(given) != 3 or max(map(abs, given)) > 1e9:
            return None
        x, y, z = (self._placement @ (*(self.mm_per_unit * each for each in given), 1))[:3].tolist()
        return x, y, z

    def direction(self, entity: Entity, usual: Sequence[float] = ()) -> Vector | None:
        given = entity.reals("coordinates") if entity else usual
        if len(given) != 3 or not 1e-12 < max(map(abs, given)) < 1e12:
            return None
        x, y, z = (self._placement[:3, :3] @ given / np.linalg.norm(given)).tolist()
        return x, y, z

    def axes(self, placement: Entity) -> tuple[Vector | None, Vector | None, Vector | None]:
        """Its origin, z and x."""
        if not placement.is_a(*_PLACEMENTS):
            return None, None, None
        z = self.direction(placement.one("axis"), (0, 0, 1))
        x = self.direction(placement.one("x_axis"), (1, 0, 0))
        if z and x and abs(np.dot(z, x)) > 0.999999:
            x = self.direction(placement.one("x_axis"), (0, 1, 0))
        return self.point(placement.one("location")), z, x


class GeometryReader:
    def __init__(self, file: Exchange, faces: Mapping[int, Sequence[int]], placement: Array | None) -> None:
        self._file, self._faces = file, faces
        self._is_placed, self._placement = (
            placement is not None,
            np.eye(4) if placement is None else placement,
        )
        units = (length_unit(each) for each in file.all("GLOBAL_UNIT_ASSIGNED_CONTEXT"))
        self.usual_unit = next((unit for unit in units if unit), None)

    def space(self, representation: Entity | None = None) -> Space | None:
        """None where an assembly has the part in several places."""
        unit = (representation and length_unit(representation.one("context"))) or self.usual_unit
        return Space(unit.size if unit else 1.0, self._placement) if self._is_placed else None

    def read(self, item: Entity, space: Space) -> Geometry | None:
        if item.is_a("CARTESIAN_POINT", "VERTEX_POINT"):
            point = space.point(item)
            return point and Geometry(item.number, "point", (point,), beside=self._beside(item))
        if item.is_a("PLANE", *_PLACEMENTS):
            origin, z, x = space.axes(item.one("position") or item)
            return origin and Geometry(
                item.number, "plane" if item.is_a("PLANE") else "placement", (origin,), z, x
            )
        if item.is_a("FACE_SURFACE"):
            return self._sheet(item, space)
        if "curve" in item.kind or item.is_a("LINE", "CIRCLE", "POLYLINE", "ELLIPSE"):
            return self._curve(item, space)
        return None

    def _sheet(self, face: Entity, space: Space) -> Geometry:
        """Its points bound it: a circle has points all round, and a spline its control points."""
        _, z, x = space.axes(face.one("surface").one("position"))
        edges = [edge for bound in face.many("bounds") for edge in self._below(bound, "EDGE_CURVE")]
        read = [self._curve(edge, space) for edge in edges]
        points = [point for each in read for point in each.points]
        for edge, each in zip(edges, read, strict=True):
            if each.diameter:
                points += _along_arc(each, edge.words("is_forward") != ["f"])
            elif each.direction is None:
                points += self._points_of(edge.one("curve"), space)
        circles = {each.centre and (*np.round(each.centre, 4), round(each.diameter or 0, 4)) for each in read}
        disc = read[0] if len(circles) == 1 and all(circles) else Geometry(0, "")
        return Geometry(
            face.number, "sheet", tuple(dict.fromkeys(points)), z, x, disc.diameter, (), disc.centre
        )

    def _curve(self, item: Entity, space: Space) -> Geometry:
        curve = item
        for _ in range(4):
            curve = curve.one("curve") or curve
        kind = "edge" if item.is_a("EDGE_CURVE") else ""
        ends = tuple(filter(None, (space.point(item.one(end)) for end in ("start", "end"))))
        if curve.is_a("CIRCLE"):
            centre, z, x = space.axes(curve.one("position"))
            diameter = 2 * space.mm_per_unit * sum(curve.reals("radius"))
            points = ends if kind or not centre else (centre,)
            return Geometry(item.number, kind or "circle", points, z, x, diameter, self._beside(item), centre)
        if curve.is_a("LINE"):
            along = space.direction(curve.one("vector").one("axis"))
            points = ends if len(ends) == 2 else _trimmed(item, curve, along, space)
            return Geometry(item.number, kind or "line", points, along, beside=self._beside(item))
        points = ends or self._points_of(item, space)
        return Geometry(item.number, kind or "curve", points, beside=self._beside(item))

    def _points_of(self, item: Entity, space: Space) -> tuple[Vector, ...]:
        return tuple(dict.fromkeys(filter(None, map(space.point, self._below(item, "CARTESIAN_POINT")))))

    def _below(self, item: Entity, type: str) -> list[Entity]:
        seen, waiting, found = {item.number}, [item.number], []
        while waiting and len(seen) < _MOST_ITEMS:
            if (entity := self._file[waiting.pop()]).is_a(type):
                found.append(entity)
                continue
            further = [each for each in self._file.mentions(entity.number) if each not in seen]
            seen.update(further)
            waiting += reversed(further)
        return found

    def _beside(self, item: Entity) -> tuple[int, ...]:
        if not item.is_a("EDGE_CURVE", "VERTEX_POINT"):
            return ()
        above, level = set(), {item.number}
        for _ in _UP_TO_FACES:
            level = {user for each in level for user in self._users.get(each, ())}
            above |= level
        return tuple(sorted({face for each in above for face in self._faces.get(each, ())}))

    @cached_property
    def _users(self) -> dict[int, list[int]]:
        users = defaultdict(list)
        for number in self._file.numbers(*_UP_TO_FACES):
            for used in self._file.mentions(number):
                users[used].append(number)
        return users


def _along_arc(edge: Geometry, is_forward: bool) -> list[Vector]:
    if len(edge.points) != 2 or edge.centre is None or edge.direction is None:
        return []
    start, end = np.subtract(edge.points if is_forward else edge.points[::-1], edge.centre)
    across = np.cross(edge.direction, start)
    turn = np.arctan2(end @ across, end @ start) % (2 * np.pi)
    angles = np.linspace(0, turn if turn > 1e-9 else 2 * np.pi, _ON_AN_ARC)[1:-1, None]
    return [
        (x, y, z) for x, y, z in (edge.centre + np.cos(angles) * start + np.sin(angles) * across).tolist()
    ]


def _trimmed(item: Entity, line: Entity, along: Vector | None, space: Space) -> tuple[Vector, ...]:
    """A line's ends where parameters give them, or else its origin."""
    origin, stops = space.point(line.one("location")), item.reals("start") + item.reals("end")
    if origin is None or along is None or len(stops) != 2:
        return (origin,) if origin else ()
    step = space.mm_per_unit * sum(line.one("vector").reals("magnitude"))
    ends = ([at + stop * step * each for at, each in zip(origin, along, strict=True)] for stop in stops)
    return tuple((x, y, z) for x, y, z in ends)
