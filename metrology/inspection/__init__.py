"""The one evaluation that live runs and recorded points share."""

from typing import TYPE_CHECKING, Any

from metrology.features.records import FeaturePoints
from metrology.inspection.evaluation import error_result, evaluate
from metrology.inspection.partial import evaluate_partly, within_reach
from metrology.inspection.records import Evaluation
from metrology.inspection.streaming import Inspection
from metrology.tolerances.finding import Trace

if TYPE_CHECKING:
    from metrology.inspection.scans import labeller_for, name_scan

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


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        """Registration is slow to import, and named points need none."""
        if name not in ("labeller_for", "name_scan"):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from metrology.inspection import scans

        return getattr(scans, name)
