"""Finds a model in a scan that lies in any pose, and the other poses that fit as well. Lengths are mm.

A pose here takes the scan to the model.
"""

from metrology.registration.posing.rivals import beats
from metrology.registration.posing.sample import Sample, Scan
from metrology.registration.posing.search import Finding, best_pose, found_anywhere, found_near
from metrology.registration.posing.target import Target, target_of

__all__ = [
    "Finding",
    "Sample",
    "Scan",
    "Target",
    "beats",
    "best_pose",
    "found_anywhere",
    "found_near",
    "target_of",
]
