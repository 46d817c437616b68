"""The one evaluation that live runs and recorded points share."""

from metrology.features.records import FeaturePoints
from metrology.inspection.evaluation import error_result, evaluate
from metrology.inspection.partial import evaluate_partly, within_reach
from metrology.inspection.records import Evaluation
from metrology.inspection.scans import labeller_for, name_scan
from metrology.inspection.streaming import Inspection
from metrology.tolerances.finding import Trace

__all__ = [
    "Evaluation",
    "FeaturePoints",
    "Inspection",
    "Trace",
    "error_result",
    "evaluate",
    "evaluate_partly",
    "labeller_for",
    "name_scan",
    "within_reach",
]
