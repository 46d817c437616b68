"""The smooth part of readings that are scattered round an axis: taper, barrel, bow and lobes."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from metrology.features.records import thinned
from metrology.geometry.arrays import Array, Mask

# So many waves round the axis, times this power of the place along it.
Mode = tuple[int, int]
Waves = NDArray[np.complex128]

_PLACE: list[Mode] = [(0, 0), (1, 0), (1, 1)]
# The commonest first: of two that the points cannot tell apart, the earlier is taken.
_FORMS: list[Mode] = [(0, 1), (0, 2), (1, 2), (2, 0), (3, 0), (5, 0), (4, 0), (0, 3), (1, 3), (2, 1), (3, 1)]
_FORMS += [(waves, 0) for waves in range(6, 10)]
_MOST_FORMS = 7
_MOST_POINTS = 600
_MANY = 40
_LEAST_NEW = 0.0064  # of a form's mean square, once the others are taken out of it
# The chi-square that each form must earn. Noise alone earns it for one of them in a few fits in a hundred.
_EVIDENCE = 10.0


@dataclass(frozen=True)
class Trend:
    modes: list[Mode]
    amplitudes: Waves
    span: tuple[float, float]
    scatter: float
    """The range of what it leaves unexplained, enlarged for what fitting absorbs."""

    @property
    def is_bowed(self) -> bool:
        return any(waves == 1 and power > 1 for waves, power in self.modes)

    def waves_at(self, level: float) -> Waves:
        """The section at this level: the complex amplitude of each count of waves, from none up."""
        along, waves = _along(level, self.span), np.zeros(max(self.modes)[0] + 1, dtype=np.complex128)
        for (count, power), amplitude in zip(self.modes, self.amplitudes, strict=True):
            waves[count] += amplitude * along**power
        return waves

    def at(self, turns: Array, levels: Array) -> Array:
        along, phases = _along(levels, self.span), np.exp(1j * turns)
        terms = zip(self.modes, self.amplitudes, strict=True)
        return np.asarray(
            sum((amplitude * phases**count).real * along**power for (count, power), amplitude in terms)
        )


def trend_of(turns: Array, levels: Array, readings: Array) -> Trend:
    """Takes forms one by one, the most telling first, and keeps as many as the points bear out."""
    span = float(levels.min()), float(levels.max())
    turns, levels, readings = thinned(np.column_stack([turns, levels, readings]), _MOST_POINTS).T
    # Each mode is one complex column, whose two parts are its cosine and its sine.
    counts, powers = np.array(_PLACE + _FORMS).T
    columns = np.exp(1j * np.outer(turns, counts)) * _along(levels, span)[:, None] ** powers
    chosen, kept = list(range(len(_PLACE))), len(_PLACE)
    basis = _spanning(columns[:, chosen])
    left = readings - basis @ (readings @ basis)
    rounding = len(left) * (1e-5 * float(np.ptp(left)) + 1e-10) ** 2
    kept_squares = float(left @ left) + rounding
    # Among many points a real form earns its place at once; among few, perhaps only with others.
    while (
        len(chosen) - kept < (1 if len(left) > _MANY else _MOST_FORMS)
        and len(chosen) < len(_PLACE) + _MOST_FORMS
    ):
        new = columns - basis @ (basis.T @ columns)
        gains = _gains(new, left, counts > 0) * (len(left) - basis.shape[1] - (counts > 0) > 2)
        if not gains.any():
            break
        chosen.append(int(np.argmax(gains >= 0.99 * gains.max())))
        basis = np.hstack([basis, _spanning(new[:, chosen[-1:]])])
        left = readings - basis @ (readings @ basis)
        squares, spare = float(left @ left) + rounding, len(left) - basis.shape[1]
        if spare * math.log(kept_squares / squares) > _EVIDENCE * (len(chosen) - kept):
            kept, kept_squares = len(chosen), squares

    design = np.hstack([columns[:, chosen[:kept]].real, columns[:, chosen[:kept]].imag])
    parts, _, rank, _ = np.linalg.lstsq(design, readings, rcond=1e-3)
    modes = [(_PLACE + _FORMS)[index] for index in chosen[:kept]]
    amplitudes = parts[:kept] - 1j * parts[kept:]
    return Trend(modes, amplitudes, span, scatter_of(readings - design @ parts, int(rank)))


def scatter_of(residuals: Array, unknowns: int) -> float:
    """The range of a surface about its fit. With no point to spare, the fit hides all of it."""
    spare = len(residuals) - unknowns
    return float(np.ptp(residuals)) * len(residuals) / spare if spare > 0 else math.inf


def _gains(columns: Waves, left: Array, has_sine: Mask) -> Array:
    """How much of `left` each column would explain; nothing if the points cannot tell it from the others."""
    cosines, sines = columns.real, columns.imag
    cc, cs = np.einsum("nk,nk->k", cosines, cosines), np.einsum("nk,nk->k", cosines, sines)
    ss = np.where(has_sine, np.einsum("nk,nk->k", sines, sines), cc)
    c, s = left @ cosines, left @ sines
    is_told = (cc + ss) / 2 - np.hypot((cc - ss) / 2, cs) > _LEAST_NEW * len(left)
    return np.asarray(
        is_told * (ss * c**2 - 2 * cs * c * s + cc * s**2) / np.where(is_told, cc * ss - cs**2, 1)
    )


def _spanning(columns: Waves) -> Array:
    left, gains, _ = np.linalg.svd(np.hstack([columns.real, columns.imag]), full_matrices=False)
    return np.asarray(left[:, gains > 1e-3 * math.sqrt(len(columns))], dtype=np.float64)


def _along(levels: Array | float, span: tuple[float, float]) -> Array:
    return np.asarray((2 * levels - span[0] - span[1]) / (span[1] - span[0]))
