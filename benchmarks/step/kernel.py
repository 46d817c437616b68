"""The bare kernel: python -m benchmarks.step.kernel FILE [--faces].

It loads and meshes the file. With --faces it then prints, as JSON, a point on each face by entity number.
"""

import json
import re
import sys
from pathlib import Path
from typing import Any

from OCP.BRep import BRep_Tool
from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.STEPControl import STEPControl_Reader
from OCP.TopAbs import TopAbs_FACE, TopAbs_SOLID
from OCP.TopExp import TopExp_Explorer
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS

_CHORD, _TURN = 0.02, 0.3  # the coarsest that the agent asks for


def main() -> None:
    reader = STEPControl_Reader()
    reader.ReadFile(sys.argv[1])
    reader.SetSystemLengthUnit(1.0)
    reader.TransferRoots()
    BRepMesh_IncrementalMesh(reader.OneShape(), _CHORD, False, _TURN)
    if "--faces" in sys.argv:
        print("\n" + json.dumps(_places(reader, Path(sys.argv[1]).read_text("latin-1"))))


def _places(reader: Any, text: str) -> dict[str, list[float]]:
    model, labels = reader.StepModel(), re.findall(r"#(\d+)\s*=\s*ADVANCED_FACE\b", text)
    entities = [model.Value(model.NextNumberForLabel(f"#{label}", 0, True)) for label in labels]
    label_of = {id(entity): label for entity, label in zip(entities, labels, strict=True)}
    places = {}
    for solid in _parts(reader.OneShape(), TopAbs_SOLID):
        for face in _parts(solid, TopAbs_FACE):
            entity = reader.WS().TransferReader().EntityFromShapeResult(face, 1)
            if id(entity) in label_of and (place := _place_on(TopoDS.Face(face))):
                places[label_of[id(entity)]] = place
    return places


def _parts(shape: Any, kind: Any) -> list[Any]:
    explorer, parts = TopExp_Explorer(shape, kind), []
    while explorer.More():
        parts.append(explorer.Current())
        explorer.Next()
    return parts


def _place_on(face: Any) -> list[float] | None:
    """The middle of its largest triangle."""
    mesh = BRep_Tool.Triangulation_s(face, place := TopLoc_Location())
    if mesh is None or not mesh.NbTriangles():
        return None
    nodes = [mesh.Node(n + 1).Transformed(place.Transformation()).XYZ() for n in range(mesh.NbNodes())]
    triangles = [[nodes[n - 1] for n in mesh.Triangle(t + 1).Get()] for t in range(mesh.NbTriangles())]
    a, b, c = max(triangles, key=lambda t: (t[1] - t[0]).Crossed(t[2] - t[0]).Modulus())
    return list((a + b + c).Divided(3).Coord())


if __name__ == "__main__":
    main()
