"""Loads what an evaluation otherwise loads when it first needs it."""

import importlib

from metrology import result
from metrology.documented import Documented

_MODULES = ("numpy.ma", "metrology.inspection.scans", "metrology.inspection.uncertainty.trials")


def load_ahead() -> None:
    for name in _MODULES:
        importlib.import_module(name)
    for record in vars(result).values():
        if isinstance(record, type) and issubclass(record, Documented):
            record.model_rebuild()
