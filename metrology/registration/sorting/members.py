"""From the points on each zone to those of each feature."""

import numpy as np

from metrology.geometry.arrays import Array, Indices, Mask
from metrology.registration.neighbours import cell_keys, tree_of
from metrology.registration.sorting.zones import Zones
from metrology.solid import ModelFace, Patch

_FEWEST_STRAYS, _NEIGHBOURS = 3, 16
_AROUND = 10.0  # the model, where strays are taken to lie


def members(zones: Zones, centres: Array, zone_of: Indices, strays: int) -> tuple[dict[str, Indices], int]:
    """Also how many lone points were left out: never more than the scan has `strays` clear of the part."""
    order = zone_of.astype(np.min_scalar_type(zones.count)).argsort(kind="stable")
    by_zone = np.split(order, np.bincount(zone_of, minlength=zones.count).cumsum())
    found: dict[str, list[Indices]] = {}
    is_lone = np.zeros(len(centres), dtype=bool)
    for patch, own in zones.of_patch.items():
        if len(rows := _joined([by_zone[zone] for zone in own])):
            if strays >= _FEWEST_STRAYS:
                is_lone[rows[_lone(zones, patch, centres.take(rows, axis=0), strays)]] = True
            found.setdefault(patch.feature, []).append(_within(zones, patch, centres, rows))
    if (count := int(np.count_nonzero(is_lone))) > strays:
        is_lone[:], count = False, 0
    joined = {name: _joined(parts) for name, parts in found.items()}
    return {name: kept for name, rows in joined.items() if len(kept := rows[~is_lone[rows]])}, count


def _joined(parts: list[Indices]) -> Indices:
    if len(parts) == 1:
        return parts[0]
    rows = np.sort(np.concatenate(parts), kind="stable")
    return rows[np.diff(rows, prepend=-1) > 0]


def _within(zones: Zones, patch: Patch, centres: Array, rows: Indices) -> Indices:
    """A section, or a typed outline, may take in only some of its faces."""
    assert patch.region is not None
    is_section = zones.bands.solid.features[patch.feature].type in (
        "point",
        "line",
        "circle",
        "slot",
        "ellipse",
    )
    if isinstance(patch, ModelFace) or (
        not is_section and patch.inset(patch.region.mesh.vertices).min() > -0.1
    ):
        return rows
    feet = patch.project(centres.take(rows, axis=0))[1]
    return np.asarray(rows[(patch.inset(feet) > -0.01) & zones.bands.in_section(patch, feet)])


def _lone(zones: Zones, patch: Patch, points: Array, strays: int) -> Indices | Mask:
    assert patch.region is not None
    heights, area = patch.heights(points), patch.region.area
    band = zones.bands.half_width(patch)
    by_chance = strays * 2 * band * area / np.prod(np.ptp(zones.model.mesh.box, axis=0) + 2 * _AROUND)
    if len(points) <= 3 + 3 * by_chance and (len(points) < 3 or np.std(heights) > band / 5):
        return np.ones(len(points), dtype=bool)  # the face was not scanned
    return _spikes(points, heights, area)


def _spikes(points: Array, heights: Array, area: float) -> Indices:
    """The points of a face that stand off it alone, where all their neighbours agree on its height."""
    if len(points) < 2 * _NEIGHBOURS:
        return np.zeros(0, dtype=np.intp)
    order = cell_keys(points, 2 * (area / len(points)) ** 0.5).argsort()
    steps = np.diff(heights[order], prepend=heights[order[1]], append=heights[order[-2]])
    noise = 1.05 * float(np.median(np.abs(steps))) + 1e-5
    rows = order[np.minimum(np.abs(steps[1:]), np.abs(steps[:-1])) > 3.5 * noise]
    if not len(rows):
        return rows
    around = heights[tree_of(points).query(points[rows], _NEIGHBOURS)[1][:, 1:]]
    level = np.median(around, axis=1)
    rises, others = heights[rows] - level, around - level[:, None]
    is_alone = np.count_nonzero(others * np.sign(rises)[:, None] > 0.6 * np.abs(rises)[:, None], axis=1) < 2
    return np.asarray(
        rows[is_alone & (np.abs(rises) > 5 * np.maximum(1.5 * np.median(np.abs(others), axis=1), noise))]
    )
