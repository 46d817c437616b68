"""The cross-sections of a circle, cylinder or cone."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metrology.features.cloud import Association
from metrology.features.sections import Sections, round_sections_of
from metrology.features.sweeps import Sweep, sweeps_of
from metrology.geometry.arrays import Array
from metrology.geometry.shapes import Cone

ROUND = ("circle", "cylinder", "cone")
_MOST_STEPS = 6


@dataclass(frozen=True, eq=False)
class Ring:
    """A section, in the fitted shape's coordinates. Ball centres are as round as the surface."""

    sweep: Sweep
    """How far the ball centres lie outside `radius`."""
    radius: float
    height: float
    """Of the surface, which on a cone is not that of the ball centres."""
    standoff: float
    """How much farther from the centre the ball centres lie than the surface does."""

    @cached_property
    def points(self) -> Array:
        """(n, 2) ball centres."""
        return _polar(self.sweep.turns, self.radius + self.sweep.readings)

    @cached_property
    def centre(self) -> Array:
        """(2,) by least squares. Known lobes are left out, since uneven points would feel them."""
        places = (self.radius + self.sweep.readings - self.sweep.lobes) * np.exp(1j * self.sweep.turns)
        centre = 0j
        for _ in range(_MOST_STEPS):
            radii = np.abs(places - centre)
            outward = (places - centre) / radii
            outward -= outward.sum() / len(outward)
            # The two normal equations, as one in complex numbers.
            spread, skew, pull = np.vdot(outward, outward).real, outward @ outward, radii @ outward
            if spread**2 - abs(skew) ** 2 <= 1e-8 * spread**2:
                break
            step = 2 * (spread * pull - skew * pull.conjugate()) / (spread**2 - abs(skew) ** 2)
            centre += step
            if abs(step) < 1e-5 * self.radius:
                break
        return np.array([centre.real, centre.imag])

    def lifted(self, points: Array) -> Array:
        return np.column_stack([points, np.full(len(points), self.height)])

    def ball_centres_at(self, turns: Array) -> Array:
        """(n, 3) where the ball would have been."""
        across = _polar(turns, self.radius + self.sweep.at(turns))
        return np.column_stack([across, np.full(len(turns), self.sweep.level)])


@dataclass(frozen=True, eq=False)
class Rings:
    """In order along the axis."""

    all: list[Ring]
    sections: Sections

    @property
    def centred(self) -> list[Ring]:
        """Those that fix their own centres: beside whole rings, a few stray points do not."""
        widest = min(ring.sweep.widest_gap for ring in self.all) + np.pi / 2
        return [ring for ring in self.all if ring.sweep.widest_gap < widest]

    @property
    def carrying(self) -> float:
        """How wrong a radius may be because scattered points were carried into rings."""
        return self.all[0].sweep.carrying


def _polar(turns: Array, radii: Array) -> Array:
    return np.asarray(radii * np.exp(1j * turns)).view(np.float64).reshape(-1, 2)


def rings_of(fit: Association) -> Rings:
    if "rings" not in fit.derived:
        fit.derived["rings"] = _rings_of(fit)
    rings: Rings = fit.derived["rings"]
    return rings


def _rings_of(fit: Association) -> Rings:
    shape, drawn = fit.centres_shape, fit.cloud.nominal.situation
    x, y, levels = shape.localise(fit.cloud.points)
    turns, sections = np.arctan2(y, x), Sections([np.arange(len(levels))], are_bands=False)
    if drawn.has_length:
        sections = round_sections_of(levels, turns, float(np.linalg.norm(np.diff(drawn.marks, axis=0))))
    half_angle = shape.half_angle if isinstance(shape, Cone) else 0.0
    radius, taper = float(shape.sizes[0]), np.tan(half_angle)
    standoff = shape.air_side * fit.cloud.radius
    sweeps = sweeps_of(sections, turns, levels, np.hypot(x, y) - radius - taper * levels)
    rise, spread = standoff * np.sin(half_angle), standoff * np.cos(half_angle)
    return Rings([Ring(s, radius + taper * s.level, s.level + rise, spread) for s in sweeps], sections)
