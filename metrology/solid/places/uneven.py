"""Uneven spacings, which no lobing or waviness can keep in step with."""

from collections.abc import Sequence

import numpy as np

from metrology.geometry.arrays import Array, Indices

# Found by a search for the angles and levels at which the best hidden of 2 to 15 lobes, twisted or not, and
# of up to six waves along the axis, shows most. Each angle, in degrees, stands for an opposed pair.
_CIRCLE = (0.0, 37.1, 69.8, 97.9, 118.1, 141.8)
_SECTIONS = ((0.0, 51.2, 127.3), (69.7,), (25.7, 103.1, 158.4), (147.9,), (30.5,), (62.2, 106.3, 173.1))
SECTION_LEVELS = np.array([0.0, 0.101, 0.453, 0.74, 0.862, 1.0])
GENERATOR_LEVELS = np.array([0.0, 0.118, 0.229, 0.36, 0.471, 0.551, 0.625, 1.0])
SECTION_COUNTS = [2 * len(angles) for angles in _SECTIONS]

_GOLDEN = (5**0.5 - 1) / 2
_SWAY = 0.6  # of a step
_RIVALS = 14
_MOST_EXCHANGED = 40
_MOST_LOBES = 15


def swayed(count: int, start: int = 0) -> Array:
    """0, 1, 2 and so on, each but the first a little off its step. Another `start` sways them otherwise."""
    steps = np.arange(count)
    return np.asarray(steps + _SWAY * (((steps + start) ** 2 * _GOLDEN + 0.2) % 1 - 0.5) * (steps > 0))


def unevenly(available: int, count: int, start: int = 0) -> Indices:
    """From the first to the last."""
    steps = np.append(swayed(count, start)[:-1], count - 1) if available >= 3 * count else np.arange(count)
    return np.asarray(steps * (available - 1) / max(count - 1, 1)).round().astype(np.intp)


def uneven_turns(counts: Sequence[int]) -> list[Array]:
    """For each ring, in fractions of a turn. An even count is in opposed pairs."""
    counts, circle = list(counts), np.array(_CIRCLE)
    by_counts = {
        (12,): [circle],
        (6, 6): [circle[::2], circle[1::2]],
        tuple(SECTION_COUNTS): [np.array(angles) for angles in _SECTIONS],
    }
    if halves := by_counts.get(tuple(counts)):
        return [np.append(half, half + 180) / 360 for half in halves]
    rings = []
    for ring, count in enumerate(counts):
        opposed = 2 - count % 2
        own = (swayed(count // opposed, sum(counts[:ring])) + ring * _GOLDEN % 1) / max(count, 3)
        rings.append(np.concatenate([own + side / 2 for side in range(opposed)]) % 1)
    return rings


def most_telling(places: Array, chosen: Indices, kept: int) -> Indices:
    """Exchanges all but the first `kept` of the chosen places on a face, each for one of its neighbours.

    `places` are (n, 2), along its sides. Each exchange makes the best hidden wave show more.
    """
    if not kept < len(chosen) <= _MOST_EXCHANGED:
        return chosen
    arms = places - (places.min(axis=0) + places.max(axis=0)) / 2
    spans = np.ptp(arms, axis=0)
    is_spread = spans > 1e-6
    shares = arms / np.where(is_spread, spans, np.inf)
    waves = _waves(arms, shares, is_line=not is_spread.all())
    level = np.column_stack([np.ones(len(places)), shares[:, is_spread]])
    # Each keeps to the places that are nearest to it, so that they stay all over the face.
    away = np.linalg.norm(arms[:, None] - arms[chosen], axis=2).round(6)
    rivals = [np.argsort(own, kind="stable")[: 2 * len(places) // len(chosen)] for own in away.T]
    rivals = [own[unevenly(len(own), min(len(own), _RIVALS))] for own in rivals]
    for at in [*range(kept, len(chosen))] * 2:
        free = rivals[at][~np.isin(rivals[at], np.delete(chosen, at))]
        trials = np.tile(chosen, (len(free), 1))
        trials[:, at] = free
        chosen = trials[_hiding(level[trials], waves[trials]).round(6).argmin()]
    return chosen


def _waves(arms: Array, shares: Array, *, is_line: bool) -> np.ndarray:
    """A column for each: waves along the sides and across them, and lobes about the middle."""
    counts = np.arange(0.75, 6.1, 0.25)
    if is_line:
        return np.asarray(np.exp(2j * np.pi * np.outer(shares.sum(axis=1), counts)))
    slanted = [(x, y) for x in np.arange(0.5, 3.1, 0.5) for y in np.arange(-3, 3.1, 0.5) if y]
    ways = np.vstack([np.outer(counts, (1, 0)), np.outer(counts, (0, 1)), slanted])
    lobes = np.outer(np.arctan2(arms[:, 1], arms[:, 0]), np.arange(2, _MOST_LOBES + 1))
    return np.exp(1j * np.hstack([2 * np.pi * shares @ ways.T, lobes]))


def _hiding(level: Array, waves: np.ndarray) -> Array:
    """For each pattern: large if any wave, at its worst phase, leaves little once a plane is fitted."""
    basis = np.linalg.qr(level)[0]
    left = waves - basis @ (basis.transpose(0, 2, 1) @ waves)
    power, skew = (left.real**2 + left.imag**2).sum(axis=1), np.abs((left**2).sum(axis=1))
    least = (power - skew) / level.shape[1]
    return np.asarray(np.log(((least + 0.02) ** -3).sum(axis=1)))
