"""The forms that machining leaves: tapers, bows, lobes and waves, each a row of one table."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from metrology.geometry.arrays import Array

Waves = NDArray[np.complex128]

# A row: radians per unit of each of a chart's four coordinates; the powers of its first, its second and its
# fourth that scale it; and how unlikely it is, as a natural logarithm.
RATES, POWERS, RARITY = slice(0, 4), slice(4, 7), 7
_LOBES = range(2, 25)
_COMMON_LOBES = 15


def _family(rows: list[tuple[float, ...]], rarity: float) -> Array:
    """Its members share one chance."""
    table = np.array([(*row, *[0] * (8 - len(row))) for row in rows], dtype=np.float64)
    table[:, RARITY] = rarity + np.log(len(rows)) + 2.0 * (table[:, 2] > _COMMON_LOBES)
    return table


def _rates(first: float, last: float, step: float = 0.25) -> list[float]:
    """For so many waves from end to end."""
    return (np.pi * np.arange(first, last + step / 2, step)).tolist()  # type: ignore[no-any-return]


@cache
def forms_for(*, is_round: bool, is_curve: bool) -> Array:
    """`is_curve` is for a circle or a line."""
    lobes = _family([(0, 0, n) for n in _LOBES], 0.0)
    along = _family([(rate,) for rate in _rates(0.75, 25)], 0.0)
    if is_curve:
        return lobes if is_round else np.vstack([_family([(0, 0, 0, 0, 2), (0, 0, 0, 0, 3)], 0.0), along])
    if is_round:
        twists = [sign * rate for rate in _rates(0.25, 2) for sign in (1, -1)]
        families = [
            _family([(0, 0, 0, 0, 1), (0, 0, 0, 0, 2), (0, 0, 1, 0, 2)], 0.0),
            _family([(0, 0, 0, 0, 3), (0, 0, 1, 0, 3), *((0, 0, n, 0, 1) for n in range(2, 16))], 2.0),
            _family([(rate, 0, n) for rate in twists for n in range(2, 16)], 1.0),
            _family([(sign * rate, 0, 1) for rate in _rates(0.75, 6) for sign in (1, -1)], 2.0),
        ]
        return np.vstack([lobes, along, *families])
    slanted = [
        (x, sign * y) for x in _rates(0.25, 6, 1 / 3) for y in _rates(0.25, 6, 1 / 3) for sign in (1, -1)
    ]
    families = [
        _family([(0, 0, 0, 0, *powers) for powers in ((2, 0, 0), (0, 2, 0), (1, 1, 0), (0, 0, 2))], 0.0),
        _family([(0, 0, 0, 0, x, 3 - x) for x in range(4)], 2.0),
        _family([(0, rate) for rate in _rates(0.75, 25)], 0.0),
        _family(slanted, 0.5),
        _family([(0, 0, n, 0, 0, 0, power) for n in range(2, 16) for power in (1, 2)], 1.0),
        _family([(0, 0, 0, rate) for rate in _rates(1.0, 16, 0.5)], 2.0),
    ]
    return np.vstack([lobes, along, *families])


def waves_at(forms: Array, coordinates: Array) -> Waves:
    """(places, forms). The real and the imaginary part are two phases, if it has any."""
    waves = np.exp(1j * (coordinates @ forms[:, RATES].T))
    for column, powers in zip(coordinates.T[[0, 1, 3]], forms[:, POWERS].T, strict=True):
        if len(scaled := np.flatnonzero(powers)):
            waves[:, scaled] *= column[:, None] ** powers[scaled]
    return np.asarray(waves)
