"""The kernel's faces as a model."""

from typing import Any

import numpy as np
from OCP.BRep import BRep_Builder, BRep_Tool
from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.TopAbs import TopAbs_REVERSED
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS_Compound

from agent.files.models.kernel.surfaces import surface_of
from agent.files.models.mending import welded
from metrology.model import Mesh, Model


def model_of(bodies: list[list[Any]]) -> Model:
    faces = [face for body in bodies for face in body]
    BRep_Builder().MakeCompound(whole := TopoDS_Compound())
    for face in faces:
        BRep_Builder().Add(whole, face)
    BRepMesh_IncrementalMesh(whole, 0.02, False, 0.3)
    meshes = list(map(_triangles, faces))
    face_of = np.repeat(np.arange(len(faces)), [len(mesh.triangles) for mesh in meshes])
    mesh, kept = welded(np.vstack([mesh.vertices[mesh.triangles] for mesh in meshes]).round(7))
    return Model("", "", mesh, face_of[kept], tuple(map(surface_of, faces, meshes)), 0.05)


def _triangles(face: Any) -> Mesh:
    found = BRep_Tool.Triangulation_s(face, place := TopLoc_Location())
    move = place.Transformation()
    vertices = np.array([found.Node(n + 1).Transformed(move).Coord() for n in range(found.NbNodes())])
    triangles = np.array([found.Triangle(n + 1).Get() for n in range(found.NbTriangles())]) - 1
    return Mesh(vertices, triangles[:, ::-1] if face.Orientation() == TopAbs_REVERSED else triangles)
