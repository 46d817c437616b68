"""What a metrologist would want to be told about a fit."""

import math

import numpy as np

from metrology.fitting.short_arcs import short_arc
from metrology.geometry.arrays import Array, Indices, cross
from metrology.geometry.shapes import Cone, Cylinder, Line, Plane, Shape
from metrology.solver.working_set import scattered

_SEEN = 512
_MOST_CONTACTS = 20


def warnings_for(
    shape: Shape,
    points: Array,
    contacts: Indices,
    *,
    planar: bool = False,
    least_effect: float = 0.0,
    known_size: bool = False,
    numbers: Indices | None = None,
) -> tuple[str, ...]:
    """Short coverage, and a spike among the contacts. `shape` is the fit to `points`, in their coordinates.

    `planar` says that the shape stands for a circle or a line, whose tilt the points need not fix.
    What would move a result by less than `least_effect` is not worth a warning.
    `numbers` are what the points are called by, if not their indices.
    """
    seen = scattered(len(points), _SEEN)
    found = [
        short_arc(shape, points, seen, least_effect, planar=planar, known_size=known_size),
        None if planar else _narrow(shape, points[seen]),
        _spike(shape, points, seen, contacts, least_effect, numbers),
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


def _spike(
    shape: Shape,
    points: Array,
    seen: Indices,
    contacts: Indices,
    least_effect: float,
    numbers: Indices | None,
) -> str | None:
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
    number = contacts[suspect] if numbers is None else numbers[contacts[suspect]]
    return (
        f"spike: point {number} holds the fit and stands {abs(height):.3g} out from the rest; "
        "it may be dirt or a burr, so clean the part and measure again"
    )


def _linear_model(shape: Shape, points: Array, anchor: Array) -> tuple[Array, Array]:
    """The distances, and how they change with the shape's pose, sizes and offset."""
    local = shape.localise(points)
    distances, normals, by_size = shape.slope(local, shape.sizes)
    turning = cross(local - shape.localise(anchor), normals)
    return distances, np.concatenate([normals, turning, by_size, np.ones((1, len(distances)))]).T
