"""Draws the models of carrier.toml, which the demo measures. It needs the extra `cad`.

python examples/draw_carrier.py [FOLDER]
"""

import math
import sys
from pathlib import Path

from OCP.BRepAlgoAPI import BRepAlgoAPI_Common
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeFace
from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.collections import Array2_gp_Pnt
from OCP.Geom import Geom_BezierSurface
from OCP.gp import gp_Pnt
from OCP.StlAPI import StlAPI_Writer
from primitives import chamfered, combined, extruded, placed, slab, turned, web

BORE = (56, 48)


def cam():
    """A pad whose top rises in an S from front to back, and is crowned from side to side."""
    poles = Array2_gp_Pnt(1, 3, 1, 5)
    for i, (x, crown) in enumerate([(110, 0), (126, 4), (142, 0)], start=1):
        for j, (y, z) in enumerate([(20, 5), (34, 3), (48, 10), (62, 25), (76, 18)], start=1):
            poles.SetValue(i, j, gp_Pnt(x, y, z + crown))
    top = BRepBuilderAPI_MakeFace(Geom_BezierSurface(poles), 1e-6).Face()
    return BRepAlgoAPI_Common(
        extruded(top, (0, 0, -40)), slab(chamfered(112, 22, 140, 74, 3), -1, 40)
    ).Shape()


def carrier():
    base = slab(chamfered(0, 0, 150, 96, 7), -14, 0)
    boss = turned((27, 0), (24, 3), (24, 25), (29, 25), (29, 32.5), (27.5, 34))
    rib = web([(20, -1), (46, -1), (46, 3), (25, 21), (20, 21)], 6)
    bore = turned((17, -15), (17, 32.5), (19, 34.5))
    bolt_hole = turned((3.5, -15), (3.5, -6), (6, -6), (6, 1))
    dowel_hole = turned((3, -15), (3, 1))
    return combined(
        [base, placed(boss, *BORE), cam(), *(placed(rib, *BORE, angle) for angle in (35, 145, 215, 325))],
        [
            placed(bore, *BORE),
            *(placed(bolt_hole, x, y) for x in (13, 137) for y in (11, 85)),
            *(placed(dowel_hole, x, BORE[1]) for x in (12, 100)),
        ],
    )


def clamps():
    """Two straps, each with its toe on the deck, its heel on the plate, and a stud and nut between."""
    strap = web([(-7, 0), (22, 0), (22, -20), (30, -20), (30, 9), (1, 9), (-7, 4)], 16)
    stud = turned((3.5, -20), (3.5, 17), (2.5, 18))
    nut = slab([(7 * math.cos(k * math.pi / 3), 7 * math.sin(k * math.pi / 3)) for k in range(6)], 9, 15)
    clamp = combined([strap, placed(stud, 13, 0), placed(nut, 13, 0)])
    return combined([placed(clamp, 114, 0, -90), placed(clamp, 114, 96, 90)])


def draw(folder):
    for name, shape in (("carrier", carrier()), ("carrier-clamps", clamps())):
        BRepMesh_IncrementalMesh(shape, 0.03, False, 0.4)
        writer = StlAPI_Writer()
        writer.ASCIIMode = False
        if not writer.Write(shape, str(folder / f"{name}.stl")):
            sys.exit(f"cannot write into {folder}")


if __name__ == "__main__":
    draw(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
