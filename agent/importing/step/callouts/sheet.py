"""What the callouts of one file share: its faces as features, its units, and which features have a size."""

from functools import cached_property

import numpy as np

from agent.importing.faces import FaceFeatures, Piece, Slot, Whole, by_direction, slot_at, widths_among
from agent.importing.record import Feature
from agent.importing.step.callouts.areas import areas_of
from agent.importing.step.stated import Aspect, Geometry, Stated
from metrology.model import Model
from metrology.plan import MM_PER_UNIT

_ON_AXIS = 0.02  # mm


class UncheckedError(Exception):
    """Says why a callout becomes no characteristic."""


def in_words(word: str) -> str:
    return word.replace("_", " ")


class Sheet:
    def __init__(self, stated: Stated, model: Model) -> None:
        self.stated, self.model = stated, model
        self.units = "in" if stated.unit == "in" else "mm"
        self.standard = stated.standard or "asme"
        self.faces = FaceFeatures(model, MM_PER_UNIT[self.units])
        self.pieces = self.faces.pieces
        self.sized: set[Feature] = set()
        """Those whose diameter or width has both its limits."""
        self.located: set[Feature] = set()
        """Those that a position or a profile holds."""
        self.measured_along: dict[int, str] = {}
        """By a dimension's entity, whether it is a slot's width or its length."""

    def length(self, mm: float) -> float:
        """In the plan's units."""
        return round(mm / self.faces.mm_per_unit, 7)

    def pieces_of(self, aspect: Aspect, *, as_drawn: bool = False) -> list[Piece]:
        """Its faces. With none: those under its areas and lines, or the holes that its circles go round.

        Unless they are wanted `as_drawn`, splines are tried as cones, spheres and tori.
        """
        require_complete(aspect)
        found = self.pieces.among(aspect.faces) or [area.piece for area in areas_of(aspect, self.pieces)]
        found = found or [piece for item in aspect.geometry if (piece := self._meant_by(item))]
        if not found:
            raise UncheckedError("the file ties it to no face of the part")
        if not as_drawn:
            found = [self.pieces.recognised(self.pieces.at(p.seeds[0])) if not p.shape else p for p in found]
        return list(dict.fromkeys(found))

    def wholes_of(self, pieces: list[Piece]) -> list[Whole]:
        """Those with a centre, if there are any. Files name a hole's floor and a pocket's corners too."""
        slots = [s for s in self.slots if not set(s.ends).isdisjoint(pieces) or s.sides.issubset(pieces)]
        rest = [piece for piece in pieces if not any(piece in slot.pieces for slot in slots)]
        turned = [p for p in rest if p.is_round or (p.kind in ("cone", "sphere") and not p.is_corner)]
        if any(piece.is_round for piece in turned):
            turned = [piece for piece in turned if not piece.is_drill_point]
        axes = [slot.ends[0] for slot in slots] + [piece for piece in turned if piece.kind != "sphere"]
        planes = [p for p in rest if p.kind == "plane" and not any(p.is_parallel_to(axis) for axis in axes)]
        walls = [(group, widths_among(group)) for group in by_direction(planes)]
        loose = [plane for group, widths in walls if not widths for plane in group]
        centred: list[Whole] = [*slots, *turned, *(width for _, own in walls for width in own)]
        return centred if centred and len(loose) <= len(centred) else [*slots, *rest]

    @cached_property
    def slots(self) -> list[Slot]:
        """Those whose ends something locates or measures between. Others are just a width."""
        aspects = [each.on for each in self.stated.tolerances if not each.kind.endswith("profile")]
        aspects += [aspect for datum in self.stated.datums for aspect in datum.features]
        named = [set(aspect.faces) for aspect in aspects] + [
            {face for aspect in each.on for face in aspect.faces}
            for each in self.stated.dimensions
            if each.is_toleranced and "radius" not in each.measures
        ]
        slots: dict[Slot, None] = {}
        for faces in named:
            for piece in self.pieces.among(sorted(faces)):
                slot = slot_at(piece, self.pieces) if piece.kind == "cylinder" else None
                if slot and all(faces.intersection(end.faces) for end in slot.ends):
                    slots[slot] = None
        return [section for slot in slots for section in slot.sections]

    def _meant_by(self, item: Geometry) -> Piece | None:
        """A line that is drawn on a face shows the way in which all of that face's elements run."""
        if item.kind != "line" or len(item.points) != 2:
            return self._within(item)
        places = np.linspace(item.points[0], item.points[1], 7)[1:-1]
        under = {
            self.pieces.at(face) for face in self.model.face_of[self.model.mesh.nearest(places)].tolist()
        }
        is_on = self.model.mesh.distance(places).max() < _ON_AXIS + self.model.sag
        return under.pop() if is_on and len(under) == 1 else None

    def _within(self, circle: Geometry) -> Piece | None:
        """An edge's turned face; or the cylinder that a drawn circle goes round."""
        if circle.beside:
            turned = [p for p in map(self.pieces.at, circle.beside) if p.kind in ("cylinder", "cone")]
            return max(turned, key=lambda piece: piece.radius, default=None)
        if not (circle.diameter and circle.direction and circle.centre):
            return None
        near = np.linalg.norm(self.model.mesh.vertices - circle.centre, axis=1) < 3 * circle.diameter
        faces = np.unique(self.model.face_of[near[self.model.mesh.triangles].any(axis=1)]).tolist()
        found = [p for p in map(self.pieces.at, faces) if p.is_round and _goes_round(circle, p)]
        return min(found, key=lambda piece: abs(2 * piece.radius - (circle.diameter or 0.0)), default=None)


def require_complete(aspect: Aspect) -> None:
    if aspect.is_incomplete:
        raise UncheckedError("it names a face that is not on the solid, or that cannot be read")


def _goes_round(circle: Geometry, cylinder: Piece) -> bool:
    centre, axis = np.array(circle.centre), cylinder.direction
    low, high = cylinder.span(axis)
    return bool(
        np.linalg.norm(np.cross(centre - cylinder.point, axis)) < _ON_AXIS
        and abs(axis @ np.array(circle.direction)) > 0.9999
        and low - cylinder.radius <= centre @ axis <= high + cylinder.radius
        and 0.7 < (circle.diameter or 0.0) / (2 * cylinder.radius) < 1.4
    )
