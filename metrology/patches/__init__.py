"""The plan's features as bounded pieces of surface, with what pierces them cut out. mm, plan coordinates."""

from metrology.patches.by_hand import hand_places, places_in_space
from metrology.patches.patch import Patch
from metrology.patches.skin import Skin
from metrology.patches.spreading import point_count, spread

__all__ = ["Patch", "Skin", "hand_places", "places_in_space", "point_count", "spread"]
