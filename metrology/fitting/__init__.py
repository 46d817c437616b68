"""One shape fitted to points, with no starting guess."""

from typing import TYPE_CHECKING

from metrology.fitting.kinds import SHAPES
from metrology.fronts import on_demand
from metrology.solver import CRITERIA, Criterion

if TYPE_CHECKING:
    from metrology.fitting.batch import fit
    from metrology.fitting.comparison import departure
    from metrology.fitting.fitted import Fit
    from metrology.fitting.streaming import StreamingFit
else:  # a plan's features start from their nominals, and need none of these
    __getattr__ = on_demand(
        __name__, {"fit": "batch", "departure": "comparison", "Fit": "fitted", "StreamingFit": "streaming"}
    )

__all__ = ["CRITERIA", "SHAPES", "Criterion", "Fit", "StreamingFit", "departure", "fit"]
