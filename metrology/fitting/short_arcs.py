"""Points that cover too little of a curved shape to fix it."""

import math

import numpy as np

from metrology.geometry.arrays import Array, Indices, cross, widest_gap
from metrology.geometry.shapes import Cone, Cylinder, Ellipse, Shape, Sphere, Torus
from metrology.geometry.shapes.shape import lengths

SHORT_ARC = 120.0  # degrees
_WEAKLY_FIXED = 10.0  # the gain on a circle's arc of about 50°


def coverage(shape: Shape, points: Array) -> float:
    """The angle in degrees that the points span about a round shape's axis or centre."""
    local = shape.localise(points)
    if isinstance(shape, Sphere):
        directions = local / (lengths(local) + 1e-300)
        middle = directions.mean(axis=1)
        nearest = float((middle @ directions).min()) / (float(np.linalg.norm(middle)) + 1e-300)
        return (
            360.0
            if np.linalg.norm(middle) < 0.3
            else 2 * math.degrees(math.acos(min(max(nearest, -1.0), 1.0)))
        )
    return math.degrees(2 * math.pi - widest_gap(np.arctan2(local[1], local[0])))


def short_arc(
    shape: Shape, points: Array, seen: Indices, least_effect: float, *, planar: bool, known_size: bool
) -> str | None:
    """The warning, if one is due. `seen` are a few hundred of the points."""
    covered, gain = None, 0.0
    if isinstance(shape, Cone | Torus | Ellipse):
        # With two sizes the angle about the axis says little: a wrong shape may have its axis anywhere.
        gain = _gain_in_sizes(shape, points[seen], planar)
        if gain >= _WEAKLY_FIXED:
            covered = f"a small {'part' if planar else 'patch'} of the {type(shape).__name__.lower()}"
    if degrees := _degrees_if_short(shape, points, seen):
        half = math.radians(degrees) / 2
        covered = f"{degrees:.0f}°"
        gain = max(gain, 1 / max(math.sin(half) if known_size else 1 - math.cos(half), 1e-12))
    if not covered or gain < 2:
        return None
    # A few points hide their own scatter in the fit.
    if len(points) >= 10 and gain * np.ptp(shape.distance(points[seen])) < least_effect:
        return None
    return (
        f"short arc: the points cover only {covered}, so an error in them is about {gain:.0f} times as large "
        f"in the centre{'' if known_size else ' and the radius'}; cover more of it, or judge it by profile"
    )


def _degrees_if_short(shape: Shape, points: Array, seen: Indices) -> float | None:
    limit = SHORT_ARC - 1e-6
    if not isinstance(shape, Cylinder | Cone | Sphere | Torus) or coverage(shape, points[seen]) >= limit:
        return None
    degrees = coverage(shape, points)
    return max(degrees, 1e-6) if degrees < limit else None


def _gain_in_sizes(shape: Shape, points: Array, planar: bool) -> float:
    """The most that least squares can move a radius, for each unit of range in the points' errors."""
    local = shape.localise(points)
    _, normals, by_size = shape.slope(local, shape.sizes)
    idle = {*shape.invariant_twists, *((3, 4) if planar else ())}
    if isinstance(shape, Cone):
        # Sliding along the axis does what the radius does. The angle counts by its effect a radius away.
        idle.add(2)
        rise = float(local[2].mean())
        by_size[1] -= by_size[0] * rise / math.cos(shape.half_angle) ** 2
        by_size[1] /= float(lengths(local[:2]).mean())
    motions = np.delete(np.concatenate([normals, cross(local, normals)]), sorted(idle), axis=0)
    design = np.concatenate([by_size, motions])
    scales = np.maximum(np.linalg.norm(design, axis=1), 1e-300)
    left, gains, right = np.linalg.svd(design / scales[:, None], full_matrices=False)
    inverse = (left[:2] / np.maximum(gains, 1e-9)) @ right / scales[:2, None]
    return float(np.abs(inverse).sum(axis=1).max()) / 2
