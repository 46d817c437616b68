"""Gives each point of a registered scan to its face of the model, and accounts for the rest. mm."""

from metrology.registration.sorting.sorting import Sorting, sort_points
from metrology.registration.sorting.zones import Zones, zones_of

__all__ = ["Sorting", "Zones", "sort_points", "zones_of"]
