"""Rational B-spline surfaces, and the nearest point on one."""

from metrology.geometry.nurbs.surface import Nurbs

__all__ = ["Nurbs"]
