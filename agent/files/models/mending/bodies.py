"""Several closed shells as one solid. The Boolean operations are Manifold's."""

from typing import Any

import numpy as np

from agent.files.models import limits
from agent.files.models.mending.sheet import Sheet
from metrology.errors import InputError
from metrology.geometry import Indices, members

_TOUCHING = 1e-6  # mm
_NOTHING = 1e-9  # as a share of a volume or an area


def united(sheet: Sheet, shell_of: Indices) -> Sheet:
    """A shell that faces inward is a void if it lies within material, and otherwise a body inside out."""
    volumes = np.bincount(shell_of, sheet.volumes())
    limits.require_within(len(volumes), limits.BODIES, "separate bodies", "export the part alone")
    if np.abs(volumes).max() < 1e-12:
        raise InputError("it is no closed solid: it has no volume; export the part as a solid")
    outward, shells = sheet.flipped(volumes[shell_of] < 0), members(shell_of)
    if len(shells) == 1 or not _boxes_meet(sheet, shells):
        return outward
    import manifold3d  # only here needed

    bodies = [_body(outward, shell) for shell in shells]
    is_void = np.zeros(len(shells), dtype=np.bool_)
    if (volumes > 0).all():
        whole = manifold3d.Manifold.batch_boolean(bodies, manifold3d.OpType.Add)
    else:
        whole = manifold3d.Manifold()
        for shell in np.argsort(-np.abs(volumes)):
            is_void[shell] = (
                volumes[shell] < 0 and (bodies[shell] - whole).volume() < -_NOTHING * volumes[shell]
            )
            whole = whole - bodies[shell] if is_void[shell] else whole + bodies[shell]
    if whole.is_empty():
        raise InputError("its bodies overlap, and cannot be joined; unite them, and export the part again")
    if whole.surface_area() > (1 - _NOTHING) * sum(body.surface_area() for body in bodies):
        return outward.flipped(is_void[shell_of])
    mesh = whole.to_mesh64()
    return Sheet(
        np.array(mesh.vert_properties),
        np.array(mesh.tri_verts, dtype=np.intp),
        np.array(mesh.face_id, dtype=np.intp),
    )


def _boxes_meet(sheet: Sheet, shells: list[Indices]) -> bool:
    corners = [sheet.vertices[sheet.triangles[shell].ravel()] for shell in shells]
    low, high = (
        np.array([each.min(axis=0) for each in corners]),
        np.array([each.max(axis=0) for each in corners]),
    )
    return bool(
        (np.maximum(low, low[:, None]) < np.minimum(high, high[:, None]) + _TOUCHING).all(axis=2).sum()
        > len(shells)
    )


def _body(sheet: Sheet, shell: Indices) -> Any:
    import manifold3d

    used, triangles = np.unique(sheet.triangles[shell], return_inverse=True)
    numbers, labels = triangles.reshape(-1, 3).astype(np.uint64), sheet.labels[shell].astype(np.uint64)
    return manifold3d.Manifold(manifold3d.Mesh64(sheet.vertices[used], numbers, face_id=labels))
