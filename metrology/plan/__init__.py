"""The plan as pydantic models. `metrology.checking` reads one and checks its sense."""

from metrology.plan.characteristics import Characteristic
from metrology.plan.model import MM_PER_UNIT, Plan

__all__ = ["MM_PER_UNIT", "Characteristic", "Plan"]
