"""Vectors, rigid motions and ideal shapes."""

from metrology.geometry.arrays import Array, Indices, Mask, basis_about, unit
from metrology.geometry.boxes import bounds_of, corners_of, depth_in_box, way_out
from metrology.geometry.groups import linked_groups, members
from metrology.geometry.motion import apply, exp, invert, pose_from_angles, rotate, translation
from metrology.geometry.nurbs import Nurbs
from metrology.geometry.shapes import Cone, Cylinder, Plane, Shape, Sphere, Spline, Torus
from metrology.geometry.twist_space import ALL_MOTIONS, TRANSLATIONS

__all__ = [
    "ALL_MOTIONS",
    "TRANSLATIONS",
    "Array",
    "Cone",
    "Cylinder",
    "Indices",
    "Mask",
    "Nurbs",
    "Plane",
    "Shape",
    "Sphere",
    "Spline",
    "Torus",
    "apply",
    "basis_about",
    "bounds_of",
    "corners_of",
    "depth_in_box",
    "exp",
    "invert",
    "linked_groups",
    "members",
    "pose_from_angles",
    "rotate",
    "translation",
    "unit",
    "way_out",
]
