"""The one evaluation that live runs and recorded points share."""

from typing import TYPE_CHECKING

from metrology.features.records import FeaturePoints
from metrology.fronts import on_demand
from metrology.inspection.ahead import load_ahead
from metrology.inspection.evaluation import error_result, evaluate
from metrology.inspection.partial import evaluate_partly, within_reach
from metrology.inspection.records import Evaluation
from metrology.tolerances.finding import Trace

if TYPE_CHECKING:
    from metrology.inspection.scans import labeller_for, name_scan
    from metrology.inspection.streaming import Inspection
else:  # an evaluation of named points needs none of these
    __getattr__ = on_demand(
        __name__, {"labeller_for": "scans", "name_scan": "scans", "Inspection": "streaming"}
    )

__all__ = [
    "Evaluation",
    "FeaturePoints",
    "Inspection",
    "Trace",
    "error_result",
    "evaluate",
    "evaluate_partly",
    "labeller_for",
    "load_ahead",
    "name_scan",
    "within_reach",
]
