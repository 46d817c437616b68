"""Where a feature's points would lie without the noise, as nearly as they can tell.

Noise pushes the extreme points outward: far on a dense, perfect face, and little on a bowed one. Trials on
the points as measured would show only part of that, since their extremes are pushed out already.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metrology.errors import MetrologyError
from metrology.features.cloud import Association
from metrology.features.part import Part
from metrology.geometry.arrays import Array
from metrology.geometry.shapes import Cone, Cylinder, Plane
from metrology.inspection.uncertainty.smoothing import Places, smoothed

_THIN = 0.03  # of the feature's reach: no direction in which its points spread
# A smooth ripple has few crests, and hides this share of the bias that noise of its size would.
_RIPPLE = 0.25
# A scatter this little over the stated one is noise too: no machine's is known better.
_MISSTATED = 1.2


@dataclass(frozen=True, eq=False)
class Noiseless:
    fit: Association | None
    """By least squares."""
    measured: Array
    noise: Array
    """How far each measured point is taken to lie off the surface, toward the air."""
    leftover: float = 0.0
    """The noise that could not be told from the form, as a share of a point's."""
    places: Places | None = None

    @cached_property
    def points(self) -> Array:
        if self.fit is None:
            return self.measured
        return self.measured - self.noise[:, None] * self.fit.centres_shape.normals(self.measured)


def noiseless(part: Part, name: str, probing: float) -> Noiseless:
    points, fit = part.measured[name].points, _least_squares(part, name)
    if fit is None:
        return Noiseless(None, points, np.zeros(len(points)))
    shape, kept = fit.centres_shape, fit.cloud.kept
    deviations = fit.distances if fit.cloud.points is points else shape.distance(points)
    if fit.cloud.nominal.type == "width":  # the faces of a thin one were drawn apart for its fit
        deviations = deviations + fit.cloud.radius - part.measured[name].probe_radius
    places, noise = _places(fit, points, part.rough_pose), np.zeros(len(points))
    if kept is not None:
        places, deviations = places.of(kept), deviations[kept]
    smooth = smoothed(places, deviations, probing)
    rest = deviations - smooth.heights
    share, leftover = _share_of_noise(rest, len(rest) - fit.cloud.nominal.unknowns - smooth.terms, probing)
    noise[slice(None) if kept is None else kept] = rest * share
    return Noiseless(fit, points, noise, math.hypot(_RIPPLE * smooth.scatter, leftover), places)


def _least_squares(part: Part, name: str) -> Association | None:
    """None where no point is left over to show the noise."""
    nominal = part.drawing.nominal(name)
    if not nominal.has_surface or len(part.measured[name].points) <= nominal.unknowns:
        return None
    try:
        return part.fit(name, "l2")
    except MetrologyError:
        return None


def _places(fit: Association, points: Array, machine_from_plan: Array) -> Places:
    shape, turns = fit.centres_shape, None
    local = shape.localise(points)
    if isinstance(shape, Cylinder | Cone):
        turns = np.arctan2(local[1], local[0])
        local = np.array([turns * np.hypot(local[0, 0], local[1, 0]), local[2]])
    elif isinstance(shape, Plane):
        # Along the drawing's axes, as the form and the rows of a scan tend to be.
        local = (machine_from_plan @ fit.cloud.nominal.shape.placement)[:3, :2].T @ points.T
    low, high = local.min(axis=1), local.max(axis=1)
    wide = high - low >= _THIN * (high - low).max()
    wide[0] |= turns is not None
    middle, half = (high + low)[wide, None] / 2, (high - low)[wide, None] / 2 + 1e-12
    return Places((local[wide] - middle) / half, turns)


def _share_of_noise(rest: Array, spare: int, probing: float) -> tuple[Array, float]:
    """How much of what is not smooth to take off each point, and how much noise that leaves.

    Roughness keeps its variance, and a point that stands far out is left where it is.
    """
    squares, far = rest**2, (math.sqrt(2 * math.log(len(rest))) + 1.5) ** 2
    is_usual = squares < far * max(probing**2, squares.mean())
    usual = squares[is_usual]
    variance = float(usual.sum()) / max(spare, 1)
    # The 99.5% point of chi-squared, after Wilson and Hilferty.
    ninth = 2 / (9 * max(spare, 1))
    if variance <= probing**2 * max((1 - ninth + 2.576 * math.sqrt(ninth)) ** 3, _MISSTATED**2):
        return (squares < far * max(probing**2, variance)).astype(np.float64), 0.0
    rough = math.sqrt(1 - probing**2 / variance)
    # Roughness has tails like the noise's, which then adds to it as it should. A fine wave has crests.
    kurtosis = float(usual @ usual) / len(usual) / float(usual.mean()) ** 2
    return np.where(is_usual, 1 - rough, 0.0), rough * min(max((3 - kurtosis) / 0.75, 0.0), 1.0)
