"""Finds the part from a rough pose, and names a scanner's points."""

from metrology.registration.labelling import Labeller, Review, centres_and_normals, label_cloud
from metrology.registration.placement import SURFACE_ERROR, Placement, Sighting

__all__ = [
    "SURFACE_ERROR",
    "Labeller",
    "Placement",
    "Review",
    "Sighting",
    "centres_and_normals",
    "label_cloud",
]
