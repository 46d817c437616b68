"""The true surface of one of the kernel's faces."""

from typing import Any

import numpy as np
from OCP.BRepAdaptor import BRepAdaptor_Surface
from OCP.GeomAbs import GeomAbs_SurfaceType as Kind

from metrology.geometry import Cone, Cylinder, Plane, Shape, Sphere, Torus
from metrology.model import Mesh


def surface_of(face: Any, mesh: Mesh) -> Shape | None:
    """With the air on the side that the face's triangles show."""
    surface = BRepAdaptor_Surface(face)
    make = _IDEAL.get(surface.GetType())
    if make is None:
        return None
    shape = make(surface)
    if np.einsum("ni,ni,n", shape.normals(mesh.centres), mesh.normals, mesh.areas) > 0:
        return shape
    return Plane(shape.point, -shape.direction) if isinstance(shape, Plane) else shape.inverted()


def _axis(ideal: Any) -> tuple[Any, Any]:
    return np.array(ideal.Location().Coord()), np.array(ideal.Axis().Direction().Coord())


def _cone(surface: Any) -> Cone:
    cone = surface.Cone()
    point, direction = _axis(cone)
    return Cone(point, direction * np.sign(cone.SemiAngle()), cone.RefRadius(), abs(cone.SemiAngle()))


_IDEAL = {
    Kind.GeomAbs_Plane: lambda s: Plane(*_axis(s.Plane())),
    Kind.GeomAbs_Cylinder: lambda s: Cylinder(*_axis(s.Cylinder()), s.Cylinder().Radius()),
    Kind.GeomAbs_Cone: _cone,
    Kind.GeomAbs_Sphere: lambda s: Sphere(s.Sphere().Location().Coord(), s.Sphere().Radius()),
    Kind.GeomAbs_Torus: lambda s: Torus(*_axis(s.Torus()), s.Torus().MajorRadius(), s.Torus().MinorRadius()),
}
