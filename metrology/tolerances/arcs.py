"""The size of an arc with no opposed points. A short one multiplies every error of its points many times."""

from dataclasses import replace

import numpy as np

from metrology.features.part import Part
from metrology.features.records import thinned
from metrology.fitting.short_arcs import coverage
from metrology.geometry.arrays import Array, widest_gap
from metrology.geometry.motion import apply, invert
from metrology.geometry.shapes import Shape, Torus
from metrology.geometry.twist_space import beyond, wrenches
from metrology.solver import Criterion
from metrology.tolerances.finding import Finding

# Form runs in waves, so the points of a scan are not that many independent readings.
_MOST_INDEPENDENT = 60


def on_short_arc(fitted: Finding, part: Part, name: str, scale: float) -> Finding:
    """By least squares, with a doubt where the points' scatter could carry it over a limit.

    `scale` is that of the diameter in the value; of a torus, that of its tube.
    """
    from scipy.special import stdtrit  # slow to import

    nominal = part.drawing.nominal(name)
    criterion: Criterion = getattr(part.plan.features[name], "fit", None) or "l2"
    fit, per_radius = part.fit(name, criterion), 2 * scale
    method = f"{fitted.method.split(',')[0]}, {criterion}"
    found = replace(fitted, value=per_radius * float(fit.shape.sizes[-1]), method=method)
    degrees, spare = _covered(fit.shape, fit.surface_points), len(fit.distances) - nominal.unknowns
    if spare < 2:
        doubt = "so few points on an arc hide their own error; take more"
        return replace(found, doubt=doubt, doubt_of_failure=doubt)
    scatter = float(np.sqrt(np.sum(part.fit(name, "l2").distances ** 2) / spare))
    count = min(len(fit.distances), _MOST_INDEPENDENT)
    spread = (
        per_radius * float(stdtrit(min(spare, count), 0.975)) * scatter / (_lever(part, name) * count**0.5)
    )
    found = replace(found, details={"arc_covered": degrees, "arc_uncertainty": spread})
    if abs(found.margin) < spread:
        doubt = (
            f"the points cover {degrees:.0f}°, on which their scatter leaves it uncertain by {spread:.2g}; "
            "cover more of it, take more points, or judge it by profile"
        )
        return replace(found, doubt=doubt, doubt_of_failure=doubt)
    local = found.value + per_radius * fit.shape.air_side * np.array(
        [fit.distances.min(), fit.distances.max()]
    )
    if replace(found, judged=tuple(local)).is_out:
        return replace(found, doubt="its form takes some of it past a limit; judge it by profile")
    return found


def _covered(shape: Shape, points: Array) -> float:
    """In degrees; of a torus, round its tube."""
    if not isinstance(shape, Torus):
        return coverage(shape, points)
    x, y, z = shape.localise(points)
    return 360 - float(np.degrees(widest_gap(np.arctan2(z, np.hypot(x, y) - shape.major_radius))))


def _lever(part: Part, name: str) -> float:
    """How far a unit of radius moves the surface, in the mean square, once the centre has followed it."""
    nominal = part.drawing.nominal(name)
    points = apply(invert(part.pose), thinned(part.surface_points(name), 2000))
    shape = part.fit(name, "l2").shape.moved(invert(part.pose))
    rows = wrenches(points, shape.normals(points)) @ nominal.fit_freedom.T
    rows = np.hstack([rows, shape.size_jacobian(points)[:, :-1]])  # a torus's ring follows too
    return max(float(np.sqrt(np.mean(beyond(np.ones(len(points)), rows) ** 2))), 1e-12)
