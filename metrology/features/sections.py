"""Cross-sections of a feature's points: the rings or lines in which they were taken."""

from dataclasses import dataclass

import numpy as np

from metrology.geometry.arrays import Array, Indices, widest_gap

_POINTS_PER_BAND = 16
_MOST_BANDS = 50


@dataclass(frozen=True)
class Sections:
    groups: list[Indices]
    are_bands: bool
    """The points were scattered, so the sections have thickness."""

    @property
    def note(self) -> str | None:
        if not self.are_bands:
            return None
        return f"the points are not in sections, so they were judged in {len(self.groups)} bands"


def sections_of(heights: Array, extent: float) -> Sections:
    """Group points by height. `extent` is the feature's own, against which one section is thin."""
    order = np.argsort(heights)
    ordered = heights[order]
    span, gaps = ordered[-1] - ordered[0], np.diff(ordered)
    if span <= 0.02 * extent:
        return Sections([order], are_bands=False)
    # Of the splits whose gaps are much wider than their sections are thick, the finest is the right one.
    for share in (1e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1):
        cuts = np.flatnonzero(gaps > share * span) + 1
        firsts, lasts = np.append(0, cuts), np.append(cuts, len(order)) - 1
        thickest = (ordered[lasts] - ordered[firsts]).max()
        if len(cuts) and np.median(lasts - firsts) >= 2 and gaps[cuts - 1].min() > 2 * thickest:
            return Sections(np.split(order, cuts), are_bands=bool(thickest > 0.05 * span))
    bands = min(max(len(order) // _POINTS_PER_BAND, 1), _MOST_BANDS)
    return Sections(np.array_split(order, bands), are_bands=True)


def round_sections_of(heights: Array, turns: Array, extent: float) -> Sections:
    """Sections that each go as far round as all the points do: on a helix, whole turns."""
    sections, gap = sections_of(heights, extent), widest_gap(turns)

    def is_whole(indices: Indices, slack: float) -> bool:
        return widest_gap(turns[indices]) <= gap + slack

    if not sections.are_bands and any(len(g) > 2 and is_whole(g, 0.75 * np.pi) for g in sections.groups):
        return sections
    bands: list[Indices] = []
    waiting = np.zeros(0, dtype=np.intp)
    for group in sections.groups:
        waiting = np.append(waiting, group)
        # Random angles leave a gap of about this much by chance.
        chance = 2 * np.pi * (np.log(len(waiting)) + 2) / len(waiting)
        if is_whole(waiting, float(np.clip(chance, 0.2, 1.7))):
            bands, waiting = [*bands, waiting], waiting[:0]
    if len(waiting):
        bands[-1] = np.append(bands[-1], waiting)
    return Sections(bands, are_bands=sections.are_bands or len(sections.groups) > 1)
