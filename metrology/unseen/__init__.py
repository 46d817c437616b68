"""The last step of a verdict: what the surface does where no point was taken.

A gauge or an indicator meets the whole surface, so the gaps between points are filled with stand-ins. A
stand-in can keep a part from passing. It fails one only by more than its leeway: how wrong it may be.
"""

from metrology.unseen.edges import at_places, at_the_edges, at_the_nominals, edge_doubt
from metrology.unseen.gaps import Filled, filled, gap_doubt, refitted

INFERRED = "it is out only where no point was taken, by what the points around imply; take more points"

__all__ = [
    "INFERRED",
    "Filled",
    "at_places",
    "at_the_edges",
    "at_the_nominals",
    "edge_doubt",
    "filled",
    "gap_doubt",
    "refitted",
]
