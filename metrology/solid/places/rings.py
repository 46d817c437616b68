"""Points on rings, so that a round feature has sections and, with enough of them, opposed points."""

from collections.abc import Callable

import numpy as np

from metrology.geometry.arrays import Array, Indices, Mask
from metrology.geometry.shapes import Torus
from metrology.solid.patches.patch import Patch
from metrology.solid.patches.wall import Wall

_LEVELS = 17
_LEAST_ARC = 0.24  # of a turn; less multiplies the points' errors too many times over


def ring_counts(patch: Patch, count: int) -> list[int]:
    if isinstance(patch, Wall):
        rings = 1 if patch.section is not None else 2 if count < 18 else max(3, round((count / 5) ** 0.5))
    else:
        rings = 2 if count < 12 else 3 if count < 24 else max(4, round((count / 3) ** 0.5))
    least = 3 if isinstance(patch.shape, Torus) else patch.layout.least_rings
    return _shared(patch, count, max(rings, least))


def _shared(patch: Patch, count: int, rings: int) -> list[int]:
    """Even counts where each ring can have four. Otherwise three each, as a pair fixes no centre."""
    if patch.layout.generators and count >= 3 * rings:
        return [count // rings] * rings
    if count < 3 * rings:
        return [min(3, count - taken) for taken in range(0, count, 3)]
    if count < 4 * rings:
        return [3 + (ring < count - 3 * rings) for ring in range(rings)]
    pairs, extra = divmod(count // 2, rings)
    counts = [2 * (pairs + (ring < extra)) for ring in range(rings)]
    counts[-1] += count % 2
    return counts


def evenly(available: int, count: int) -> Indices:
    """From the first to the last."""
    return np.linspace(0, available - 1, count).round().astype(np.intp)


def candidate_levels(patch: Patch, margin: float) -> Array:
    if not isinstance(patch, Wall):
        return (np.arange(1, 4 * _LEVELS - 20) / (4 * _LEVELS - 20)).astype(np.float64)
    if patch.section is not None:
        return np.array([(patch.section - patch.ends[0]) / patch.spans[0]])
    inset = min(0.5, margin / patch.spans[0])
    return np.linspace(inset, 1 - inset, _LEVELS)


def spread_on_rings(
    patch: Patch, count: int, margin: float, allowed: Callable[[Patch, Array], Mask]
) -> Array | None:
    """What does not fill whole generators is touched again."""
    rings = _rings(patch, count, margin, allowed)
    return None if rings is None else np.resize(np.vstack(rings), (count, 3))


def _rings(
    patch: Patch, count: int, margin: float, allowed: Callable[[Patch, Array], Mask]
) -> list[Array] | None:
    counts, levels = ring_counts(patch, count), candidate_levels(patch, margin)
    if isinstance(patch, Wall) and not patch.is_whole:
        return _arcs(patch, counts, levels, allowed)
    stagger = 0.0 if patch.layout.generators else 0.5
    if isinstance(patch, Wall):
        even = np.linspace(levels[0], levels[-1], len(counts))
        rings = [
            _ring(patch, level, (np.arange(n) + ring % 2 * stagger) / max(n, 3))
            for ring, (level, n) in enumerate(zip(even, counts, strict=True))
        ]
        if allowed(patch, np.vstack(rings)).all():
            return rings
    turns = np.arange(steps := 4 * max(18, max(counts))) / steps
    good = allowed(patch, patch.grid(levels, turns)).reshape(len(levels), steps)
    shares = good.mean(axis=1)
    if not isinstance(patch, Wall):  # a ring near a pole is too small to hold its points apart
        radii = np.linalg.norm(patch.grid(levels, turns[:1]) - patch.grid(levels, turns[:1] + 0.5), axis=1)
        shares[radii < 0.2 * radii.max()] = 0.0
    if shares.max() < _LEAST_ARC:
        return None
    rows = np.flatnonzero(shares >= max(_LEAST_ARC, 0.7 * shares.max()))
    if len(rows) < min(len(counts), 2):
        return None
    if len(rows) < len(counts):
        counts = _shared(patch, count, len(rows))
    rows = rows[evenly(len(rows), len(counts))]
    if patch.layout.generators and (common := good[rows].all(axis=0)).mean() >= _LEAST_ARC:
        good[rows] = common
    return [_ring(patch, levels[row], turns_on(good[row], n)) for row, n in zip(rows, counts, strict=True)]


def _arcs(
    patch: Patch, counts: list[int], levels: Array, allowed: Callable[[Patch, Array], Mask]
) -> list[Array] | None:
    """From end to end of what can be used, since every degree counts on a short arc."""
    turns = np.linspace(0, 1, 4 * max(18, *counts) + 1)
    good = allowed(patch, patch.grid(levels, turns)).reshape(len(levels), -1)
    shares = good.mean(axis=1)
    rows = np.flatnonzero(shares >= max(_LEAST_ARC, 0.9 * shares.max()))
    if len(rows) < len(counts):
        return None
    return [
        _ring(patch, levels[row], turns[good[row]][evenly(int(good[row].sum()), n)])
        for row, n in zip(rows[evenly(len(rows), len(counts))], counts, strict=True)
    ]


def _ring(patch: Patch, level: float, turns: Array) -> Array:
    return patch.at(np.full(len(turns), level), turns)


def turns_on(good: Mask, count: int) -> Array:
    """Fractions of a turn: in opposed pairs if most of the ring is there, or else from end to end of it."""
    if count < 3:
        return turns_on(good, 3)[:count]
    steps = len(good)
    paired = np.flatnonzero(good[: steps // 2] & good[steps // 2 :])
    if count % 2 == 0 and len(paired) >= 0.3 * steps:
        half = paired[np.arange(count // 2) * len(paired) // (count // 2)]
        return np.concatenate([half, half + steps // 2]) / steps
    if good.all():
        return np.arange(count) * steps // count / steps
    places = np.flatnonzero(good)
    places = np.roll(places, -int(np.diff(places, prepend=places[-1] - steps).argmax()))
    return places[evenly(len(places), count)] / steps
