"""From a STEP file to the faces that bound its material, in mm."""

from typing import Any

from OCP.BRep import BRep_Builder, BRep_Tool
from OCP.BRepAlgoAPI import BRepAlgoAPI_Fuse
from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.BRepGProp import BRepGProp
from OCP.collections import IndexedMap_TopoDS_Shape_TopTools_ShapeMapHasher as ShapeSet
from OCP.collections import List_TopoDS_Shape
from OCP.GProp import GProp_GProps
from OCP.IFSelect import IFSelect_RetDone
from OCP.STEPControl import STEPControl_Reader
from OCP.StepShape import StepShape_ManifoldSolidBrep
from OCP.TopAbs import TopAbs_FACE, TopAbs_SHELL, TopAbs_SOLID
from OCP.TopExp import TopExp, TopExp_Explorer
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS, TopoDS_Compound

from agent.files.models import limits
from metrology.errors import InputError

_NO_SOLID = "it has no closed solid: a face is missing, or it holds only surfaces; export the part as a solid"


def read_step(path: str) -> Any:
    """The reader, which knows each face's entity. Unlike the kernel's other one, it opens no further file."""
    reader = STEPControl_Reader()
    if reader.ReadFile(path) != IFSelect_RetDone:
        raise InputError("the file is damaged: it is not well-formed STEP; export it again")
    reader.SetSystemLengthUnit(1.0)
    reader.TransferRoots()
    return reader


def bodies_of(reader: Any) -> tuple[list[Any], list[Any]]:
    """Its solids, and the closed shells that belong to none."""
    if not reader.NbShapes():
        raise InputError(_NO_SOLID)
    whole = reader.OneShape()
    bodies = parts_of(whole, TopAbs_SOLID)
    loose = TopExp_Explorer(whole, TopAbs_SHELL, TopAbs_SOLID)
    shells = []
    while loose.More():
        shells.append(loose.Current())
        loose.Next()
    closed = [shell for shell in shells if BRep_Tool.IsClosed_s(shell)]
    limits.require_within(
        len(bodies) + len(closed), limits.BODIES, "separate bodies", "export the part alone"
    )
    if bodies:
        _require_every_body(reader, bodies + closed)
    return bodies, closed


def united_faces(reader: Any, bodies: list[Any], shells: list[Any]) -> tuple[list[Any], list[list[Any]]]:
    """Without loose sheets, and without what lies where bodies touch or overlap.

    Also, for each face, those of the file that it is a piece of.
    """
    fusion = _fusion(bodies)
    # With no body at all, the surfaces may yet meet and enclose one.
    whole = compound_of([*([fusion.Shape()] if fusion else bodies), *shells] or [reader.OneShape()])
    TopExp.MapShapes_s(whole, TopAbs_FACE, found := ShapeSet())
    faces = [TopoDS.Face(found.FindKey(number + 1)) for number in range(found.Extent())]
    if not faces:
        raise InputError(_NO_SOLID)
    limits.require_within(len(faces), limits.STEP_FACES, "faces", "export the part alone")
    sources = [[face] for face in faces]
    for face in parts_of(compound_of(bodies), TopAbs_FACE) if fusion else ():
        for piece in fusion.Modified(face):
            if number := found.FindIndex(piece):
                sources[number - 1].append(face)
    return faces, sources


def parts_of(shape: Any, kind: Any) -> list[Any]:
    TopExp.MapShapes_s(shape, kind, found := ShapeSet())
    return [found.FindKey(number + 1) for number in range(found.Extent())]


def compound_of(shapes: list[Any]) -> Any:
    builder, whole = BRep_Builder(), TopoDS_Compound()
    builder.MakeCompound(whole)
    for shape in shapes:
        builder.Add(whole, shape)
    return whole


def _require_every_body(reader: Any, bodies: list[Any]) -> None:
    """The kernel makes a mere sheet of a body that lacks a face, and the probe would not know of it."""
    model, distinct = reader.StepModel(), ShapeSet()
    stated = sum(
        isinstance(model.Value(n + 1), StepShape_ManifoldSolidBrep) for n in range(model.NbEntities())
    )
    for body in bodies:
        distinct.Add(body.Located(TopLoc_Location()))
    if distinct.Extent() < stated:
        raise InputError("a body in it is no closed solid: a face is missing or damaged; export it again")


def _fusion(bodies: list[Any]) -> Any:
    """None where the kernel fails at this. Their meshes are joined then, whose new edges are less exact."""
    if len(bodies) < 2 or not all(BRepCheck_Analyzer(body).IsValid() for body in bodies):
        return None
    first, others, fusion = List_TopoDS_Shape(), List_TopoDS_Shape(), BRepAlgoAPI_Fuse()
    first.Append(bodies[0])
    for body in bodies[1:]:
        others.Append(body)
    fusion.SetArguments(first)
    fusion.SetTools(others)
    fusion.SetNonDestructive(True)
    fusion.Build()
    is_sound = fusion.IsDone() and BRepCheck_Analyzer(fusion.Shape()).IsValid()
    is_whole = is_sound and volume_of(fusion.Shape()) > 0.999 * max(map(volume_of, bodies))
    return fusion if is_whole else None


def volume_of(shape: Any) -> float:
    BRepGProp.VolumeProperties_s(shape, found := GProp_GProps())
    return float(found.Mass())
