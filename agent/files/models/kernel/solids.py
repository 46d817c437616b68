"""From a STEP file to the faces that bound its material, in mm."""

from typing import Any

from OCP.collections import IndexedMap_TopoDS_Shape_TopTools_ShapeMapHasher as ShapeSet
from OCP.IFSelect import IFSelect_RetDone
from OCP.STEPControl import STEPControl_Reader
from OCP.TopAbs import TopAbs_FACE, TopAbs_SOLID
from OCP.TopExp import TopExp
from OCP.TopoDS import TopoDS

from metrology.errors import InputError


def read_step(path: str) -> Any:
    """The reader, which knows each face's entity. Unlike the kernel's other one, it opens no further file."""
    reader = STEPControl_Reader()
    if reader.ReadFile(path) != IFSelect_RetDone:
        raise InputError("the file is damaged: it is not well-formed STEP; export it again")
    reader.SetSystemLengthUnit(1.0)
    reader.TransferRoots()
    return reader


def solid_faces(reader: Any) -> list[list[Any]]:
    """Body by body. A model's faces are numbered in this order."""
    solids = parts_of(reader.OneShape(), TopAbs_SOLID)
    if not solids:
        raise InputError("it has no closed solid; export the part as a solid")
    return [[TopoDS.Face(face) for face in parts_of(solid, TopAbs_FACE)] for solid in solids]


def parts_of(shape: Any, kind: Any) -> list[Any]:
    TopExp.MapShapes_s(shape, kind, found := ShapeSet())
    return [found.FindKey(number + 1) for number in range(found.Extent())]
