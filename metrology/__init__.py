"""Plan and points in, frames and verdicts out. The names here are the public ones; the rest may change."""

import importlib
from typing import TYPE_CHECKING

from metrology.errors import FitError, InputError, MetrologyError, PlanError

if TYPE_CHECKING:
    from metrology.checking import parse_plan
    from metrology.fitting import CRITERIA, SHAPES, Criterion, Fit, StreamingFit, fit
    from metrology.inspection import Evaluation, FeaturePoints, Inspection, evaluate
    from metrology.plan import Plan
    from metrology.result import Result

__all__ = [
    "CRITERIA",
    "SHAPES",
    "Criterion",
    "Evaluation",
    "FeaturePoints",
    "Fit",
    "FitError",
    "InputError",
    "Inspection",
    "MetrologyError",
    "Plan",
    "PlanError",
    "Result",
    "StreamingFit",
    "evaluate",
    "fit",
    "parse_plan",
]

# Each is imported on first use: the CAD kernel's process, for one, needs none of them.
_HOMES = {
    "parse_plan": "checking",
    **dict.fromkeys(("CRITERIA", "SHAPES", "Criterion", "Fit", "StreamingFit", "fit"), "fitting"),
    **dict.fromkeys(("Evaluation", "FeaturePoints", "Inspection", "evaluate"), "inspection"),
    "Plan": "plan",
    "Result": "result",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in _HOMES.values():
            return importlib.import_module(f"metrology.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'metrology' has no attribute {name!r}")
        found = globals()[name] = getattr(importlib.import_module(f"metrology.{_HOMES[name]}"), name)
        return found

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
