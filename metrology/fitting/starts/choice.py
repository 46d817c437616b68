"""Try several seeds, since curved shapes have local optima, and keep the best."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from metrology.errors import InputError
from metrology.fitting.fitted import signed
from metrology.fitting.request import Request
from metrology.fitting.short_arcs import SHORT_ARC, coverage
from metrology.fitting.starts import faces, outlines, revolved
from metrology.fitting.starts.start import Start
from metrology.geometry.arrays import Array, Indices, cross, unit
from metrology.geometry.moments import Moments
from metrology.geometry.motion import pose_from_axes
from metrology.geometry.shapes import Cone, Ellipse, Line, Plane, Shape, Slot, Sphere, Torus, Wedge, Width
from metrology.solver import Term, UnboundedError, associate
from metrology.solver.descent import PATIENCE
from metrology.solver.errors import OutOfPatienceError
from metrology.solver.working_set import scattered

_SEEN = 512
_AMBIGUOUS = (
    "tied: a quite different {} fits these points about as well; "
    "give outward (its rough direction), normals or more points"
)


class _Candidate(NamedTuple):
    shape: Shape
    error: float  # root mean square


def cold_start(request: Request, points: Array, weights: Array | None, normals: Array | None) -> Start:
    kind = request.kind
    counted = len(points) if weights is None else int(np.count_nonzero(weights))
    if counted < kind.least_points:
        weighted = "" if counted == len(points) else " with weight"
        raise InputError(
            f"too few points for {kind.name}: it needs {kind.least_points}, and has {counted}{weighted}"
        )
    picked = _representatives(request, points, weights)
    seen, facing = points[picked], None if normals is None else normals[picked]
    shares = None if weights is None or len(points) > _SEEN else weights[picked]
    # The plane of a 2D shape is part of the answer, so it comes from all the points.
    moments = Moments.of(points, weights) if kind.planar else Moments.of(seen, shares)
    if not kind.enclosing:
        outward = (
            request.outward if request.outward is not None or facing is None else _mean_direction(facing)
        )
        return _flat_start(kind.name, moments, outward, seen)
    sheet = moments.principal_axes()[1][0] if kind.planar else None
    best, tied = _best(
        request, Start(Plane(moments.centroid, np.ones(3)), sheet, seen), moments, shares, facing
    )
    internal = request.side == "internal"
    if request.side is None and facing is not None:
        agreement = float(np.vdot(best.normals(seen), facing))
        # Normals that point both ways, or along the surface, do not say where the material is.
        request.require_material_side(abs(agreement) > 0.3 * np.linalg.norm(facing, axis=1).sum())
        internal = agreement < 0
    shape = replace(best, internal=internal)  # type: ignore[type-var]
    if isinstance(shape, Ellipse) and request.probe_radius:
        shape = shape.with_sizes(shape.sizes - shape.air_side * request.probe_radius).offset(
            request.probe_radius
        )
    return Start(shape, sheet, seen, (_AMBIGUOUS.format(kind.name),) if tied else ())


def _representatives(request: Request, points: Array, weights: Array | None) -> Indices:
    """A few hundred points that span as many dimensions as the shape needs."""
    picked = scattered(len(points), _SEEN)
    if weights is not None and len(points) > _SEEN:
        picked = np.unique(np.searchsorted(weights.cumsum(), (picked + 0.5) / len(points) * weights.sum()))
    elif weights is not None:
        picked = weights.nonzero()[0]
    for _ in range(4):
        moments = Moments.of(points[picked])
        spanned = _dimensions(moments, points[picked])
        if spanned >= request.kind.least_dimensions:
            return picked
        beside = np.abs((points - moments.centroid) @ moments.principal_axes()[1][: 3 - spanned].T).sum(
            axis=1
        )
        picked = np.union1d(picked, np.argsort(beside if weights is None else beside * (weights > 0))[-8:])
        picked = picked if weights is None else picked[weights[picked] > 0]
    how = ("all the same point", "collinear", "all in one plane")[spanned]
    cure = (
        ": fit a circle, or add a second section"
        if spanned == 2 and request.kind.name in ("cylinder", "cone")
        else ""
    )
    raise InputError(f"the points are {how}, so they fix no {request.kind.name}{cure}")


def _dimensions(moments: Moments, points: Array) -> int:
    deviations = ((points - moments.centroid) @ moments.principal_axes()[1].T).std(axis=0)
    return int(np.count_nonzero(deviations > 1e-7 * deviations[2] + 1e-14 * np.abs(moments.centroid).max()))


def _mean_direction(normals: Array) -> Array:
    if not np.linalg.norm(normals.sum(axis=0)) > 1e-6 * np.abs(normals).sum():
        raise InputError("the normals are zero or cancel out, so they do not say where the material is")
    return unit(normals.sum(axis=0))


def _flat_start(name: str, moments: Moments, outward: Array | None, seen: Array) -> Start:
    deviations, (least, _, most) = moments.principal_axes()
    if name == "plane":
        if outward is not None and abs(least @ outward) < 0.05:
            raise InputError(
                "outward lies in the plane of the points, or they are nearly collinear: "
                "it must point out of the material"
            )
        return Start(Plane(moments.centroid, signed(least, outward)), None, seen)
    if outward is not None:
        sheet = cross(most, outward)
        if np.linalg.norm(sheet) < 0.05:
            raise InputError("outward lies along the line: it must point out of the material")
        return Start(Plane(moments.centroid, cross(sheet, most)), unit(sheet), seen)
    # Points in one plane have two sides to a line, and so a signed form error.
    arms = seen - moments.centroid
    sheet = np.linalg.svd(arms, full_matrices=len(arms) < 3)[2][2]
    if np.abs(arms @ sheet).max() <= 1e-13 * (deviations[2] + np.abs(moments.centroid).max()):
        return Start(Plane(moments.centroid, signed(unit(cross(sheet, most)))), sheet, seen)
    return Start(Line(moments.centroid, most), None, seen)


def _best(
    request: Request, blank: Start, moments: Moments, weights: Array | None, normals: Array | None
) -> tuple[Shape, bool]:
    """The external least-squares shape, and whether a different one is about as good."""
    deviations, _ = moments.principal_axes()
    thickness, spread = float(deviations[3 - request.kind.least_dimensions]), float(deviations[2])
    plenty = len(np.unique(blank.seen @ [1, np.e, np.pi])) >= 4 * request.kind.least_points
    found: list[_Candidate] = []
    slow: list[Shape] = []
    convincing = False
    for seed in _seeds(request, blank, moments, normals):
        try:
            # A seed in the right hollow settles quickly; one in the wrong hollow may wander for ever.
            candidate = _settled(seed, blank, weights, spread, patience=15 if convincing else 40)
        except OutOfPatienceError:
            slow.append(seed)
            continue
        if candidate:
            found.append(candidate)
            convincing |= candidate.error < 0.02 * thickness and _agrees(
                candidate.shape, request, blank, normals
            )
            if convincing and plenty and not _is_patch(candidate.shape, blank.seen):
                break
    for seed in [] if convincing else slow[:4]:
        with suppress(OutOfPatienceError):
            found += filter(None, [_settled(seed, blank, weights, spread, PATIENCE)])
    if not found:
        raise InputError(
            f"the points fix no {request.kind.name}: they are too flat or straight, or lie on another shape"
        )
    found = [each for each in found if _agrees(each.shape, request, blank, normals)] or found
    exact = 1e-9 * spread
    best = min(found, key=lambda each: (max(each.error, exact), float(each.shape.sizes[0])))
    close = 1.05 if plenty else 3.0
    rivals = (each.shape for each in found if each.error <= close * best.error + exact)
    return best.shape, any(_differ(best.shape, rival, blank.seen) for rival in rivals)


def _settled(
    seed: Shape, blank: Start, weights: Array | None, spread: float, patience: int
) -> _Candidate | None:
    freedom = replace(blank, shape=seed).freedom
    try:
        solution = associate(
            [Term(seed, blank.seen, weights)], "l2", pose=np.eye(4), freedom=freedom, patience=patience
        )
    except UnboundedError:
        return None
    shape = solution.shapes[0].moved(solution.pose)
    total = len(blank.seen) if weights is None else weights.sum()
    return (
        _Candidate(shape, float(np.sqrt(solution.objective / total)))
        if _is_proper(shape, blank.seen, spread)
        else None
    )


def _seeds(request: Request, blank: Start, moments: Moments, normals: Array | None) -> Iterator[Shape]:
    """Seeds are sought on the points' principal axes, about their centroid, at unit spread."""
    deviations, (least, _, most) = moments.principal_axes()
    pose, scale = pose_from_axes(moments.centroid, least, most), float(np.linalg.norm(deviations))
    local = (blank.seen - moments.centroid) @ pose[:3, :3] / scale
    hint = None if request.outward is None else request.outward @ pose[:3, :3]
    name, flat = request.kind.name, local[:, :2]
    if name in ("cylinder", "cone", "torus"):
        seeds = revolved.seeds(name, local, None if normals is None else normals @ pose[:3, :3], hint)
    elif name in ("circle", "sphere", "slot", "ellipse"):
        seeds = outlines.seeds(name, local if name == "sphere" else flat)
    else:
        seeds = faces.seeds(flat if request.kind.planar else local, parallel=request.kind.sized)
    for seed in seeds:
        sizes = [
            size if size_name == "half_angle" else size * scale
            for size_name, size in zip(seed.size_names, seed.sizes, strict=True)
        ]
        yield replace(seed.with_sizes(sizes), point=scale * seed.placement[:3, 3]).moved(pose)  # type: ignore[type-var]


def _is_proper(shape: Shape, points: Array, spread: float) -> bool:
    """Whether the sizes are those of a real shape, and the points pin them down."""
    if isinstance(shape, Cone):
        return abs(shape.half_angle) < np.pi / 2 - 1e-6 and abs(shape.radius) < 1e5 * spread
    if isinstance(shape, Width | Wedge):
        above = int(np.count_nonzero(shape.localise(points)[2] > 0))
        opens = not isinstance(shape, Wedge) or 1e-7 < shape.half_angle < np.pi / 2
        return opens and 0 < above < len(points)
    if isinstance(shape, Slot) and shape.length < shape.width:
        return False
    return bool(np.all(shape.sizes > 0) and shape.sizes.max() < 1e5 * spread)


def _is_patch(shape: Shape, points: Array) -> bool:
    """On a short arc, quite a wrong cone or torus can fit convincingly."""
    return isinstance(shape, Cone | Torus) and coverage(shape, points) < SHORT_ARC


def _agrees(shape: Shape, request: Request, blank: Start, normals: Array | None) -> bool:
    """Whether the shape faces the way that the caller's normals or rough direction say."""
    if normals is not None:
        return bool(
            abs(np.vdot(shape.normals(blank.seen), normals)) >= 0.85 * np.linalg.norm(normals, axis=1).sum()
        )
    if (
        request.outward is None
        or isinstance(shape, Sphere)
        or (blank.sheet is not None and not isinstance(shape, Width | Wedge))
    ):
        return True
    return bool(abs(shape.placement[:3, 2] @ request.outward) > 0.8)


def _differ(one: Shape, other: Shape, points: Array) -> bool:
    return bool(np.abs(np.einsum("ni,ni->n", one.normals(points), other.normals(points))).mean() < 0.95)
