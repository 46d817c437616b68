"""Points on rings, so that a round feature has sections and, with enough of them, opposed points."""

from collections.abc import Callable

import numpy as np

from metrology.geometry.arrays import Array, Indices, Mask
from metrology.geometry.shapes import Torus
from metrology.solid.patches.patch import Patch
from metrology.solid.patches.wall import Wall
from metrology.solid.places.uneven import (
    GENERATOR_LEVELS,
    SECTION_COUNTS,
    SECTION_LEVELS,
    uneven_turns,
    unevenly,
)

_LEVELS = 17
_LEAST_ARC = 0.24  # of a turn; less multiplies the points' errors too many times over
_ALL_ROUND = 0.8
_LEAN = (
    0.5  # mm; on a wall shorter than the root of this times its radius, a fit's lean would mix close sections
)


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
    patch: Patch, count: int, margin: float, allowed: Callable[[Patch, Array], Mask], *, uneven: bool = False
) -> Array | None:
    """What does not fill whole generators is touched again."""
    levels = candidate_levels(patch, margin)
    if isinstance(patch, Wall) and not patch.is_whole:
        rings = _arcs(patch, count, levels, allowed, uneven)
    else:
        rings = _as_wanted(patch, count, levels, allowed, uneven) or _in_reach(
            patch, count, levels, allowed, uneven
        )
    return None if rings is None else np.resize(np.vstack(rings), (count, 3))


def _sections(
    patch: Patch, count: int, depth: float, *, uneven: bool, is_round: bool
) -> tuple[list[int], Array]:
    """Each one's count, and where it lies from the first to the last, which are `depth` mm apart.

    Three rings miss a wave along the axis, so an uneven pattern has more sections, and smaller ones.
    """
    counts = ring_counts(patch, count)
    has_room = isinstance(patch, Wall) and depth**2 > _LEAN * patch.radius and not patch.layout.whole_rings
    if not (uneven and has_room and len(counts) > 2):
        return counts, np.linspace(0, 1, len(counts))
    if count == sum(SECTION_COUNTS) and is_round and not patch.layout.generators:
        return SECTION_COUNTS, SECTION_LEVELS
    if count == 3 * len(GENERATOR_LEVELS) and patch.layout.only_generators:
        return [3] * len(GENERATOR_LEVELS), GENERATOR_LEVELS
    counts = _shared(patch, count, max(len(counts), min(count // 6, len(SECTION_COUNTS))))
    return counts, unevenly(1001, len(counts)) / 1000


def _wanted_turns(patch: Patch, counts: list[int], *, uneven: bool) -> list[Array]:
    if uneven:
        return uneven_turns(counts[:1]) * len(counts) if patch.layout.generators else uneven_turns(counts)
    stagger = 0.0 if patch.layout.generators else 0.5
    return [(np.arange(n) + ring % 2 * stagger) / max(n, 3) for ring, n in enumerate(counts)]


def _as_wanted(
    patch: Patch, count: int, levels: Array, allowed: Callable[[Patch, Array], Mask], uneven: bool
) -> list[Array] | None:
    """On a wall that is all there."""
    if not isinstance(patch, Wall):
        return None
    counts, shares = _sections(patch, count, np.ptp(levels) * patch.spans[0], uneven=uneven, is_round=True)
    at = levels[0] + shares * np.ptp(levels) if uneven else np.linspace(levels[0], levels[-1], len(counts))
    rings = [
        _ring(patch, *ring) for ring in zip(at, _wanted_turns(patch, counts, uneven=uneven), strict=True)
    ]
    return rings if allowed(patch, np.vstack(rings)).all() else None


def _in_reach(
    patch: Patch, count: int, levels: Array, allowed: Callable[[Patch, Array], Mask], uneven: bool
) -> list[Array] | None:
    counts = ring_counts(patch, count)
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
    counts, rows = _on_rows(
        patch, count, levels, rows, uneven=uneven, is_round=shares[rows].min() > _ALL_ROUND
    )
    if patch.layout.generators and (common := good[rows].all(axis=0)).mean() >= _LEAST_ARC:
        good[rows] = common
    wanted = _wanted_turns(patch, counts, uneven=uneven)
    return [
        _ring(patch, levels[row], turns_on(good[row], len(own), own if uneven else None))
        for row, own in zip(rows, wanted, strict=True)
    ]


def _on_rows(
    patch: Patch, count: int, levels: Array, rows: Indices, *, uneven: bool, is_round: bool
) -> tuple[list[int], Indices]:
    """Each section's count, and which of the usable rows it takes."""
    counts, shares = _sections(
        patch, count, np.ptp(levels[rows]) * patch.spans[0], uneven=uneven, is_round=is_round
    )
    chosen = (shares * (len(rows) - 1)).round().astype(np.intp)
    if uneven and np.diff(chosen).all():
        return counts, rows[chosen]
    counts = ring_counts(patch, count)
    if len(rows) < len(counts):
        counts = _shared(patch, count, len(rows))
    return counts, rows[evenly(len(rows), len(counts))]


def _arcs(
    patch: Patch, count: int, levels: Array, allowed: Callable[[Patch, Array], Mask], uneven: bool
) -> list[Array] | None:
    """From end to end of what can be used, since every degree counts on a short arc."""
    counts = ring_counts(patch, count)
    turns = np.linspace(0, 1, 4 * max(18, *counts) + 1)
    good = allowed(patch, patch.grid(levels, turns)).reshape(len(levels), -1)
    shares = good.mean(axis=1)
    rows = np.flatnonzero(shares >= max(_LEAST_ARC, 0.9 * shares.max()))
    if len(rows) < len(counts):
        return None
    counts, rows = _on_rows(patch, count, levels, rows, uneven=uneven, is_round=False)
    rings = []
    for number, (row, n) in enumerate(zip(rows, counts, strict=True)):
        there, start = turns[good[row]], 0 if patch.layout.generators else number * n
        rings.append(
            _ring(
                patch, levels[row], there[unevenly(len(there), n, start) if uneven else evenly(len(there), n)]
            )
        )
    return rings


def _ring(patch: Patch, level: float, turns: Array) -> Array:
    return patch.at(np.full(len(turns), level), turns)


def turns_on(good: Mask, count: int, uneven: Array | None = None) -> Array:
    """Fractions of a turn: in opposed pairs if most of the ring is there, or else from end to end of it.

    `uneven` gives those that a whole ring would get.
    """
    if count < 3 and uneven is None:
        return turns_on(good, 3)[:count]
    steps = len(good)
    paired = np.flatnonzero(good[: steps // 2] & good[steps // 2 :])
    if count % 2 == 0 and len(paired) >= 0.3 * steps:
        chosen = np.arange(count // 2) * len(paired) // (count // 2)
        if uneven is not None:
            chosen = (2 * uneven[: count // 2] * len(paired)).round().astype(np.intp) % len(paired)
        return np.concatenate([paired[chosen], paired[chosen] + steps // 2]) / steps
    if good.all():
        return (
            np.arange(count) * steps // count if uneven is None else (uneven * steps).round() % steps
        ) / steps
    places = np.flatnonzero(good)
    places = np.roll(places, -int(np.diff(places, prepend=places[-1] - steps).argmax()))
    if uneven is None:
        return places[evenly(len(places), count)] / steps
    return places[unevenly(len(places), count, round(uneven[0] * steps))] / steps
