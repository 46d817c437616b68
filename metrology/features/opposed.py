"""Opposed points, as a two-point gauge would find them. They give local sizes and median points.

Where no point was taken opposite another, the surface there is interpolated from its neighbours.
"""

from dataclasses import dataclass, replace

import numpy as np

from metrology.errors import InputError
from metrology.features.cloud import Association
from metrology.features.faces import nearest, smooth_terms
from metrology.features.rings import Ring, rings_of
from metrology.features.sweeps import WIDEST_GAP, Sweep
from metrology.features.trend import scatter_of
from metrology.geometry.arrays import Array, Mask, basis_about
from metrology.geometry.motion import apply
from metrology.geometry.shapes import Slot, Sphere
from metrology.geometry.twist_space import beyond

_MOST_FOR_HARMONICS = 64
_MOST_COMMON_LOBES = 5
# A point this near the opposite place, as a share of the feature's reach, was aimed at it.
_AIMED = 0.03


@dataclass(frozen=True)
class Pairs:
    """In machine coordinates. There are none if the points cover only one side."""

    near: Array
    far: Array
    leeways: Array
    """How wrong each size may be because its far point was not touched."""

    @property
    def sizes(self) -> Array:
        return np.asarray(np.linalg.norm(self.near - self.far, axis=1))

    @property
    def midpoints(self) -> Array:
        if not len(self.near):
            raise InputError("no points lie opposite each other, so there are no midpoints; probe both sides")
        return (self.near + self.far) / 2

    @property
    def leeway(self) -> float:
        return float(self.leeways.max(initial=0.0))

    def where(self, chosen: Mask) -> "Pairs":
        return Pairs(self.near[chosen], self.far[chosen], self.leeways[chosen])


def opposed_points(fit: Association) -> Pairs:
    """Across a circle, cylinder, cone, sphere, width, wedge or the straight sides of a slot."""
    shape, points = fit.shape, fit.surface_points
    placement = shape.placement
    if isinstance(shape, Sphere):
        return _across_sphere(shape, points, scatter_of(fit.distances, 4))
    if isinstance(shape, Slot):
        x, y, _ = shape.localise(points)
        straight = np.abs(x) <= (shape.length - shape.width) / 2 + _AIMED * shape.width / 10
        return across_plane(points[straight], y[straight] > 0, placement[:3, 1])
    if fit.cloud.nominal.situation.kind == "plane":
        return across_plane(points, fit.centres_shape.localise(fit.cloud.points)[2] > 0, placement[:3, 2])
    rings = [across_ring(ring) for ring in rings_of(fit).all]
    return Pairs(
        apply(placement, np.vstack([pairs.near for pairs in rings])),
        apply(placement, np.vstack([pairs.far for pairs in rings])),
        np.concatenate([pairs.leeways for pairs in rings]),
    )


def end_to_end(fit: Association) -> Pairs:
    """The one pair between the tips of a slot."""
    shape = fit.shape
    x, y, _ = shape.localise(fit.surface_points)
    length, width = shape.sizes
    tips, away = [], 0.0
    for sign in (1.0, -1.0):
        turns = np.arctan2(y, sign * x - (length - width) / 2)
        order = np.argsort(turns)
        reach = length / 2 + shape.air_side * np.interp(0.0, turns[order], fit.distances[order])
        tips.append(apply(shape.placement, [[sign * reach, 0.0, 0.0]]))
        away = max(away, float(np.abs(turns).min()))
    return Pairs(tips[0], tips[1], _leeways(scatter_of(fit.distances, 5), np.array([away])))


def end_bulges(fit: Association) -> Array:
    """For each end of a slot that has three points: how much fuller its own radius is than the fit's."""
    x, y, _ = fit.shape.localise(fit.surface_points)
    length, width = fit.shape.sizes
    bulges = []
    for along in (x - (length - width) / 2, -x - (length - width) / 2):
        turns = np.arctan2(y, along)[along > 0]
        if len(turns) > 2 and np.ptp(turns) > np.pi / 2:
            terms = np.column_stack([np.ones(len(turns)), np.cos(turns), np.sin(turns)])
            bulges.append(np.linalg.lstsq(terms, fit.distances[along > 0], rcond=None)[0][0])
    return np.array(bulges)


def across_plane(points: Array, above: Mask, normal: Array) -> Pairs:
    """A pair for each point, along `normal`, between the face `above` and the other."""
    if above.all() or not above.any():
        return Pairs(points[:0], points[:0], np.zeros(0))
    arms = points - points.mean(axis=0)
    heights, places = arms @ normal, arms @ np.array(basis_about(normal)).T
    places /= float(np.abs(places).max()) or 1.0
    opposite, leeways = np.empty(len(points)), np.empty(len(points))
    bows = [np.ptp(beyond(heights[face], smooth_terms(places, face, 1)[face])) for face in (above, ~above)]
    for face, other_bow in zip((above, ~above), bows[::-1], strict=True):
        # The face's slope and bow carry a height from the nearest point to the place that is wanted.
        terms = smooth_terms(places - places[face].mean(axis=0), face, most_degree=2)
        level = heights[face].mean()
        shape, _, rank, _ = np.linalg.lstsq(terms[face], heights[face] - level, rcond=0.02)
        rest = heights[face] - level - terms[face] @ shape
        away, index = nearest(places[face], places[~face])
        opposite[~face] = level + terms[~face] @ shape + rest[index]
        scatter = scatter_of(rest, min(int(rank), len(rest) - 1))
        # Too few points hide a bow, which the other face may show.
        leeways[~face] = _leeways(scatter if rank == 6 else max(scatter, 2 * other_bow), away)
    return Pairs(points, points + np.outer(opposite - heights, normal), leeways)


def _leeways(scatter: float, away: Array) -> Array:
    return np.where(away < _AIMED, 0.0, scatter * np.clip(4 * away, _AIMED, 2.0))


def _across_sphere(sphere: Sphere, points: Array, scatter: float) -> Pairs:
    radii = np.linalg.norm(points - sphere.point, axis=1)
    directions = (points - sphere.point) / radii[:, None]
    away, index = nearest(directions, -directions)
    pairs = Pairs(points, sphere.point - directions * radii[index, None], _leeways(scatter, away))
    return pairs.where(away < 2 * np.sin(WIDEST_GAP / 4))


def across_ring(ring: Ring) -> Pairs:
    """In the fitted shape's coordinates."""
    # A gauge spans the section's own centre, which a bent axis moves off the fitted one.
    centre = ring.centre if ring.sweep.goes_round else np.zeros(2)
    arms = ring.points - centre
    radii, turns = np.hypot(*arms.T), np.arctan2(arms[:, 1], arms[:, 0])
    wanted, sweep = turns + np.pi, ring.sweep
    if sweep.trend:  # its readings are about the fitted axis, as the trend is
        wanted = np.arctan2(*(centre - arms).T[::-1])
    else:
        sweep = replace(sweep, turns=turns, readings=radii - ring.radius)
    before, after = sweep.gaps_at(wanted)
    far, leeways = _of_an_odd_ring(sweep) or (sweep.at(wanted), sweep.leeway_between(before, after))
    far += ring.radius
    if sweep.trend:
        far = np.abs(far * np.exp(1j * wanted) - complex(*centre))
    outward = arms / radii[:, None]
    near_ends = centre + outward * (radii - ring.standoff)[:, None]
    far_ends = centre - outward * (far - ring.standoff)[:, None]
    pairs = Pairs(ring.lifted(near_ends), ring.lifted(far_ends), leeways)
    if sweep.widest_gap < WIDEST_GAP:
        return pairs
    return pairs.where((before + after < WIDEST_GAP) | (np.minimum(before, after) < np.radians(5)))


def _of_an_odd_ring(sweep: Sweep) -> tuple[Array, Array] | None:
    """The readings opposite its points, where straight lines would mistake lobes for size; their leeways."""
    wanted, count = sweep.turns + np.pi, len(sweep.turns)
    if sweep.trend or not count % 2 or not 3 <= count <= _MOST_FOR_HARMONICS:
        return None
    if sweep.widest_gap > 1.15 * 2 * np.pi / count:
        return None
    waves = np.arange(-(count // 2), count // 2 + 1)
    amplitudes = np.linalg.solve(np.exp(1j * np.outer(sweep.turns, waves)), sweep.readings)
    # Five points see three lobes, which leave the size alone, as two, which do not.
    mistakable = (waves % 2 == 0) & (waves != 0) & (count - np.abs(waves) <= _MOST_COMMON_LOBES)
    leeway = 2.2 * np.abs(amplitudes[mistakable]).sum()
    return (np.exp(1j * np.outer(wanted, waves)) @ amplitudes).real, np.full(count, leeway)
