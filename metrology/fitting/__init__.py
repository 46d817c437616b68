"""One shape fitted to points, with no starting guess."""

from metrology.fitting.batch import fit
from metrology.fitting.comparison import departure
from metrology.fitting.fitted import Fit
from metrology.fitting.kinds import SHAPES
from metrology.fitting.streaming import StreamingFit
from metrology.solver import CRITERIA, Criterion

__all__ = ["CRITERIA", "SHAPES", "Criterion", "Fit", "StreamingFit", "departure", "fit"]
