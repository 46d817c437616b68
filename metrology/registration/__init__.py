"""Finds the part from a rough pose, and names a scanner's points."""

from metrology.registration.labelling import Labeller, Review, centres_and_normals, label_cloud

__all__ = ["Labeller", "Review", "centres_and_normals", "label_cloud"]
