"""The true surface of one of the kernel's faces."""

from collections.abc import Callable
from typing import Any

import numpy as np
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Surface
from OCP.BRepTools import BRepTools
from OCP.Geom import Geom_OffsetSurface, Geom_RectangularTrimmedSurface
from OCP.GeomAbs import GeomAbs_SurfaceType as Kind
from OCP.GeomConvert import GeomConvert

from agent.files.models.kernel.triangles import FaceTriangles, within
from metrology.errors import InputError
from metrology.geometry import Array, Cone, Cylinder, Indices, Nurbs, Plane, Shape, Sphere, Spline, Torus
from metrology.model import Mesh

_EXACTLY = 2e-5  # mm
_VOTERS = 200
_RUNS_ON = 0.1  # how far a spline is kept past its face, as a share of the face


def surface_of(triangles: FaceTriangles, mesh: Mesh) -> Shape | None:
    """With the air on the side that the face's triangles show. None if the file has only those."""
    if not BRep_Tool.IsGeometric_s(face := triangles.face):
        return None
    surface, (u_low, u_high, v_low, v_high) = BRepAdaptor_Surface(face), BRepTools.UVBounds_s(face)
    shares = (0.07, 0.31, 0.58, 0.94)
    uv = [(u_low + a * (u_high - u_low), v_low + b * (v_high - v_low)) for a in shares for b in shares]
    samples = np.array([surface.Value(u, v).Coord() for u, v in uv])
    # A torus that passes through its own axis, or a cone past its apex, is not the shape of that name.
    shape: Shape | None = ideal(surface) if (ideal := _IDEAL.get(surface.GetType())) else None
    if shape is None or np.abs(shape.distance(samples)).max() > _EXACTLY:
        shape = _spline(face, samples, np.array(uv))
    some, normals = _some_normals(shape, triangles, mesh)
    if np.einsum("ni,ni,n", normals, mesh.normals[some], mesh.areas[some]) > 0:
        return shape
    return Plane(shape.point, -shape.direction) if isinstance(shape, Plane) else shape.inverted()


def _some_normals(shape: Shape, triangles: FaceTriangles, mesh: Mesh) -> tuple[Indices, Array]:
    """Large triangles, and the surface's normals there. A spline is searched only if it has to be."""
    if isinstance(shape, Spline):
        own, same = triangles.on_spline(shape, mesh)
        if 2 * len(same) > len(mesh.triangles):
            large = np.argsort(-mesh.areas[same])[:_VOTERS]
            _, su, sv = shape.surface.derivatives(
                within(shape, triangles.parameters[own[large]].mean(axis=1)), 1
            )
            crosses = np.cross(su, sv)
            return same[large], crosses / np.maximum(np.linalg.norm(crosses, axis=1, keepdims=True), 1e-300)
    some = np.argsort(-mesh.areas)[:_VOTERS]
    return some, shape.normals(mesh.centres[some])


def _axis(ideal: Any) -> tuple[Array, Array]:
    return np.array(ideal.Location().Coord()), np.array(ideal.Axis().Direction().Coord())


def _cone(surface: Any) -> Cone:
    cone = surface.Cone()
    point, direction = _axis(cone)
    return Cone(point, direction * np.sign(cone.SemiAngle()), cone.RefRadius(), abs(cone.SemiAngle()))


_IDEAL: dict[Any, Callable[[Any], Shape]] = {
    Kind.GeomAbs_Plane: lambda s: Plane(*_axis(s.Plane())),
    Kind.GeomAbs_Cylinder: lambda s: Cylinder(*_axis(s.Cylinder()), s.Cylinder().Radius()),
    Kind.GeomAbs_Cone: _cone,
    Kind.GeomAbs_Sphere: lambda s: Sphere(s.Sphere().Location().Coord(), s.Sphere().Radius()),
    Kind.GeomAbs_Torus: lambda s: Torus(*_axis(s.Torus()), s.Torus().MajorRadius(), s.Torus().MinorRadius()),
}


def _spline(face: Any, samples: Array, uv: Array) -> Spline:
    """The kernel converts every surface exactly but an offset one, so that keeps its basis and its offset."""
    basis, offset = BRep_Tool.Surface_s(face), 0.0
    while isinstance(basis, Geom_OffsetSurface | Geom_RectangularTrimmedSurface):
        offset += basis.Offset() if isinstance(basis, Geom_OffsetSurface) else 0.0
        basis = basis.BasisSurface()
    used, whole = BRepTools.UVBounds_s(face), basis.Bounds()
    for runs_on in (_RUNS_ON, 0.0):
        margin = runs_on * (BRepAdaptor_Surface(face).GetType() not in _IDEAL)
        u_span = _span(used[:2], whole[:2], basis.IsUPeriodic(), margin)
        v_span = _span(used[2:], whole[2:], basis.IsVPeriodic(), margin)
        nurbs = _nurbs(
            GeomConvert.SurfaceToBSplineSurface_s(Geom_RectangularTrimmedSurface(basis, *u_span, *v_span))
        )
        # A surface that keeps its parameters is proved without a search of it.
        if (
            not offset
            and np.abs(nurbs.derivatives(within(Spline(nurbs), uv), 0)[0] - samples).max() < _EXACTLY
        ):
            return Spline(nurbs)
        for lift in dict.fromkeys((offset, -offset)):
            if np.median(np.abs((spline := Spline(nurbs, lift=lift)).distance(samples))) < _EXACTLY:
                return spline
    place = ", ".join(f"{x:.6g}" for x in samples[5])
    raise InputError(
        f"the surface of the face near ({place}) mm cannot be read exactly; save the model as STL"
    )


def _span(
    used: tuple[float, float], whole: tuple[float, float], is_periodic: bool, margin: float
) -> tuple[float, float]:
    """Far from its face, a surface may fold back and come nearer to a point than the face does."""
    low, high = used
    more = margin * (high - low)
    if not is_periodic:
        return max(low - more, whole[0]), min(high + more, whole[1])
    period = whole[1] - whole[0]
    if high - low + 2 * more < period:
        return low - more, high + more
    return whole


def _nurbs(spline: Any) -> Nurbs:
    if spline.IsUPeriodic():
        spline.SetUNotPeriodic()
    if spline.IsVPeriodic():
        spline.SetVNotPeriodic()
    is_rational = spline.IsURational() or spline.IsVRational()
    rows, columns = range(1, spline.NbUPoles() + 1), range(1, spline.NbVPoles() + 1)
    return Nurbs(
        np.array(list(spline.UKnotSequence())),
        np.array(list(spline.VKnotSequence())),
        np.array([[spline.Pole(row, column).Coord() for column in columns] for row in rows]),
        np.array(
            [[spline.Weight(row, column) if is_rational else 1.0 for column in columns] for row in rows]
        ),
    )
