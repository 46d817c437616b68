"""A scan, and the few of its points that a search works with."""

from dataclasses import dataclass

import numpy as np

from metrology.geometry.arrays import Array, Indices
from metrology.registration.neighbours import largest_plane, local_normals, one_per_cell, some_of, tree_of
from metrology.registration.posing.target import Target

_MOST_READ = 120_000
_CELLS_ON_THE_MODEL = 60_000
_PICKS, _FEWEST_ON_A_PLANE, _MOST_ON_A_PLANE = 2500, 150, 600
_PLANE_WEIGHT = 0.3
_FEWEST = 30


@dataclass(frozen=True, eq=False)
class Scan:
    """Centres of a ball of `radius`, in machine coordinates."""

    points: Array
    radius: float = 0.0
    normals: Array | None = None

    def transformed(self, scales: Array | float) -> "Scan":
        normals = None if self.normals is None else self.normals * np.sign(scales)
        return Scan(self.points * scales, self.radius, normals)


@dataclass(frozen=True, eq=False)
class Sample:
    even: Array
    """Enough points to show a small hole, evenly spread."""
    picks: Array
    """A few of them in random order, without strays. A table that is larger than the part has few."""
    normals: Array
    """At the picks, from their neighbours: of either sign."""
    given: Array | None
    """The scan's own normals at the picks."""
    radius: float

    @classmethod
    def of(cls, scan: Scan, target: Target) -> "Sample | None":
        """None if the scan has too few points at the model's scale."""
        rows = some_of(len(scan.points), _MOST_READ)
        rows = rows[np.sort(one_per_cell(scan.points[rows], (target.area / _CELLS_ON_THE_MODEL) ** 0.5))]
        if len(rows) < _FEWEST:
            return None
        even = scan.points[rows]
        picked = _picked(even, 0.1 + 0.004 * target.reach)
        normals, is_smooth = local_normals(tree_of(even), even[picked])
        picked, normals = picked[is_smooth], normals[is_smooth]
        if len(picked) < _FEWEST / 3:
            return None
        given = None if scan.normals is None else scan.normals[rows[picked]]
        return cls(even, even[picked], normals, given, scan.radius)


def _picked(even: Array, thickness: float) -> Indices:
    """Either of the two largest planes may be the table, on which any flat face of the model would fit."""
    rest, planes = np.arange(len(even)), []
    for _ in range(2):
        if len(rest) >= _FEWEST:
            normal, level = largest_plane(even[rest], thickness)
            on = np.abs(even[rest] @ normal - level) < thickness
            planes.append(rest[on])
            rest = rest[~on]
    share = _PLANE_WEIGHT * min(1.0, _PICKS / (len(rest) + 1))
    kept = [rows[: int(np.clip(share * len(rows), _FEWEST_ON_A_PLANE, _MOST_ON_A_PLANE))] for rows in planes]
    picked = np.concatenate([rest[:_PICKS], *kept])
    return picked[some_of(len(picked), len(picked))]
