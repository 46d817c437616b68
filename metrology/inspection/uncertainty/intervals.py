"""From the errors of a few trials to the half-width that holds the next error 95 times in 100."""

import math
from functools import lru_cache

import numpy as np

from metrology.geometry.arrays import Array

_COVERAGE = 0.95


def half_width(errors: Array, leftover: float, above_zero: float | None = None) -> float:
    """`leftover` is the noise that the trials' surface still had, and that hid some of the bias from them.

    `above_zero` is that surface's value, where a value cannot be negative.
    """
    count, spread = len(errors), float(errors.std(ddof=1))
    drift = math.sqrt(max(float(errors.mean()) ** 2 - spread**2 / count, 0.0))  # less what chance gives
    # On a surface with noise of size a, adding noise of size 1 shows sqrt(1 + a²) - a of the bias.
    bias = drift * (math.hypot(1, leftover) + leftover)
    if above_zero is not None and above_zero < 4 * spread:
        # The true value may be nil, and then all of this one is error too.
        bias += min(0.75 * above_zero, 0.5 * spread + 0.25 * bias)
    # A bias comes of extremes. Their outward tail is longer than a Gaussian's, and few trials miss it.
    long_tail = 0.08 + 0.2 / math.sqrt(count)
    spread *= 1 + long_tail * bias**2 / (bias**2 + 4 * spread**2 + 1e-300)
    likely = np.abs(bias + spread * math.sqrt(1 + 1 / count) * _student(count - 1))
    return float(np.sort(likely)[round(_COVERAGE * len(likely))])


def farthest_of(count: int) -> float:
    """In standard deviations: what the highest of so many Gaussian errors stays under 95 times in 100."""
    twice_log = 2 * math.log(count / (1 - _COVERAGE))
    return math.sqrt(twice_log - math.log(2 * math.pi * (twice_log - 3)))


@lru_cache(maxsize=8)
def _student(freedom: int) -> Array:
    """Equally likely values of Student's t, whose density in atan(t / √freedom) is a power of the cosine."""
    angles = np.linspace(-np.pi / 2, np.pi / 2, 8001)
    below = np.append(0.0, (np.cos((angles[1:] + angles[:-1]) / 2) ** (freedom - 1)).cumsum())
    return np.asarray(
        math.sqrt(freedom) * np.tan(np.interp((np.arange(2000) + 0.5) / 2000, below / below[-1], angles))
    )
