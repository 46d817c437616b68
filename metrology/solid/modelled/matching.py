"""Which of a model's faces are a feature's. mm."""

from collections.abc import Sequence

import numpy as np

from metrology.geometry.arrays import Array, Indices, Mask
from metrology.model import Model, Region
from metrology.model.faces import FITS_WITHIN, faces_at, joined, memory_of
from metrology.plan.features import Measured
from metrology.solid.patches.flat import Flat
from metrology.solid.patches.freeform import Freeform
from metrology.solid.patches.patch import Patch
from metrology.solid.patches.wall import Wall

_EXACTLY = 2e-3
_FACING = 0.8
_ROUND = ("circle", "cylinder", "cone", "sphere", "torus", "slot", "ellipse")


def regions_of(model: Model, feature: Measured, patches: Sequence[Patch]) -> list[Region | None]:
    """For each patch; None where the model has no surface on it."""
    if feature.faces is None or feature.type in ("surface", "point"):  # a point's patch minds its neighbours
        return [patch.region or _region(model, patch, None, is_round=False) for patch in patches]
    known = memory_of(model, "regions")
    if feature not in known:
        named = faces_at(model, np.array(feature.faces))
        known[feature] = [_region(model, patch, named, feature.type in _ROUND) for patch in patches]
    return list(known[feature])


def _region(model: Model, patch: Patch, named: Indices | None, is_round: bool) -> Region | None:
    if isinstance(patch, Freeform) or (isinstance(patch, Flat) and patch.guessed):
        return _under(model, patch)
    lying, misses = _lying_on(model, patch)
    if named is not None:
        if is_round:
            named = joined(model, named, set(model.face_of[lying].tolist()).__contains__)
        kept = np.isin(model.face_of[lying], named)
    else:
        kept = _within_bounds(model, patch, lying)
    lying, misses = lying[kept], misses[kept]
    if not len(lying):
        return None
    # A step of a few hundredths, or the start of a fillet, fits too, but far worse than the face itself.
    order = misses.argsort()
    running = model.mesh.areas[lying[order]].cumsum()
    usual = misses[order[running.searchsorted(running[-1] / 20)]]
    return Region(model, lying[misses <= 3 * usual + _EXACTLY])


def _under(model: Model, patch: Patch) -> Region | None:
    """Points and lines may lie on faces of any shape."""
    if isinstance(patch, Freeform):
        points, normals = patch.shape.points, patch.shape.directions
    else:
        points = patch.grid(
            np.linspace(0.1, 0.9, 9) if np.ptp(patch.spans) else np.full(1, 0.5), np.full(1, 0.5)
        )
        normals = np.broadcast_to(patch.axis, points.shape)
    # From just above, so that a point on an edge takes the face that it looks out of.
    closest = model.mesh.closest(points + FITS_WITHIN * normals)
    is_on = np.abs(closest.heights - FITS_WITHIN) <= FITS_WITHIN + model.sag
    is_on &= np.einsum("ni,ni->n", closest.normals, normals) > _FACING
    if not (is_on.all() if isinstance(patch, Freeform) else is_on.any()):
        return None
    return Region.of(model, model.face_of[closest.triangles[is_on]])


def _lying_on(model: Model, patch: Patch) -> tuple[Indices, Array]:
    """The triangles on its unbounded surface, and by how much each misses it. A true face counts whole."""
    mesh = model.mesh
    heights = np.abs(patch.heights(mesh.vertices))
    is_near = heights <= FITS_WITHIN + model.sag
    close = np.flatnonzero(is_near[mesh.triangles[:, 0]])
    close = close[is_near[mesh.triangles[close]].all(axis=1)]
    faces, areas, misses = model.face_of[close], mesh.areas[close], heights[mesh.triangles[close]].max(axis=1)
    is_facing = np.einsum("ni,ni->n", patch.project(mesh.centres[close])[2], mesh.normals[close]) > _FACING

    def total(values: Array | Mask) -> Array:
        return np.bincount(faces, values, len(model.shapes))[faces].astype(np.float64)

    is_whole = total(np.ones(len(close))) == model.triangle_counts[faces]
    is_whole &= total(areas * is_facing) > 0.9 * total(areas)
    is_exact, worst = model.is_exact[faces], np.full(len(model.shapes), np.inf)
    for face in np.unique(faces[is_exact & is_whole]):
        worst[face] = np.abs(patch.heights(Region.of(model, face).true_points)).max()
    misses = np.where(is_exact, worst[faces], np.where(is_facing, misses, np.inf))
    return close[misses <= FITS_WITHIN], misses[misses <= FITS_WITHIN]


def _within_bounds(model: Model, patch: Patch, lying: Indices) -> Mask:
    """Whole faces, if they reach into the typed outline."""
    if not len(lying):
        return np.zeros(0, dtype=np.bool_)
    mesh = model.mesh.part(lying)
    if isinstance(patch, Wall) and patch.section is not None:
        levels = patch.levels(mesh.vertices)[mesh.triangles] - patch.section
        reaching = np.flatnonzero((levels.min(axis=1) < FITS_WITHIN) & (levels.max(axis=1) > -FITS_WITHIN))
    else:
        steps = (np.arange(16) + 0.5) / 16
        closest = mesh.closest(grid := patch.grid(steps, steps))
        is_over = np.linalg.norm(grid - closest.feet, axis=1) < 2 * FITS_WITHIN + model.sag
        is_inside = patch.inset(mesh.centres) > FITS_WITHIN
        reaching = np.union1d(
            closest.triangles[is_over & (patch.inset(closest.feet) > 0)], np.flatnonzero(is_inside)
        )
    return np.isin(model.face_of[lying], model.face_of[lying[reaching]])
