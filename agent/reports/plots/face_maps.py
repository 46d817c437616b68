"""Maps of the deviations on a model's faces, which may be of any shape and look every way."""

from typing import Any

import numpy as np

from agent.reports.plots.thinning import listed
from agent.reports.plots.views import View, name_of
from metrology.geometry import Array
from metrology.inspection import Trace
from metrology.model import Mesh
from metrology.plan import Plan, Plane, Surface
from metrology.solid import solid_of

_SIDES = np.vstack([np.eye(3), -np.eye(3)])
_GRAZING = 0.25  # the cosine at which a face is too foreshortened to read
_NEARLY_SQUARE = 0.8
_FLAT = 0.01
_MOST_SEGMENTS = 3000


def mapped_faces(plan: Plan) -> dict[str, Mesh]:
    """Those of each plane, and of each surface that names its faces, in the plan's units."""
    if plan.part_model is None:
        return {}
    faces, solid = {}, solid_of(plan)
    for name, feature in plan.measured_features.items():
        regions = [patch.region for patch in solid.patches[name] if patch.region]
        if regions and (isinstance(feature, Plane) or (isinstance(feature, Surface) and feature.modelled)):
            mesh = regions[0].model.mesh.part(np.concatenate([region.triangles for region in regions]))
            faces[name] = Mesh(mesh.vertices / plan.mm_per_unit, mesh.triangles)
    return faces


def face_maps(faces: Mesh, trace: Trace) -> list[dict[str, Any]]:
    """One map if one direction sees every point, else one for each side that has points."""
    normals = faces.normals[faces.nearest(trace.points)]
    mean = normals.mean(axis=0) / (np.linalg.norm(normals.mean(axis=0)) or 1)
    square = _SIDES[(_SIDES @ mean).argmax()]
    if np.ptp(normals, axis=0).max() > _FLAT and (normals @ square).min() > _GRAZING:
        return [_map(faces, trace, square)]
    if (normals @ mean).min() > _NEARLY_SQUARE:
        return [_map(faces, trace, mean)]
    # Rounded, so that a face at 45° goes to one side as a whole.
    sides = (normals @ _SIDES.T).round(3).argmax(axis=1)
    return [
        _map(faces, Trace(trace.points[sides == side], trace.deviations[sides == side]), _SIDES[side])
        | {"from": name_of(_SIDES[side])}
        for side in np.unique(sides)
    ]


def _map(faces: Mesh, trace: Trace, toward: Array) -> dict[str, Any]:
    view = View.along(toward)
    x, y = view.project(trace.points).T
    is_seen = faces.normals @ toward > _GRAZING
    rim = faces.edges[is_seen[:, None] & ((faces.neighbours < 0) | ~is_seen[faces.neighbours])]
    ends = view.project(faces.vertices[rim.ravel()])
    return {
        "kind": "map",
        "axes": view.names,
        "x": listed(x, 4),
        "y": listed(y, 4),
        "deviations": listed(trace.deviations),
        "toScale": True,
        "filled": True,
        "outline": [listed(each, 4) for each in ends.T] if 0 < len(rim) <= _MOST_SEGMENTS else None,
    }
