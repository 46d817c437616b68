"""What a metrologist would want to be told about a fit."""

import math

import numpy as np

from metrology.geometry.arrays import Array, Indices, cross, widest_gap
from metrology.geometry.shapes import Cone, Cylinder, Line, Plane, Shape, Sphere, Torus
from metrology.geometry.shapes.shape import lengths
from metrology.solver.working_set import scattered

SHORT_ARC = 120.0  # degrees
_SEEN = 512
_MOST_CONTACTS = 20


def warnings_for(
    shape: Shape, points: Array, contacts: Indices, *, planar: bool = False, least_effect: float = 0.0
) -> tuple[str, ...]:
    """Short coverage, and a spike among the contacts. `shape` is the fit to `points`, in their coordinates.

    `planar` says that the shape stands for a circle or a line, whose tilt the points need not fix.
    What would move a result by less than `least_effect` is not worth a warning.
    """
    seen = scattered(len(points), _SEEN)
    found = [
        _short_arc(shape, points, seen, least_effect),
        None if planar else _narrow(shape, points[seen]),
        _spike(shape, points, seen, contacts, least_effect),
    ]
    return tuple(warning for warning in found if warning)


def left_the_surface(least_squares: Shape, points: Array, form: float) -> tuple[str, ...]:
    """For a fit that closes on the points: the least circle round an arc has the chord for a diameter."""
    if form < 1e-3 * least_squares.sizes[-1] or form <= 10 * np.ptp(least_squares.distance(points)):
        return ()
    return (
        "not surrounded: the points cover too little of the feature to hold this fit, which has left "
        "their surface; use constrained-l2",
    )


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


def _short_arc(shape: Shape, points: Array, seen: Indices, least_effect: float) -> str | None:
    if (
        not isinstance(shape, Cylinder | Cone | Sphere | Torus)
        or coverage(shape, points[seen]) >= SHORT_ARC - 1e-6
    ):
        return None
    degrees = coverage(shape, points)
    if degrees >= SHORT_ARC - 1e-6:
        return None
    gain = 1 / max(1 - math.cos(math.radians(degrees) / 2), 1e-12)
    # A few points hide their own scatter in the fit.
    if len(points) >= 10 and gain * np.ptp(shape.distance(points[seen])) < least_effect:
        return None
    return (
        f"short arc: the points cover only {degrees:.0f}°, "
        f"so an error in them is about {gain:.0f} times as large in the centre and the radius; "
        "cover more of it, or judge it by profile"
    )


def _narrow(shape: Shape, points: Array) -> str | None:
    if not isinstance(shape, Plane | Cylinder | Cone):
        return None
    local = shape.localise(points)
    local -= local.mean(axis=1, keepdims=True)
    scatter = local @ local.T
    if isinstance(shape, Plane):
        least, most = np.linalg.eigvalsh(scatter[:2, :2])
        return (
            "narrow: the points lie nearly in a line, so the tilt about it is poorly fixed; spread them out"
            if least < 1e-4 * most
            else None
        )
    short = scatter[2, 2] < 1e-4 * scatter.trace()
    advice = "narrow: the points lie nearly in one section, so the axis is poorly fixed; spread them along it"
    return advice if short else None


def _spike(shape: Shape, points: Array, seen: Indices, contacts: Indices, least_effect: float) -> str | None:
    """A contact that stands farther out from the other points than their whole range, tilt apart."""
    if not 0 < len(contacts) <= _MOST_CONTACTS or len(points) < 10 or isinstance(shape, Line):
        return None
    seen = seen if len(seen) == len(points) else np.union1d(seen, contacts)
    distances, design = _linear_model(shape, points[seen], points[seen[0]])
    left, gains, right = np.linalg.svd(design, full_matrices=False)
    fixed = gains > 1e-7 * gains[0]
    left = left[:, fixed]
    if len(seen) < left.shape[1] + 7:
        return None
    residuals = distances - left @ (distances @ left)
    rows = np.searchsorted(seen, contacts)
    spare = np.maximum(1 - np.einsum("ij,ij->i", left[rows], left[rows]), 1e-3)
    suspect = int(np.argmax(residuals[rows] ** 2 / spare))
    row, height = rows[suspect], residuals[rows[suspect]] / spare[suspect]
    # The others' residuals, had the suspect been left out of the fit.
    others = np.delete(residuals + left @ left[row] * height, row) * np.sign(height)
    rounding = 1e-9 * float(np.ptp(points[seen])) + 1e-14 * float(np.abs(points[seen]).max())
    if abs(height) < least_effect:
        return None
    if abs(height) * math.sqrt(spare[suspect]) - others.max() <= max(float(np.ptp(others)), rounding):
        return None
    if len(seen) < len(points):
        trend = (distances @ left - left[row] * height) / gains[fixed] @ right[fixed]
        near = (np.abs(shape.distance(points) - distances[row]) < abs(height) / 2).nonzero()[0]
        near_distances, near_design = _linear_model(shape, points[near], points[seen[0]])
        if np.count_nonzero((near_distances - near_design @ trend) / height > 0.75) > 3:
            return None
    return (
        f"spike: point {contacts[suspect]} holds the fit and stands {abs(height):.3g} out from the rest; "
        "it may be dirt or a burr, so clean the part and measure again"
    )


def _linear_model(shape: Shape, points: Array, anchor: Array) -> tuple[Array, Array]:
    """The distances, and how they change with the shape's pose, sizes and offset."""
    local = shape.localise(points)
    distances, normals, by_size = shape.slope(local, shape.sizes)
    turning = cross(local - shape.localise(anchor), normals)
    return distances, np.concatenate([normals, turning, by_size, np.ones((1, len(distances)))]).T
