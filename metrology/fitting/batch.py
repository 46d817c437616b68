"""`fit`: all the points at once."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from metrology.errors import InputError
from metrology.fitting.diagnostics import left_the_surface, warnings_for
from metrology.fitting.filters import remove_outliers
from metrology.fitting.fitted import Fit, dimensions
from metrology.fitting.request import Request, Side, Weighting, as_normals, as_points, as_weights
from metrology.fitting.starts import Start, cold_start
from metrology.fitting.weights import area_weights
from metrology.geometry.arrays import Array, Indices
from metrology.geometry.shapes import Line
from metrology.solver import Criterion, Solution, Term, UnboundedError, associate
from metrology.solver.criteria import EXTREMAL, SIZING

# Far strays hide nearer ones from one pass. Further passes take only what no lobing or noise reaches.
_STRAY, _STRAY_PASSES = 5.0, 10
_LONE_STRAY, _FEW = 15.0, 30


def fit(
    shape: str,
    points: ArrayLike,
    *,
    criterion: Criterion = "l2",
    side: Side | None = None,
    outward: ArrayLike | None = None,
    envelope: bool = False,
    weights: Weighting | ArrayLike | None = None,
    probe_radius: float = 0.0,
    normals: ArrayLike | None = None,
    diameter: float | None = None,
    outliers: float | None = None,
) -> Fit:
    """The shape that is best under `criterion`, on all the points, with no starting guess.

    Distances d are orthogonal, in the points' units, and positive toward the air; the constrained criteria
    keep d <= 0 at every point.

    Args:
        shape: One of `SHAPES`.
        points: (n, 3), or (n, 2) in the plane z = 0.
        criterion: One of `CRITERIA`.
        side: Whether a shape that encloses something is a hole ("internal") or a boss ("external").
        outward: For a plane or a line, roughly the direction out of the material. For other shapes, roughly
            the axis, or the normal of the faces, for when the points fit several.
        envelope: Fit the outer convex envelope, integrated over its area or length, in place of the points.
        weights: "uniform", "area" (each point's share of the surface), or a number for each point.
        probe_radius: The points are the centres of a ball of this radius.
        normals: (n, 3), roughly out of the material. They stand in for `side` and `outward`.
        diameter: The known diameter of a circle, cylinder or sphere, which is then only placed.
        outliers: Leave out the points beyond this many standard deviations from the least-squares fit.

    Raises:
        InputError: The points cannot fix the shape, or the arguments contradict each other.
        FitError: There is no optimum, or the one found failed its optimality check.

    >>> square = [(1, 0), (0, 1), (-1, 0), (0, -1)]
    >>> round(fit("circle", square, side="internal", probe_radius=0.5).diameter, 9)
    3.0
    """
    request = Request.checked(shape, criterion, side, outward, envelope, probe_radius, diameter)
    cloud = as_points(points)
    facing = as_normals(normals, len(cloud))
    if outliers is None:
        return fit_request(request, cloud, weights, facing)
    return _without_outliers(request, cloud, weights, facing, outliers)


def _without_outliers(
    request: Request,
    points: Array,
    weights: Weighting | ArrayLike | None,
    normals: Array | None,
    sigma: float,
) -> Fit:
    shares = weights if weights is None or isinstance(weights, str) else as_weights(weights, len(points))
    plain = replace(request, criterion="l2", envelope=False, diameter=None)

    def fitted(asked: Request, rows: Indices) -> Fit:
        own = shares[rows] if isinstance(shares, np.ndarray) else shares
        return fit_request(asked, points[rows], own, None if normals is None else normals[rows], rows)

    kept = np.arange(len(points))
    for limit in (sigma, *[max(sigma, _STRAY)] * _STRAY_PASSES):
        so_far = fitted(plain, kept)
        keep = remove_outliers(so_far.geometry.offset(request.probe_radius), points[kept], limit)
        if keep.all():
            break
        kept = kept[keep]
    if len(kept) == len(points) and 3 <= (spare := len(kept) - 1 - request.kind.least_points) <= _FEW:
        # Among few points a stray swells the deviation that judges it, so the rest judge the worst one.
        everything = np.asarray(so_far.residuals)
        rest = np.delete(kept, np.abs(everything).argmax())
        scatter = max(fitted(plain, rest).rms or 0.0, 1e-9 * float(np.abs(points).max())) ** 2 * len(rest)
        if everything @ everything - scatter > max(sigma, _LONE_STRAY) ** 2 * scatter / spare:
            kept = rest
    found = fitted(request, kept)
    return replace(
        found,
        contacts=kept[found.contacts],
        essential=kept[found.essential],
        residuals=found.geometry.offset(request.probe_radius).distance(points),
        removed=np.setdiff1d(np.arange(len(points)), kept),
    )


def fit_request(
    request: Request,
    points: Array,
    weights: Weighting | ArrayLike | None,
    normals: Array | None,
    numbers: Indices | None = None,
) -> Fit:
    """`numbers` are the points' indices among those that the caller was given, for the warnings."""
    if normals is not None and not normals.any():
        normals = None  # some exports fill the columns with zeros
    request.require_material_side(normals is not None)
    named = weights if isinstance(weights, str) else None
    if named not in (None, "uniform", "area"):
        raise InputError(f"weights is {named!r}: it must be uniform, area, or one number for each point")
    given = None if weights is None or named else as_weights(weights, len(points))
    if given is not None and request.envelope:
        raise InputError("an envelope is weighted by its own area, so it takes no weights")
    if request.criterion in EXTREMAL:
        given = None
    start = cold_start(request, points, given, normals)
    if request.diameter is not None:
        start = start.with_radius(request.diameter / 2 + start.shape.air_side * request.probe_radius)
    if named == "area" and not request.envelope and request.criterion not in EXTREMAL:
        if len(points) > len(start.seen):
            start = replace(start, shape=solve(replace(request, criterion="l2"), start, points).shapes[0])
        given = area_weights(start.shape, start.flattened(points))
    solution = solve(request, start, points, given)
    found = describe(request, start, solution, _centroid(points, given), len(points))
    advice = warnings_for(
        solution.shapes[0],
        points,
        found.contacts,
        planar=start.sheet is not None,
        known_size=request.diameter is not None,
        numbers=numbers,
    )
    if request.criterion in SIZING:
        advice += left_the_surface(start.shape, points, found.form)
    residuals = solution.distances[0]
    rms = float(np.sqrt(residuals @ residuals / len(residuals)))
    return replace(found, warnings=(*found.warnings, *advice), rms=rms, residuals=residuals)


def _centroid(points: Array, weights: Array | None) -> Array:
    if weights is not None:
        return np.asarray(weights @ points / weights.sum())
    # Summing long rows first is several times quicker than summing rows of three.
    whole = len(points) - len(points) % 1024
    partial = np.ones(whole // 1024) @ points[:whole].reshape(-1, 3 * 1024)
    return np.asarray((np.ones(1024) @ partial.reshape(-1, 3) + points[whole:].sum(axis=0)) / len(points))


def solve(
    request: Request,
    start: Start,
    points: Array,
    weights: Array | None = None,
    mean_over: tuple[Array, Array] | None = None,
) -> Solution:
    """Associate from the start. The solution's shape is in the points' coordinates."""
    free_sizes = request.diameter is None
    term = Term(start.shape, points, weights, free_sizes, envelope=request.envelope, mean_over=mean_over)
    try:
        solution = associate([term], request.criterion, pose=np.eye(4), freedom=start.freedom)
    except UnboundedError:
        raise UnboundedError(
            f"there is no {request.criterion} {request.kind.name}: "
            "the points do not surround it, so it grows without end"
        ) from None
    return replace(solution, pose=np.eye(4), shapes=(solution.shapes[0].moved(solution.pose),))


def describe(request: Request, start: Start, solution: Solution, centroid: Array, count: int) -> Fit:
    surface, distances = solution.shapes[0].offset(-request.probe_radius), solution.distances[0]
    found = dimensions(request.kind, surface, centroid, start.sheet, request.outward)
    if (
        request.probe_radius
        and min(found.get(size, 1.0) for size in ("diameter", "minor_diameter", "width")) <= 0
    ):
        raise InputError(
            f"a ball of radius {request.probe_radius:g} leaves the {request.kind.name} no size: "
            "check the radius and the side"
        )
    form = 2 * distances.max() if isinstance(surface, Line) else distances.max() - distances.min()
    return Fit(
        request.kind.name,
        request.criterion,
        count,
        float(form),
        solution.contacts[0],
        solution.essential[0],
        (*start.warnings, *solution.warnings),
        surface,
        **found,
    )
