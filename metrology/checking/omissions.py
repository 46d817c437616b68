"""Surface that a characteristic speaks of and that was not measured. It keeps the part from passing."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from metrology.features.drawing import Drawing
from metrology.geometry.arrays import Array, basis_about
from metrology.plan import Characteristic
from metrology.plan.characteristics import PROFILE
from metrology.tolerances.finding import Finding, Gaps
from metrology.tolerances.judging import Outcome
from metrology.tolerances.profile import place_on

if TYPE_CHECKING:
    from metrology.solid import Solid

# A profile all over applies unless one of these says where a surface lies.
_LOCATING = (*PROFILE, "position", "coaxiality", "concentricity", "symmetry")
_ALONG = 0.95
_MOST_NAMED = 5
_MOST_TRIED = 20_000


def with_omissions(outcomes: Mapping[str, Outcome], drawing: Drawing) -> dict[str, Outcome]:
    found = dict(outcomes)
    for characteristic in drawing.plan.characteristics:
        if isinstance(rows := outcomes[characteristic.id], list) and not any(
            row.is_out and not row.doubt_of_failure for row in rows
        ):
            doubts = _doubts(characteristic, drawing, rows)
            found[characteristic.id] = [
                replace(row, doubt=doubt or row.doubt) for row, doubt in zip(rows, doubts, strict=True)
            ]
    return found


def _doubts(characteristic: Characteristic, drawing: Drawing, rows: list[Finding]) -> list[str | None]:
    if characteristic.all_over:
        return [_not_all_over(characteristic, drawing)] * len(rows)
    if characteristic.all_around:
        return [_not_all_around(characteristic, drawing)] * len(rows)
    return [_bare(row.gaps, row.feature, drawing) for row in rows]


@lru_cache(maxsize=8)
def _solid(drawing: Drawing) -> "Solid":
    from metrology.solid import solid_of  # slow to import

    return solid_of(drawing.plan)


def _bare(gaps: Gaps | None, name: str, drawing: Drawing) -> str | None:
    if gaps is None or not len(places := gaps.places()):
        return None
    scale, margin = drawing.plan.mm_per_unit, drawing.plan.probing.edge_margin or 0.0
    for chunk in np.array_split(places * scale, len(places) // _MOST_TRIED + 1):
        is_surface = np.ones(len(chunk), dtype=bool)
        for patch in _solid(drawing).patches[name]:
            is_surface &= patch.room(patch.project(chunk)[1]) >= max(patch.margin, margin * scale)
        if is_surface.any():
            place = chunk[is_surface][np.count_nonzero(is_surface) // 2] / scale
            return f"{name!r} has no points near {_written(place)}, and {gaps.cure}"
    return None


def _written(vector: Array) -> str:
    return f"[{', '.join(f'{value:g}' for value in vector.round(2) + 0.0)}]"


def _covered(characteristic: Characteristic, drawing: Drawing) -> set[str]:
    """Its own features; for all over, also those that the drawing specifies otherwise."""
    plan = drawing.plan
    others = [
        c for c in plan.characteristics if c.type in _LOCATING and not c.within and characteristic.all_over
    ]
    return {name for c in [characteristic, *others] for name in c.features if name in plan.measured_features}


def _left_out(characteristic: Characteristic, drawing: Drawing) -> str | None:
    plan, covered = drawing.plan, _covered(characteristic, drawing)
    if model := plan.part_model:
        faces = np.setdiff1d(model.face_of, _faces(covered, drawing))
        left = [f"the face at {place_on(model, face, plan.mm_per_unit)}" for face in faces[:_MOST_NAMED]]
        count, cure = len(faces), "add them to the `faces` of a surface that it names"
    else:
        nominals = {name: drawing.nominal(name) for name in plan.measured_features if name not in covered}
        # Points, lines and targets lie on other features.
        left = [repr(name) for name, n in nominals.items() if n.type not in ("point", "line", "targets")]
        count, cure = len(left), "add them to its `features`"
    more = f" and {count - _MOST_NAMED} more" if count > _MOST_NAMED else ""
    return (
        f"it applies all over, but leaves out {', '.join(left[:_MOST_NAMED])}{more}; {cure}"
        if count
        else None
    )


def _faces(names: set[str], drawing: Drawing) -> list[int]:
    """Those of the model that these features measure all over: a point or a line does not."""
    whole = [name for name in names if drawing.nominal(name).type not in ("point", "line", "targets")]
    patches = [patch for name in whole for patch in _solid(drawing).patches[name]]
    return [face for patch in patches if patch.region for face in patch.region.faces]


def _normals(characteristic: Characteristic, drawing: Drawing) -> Array:
    nominals = map(drawing.nominal, sorted(_covered(characteristic, drawing)))
    return np.vstack([nominal.shape.normals(nominal.samples) for nominal in nominals if nominal.has_surface])


def _open_ways(normals: Array, axes: Array) -> list[Array]:
    """A closed outline faces every way in its plane, and a closed surface every way at all."""
    from scipy.optimize import nnls  # slow to import, and few plans need it

    seen = axes @ normals.T
    seen[:, np.linalg.norm(seen, axis=0) < 0.05] = 0.0
    return [way for way in np.vstack([axes, -axes]) if nnls(seen, axes @ way)[1] > 1e-3]


def _open_side(scope: str, ways: list[Array]) -> str:
    return (
        f"it applies all {scope}, but has no surface that faces {_written(ways[-1])}; add the features there"
    )


def _not_all_over(characteristic: Characteristic, drawing: Drawing) -> str | None:
    ways = _open_ways(_normals(characteristic, drawing), np.eye(3))
    return _left_out(characteristic, drawing) or (_open_side("over", ways) if ways else None)


def _not_all_around(characteristic: Characteristic, drawing: Drawing) -> str | None:
    normals = _normals(characteristic, drawing)
    axes = (
        [np.array(characteristic.direction)]
        if characteristic.direction
        else np.linalg.eigh(normals.T @ normals)[1].T
    )
    tried = [(_open_ways(normals, np.array(basis_about(axis))), axis) for axis in axes]
    ways, axis = min(tried, key=lambda pair: len(pair[0]))
    return _open_side("around", ways) if ways else _break_in_outline(characteristic, drawing, axis)


def _break_in_outline(characteristic: Characteristic, drawing: Drawing, axis: Array) -> str | None:
    """On a model, an outline goes on across every edge that runs along its axis."""
    model = drawing.plan.part_model
    faces = _faces(set(characteristic.features), drawing) if model else []
    if model is None or not faces:
        return None
    mesh, own = model.mesh, model.triangles_of(faces)
    others = mesh.neighbours[own].ravel()
    edges = np.diff(mesh.vertices[mesh.edges[own].reshape(-1, 2)], axis=1)[:, 0]
    goes_on = np.abs(edges @ axis) > _ALONG * np.linalg.norm(edges, axis=1)
    goes_on &= (others >= 0) & ~np.isin(model.face_of[others], faces)
    if not goes_on.any():
        return None
    place = place_on(model, model.face_of[others[goes_on][0]], drawing.plan.mm_per_unit)
    return f"it applies all around, but its outline goes on over the face at {place}; add that face"
