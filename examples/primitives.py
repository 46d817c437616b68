"""The few solids from which the example parts are drawn."""

import math
from functools import reduce

from OCP.BRepAlgoAPI import BRepAlgoAPI_Cut, BRepAlgoAPI_Fuse
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeFace, BRepBuilderAPI_MakePolygon, BRepBuilderAPI_Transform
from OCP.BRepPrimAPI import BRepPrimAPI_MakePrism, BRepPrimAPI_MakeRevol
from OCP.gp import gp_Ax1, gp_Dir, gp_Pnt, gp_Trsf, gp_Vec
from OCP.ShapeUpgrade import ShapeUpgrade_UnifySameDomain

UPRIGHT = gp_Ax1(gp_Pnt(0, 0, 0), gp_Dir(0, 0, 1))


def face(corners):
    outline = BRepBuilderAPI_MakePolygon()
    for corner in corners:
        outline.Add(gp_Pnt(*corner))
    outline.Close()
    return BRepBuilderAPI_MakeFace(outline.Wire()).Face()


def extruded(section, along):
    return BRepPrimAPI_MakePrism(section, gp_Vec(*along)).Shape()


def slab(outline, bottom, top):
    return extruded(face((x, y, bottom) for x, y in outline), (0, 0, top - bottom))


def web(outline, thickness):
    """From its corners in x and z."""
    return extruded(face((x, -thickness / 2, z) for x, z in outline), (0, thickness, 0))


def turned(*outline):
    """About z, from pairs of radius and height."""
    ends = [(0, outline[0][1]), *outline, (0, outline[-1][1])]
    return BRepPrimAPI_MakeRevol(face((radius, 0, z) for radius, z in ends), UPRIGHT).Shape()


def placed(shape, x, y, degrees=0):
    move = gp_Trsf()
    move.SetRotation(UPRIGHT, math.radians(degrees))
    move.SetTranslationPart(gp_Vec(x, y, 0))
    return BRepBuilderAPI_Transform(shape, move, True).Shape()


def chamfered(left, front, right, back, by):
    """A rectangle's outline, with its corners cut off."""
    lower = [(left, front + by), (left + by, front), (right - by, front), (right, front + by)]
    return lower + [(left + right - x, front + back - y) for x, y in lower]


def combined(added, removed=()):
    shape = reduce(lambda a, b: BRepAlgoAPI_Fuse(a, b).Shape(), added)
    shape = reduce(lambda a, b: BRepAlgoAPI_Cut(a, b).Shape(), removed, shape)
    unifier = ShapeUpgrade_UnifySameDomain(shape)
    unifier.Build()
    return unifier.Shape()
