"""What the callouts of one file share: its faces as features, its units, and which features have a size."""

from functools import cached_property

import numpy as np

from agent.importing.faces import FaceFeatures, Piece, Slot, Width, slot_at, widths_among
from agent.importing.record import Feature
from agent.importing.step.stated import Aspect, Geometry, Stated
from metrology.model import Model
from metrology.plan import MM_PER_UNIT

Whole = Piece | Width | Slot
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
        self.measured_along: dict[int, str] = {}
        """By a dimension's entity, whether it is a slot's width or its length."""

    def length(self, mm: float) -> float:
        """In the plan's units."""
        return round(mm / self.faces.mm_per_unit, 7)

    def pieces_of(self, aspect: Aspect) -> list[Piece]:
        """Its faces. With none, the holes and pins that its circles go round, as a thread's do."""
        require_complete(aspect)
        if aspect.faces:
            return self.pieces.among(aspect.faces)
        found = dict.fromkeys(piece for item in aspect.geometry if (piece := self._within(item)))
        if not found:
            raise UncheckedError("the file ties it to no face of the part")
        return list(found)

    def wholes_of(self, pieces: list[Piece], *, as_widths: bool = True) -> list[Whole]:
        """Those with a centre, if there are any: a callout on a counterbore often names its seat too."""
        slots = [slot for slot in self.slots if not slot.pieces.isdisjoint(pieces)]
        slots = [s for s in slots if not set(s.ends).isdisjoint(pieces) or s.sides.issubset(pieces)]
        rest = [piece for piece in pieces if not any(piece in slot.pieces for slot in slots)]
        if turned := [piece for piece in rest if piece.kind in ("cylinder", "cone", "sphere")]:
            corners = all(piece.kind == "cylinder" and not piece.is_round for piece in turned)
            widths = widths_among([piece for piece in rest if piece.kind == "plane"]) if corners else []
            return [*slots, *(widths or _without_chamfers(turned))]
        if not as_widths:
            return list(pieces)
        return [*slots, *(widths_among(rest) or rest)]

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
        return list(slots)

    def _within(self, circle: Geometry) -> Piece | None:
        if circle.diameter is None or circle.direction is None:
            return None
        near = [self.pieces.at(face) for face in circle.beside] or self._rounds
        turned = [piece for piece in near if piece.kind in ("cylinder", "cone")]
        found = [piece for piece in turned if circle.beside or _goes_round(circle, piece)]
        radius = circle.diameter / 2
        return min(found, key=lambda piece: abs(piece.radius - radius), default=None)

    @cached_property
    def _rounds(self) -> list[Piece]:
        return [piece for piece in self.pieces.all() if piece.is_round]


def require_complete(aspect: Aspect) -> None:
    if aspect.is_incomplete:
        raise UncheckedError("it names a face that is not on the solid, or that cannot be read")


def _goes_round(circle: Geometry, cylinder: Piece) -> bool:
    centre, axis = np.array(circle.centre or circle.points[0]), cylinder.direction
    low, high = cylinder.span(axis)
    return bool(
        np.linalg.norm(np.cross(centre - cylinder.point, axis)) < _ON_AXIS
        and abs(axis @ np.array(circle.direction)) > 0.9999
        and low - cylinder.radius <= centre @ axis <= high + cylinder.radius
        and 0.7 < (circle.diameter or 0.0) / (2 * cylinder.radius) < 1.4
    )


def _without_chamfers(turned: list[Piece]) -> list[Piece]:
    """A hole's drill point or chamfer is too short to have an axis worth the name."""
    holes = [piece for piece in turned if piece.is_round]
    return [
        piece
        for piece in turned
        if piece.kind != "cone" or not any(hole.is_coaxial_with(piece) for hole in holes)
    ]
