"""Tells a dent or a bump from the other points that a scan has about a feature. mm, plan coordinates.

The others are strays, the table, the part's far side, and the walls and floors of holes that the plan omits.
"""

from dataclasses import dataclass, field

import numpy as np

from metrology.features.records import thinned
from metrology.geometry.arrays import Array, Indices, Mask
from metrology.registration.bands import Bands
from metrology.registration.neighbours import (
    Grain,
    clusters,
    distances,
    grain_of,
    slopes,
    surrounded,
    tree_of,
)
from metrology.solid import Patch

_MOST_POINTS = 60_000  # of a feature; a denser scan is thinned
_FEWEST_OWN, _FEWEST_OFF, _FEWEST_ON_WALL, _FEWEST_ON_LEVEL = 8, 3, 6, 20
_FARTHEST = 25.0
# Beyond the band: a wall that goes this deep was machined, and its first stretch is enough to know it by.
_MACHINED, _SHALLOW = 2.0, 4.0
_LEVEL = 0.2  # within which points lie on one face
_SHADOW = 5.0  # that a scanner may leave about a bump


@dataclass(frozen=True)
class Survey:
    blemishes: Indices = field(default_factory=lambda: np.zeros(0, dtype=np.intp))
    """Among the points that were left over."""
    rims: Array = field(default_factory=lambda: np.zeros((0, 3)))
    """Where on the surface the walls of holes and steps that the plan omits begin."""


@dataclass(frozen=True, eq=False)
class _Off:
    """Left-over points outside the band, and where they stand over the patch."""

    indices: Indices
    centres: Array
    heights: Array
    feet: Array
    normals: Array
    """The patch's, at the feet."""

    def __getitem__(self, chosen: Mask | Indices) -> "_Off":
        return _Off(*(values[chosen] for values in vars(self).values()))


def survey(bands: Bands, patch: Patch, own: Array, left_over: Array, radius: float) -> Survey:
    """`own` are the feature's ball centres, and `left_over` those that touch no surface of the plan."""
    if len(own) < _FEWEST_OWN:
        return Survey()
    band, margin = bands.half_width(patch), bands.margin(patch)
    off = _off(bands, patch, left_over, radius, _MOST_POINTS / len(own))
    room = patch.room(off.feet)
    beside, off = off[room < -margin], off[(room >= margin) & bands.in_section(patch, off.feet)]
    if len(off.indices) < _FEWEST_OFF:
        return Survey()
    scanned = tree_of(patch.project(thinned(own, _MOST_POINTS))[1])
    grain = grain_of(scanned)
    gaps = distances(scanned, off.feet, max(_SHADOW, 3 * grain.radius))
    shallow = np.abs(off.heights) < band + _SHALLOW
    examined, (steep, facing) = shallow | (gaps > grain.radius), np.zeros((2, len(gaps)), dtype=bool)
    steep[examined], facing[examined] = slopes(
        off.centres, off.centres[examined], off.normals[examined], grain
    )

    rims = _rims(bands, off, steep & shallow & (off.heights < 0), band, grain)
    from_rim = distances(tree_of(rims), off.feet, margin + 2 * grain.radius)
    suspect = facing & ((off.heights > 0) | ((gaps > 0.55 * grain.radius) & (from_rim > margin)))
    if suspect.any():
        covered = surrounded(scanned, off.feet, grain)
        # Close before a face, only the other wall of a slot is as large as the face.
        fewest = np.maximum(_FEWEST_ON_LEVEL, 0.3 * scanned.n * (shallow & (off.heights > 0)))
        suspect &= ~_behind_the_face(off.heights, covered, ~steep & (from_rim > margin), fewest)
    found = [
        off.indices[group]
        for group in clusters(off.centres, suspect, grain, _FEWEST_OFF)
        # One that the feature's own scan does not border may as well be the fixture.
        if gaps[group].min() < np.inf
        and not _is_floor(off[group], band, walled=bool(from_rim[group].min() < np.inf))
        and not _goes_on_beside(off[group], beside, grain)
    ]
    return Survey(np.concatenate([Survey().blemishes, *found]), rims)


def near_to(bands: Bands, patch: Patch, left_over: Array, radius: float) -> Indices:
    """The points that a survey of this patch looks at."""
    return patch.within_box(left_over, _reach(bands, patch) + radius)


def _reach(bands: Bands, patch: Patch) -> float:
    return max(bands.half_width(patch) + _SHALLOW, min(_FARTHEST, *patch.spans, patch.bend_radius))


def _off(bands: Bands, patch: Patch, left_over: Array, radius: float, share: float) -> _Off:
    """A `share` of them, less those on the table."""
    band, solid, reach = bands.half_width(patch), bands.solid, _reach(bands, patch)
    near = near_to(bands, patch, left_over, radius)
    if share < 1:
        near = near[np.random.default_rng(0).random(len(near)) < share]
    away = np.abs(patch.heights(left_over[near]) - radius)
    near = near[(away >= band) & (away < reach)]
    heights, feet, normals = patch.project(left_over[near])
    off = _Off(near, left_over[near], heights - radius, feet, normals)
    on_table = np.abs(off.centres @ solid.up - radius - _bottom(bands)) < 1.5 * _LEVEL
    # Without an extent, the lowest feature may be a shallow pocket's floor, level with a dent.
    return off[~on_table | ((solid.extent is None) & (normals @ solid.up > 0.5))]


def _bottom(bands: Bands) -> float:
    return float((bands.solid.box * bands.solid.up).min(axis=0).sum())


def _rims(bands: Bands, off: _Off, steep: Mask, band: float, grain: Grain) -> Array:
    """The feet of walls that start at the surface, and go deep or right through a thin part."""
    rims = [np.zeros((0, 3))]
    for group in clusters(off.centres, steep, grain, _FEWEST_ON_WALL):
        depths, lowest = -off.heights[group], (off.centres[group] @ bands.solid.up).min()
        through = abs(lowest - _bottom(bands)) < 3 * _LEVEL
        through &= bool((off.normals[group] @ bands.solid.up).min() > 0.9)
        if depths.min() < band + 1.5 * grain.radius and (through or depths.max() > band + _MACHINED):
            rims.append(off.feet[group])
    return np.vstack(rims)


def _behind_the_face(heights: Array, covered: Mask, counted: Mask, fewest: Array) -> Mask:
    """The points whose level goes on where the feature itself was scanned, as the part's far side does."""

    def at_each_level(chosen: Mask) -> Indices:
        ordered = np.sort(heights[chosen & counted])
        return np.searchsorted(ordered, heights + _LEVEL) - np.searchsorted(ordered, heights - _LEVEL)

    return np.asarray(at_each_level(covered) >= np.maximum(fewest, 0.4 * at_each_level(~covered)))


def _goes_on_beside(group: _Off, beside: _Off, grain: Grain) -> bool:
    """As the table does, seen through a hole or past an outline that is not the plan's rectangle."""
    low, high = np.quantile(group.heights, [0.05, 0.95])
    level = beside[np.flatnonzero(np.abs(beside.heights - (low + high) / 2) < _LEVEL)[:2000]]
    if high > 0 or high - low > 2 * _LEVEL or len(level.indices) < _FEWEST_ON_LEVEL:
        return False
    facing = slopes(beside.centres, level.centres, level.normals, grain)[1]
    return int(facing.sum()) >= _FEWEST_ON_LEVEL


def _is_floor(group: _Off, band: float, *, walled: bool) -> bool:
    """Of a hole or a pocket: it lies deep, within walls or deeper than it is wide."""
    depth = -float(np.quantile(group.heights, 0.9))
    width = 2 * float(np.linalg.norm(group.feet - group.feet.mean(axis=0), axis=1).max())
    return depth > band + _MACHINED and (walled or depth > width)
