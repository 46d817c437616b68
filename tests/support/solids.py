"""Solids drawn with the CAD kernel, which is imported only when a test draws one. mm.

part = box((0, 0, 0), (40, 30, 10)).fillet(2) - cylinder((20, 15, -1), (0, 0, 1), 8, 12)
part.save(tmp_path / "part.step")  # or .stl
"""

import functools
import importlib

import numpy as np

from tests.support.needs import missing


@functools.cache
def _loaded():
    try:
        ocp = importlib.import_module("OCP")
        messenger = ocp.Message.Message.DefaultMessenger_s()
        messenger.RemovePrinters(ocp.Message.Message_PrinterOStream.get_type_descriptor_s())
    except ImportError as error:
        return error
    return ocp


def kernel():
    """The module OCP. Skips the test without it, or fails it in CI."""
    if isinstance(ocp := _loaded(), ImportError):
        missing(f"the CAD kernel, from the extra `cad` ({ocp})")
    return ocp


class Solid:
    def __init__(self, shape):
        self.shape = shape

    def __add__(self, other):
        return Solid(kernel().BRepAlgoAPI.BRepAlgoAPI_Fuse(self.shape, other.shape).Shape())._unified()

    def __sub__(self, other):
        return Solid(kernel().BRepAlgoAPI.BRepAlgoAPI_Cut(self.shape, other.shape).Shape())

    def __and__(self, other):
        return Solid(kernel().BRepAlgoAPI.BRepAlgoAPI_Common(self.shape, other.shape).Shape())

    def beside(self, *others):
        """Several bodies in one file, not fused."""
        builder, whole = kernel().BRep.BRep_Builder(), kernel().TopoDS.TopoDS_Compound()
        builder.MakeCompound(whole)
        for each in (self, *others):
            builder.Add(whole, each.shape)
        return Solid(whole)

    def fillet(self, radius, where=lambda middle: True):
        """Rounds the edges whose middle point `where` accepts."""
        ocp = kernel()
        rounding = ocp.BRepFilletAPI.BRepFilletAPI_MakeFillet(self.shape)
        for edge in map(ocp.TopoDS.TopoDS.Edge, self.parts("EDGE")):
            curve = ocp.BRepAdaptor.BRepAdaptor_Curve(edge)
            if where(np.array(curve.Value((curve.FirstParameter() + curve.LastParameter()) / 2).Coord())):
                rounding.Add(radius, edge)
        return Solid(rounding.Shape())

    def as_spline(self):
        """The same solid, with every face a NURBS."""
        return Solid(kernel().BRepBuilderAPI.BRepBuilderAPI_NurbsConvert(self.shape, True).Shape())

    def moved(self, pose):
        """By a 4 x 4 matrix."""
        move = kernel().gp.gp_Trsf()
        move.SetValues(*np.asarray(pose, dtype=float)[:3].ravel())
        return Solid(kernel().BRepBuilderAPI.BRepBuilderAPI_Transform(self.shape, move, True).Shape())

    def volume(self):
        kernel().BRepGProp.BRepGProp.VolumeProperties_s(
            self.shape, found := kernel().GProp.GProp_GProps(), 1e-9
        )
        return found.Mass()

    def area(self):
        kernel().BRepGProp.BRepGProp.SurfaceProperties_s(self.shape, found := kernel().GProp.GProp_GProps())
        return found.Mass()

    def samples(self, steps):
        """Points within its faces, and the normals there."""
        ocp, found = kernel(), []
        for face in map(ocp.TopoDS.TopoDS.Face, self.parts("FACE")):
            surface, inside = ocp.BRepGProp.BRepGProp_Face(face), ocp.IntTools.IntTools_FClass2d(face, 1e-7)
            low, high = np.reshape(ocp.BRepTools.BRepTools.UVBounds_s(face), (2, 2)).T
            for share in np.ndindex(steps, steps):
                u, v = low + (high - low) * np.add(share, 0.43) / steps
                if inside.Perform(ocp.gp.gp_Pnt2d(u, v)) == ocp.TopAbs.TopAbs_IN:
                    surface.Normal(u, v, point := ocp.gp.gp_Pnt(), normal := ocp.gp.gp_Vec())
                    found.append([point.Coord(), normal.Normalized().Coord()])
        return np.array(found).swapaxes(0, 1)

    def parts(self, kind):
        ocp = kernel()
        found = ocp.collections.IndexedMap_TopoDS_Shape_TopTools_ShapeMapHasher()
        ocp.TopExp.TopExp.MapShapes_s(self.shape, getattr(ocp.TopAbs, f"TopAbs_{kind}"), found)
        return [found.FindKey(number + 1) for number in range(found.Extent())]

    def save(self, path, *, unit="MM", sag=0.02, angle=0.3, text=False):
        """STEP in `unit` (MM, INCH, M, CM ...), or by the ending .stl triangles in mm. Returns the path."""
        ocp = kernel()
        if path.suffix.lower() == ".stl":
            ocp.BRepTools.BRepTools.Clean_s(self.shape)
            ocp.BRepMesh.BRepMesh_IncrementalMesh(self.shape, sag, False, angle)
            writer = ocp.StlAPI.StlAPI_Writer()
            writer.ASCIIMode = text
            assert writer.Write(self.shape, str(path))
            return path
        ocp.STEPControl.STEPControl_Controller.Init_s()
        assert ocp.Interface.Interface_Static.SetCVal_s("write.step.unit", unit)
        writer = ocp.STEPControl.STEPControl_Writer()
        writer.Transfer(self.shape, ocp.STEPControl.STEPControl_AsIs)
        assert writer.Write(str(path)) == ocp.IFSelect.IFSelect_RetDone
        return path

    def _unified(self):
        unifier = kernel().ShapeUpgrade.ShapeUpgrade_UnifySameDomain(self.shape)
        unifier.Build()
        return Solid(unifier.Shape())


def _point(coordinates):
    return kernel().gp.gp_Pnt(*map(float, coordinates))


def _axes(origin, axis):
    return kernel().gp.gp_Ax2(_point(origin), kernel().gp.gp_Dir(*map(float, axis)))


def box(corner, opposite):
    return Solid(kernel().BRepPrimAPI.BRepPrimAPI_MakeBox(_point(corner), _point(opposite)).Shape())


def cylinder(origin, axis, diameter, length):
    return Solid(
        kernel().BRepPrimAPI.BRepPrimAPI_MakeCylinder(_axes(origin, axis), diameter / 2, length).Shape()
    )


def cone(origin, axis, diameter, end_diameter, length):
    make = kernel().BRepPrimAPI.BRepPrimAPI_MakeCone
    return Solid(make(_axes(origin, axis), diameter / 2, end_diameter / 2, length).Shape())


def sphere(centre, diameter):
    return Solid(kernel().BRepPrimAPI.BRepPrimAPI_MakeSphere(_point(centre), diameter / 2).Shape())


def torus(centre, axis, diameter, tube_diameter):
    make = kernel().BRepPrimAPI.BRepPrimAPI_MakeTorus
    return Solid(make(_axes(centre, axis), diameter / 2, tube_diameter / 2).Shape())


def bush():
    """The flanged bush of ../shared/faults/bush.toml."""
    up = (0, 0, 1)
    part = (
        cylinder((0, 0, -10), up, 70, 10)
        + cylinder((0, 0, 0), up, 40, 38.5)
        + cone((0, 0, 38.5), up, 40, 37, 1.5)
    )
    for cut in (
        cylinder((0, 0, 34), up, 30, 7),
        cylinder((0, 0, -11), up, 20, 60),
        cylinder((0, 0, -11), up, 45, 4),
        cylinder((0, 21, 20), (0, -1, 0), 5, 15),
        box((0, -3, -8), (12.8, 3, 35)),
        *(cylinder((x * 19.799, y * 19.799, -11), up, 4.917, 12) for x in (1, -1) for y in (1, -1)),
    ):
        part -= cut
    return part
