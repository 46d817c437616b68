"""Where the material is, and each feature's surface on it. mm, plan coordinates."""

from metrology.solid.guessed.solid import GuessedSolid
from metrology.solid.patches.patch import Patch
from metrology.solid.places.by_hand import hand_places, places_in_space
from metrology.solid.places.spreading import point_count, spread
from metrology.solid.solid import Solid
from metrology.solid.sources import solid_of

__all__ = [
    "GuessedSolid",
    "Patch",
    "Solid",
    "hand_places",
    "places_in_space",
    "point_count",
    "solid_of",
    "spread",
]
