"""From faces of a model to a plan's features, each given by a point on each of its faces."""

from agent.importing.faces.catalogue import FaceFeatures, Whole
from agent.importing.faces.opposed import Slot, Width, by_direction, gap_between, slot_at, widths_among
from agent.importing.faces.pieces import Piece, Pieces
from agent.importing.faces.spots import spot_on

__all__ = [
    "FaceFeatures",
    "Piece",
    "Pieces",
    "Slot",
    "Whole",
    "Width",
    "by_direction",
    "gap_between",
    "slot_at",
    "spot_on",
    "widths_among",
]
