"""The plan as pydantic models. `metrology.checking` reads one and checks its sense."""

from metrology.plan.characteristics import FORM, PROFILE, Characteristic, Unchecked
from metrology.plan.datums import DatumReference
from metrology.plan.features import (
    Circle,
    Cone,
    Constructed,
    Construction,
    Cylinder,
    Ellipse,
    Feature,
    Line,
    Measured,
    Plane,
    Point,
    Slot,
    Sphere,
    Surface,
    Torus,
    Wedge,
    Width,
)
from metrology.plan.model import MM_PER_UNIT, Plan
from metrology.plan.threads import thread_of

__all__ = [
    "FORM",
    "MM_PER_UNIT",
    "PROFILE",
    "Characteristic",
    "Circle",
    "Cone",
    "Constructed",
    "Construction",
    "Cylinder",
    "DatumReference",
    "Ellipse",
    "Feature",
    "Line",
    "Measured",
    "Plan",
    "Plane",
    "Point",
    "Slot",
    "Sphere",
    "Surface",
    "Torus",
    "Unchecked",
    "Wedge",
    "Width",
    "thread_of",
]
