"""The smooth part of readings that are scattered round an axis: taper, barrel, bow and lobes."""

import math
from dataclasses import dataclass

import numpy as np

from metrology.features.records import thinned
from metrology.geometry.arrays import Array

# So many waves round the axis, times this power of the place along it.
Mode = tuple[int, int]

_PLACE: list[Mode] = [(0, 0), (1, 0), (1, 1)]
# The commonest first: of two that the points cannot tell apart, the earlier is taken.
_FORMS: list[Mode] = [(0, 1), (0, 2), (1, 2), (2, 0), (3, 0), (5, 0), (4, 0), (0, 3), (1, 3), (2, 1), (3, 1)]
_FORMS += [(waves, 0) for waves in range(6, 10)]
_MOST_FORMS = 7
_MOST_POINTS = 600
# The chi-square that each form must earn. Noise alone earns it for one of them in a few fits in a hundred.
_EVIDENCE = 10.0


@dataclass(frozen=True)
class Trend:
    modes: list[Mode]
    amplitudes: Array
    span: tuple[float, float]
    scatter: float
    """The range of what it leaves unexplained, enlarged for what fitting absorbs."""

    @property
    def is_bowed(self) -> bool:
        return any(waves == 1 and power > 1 for waves, power in self.modes)

    def at(self, turns: Array, levels: Array | float, fewest_waves: int = 0) -> Array:
        along, found, first = _along(levels, self.span), np.zeros(len(turns)), 0
        for mode in self.modes:
            last = first + (2 if mode[0] else 1)
            if mode[0] >= fewest_waves:
                found += _terms(mode, turns, along) @ self.amplitudes[first:last]
            first = last
        return found


def trend_of(turns: Array, levels: Array, readings: Array) -> Trend:
    """Takes forms one by one, the most telling first, and keeps as many as the points bear out."""
    span = float(levels.min()), float(levels.max())
    turns, levels, readings = thinned(np.column_stack([turns, levels, readings]), _MOST_POINTS).T
    terms = {mode: _terms(mode, turns, _along(levels, span)) for mode in _PLACE + _FORMS}
    modes, kept = list(_PLACE), len(_PLACE)
    basis = _independent(np.hstack([terms[mode] for mode in modes]), 1e-3)
    left = readings - basis @ (readings @ basis)
    rounding = len(left) * (1e-5 * float(np.ptp(left)) + 1e-10) ** 2
    kept_squares = float(left @ left) + rounding
    for _ in range(_MOST_FORMS):
        offers = _offers({mode: terms[mode] for mode in _FORMS if mode not in modes}, basis)
        if not offers:
            break
        gains = {mode: float(np.sum((left @ new) ** 2)) for mode, new in offers.items()}
        mode = next(mode for mode, gain in gains.items() if gain >= 0.99 * max(gains.values()))
        modes.append(mode)
        basis, left = np.hstack([basis, offers[mode]]), left - offers[mode] @ (left @ offers[mode])
        squares, spare = float(left @ left) + rounding, len(left) - basis.shape[1]
        if spare * math.log(kept_squares / squares) > _EVIDENCE * (len(modes) - kept):
            kept, kept_squares = len(modes), squares

    design = np.hstack([terms[mode] for mode in modes[:kept]])
    amplitudes, _, rank, _ = np.linalg.lstsq(design, readings, rcond=1e-3)
    return Trend(modes[:kept], amplitudes, span, scatter_of(readings - design @ amplitudes, int(rank)))


def scatter_of(residuals: Array, unknowns: int) -> float:
    """The range of a surface about its fit. With no point to spare, the fit hides all of it."""
    spare = len(residuals) - unknowns
    return float(np.ptp(residuals)) * len(residuals) / spare if spare > 0 else math.inf


def _offers(forms: dict[Mode, Array], basis: Array) -> dict[Mode, Array]:
    """What each form would add to the basis, if the points can tell it from that and leave two to spare."""
    offers = {}
    for mode, terms in forms.items():
        new = _independent(terms - basis @ (basis.T @ terms), 0.08)
        if 0 < new.shape[1] == terms.shape[1] <= len(basis) - basis.shape[1] - 2:
            offers[mode] = new
    return offers


def _independent(columns: Array, least: float) -> Array:
    left, gains, _ = np.linalg.svd(columns, full_matrices=False)
    return left[:, gains > least * math.sqrt(len(columns))]


def _along(levels: Array | float, span: tuple[float, float]) -> Array:
    return np.asarray((2 * levels - span[0] - span[1]) / (span[1] - span[0]))


def _terms(mode: Mode, turns: Array, along: Array) -> Array:
    waves, power = mode
    around = [np.cos(waves * turns), np.sin(waves * turns)] if waves else [np.ones(len(turns))]
    return np.column_stack([wave * along**power for wave in around])
