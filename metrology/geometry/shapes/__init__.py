"""Ideal shapes. A 2D shape is one of these with its freedom held to a plane."""

from metrology.geometry.shapes.cone import Cone
from metrology.geometry.shapes.cylinder import Cylinder
from metrology.geometry.shapes.ellipse import Ellipse
from metrology.geometry.shapes.facets import Facets
from metrology.geometry.shapes.line import Line
from metrology.geometry.shapes.plane import Plane
from metrology.geometry.shapes.shape import Shape
from metrology.geometry.shapes.slot import Slot
from metrology.geometry.shapes.sphere import Sphere
from metrology.geometry.shapes.spline import Spline
from metrology.geometry.shapes.torus import Torus
from metrology.geometry.shapes.wedge import Wedge
from metrology.geometry.shapes.width import Width

__all__ = [
    "Cone",
    "Cylinder",
    "Ellipse",
    "Facets",
    "Line",
    "Plane",
    "Shape",
    "Slot",
    "Sphere",
    "Spline",
    "Torus",
    "Wedge",
    "Width",
]
