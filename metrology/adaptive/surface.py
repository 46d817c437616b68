"""What a surface may be like between and beyond its points: the few sums of forms that explain them best.

Where the points leave several explanations open, these differ, and that shows where to touch.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from metrology.adaptive.waves import COMMON, RARITY, RATES, Waves, waves_at
from metrology.geometry.arrays import Array

_MOST_FORMS = 6
_BEAM, _BRANCHES, _RIVALS = 3, 6, 8
_TUNINGS = 3
_RIDGE = 1e-4
_DOUBT = 0.5  # the odds between explanations are taken at this power, as no real surface is one of them


@dataclass(frozen=True, eq=False)
class _Explanation:
    forms: Array
    amounts: Array
    design: Array
    left: Array
    odds: float
    """As a logarithm."""


@dataclass(frozen=True, eq=False)
class Guess:
    heights: Array
    errors: Array
    """Standard deviations."""
    likeliest: Callable[[Array], Array]
    """The forms of the best explanation alone, at any coordinates."""
    lengthwise: int
    """How many of its unknowns only the levels of a wall's rings can tell."""
    rest: float
    """The range of the readings that is left unexplained: noise, or a form of no known kind."""


def guess(level: Array, coordinates: Array, readings: Array, forms: Array, at: tuple[Array, Array]) -> Guess:
    """At the places whose `level` and `coordinates` are `at`. `level` has a column for each way to lie."""
    rivals = _explanations(level, coordinates, readings, forms)
    odds = np.exp(_DOUBT * np.array([rival.odds - rivals[0].odds for rival in rivals]))
    rivals, odds = rivals[: np.count_nonzero(odds > 0.005)], odds[odds > 0.005]
    heights, variances = np.zeros((2, len(rivals), len(at[0])))
    for row, rival in enumerate(rivals):
        waves = waves_at(rival.forms, at[1])
        heights[row] = _design(at[0], waves) @ rival.amounts
        there = _with_tunings(rival.forms, rival.amounts, at[0], waves, at[1])
        here = _with_tunings(
            rival.forms, rival.amounts, level, waves_at(rival.forms, coordinates), coordinates
        )
        scatter = rival.left @ rival.left / max(len(readings) - int(here.any(axis=0).sum()), 1)
        variances[row] = scatter * ((there @ np.linalg.inv(_normal(here))) * there).sum(axis=1)
    mean = odds @ heights / odds.sum()
    best, errors = rivals[0], np.sqrt(odds @ (variances + (heights - mean) ** 2) / odds.sum())

    def likeliest(anywhere: Array) -> Array:
        return np.asarray((waves_at(best.forms, anywhere) @ _amplitudes(best.forms, best.amounts)).real)

    is_lengthwise, has_length = best.forms[:, 2] == 0, best.forms[:, 0] != 0
    lengthwise = int(is_lengthwise @ (1 + 2 * has_length))
    return Guess(mean, errors, likeliest, lengthwise, float(np.ptp(best.left)))


def _explanations(level: Array, coordinates: Array, readings: Array, forms: Array) -> list[_Explanation]:
    """The likeliest first. A beam search adds one form at a time."""
    waves = waves_at(forms, coordinates)
    both = np.hstack([waves.real, waves.imag])
    plain = _fitted(forms[:0], level, coordinates, readings, None)
    squares = float(plain.left @ plain.left)
    # Taper, barrel and bow together are likelier than the one wave that they resemble.
    beam = [plain, _fitted(forms[forms[:, RARITY] < COMMON], level, coordinates, readings, squares)]
    found = {_key(each): each for each in beam}
    for depth in range(_MOST_FORMS):
        grown: dict[bytes, _Explanation] = {}
        for parent in beam:
            spare = len(readings) - parent.design.shape[1]
            for index in _promising(parent, both, forms, spare) if spare > 6 else ():
                child = _fitted(
                    np.vstack([parent.forms, forms[index]]), level, coordinates, readings, squares
                )
                if (key := _key(child)) not in grown or child.odds > grown[key].odds:
                    grown[key] = child
        top = max(each.odds for each in found.values())
        found |= grown
        beam = sorted(grown.values(), key=lambda each: -each.odds)[:_BEAM]
        beam = [each for each in beam if each.odds > beam[0].odds - 8]
        # Two like forms may earn their place only together.
        if not beam or beam[0].odds < top - (8 if depth < 2 else 2):
            break
    for best in sorted(found.values(), key=lambda each: -each.odds)[:_BEAM]:
        for row in reversed(range(len(best.forms))):  # a later form may have made an earlier one needless
            less = _fitted(np.delete(best.forms, row, axis=0), level, coordinates, readings, squares)
            if less.odds > best.odds:
                found[_key(less)] = best = less
    return sorted(found.values(), key=lambda each: -each.odds)[:_RIVALS]


def _key(explanation: _Explanation) -> bytes:
    return np.sort(explanation.forms.round(1) + 0.0, axis=0).tobytes()


def _promising(parent: _Explanation, both: Array, forms: Array, spare: int) -> list[int]:
    """The forms that would explain most of what it leaves, but for a better one's next neighbours."""
    new = both - parent.design @ np.linalg.solve(_normal(parent.design), parent.design.T @ both)
    (cosines, sines), (c, s) = np.hsplit(new, 2), np.split(parent.left @ new, 2)
    cc, ss = np.split(np.einsum("nk,nk->k", new, new) + 1e-3, 2)
    cs = np.einsum("nk,nk->k", cosines, sines)
    shares = (
        (ss * c**2 - 2 * cs * c * s + cc * s**2) / (cc * ss - cs**2) / (parent.left @ parent.left + 1e-30)
    )
    odds = -spare / 2 * np.log(np.maximum(1 - shares, 0.02)) - forms[:, RARITY]
    chosen: list[int] = []
    least = odds.max() - 10
    while len(chosen) < _BRANCHES and odds.max() > least:
        chosen.append(int(odds.argmax()))
        odds[np.abs(forms[:, :RARITY] - forms[chosen[-1], :RARITY]).max(axis=1) < 0.9] = -np.inf
    return chosen


def _fitted(
    forms: Array, level: Array, coordinates: Array, readings: Array, squares: float | None
) -> _Explanation:
    """Each wave's length is tuned too. `squares` is what `level` alone leaves."""
    tuned = _tuned(forms)
    for step in range(_TUNINGS * tuned.any() + 1):
        waves = waves_at(forms, coordinates)
        design = _design(level, waves)
        amounts = np.asarray(np.linalg.solve(_normal(design), design.T @ readings), dtype=np.float64)
        if step == _TUNINGS or not tuned.any():
            break
        wider = _with_tunings(forms, amounts, level, waves, coordinates)
        sizes = np.repeat(_amplitudes(forms, amounts), tuned.sum(axis=1))
        changes = np.linalg.solve(_normal(wider), wider.T @ readings)[design.shape[1] :] / (
            np.abs(sizes) + 1e-30
        )
        forms = forms.copy()
        forms[:, RATES][tuned] += changes.clip(-0.5, 0.5)
    left = readings - design @ amounts
    now = float(left @ left) + 1e-24
    before = now if squares is None else squares + 1e-24
    added = len(forms) + np.count_nonzero(forms[:, RATES].any(axis=1)) + 0.5 * tuned.sum()
    # Each amount costs as much as the points narrow it down.
    odds = (len(readings) - level.shape[1] - added) / 2 * np.log(before / (now + 1e-6 * before))
    return _Explanation(
        forms, amounts, design, left, odds - added / 2 * np.log(len(readings)) - forms[:, RARITY].sum()
    )


def _tuned(forms: Array) -> np.ndarray:
    """Any rate but that of whole lobes."""
    return np.asarray((forms[:, RATES] != 0) & [True, True, False, True, False])


def _design(level: Array, waves: Waves) -> Array:
    return np.hstack([level, waves.real, waves.imag])


def _normal(design: Array) -> Array:
    return np.asarray(design.T @ design + _RIDGE * np.eye(design.shape[1]))


def _amplitudes(forms: Array, amounts: Array) -> Waves:
    cosines, sines = np.split(amounts[len(amounts) - 2 * len(forms) :], 2)
    return np.asarray(cosines - 1j * sines)


def _with_tunings(forms: Array, amounts: Array, level: Array, waves: Waves, coordinates: Array) -> Array:
    """The design, and a column for the change of each rate that is tuned."""
    rows, columns = np.nonzero(_tuned(forms))
    slopes = (1j * waves * np.exp(1j * np.angle(_amplitudes(forms, amounts)))).real
    return np.hstack([_design(level, waves), slopes[:, rows] * coordinates[:, columns]])
