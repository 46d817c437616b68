"""Draws cover.stp, a gearbox cover that carries its tolerances as AP242 PMI. It needs the extra `cad`.

python examples/draw_cover.py [FOLDER]
"""

import sys
from pathlib import Path

import OCP.XCAFDimTolObjects as pmi
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeVertex
from OCP.BRepExtrema import BRepExtrema_DistShapeShape
from OCP.collections import Sequence_TDF_Label
from OCP.gp import gp_Pnt
from OCP.IFSelect import IFSelect_RetDone
from OCP.Interface import Interface_Static
from OCP.STEPCAFControl import STEPCAFControl_Writer
from OCP.TCollection import TCollection_ExtendedString, TCollection_HAsciiString
from OCP.TDataStd import TDataStd_Name
from OCP.TDocStd import TDocStd_Document
from OCP.TopAbs import TopAbs_FACE
from OCP.TopExp import TopExp_Explorer
from OCP.XCAFDoc import XCAFDoc_Datum, XCAFDoc_Dimension, XCAFDoc_DocumentTool, XCAFDoc_GeomTolerance
from primitives import chamfered, combined, placed, slab, turned

BOLTS = [(x, y) for x in (12, 108) for y in (12, 68)]

# Each face is named by a point on it.
BOSS_TOP, BOSS, BORE = [(45, 60, 18)], [(45, 64, 10)], [(45, 55, 5)]
DOWEL, BOLT_HOLES = [(14, 44, -6)], [(x + 4.5, y, -6) for x, y in BOLTS]
POCKET_WALLS, POCKET_FLOOR = [(80, 40, -3), (104, 40, -3)], [(92, 40, -6)]
DATUMS = {"A": [(75, 10, 0)], "B": BORE, "C": DOWEL}

# Faces, type, nominal, and the deviations below and above it.
SIZES = [
    (BORE, "Size_Diameter", 30, 0, 0.033),
    (DOWEL, "Size_Diameter", 8, 0, 0.022),
    (BOLT_HOLES, "Size_Diameter", 9, 0.1, 0.1),
    (BOSS, "Size_Diameter", 48, 0.05, 0),
    (POCKET_WALLS, "Size_Thickness", 24, 0.05, 0.05),
]
# Faces, type, tolerance, datums, and whether the zone is a diameter at MMC.
TOLERANCES = [
    (DATUMS["A"], "Flatness", 0.04, "", False),
    (BORE, "Perpendicularity", 0.02, "A", True),
    (BORE, "Cylindricity", 0.02, "", False),
    (DOWEL, "Position", 0.05, "AB", True),
    (BOLT_HOLES, "Position", 0.3, "ABC", True),
    (BOSS, "TotalRunout", 0.06, "AB", False),
    (BOSS_TOP, "Parallelism", 0.05, "A", False),
    (POCKET_FLOOR, "ProfileOfSurface", 0.2, "ABC", False),
]


def cover():
    base = slab(chamfered(0, 0, 120, 80, 6), -12, 0)
    boss = turned((24, 0), (24, 17), (23, 18))
    bore = turned((15, -13), (15, 17), (17, 19))
    pocket = slab(chamfered(80, 24, 104, 56, 4), -6, 1)
    holes = [placed(turned((4.5, -13), (4.5, 1)), *place) for place in BOLTS]
    dowel = placed(turned((4, -13), (4, 1)), 14, 40)
    return combined([base, placed(boss, 45, 40)], [placed(bore, 45, 40), pocket, dowel, *holes])


class Drawing:
    def __init__(self, name, solid):
        self.document = TDocStd_Document(TCollection_ExtendedString("XmlXCAF"))
        XCAFDoc_DocumentTool.SetLengthUnit_s(self.document, 0.001)
        self.shapes = XCAFDoc_DocumentTool.ShapeTool_s(self.document.Main())
        self.callouts = XCAFDoc_DocumentTool.DimTolTool_s(self.document.Main())
        self.solid, self.part = solid, self.shapes.AddShape(solid, False)
        TDataStd_Name.Set_s(self.part, TCollection_ExtendedString(name))

    def faces(self, points):
        labels = Sequence_TDF_Label()
        for point in points:
            spot = BRepBuilderAPI_MakeVertex(gp_Pnt(*point)).Vertex()
            faces = TopExp_Explorer(self.solid, TopAbs_FACE)
            while BRepExtrema_DistShapeShape(spot, faces.Current()).Value() > 1e-6:
                faces.Next()
            labels.Append(self.shapes.AddSubShape(self.part, faces.Current()))
        return labels

    def size(self, points, kind, nominal, below, above):
        stated = pmi.XCAFDimTolObjects_DimensionObject()
        stated.SetType(getattr(pmi, f"XCAFDimTolObjects_DimensionType_{kind}"))
        stated.SetValue(nominal)
        stated.SetLowerTolValue(below)
        stated.SetUpperTolValue(above)
        label = self.callouts.AddDimension()
        XCAFDoc_Dimension.Set_s(label).SetObject(stated)
        self.callouts.SetDimension(self.faces(points), Sequence_TDF_Label(), label)

    def tolerance(self, points, kind, value, letters, is_at_mmc):
        stated = pmi.XCAFDimTolObjects_GeomToleranceObject()
        stated.SetType(getattr(pmi, f"XCAFDimTolObjects_GeomToleranceType_{kind}"))
        stated.SetValue(value)
        if is_at_mmc:
            stated.SetTypeOfValue(pmi.XCAFDimTolObjects_GeomToleranceTypeValue_Diameter)
            stated.SetMaterialRequirementModifier(pmi.XCAFDimTolObjects_GeomToleranceMatReqModif_M)
        label = self.callouts.AddGeomTolerance()
        XCAFDoc_GeomTolerance.Set_s(label).SetObject(stated)
        self.callouts.SetGeomTolerance(self.faces(points), label)
        for place, letter in enumerate(letters, start=1):
            self.callouts.SetDatumToGeomTol(self.datum(letter, place), label)

    def datum(self, letter, place):
        stated = pmi.XCAFDimTolObjects_DatumObject()
        stated.SetName(TCollection_HAsciiString(letter))
        stated.SetPosition(place)
        label = self.callouts.AddDatum()
        XCAFDoc_Datum.Set_s(label).SetObject(stated)
        self.callouts.SetDatum(self.faces(DATUMS[letter]), label)
        return label

    def save(self, path):
        writer = STEPCAFControl_Writer()
        Interface_Static.SetCVal_s("write.step.schema", "AP242DIS")
        Interface_Static.SetIVal_s("write.surfacecurve.mode", 0)
        writer.ChangeWriter().Model(True)  # anew, for that schema
        if not writer.Transfer(self.document) or writer.Write(str(path)) != IFSelect_RetDone:
            sys.exit(f"cannot write {path}")


def draw(folder):
    drawing = Drawing("gearbox cover", cover())
    for size in SIZES:
        drawing.size(*size)
    for tolerance in TOLERANCES:
        drawing.tolerance(*tolerance)
    drawing.save(folder / "cover.stp")


if __name__ == "__main__":
    draw(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
