"""Each point's share of the surface, so that a densely scanned corner does not tilt a fit."""

import numpy as np

from metrology.errors import InputError
from metrology.geometry.arrays import Array, unit
from metrology.geometry.cells import MOST_CELLS, SHARED_CELLS, cell_areas, cell_lengths
from metrology.geometry.clusters import clustered
from metrology.geometry.shapes import (
    Cone,
    Cylinder,
    Ellipse,
    Line,
    Plane,
    Shape,
    Slot,
    Sphere,
    Torus,
    Wedge,
    Width,
)
from metrology.geometry.shapes.shape import lengths


def area_weights(shape: Shape, points: Array) -> Array:
    """The area (n,) of the part of the sampled surface that is nearer to each point than to any other.

    The sampled surface is the convex hull of the points, unrolled. A single trace has a length to share.
    `shape` must lie near the points. Points that coincide share equally.
    """
    local = shape.localise(points)
    if not np.isfinite(local).all():
        raise InputError("a point is not finite")
    match shape:
        case Plane():
            shares = _unrolled(local[0], local[1])
        case Line():
            shares = cell_lengths(local[2])
        case Width() | Wedge():
            shares = _two_faces(shape, local)
        case Cylinder() | Cone() | Torus():
            shares = _revolved(shape, local)
        case Slot() | Ellipse():
            shares = _extruded(shape, local)
        case Sphere():
            shares = _spherical(local)
        case _:
            shares = _by_neighbours(points)
    return shares if shares.any() else np.ones(len(shares))


def _unrolled(u: Array, v: Array, periods: tuple[float | None, float | None] = (None, None)) -> Array:
    (u, u_period), (v, v_period) = _opened(u, periods[0]), _opened(v, periods[1])
    flat = np.array([u - u.mean(), v - v.mean()]).T
    variances, axes = np.linalg.eigh(flat.T @ flat)
    if variances[0] > 1e-5 * variances[1]:
        return cell_areas(flat, (u_period, v_period))
    period = u_period if abs(axes[0, 1]) > 0.999 else v_period if abs(axes[1, 1]) > 0.999 else None
    return cell_lengths(flat[:, np.abs(axes[:, 1]).argmax()] if period else flat @ axes[:, 1], period)


def _opened(values: Array, period: float | None) -> tuple[Array, float | None]:
    """Cut a periodic coordinate at its widest gap. It stays periodic unless that gap is the end of an arc."""
    if period is None or len(values) < 2:
        return values, None
    ordered = np.sort(values % period)
    gaps = np.diff(ordered, append=ordered[0] + period)
    widest, second = gaps.argmax(), np.partition(gaps, -2)[-2]
    is_arc = gaps[widest] > max(2.5 * second, period / 9) or gaps[widest] > 0.49 * period
    return (values - ordered[widest] - gaps[widest] / 2) % period, None if is_arc else period


def _two_faces(shape: Width | Wedge, local: Array) -> Array:
    slant = 1 / np.cos(shape.half_angle) if isinstance(shape, Wedge) else 1.0
    shares = np.zeros(local.shape[1])
    faces = [face for face in (local[2] >= 0, local[2] < 0) if face.any()]
    for face in faces:
        shares[face] = _unrolled(local[0, face], local[1, face] * slant)
    for face in faces:
        if not shares[face].any():  # touched in one spot, which must still count
            shares[face] = (shares.max() or 1.0) / np.count_nonzero(face)
    return shares


def _revolved(shape: Cylinder | Cone | Torus, local: Array) -> Array:
    along, period = local[2], None
    if isinstance(shape, Torus):
        around = np.arctan2(local[2], lengths(local[:2]) - shape.major_radius)
        along, period = shape.minor_radius * around, 2 * np.pi * shape.minor_radius
        radii = np.abs(shape.major_radius + shape.minor_radius * np.cos(around))
    elif isinstance(shape, Cone):
        along = local[2] * np.cos(shape.half_angle) + (lengths(local[:2]) - shape.radius) * np.sin(
            shape.half_angle
        )
        radii = np.abs(shape.radius + along * np.sin(shape.half_angle))
    else:
        radii = np.full(len(along), shape.radius or 1.0)
    radius = float(radii.mean())
    areas = _unrolled(radius * np.arctan2(local[1], local[0]), along, (2 * np.pi * radius, period))
    return np.asarray(areas * radii / radius)


def _extruded(shape: Slot | Ellipse, local: Array) -> Array:
    distances, normals, _ = shape.slope(local, shape.sizes)
    feet = (local - distances * normals)[:2]
    order = np.argsort(np.arctan2(feet[1], feet[0]))
    steps = lengths(feet[:, order] - feet[:, np.roll(order, 1)])
    around = np.empty(len(order))
    around[order] = steps.cumsum()
    return _unrolled(around, local[2], (float(steps.sum()) or None, None))


def _spherical(local: Array) -> Array:
    from scipy.spatial import QhullError, SphericalVoronoi

    radius = float(lengths(local).mean())
    directions = (local / lengths(local)).T
    middle = np.linalg.lstsq(directions, np.ones(len(directions)))[0]
    # Points on a cap lie near some plane off the centre, however unevenly they are spread.
    if (directions @ middle).min() < -0.5 * np.linalg.norm(middle) or np.linalg.norm(middle) < 1e-6:
        if len(directions) > MOST_CELLS:
            owner, sites = clustered(directions.T, SHARED_CELLS)
            sites = (sites / lengths(sites)).T
        else:
            _, first, owner = np.unique(directions.round(7), axis=0, return_index=True, return_inverse=True)
            sites = directions[first]
        try:
            areas = SphericalVoronoi(sites, threshold=1e-10).calculate_areas()
        except (ValueError, QhullError):
            return _by_neighbours(local.T)
        return np.asarray((areas / np.bincount(owner))[owner] * radius**2)
    x, y, z = Plane(np.zeros(3), unit(middle)).localise(directions)
    stretch = radius * np.sqrt(2 / (1 + z))  # Lambert's projection keeps areas
    return _unrolled(x * stretch, y * stretch)


def _by_neighbours(points: Array) -> Array:
    """For a surface that cannot be unrolled: the disc that reaches the sixth neighbour, shared among six."""
    from scipy.spatial import KDTree

    neighbours = min(6, len(points) - 1)
    return np.asarray(
        np.pi * KDTree(points).query(points, [neighbours + 1])[0][:, 0] ** 2 / max(neighbours, 1)
    )
