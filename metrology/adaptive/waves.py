"""The forms that machining leaves: tapers, bows, lobes and waves, each a row of one table."""

from collections.abc import Iterable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from metrology.geometry.arrays import Array

Waves = NDArray[np.complex128]

# A chart's coordinates are x and y, from -1 to 1; the angle and the radius about its middle; and the angle
# and the radius that x and y make. A row has radians per unit of the first five; the powers of x, y and the
# two radii that scale it; and how unlikely it is, as a natural logarithm.
RATES, POWERS, RARITY = slice(0, 5), slice(5, 9), 9
COMMON = 1.5
"""Taper, barrel, bow and twist are less rare than this, and nothing else is."""
_COLUMNS = ("x", "y", "lobes", "rings", "stretched", "by_x", "by_y", "by_radius", "by_stretched")
_LOBES, _MORE_LOBES = range(2, 16), range(16, 25)


def _family(rarity: float, rows: Iterable[dict[str, float]]) -> Array:
    """Its members share one chance."""
    table = np.array([[row.get(column, 0.0) for column in _COLUMNS] for row in rows])
    return np.column_stack([table, np.full(len(table), rarity + np.log(len(table)))])


def _rates(first: float, last: float, step: float = 0.25, *, either_way: bool = False) -> Array:
    """For so many waves from end to end."""
    rates = np.pi * np.arange(first, last + step / 2, step)
    return np.append(rates, -rates) if either_way else rates


def _ripples(column: str) -> Array:
    long, short = ([{column: rate} for rate in _rates(*ends)] for ends in ((0.75, 20), (20.25, 60)))
    return np.vstack([_family(0, long), _family(2, short)])


@cache
def forms_for(*, is_round: bool, is_curve: bool) -> Array:
    """`is_curve` is for a circle or a line."""
    lobes = [_family(0, ({"lobes": n} for n in _LOBES)), _family(2, ({"lobes": n} for n in _MORE_LOBES))]
    along = _ripples("x")
    if is_curve:
        return np.vstack(lobes if is_round else [_family(0, [{"by_x": 2}]), _family(2, [{"by_x": 3}]), along])
    if is_round:
        families = [
            _family(0, [{"by_x": 1}, {"by_x": 2}, {"lobes": 1, "by_x": 2}]),
            _family(2, [{"by_x": 3}, {"lobes": 1, "by_x": 3}]),
            _family(2, ({"lobes": n, "by_x": 1} for n in _LOBES)),
            _family(1, ({"x": x, "lobes": n} for x in _rates(0.25, 2, either_way=True) for n in _LOBES)),
            _family(2, ({"x": x, "lobes": 1} for x in _rates(0.75, 6, either_way=True))),
        ]
        return np.vstack([*lobes, along, *families])
    slants = _rates(0.25, 6, 1 / 3, either_way=True)
    families = [
        _family(0, [{"by_x": 2}, {"by_y": 2}, {"by_x": 1, "by_y": 1}]),
        _family(2, ({"by_x": power, "by_y": 3 - power} for power in range(4))),
        _family(2, [{"by_radius": 1}]),
        _ripples("y"),
        _family(0.5, ({"x": x, "y": y} for x in slants[slants > 0] for y in slants)),
        _family(1, ({"lobes": n, "by_radius": power} for n in _LOBES for power in (1, 2))),
        _family(1, ({"stretched": n, "by_stretched": power} for n in _LOBES for power in (0, 1, 2))),
        _family(2, ({"rings": rate} for rate in _rates(1, 16, 0.5))),
    ]
    return np.vstack([*lobes, along, *families])


def waves_at(forms: Array, coordinates: Array) -> Waves:
    """(places, forms). The real and the imaginary part are two phases, if it has any."""
    waves = np.exp(1j * (coordinates[:, RATES] @ forms[:, RATES].T))
    for column, powers in zip(coordinates.T[[0, 1, 3, 5]], forms[:, POWERS].T, strict=True):
        if len(scaled := np.flatnonzero(powers)):
            waves[:, scaled] *= column[:, None] ** powers[scaled]
    return np.asarray(waves)
