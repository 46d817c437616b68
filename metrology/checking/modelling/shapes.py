"""The ideal shape that some faces of a model have. mm."""

from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np

from metrology.errors import InputError, MetrologyError
from metrology.fitting import fit
from metrology.geometry.arrays import Array, Indices, unit
from metrology.geometry.shapes import Cone, Cylinder, Plane, Shape, Sphere, Torus
from metrology.model import Mesh, Model, Region
from metrology.model.faces import FITS_WITHIN, joined, memory_of

Ideal = TypeVar("Ideal", Plane, Cylinder, Cone, Sphere, Torus)
_IDEAL = (Plane, Cylinder, Cone, Sphere, Torus)
_EXACTLY = 2e-3
_STL_ROUNDING = 0.01  # text with few decimals
_MOST_FITTED = 2000


def shape_of(kind: type[Ideal], region: Region) -> Ideal:
    """The one that the file states, or else the one through the vertices. Raises `InputError`."""
    known = memory_of(region.model, "shapes")
    if (kind, region) not in known:
        known[kind, region] = _shape_of(kind, region)
    shape: Ideal = known[kind, region]
    return shape


def _shape_of(kind: type[Ideal], region: Region) -> Ideal:
    stated = region.model.shapes[region.model.face_of[region.triangles[region.mesh.areas.argmax()]]]
    if isinstance(stated, kind) and lies_on(stated, region):
        return stated
    if not isinstance(stated, _IDEAL):
        with suppress(MetrologyError):
            fitted = _fitted(kind, region)
            if isinstance(fitted, kind) and lies_on(fitted, region):
                return fitted
    noun, found = kind.__name__.lower(), type(stated).__name__.lower()
    if len(region.faces) > 1:
        raise InputError(f'they are not one {noun}; make a feature of each, or use type = "surface"')
    what = f"a {found}, " if isinstance(stated, _IDEAL) else ""
    raise InputError(
        f'the face there is {what}not a {noun}; correct the point or `type`, or use type = "surface"'
    )


def lies_on(shape: Shape, region: Region) -> bool:
    mesh = region.mesh
    if np.abs(shape.distance(region.true_points)).max() > (_EXACTLY if region.is_exact else _STL_ROUNDING):
        return False
    facing = np.einsum("ni,ni->n", shape.normals(mesh.centres), mesh.normals)
    return bool(facing @ mesh.areas > 0.95 * region.area)


def whole(shape: Shape, region: Region) -> Region:
    """With the faces that carry it on."""
    model = region.model
    return Region.of(model, joined(model, region.faces, lambda face: carries(model, face, shape)))


def carries(model: Model, face: int, shape: Shape) -> bool:
    """Whether the face lies on the shape. Most are told apart by their stated surface, or by one vertex."""
    stated = model.shapes[face]
    if stated is shape:
        return True
    if isinstance(stated, _IDEAL) and type(stated) is not type(shape):
        return False
    corners = model.mesh.vertices[model.mesh.triangles[model.triangles_of([face])[0]]]
    is_near = np.abs(shape.distance(corners)).max() < FITS_WITHIN + model.sag
    return bool(is_near) and lies_on(shape, Region.of(model, face))


def by_direction(model: Model, faces: Indices) -> list[tuple[Plane, Region]]:
    """Flat faces, gathered into their planes."""
    groups: list[tuple[Plane, list[int]]] = []
    for face in faces:
        region = Region.of(model, face)
        home = next((members for plane, members in groups if lies_on(plane, region)), None)
        if home is None:
            groups.append((shape_of(Plane, region), [face]))
        else:
            home.append(face)
    return [(plane, Region.of(model, members)) for plane, members in groups]


def _vertices(mesh: Mesh) -> tuple[Array, Array]:
    """Some of them, and their rough normals."""
    normals, step = np.zeros(mesh.vertices.shape), len(mesh.vertices) // _MOST_FITTED + 1
    np.add.at(normals, mesh.triangles, mesh.normals[:, None])
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-12)
    return mesh.vertices[::step], normals[::step]


def _fitted(kind: type[Shape], region: Region) -> Shape:
    mesh = region.mesh
    if kind is Plane:
        return Plane(region.true_points.mean(axis=0), unit(mesh.areas @ mesh.normals))
    points, normals = region.samples(_MOST_FITTED // 4) if region.is_exact else _vertices(mesh)
    shape = fit(kind.__name__.lower(), points, normals=normals).geometry
    if isinstance(shape, Cone) and shape.half_angle < 0:
        return replace(shape, direction=-shape.direction, half_angle=-shape.half_angle)
    return shape
