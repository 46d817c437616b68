"""One feature's touches, as places on its drawn surface and readings there."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from metrology.adaptive.charts import Chart, Scattered
from metrology.features.part import Part
from metrology.features.records import FeaturePoints
from metrology.geometry.arrays import Array
from metrology.geometry.motion import apply, invert, rotate
from metrology.geometry.twist_space import wrenches
from metrology.solid import Patch

Felt = Literal["all", "tracks", "roundness", "generators", "pairs"]
"""What a characteristic feels of a surface's form: all of it; what lies within each track; that, less the
axis's bow; what lies within each generator; or what opposed points have in common."""

_SAME = 4e-3  # in a chart's coordinates
_MOST_POWER = 2
_PULLED, _REWEIGHTINGS = 1.15, 10
_MAY_BE_LOBES = 0.7


@dataclass(frozen=True, eq=False)
class Side:
    """A width and a wedge have two, which share the chart of the first."""

    feet: Array
    readings: Array
    """Toward the air from the feature's fit, in the plan's units."""


class Touched:
    def __init__(self, part: Part, name: str, patches: list[Patch], chart: Chart, pose: Array) -> None:
        """`pose` is machine_from_plan in mm, as the touches were aimed."""
        self.part, self.name, self.patches, self.chart, self._pose = part, name, patches, chart, pose
        self._mm, taken, kept = part.plan.mm_per_unit, part.measured[name], part.cloud(name).kept
        points = taken.points if kept is None else taken.points[kept]
        self._shrinking = _shrinking(part, points.mean(axis=0))
        centres, radius = (
            apply(invert(pose), (points - self._shrinking) * self._mm),
            taken.probe_radius * self._mm,
        )
        heights, feet = (np.array([patch.project(centres)[at] for patch in patches]) for at in (0, 1))
        owners = np.abs(heights - radius).argmin(axis=0)
        if isinstance(chart, Scattered):
            owners, every = chart.faces[chart.closest(centres)], np.arange(len(centres))
            self.sides = [Side(feet[owners, every], (heights[owners, every] - radius) / self._mm)]
            return
        readings = part.fit(name).distances
        self.sides = [
            Side(self.across(feet[side, owners == side], side), readings[owners == side])
            for side in range(len(patches))
        ]

    def across(self, places: Array, side: int) -> Array:
        """From the first side to this one, or back."""
        if not side:
            return places
        first, second = self.patches
        normal = (first.axis - second.axis) / np.linalg.norm(first.axis - second.axis)
        return np.asarray(
            places - 2 * np.outer((places - (first.pose + second.pose)[:3, 3] / 2) @ normal, normal)
        )

    def normals(self, places: Array, side: int = 0) -> Array:
        if not isinstance(self.chart, Scattered):
            return self.patches[side].project(places)[2]
        return self.chart.normals[self.chart.closest(places)]

    def levels(self, side: Side, places: Array) -> tuple[Array, Array]:
        """A column for each way that the surface may lie as a whole: at its points, and at `places`."""
        chart, both = self.chart, np.vstack([side.feet, places])
        arms = both - side.feet.mean(axis=0)
        columns = [np.ones((len(both), 1)), wrenches(arms / (np.abs(arms).max() or 1.0), self.normals(both))]
        if isinstance(chart, Scattered):  # each face may be displaced by itself
            columns.append(np.eye(len(self.patches))[chart.faces[chart.closest(both)]])
        here, there = np.split(np.hstack(columns), [len(side.feet)])
        _, gains, turn = np.linalg.svd(here, full_matrices=False)
        scale = (turn.T / (gains + 1e-30))[:, gains > 0.01 * gains[0]] * len(here) ** 0.5
        return here @ scale, there @ scale

    def form(self, felt: Felt) -> tuple[float, float]:
        """The range of what is felt of it, and what that gains where bow and taper run on to the edges."""
        ranges, gains = zip(*(self._form(side, felt) for side in self.sides), strict=True)
        return max(ranges), max(gains)

    def stand_ins(self, places: Array, heights: list[Array]) -> FeaturePoints:
        """Points of a surface that has these readings at these places, on each side."""
        points, normals = [], []
        for side, own in enumerate(heights):
            feet = self.across(places, side)
            outward = rotate(self._pose, self.normals(feet, side))
            placed = self.placed(feet)
            if not isinstance(self.chart, Scattered):
                shape = self.part.fit(self.name).shape
                outward = shape.normals(placed)
                placed -= shape.distance(placed)[:, None] * outward
            points.append(placed + own[:, None] * outward)
            normals.append(outward)
        return FeaturePoints(np.vstack(points), np.vstack(normals))

    def placed(self, places: Array) -> Array:
        """In the coordinates of the part's points."""
        return np.asarray(apply(self._pose, places) / self._mm + self._shrinking)

    @property
    def lean(self) -> float:
        """Radians between its fit's axis and the one that its touches were aimed about."""
        if self.part.drawing.nominal(self.name).type not in ("cylinder", "cone"):
            return 0.0
        found = self.part.fit(self.name).shape.placement[:3, 2]
        return float(np.linalg.norm(np.cross(found, rotate(self._pose, self.chart.patch.axis))))

    @cached_property
    def spanned(self) -> float:
        """The share of a wall's length that lies between its touches. Any other feature has 1."""
        if not self.chart.is_long_wall:
            return 1.0
        return max(float(np.ptp(self.chart.locate(self.sides[0].feet)[0])), _SAME)

    @cached_property
    def _outline(self) -> Array:
        """A few places, out to its drawn edges."""
        chart, feet = self.chart, self.sides[0].feet
        if chart.patch.guessed and not chart.is_one_track:
            return feet
        tracks = chart.locate(feet[:1])[0] if chart.is_one_track else np.linspace(0, 1, 9)
        places = chart.at(np.repeat(tracks, 17), np.tile(np.linspace(0, 1, 17), len(tracks)))
        away = np.linalg.norm(places[:, None] - feet, axis=2).min(axis=1)
        # The stylus may not reach it all; but a wall's taper and bow run on to its ends.
        is_near = (away < np.ptp(feet, axis=0).max() / 3 + chart.patch.margin) | chart.is_long_wall
        return np.vstack([feet, places[is_near & (chart.patch.room(places) > -1e-6)]])

    def _form(self, side: Side, felt: Felt) -> tuple[float, float]:
        chart, readings = self.chart, side.readings
        (tracks, steps), (level, level_there) = chart.locate(side.feet), self.levels(side, self._outline)
        bends, bends_there = (_bends(chart, chart.coordinates(at)) for at in (side.feet, self._outline))
        unfelt = [level]
        if felt == "pairs":
            apart = np.abs(tracks[:, None] - tracks) + np.abs((steps[:, None] - steps) % 1 - 0.5)
            readings = np.where(
                apart.min(axis=1) < 5 * _SAME, (readings + readings[apart.argmin(axis=1)]) / 2, readings
            )
        elif felt != "all":
            along = steps if felt == "generators" else tracks
            unfelt.append(np.where(np.abs(along[:, None] - along) < _SAME, 1.0, 0.0))
            unfelt.append(
                bends[:, : {"roundness": None, "generators": 1}.get(felt, 0)]
            )  # the first is the taper
        left = _beyond(np.hstack(unfelt), readings)
        own = _beyond(np.hstack(unfelt), bends)
        amounts = np.linalg.solve(own.T @ own + 1e-3 * self.spanned**4 * np.eye(own.shape[1]), own.T @ left)
        lying = np.linalg.lstsq(level, bends @ amounts, rcond=None)[0]
        gain = np.ptp(bends_there @ amounts - level_there @ lying) - np.ptp(bends @ amounts - level @ lying)
        explained = float(np.sum((own @ amounts) ** 2) / (left @ left + 1e-30))
        # Lobes pull a least-squares fit aside, which can widen the range past the true form.
        seen = min(float(np.ptp(left)), _PULLED * _narrowest(level, left))
        if chart.is_round and felt in ("roundness", "tracks"):
            # A lone pair that stands out may show lobes that the rings miss, or only a wave along the axis.
            seen = max(seen, _MAY_BE_LOBES * float(np.ptp(_beyond(np.hstack([level, bends]), readings))))
        # The farther a bend is carried, the surer it must be that it is no trace of lobes.
        return seen, max(float(gain), 0.0) * explained ** min(1 / self.spanned**2, _MOST_POWER)


def _bends(chart: Chart, coordinates: Array) -> Array:
    x, y, turns = coordinates.T[:3]
    if chart.is_round:
        return np.column_stack([x, x**2, x**2 * np.cos(turns), x**2 * np.sin(turns)])
    return np.column_stack([x**2, y**2, x * y])


def _beyond(columns: Array, values: Array) -> Array:
    return np.asarray(values - columns @ np.linalg.lstsq(columns, values, rcond=1e-6)[0])


def _narrowest(level: Array, readings: Array) -> float:
    """About the range of the minimum zone, by Lawson's reweighting."""
    weights, least = np.ones(len(readings)), np.inf
    for _ in range(_REWEIGHTINGS):
        roots = np.sqrt(weights / weights.sum() + 1e-9)
        left = readings - level @ np.linalg.lstsq(level * roots[:, None], readings * roots, rcond=None)[0]
        weights, least = weights / weights.sum() * np.abs(left) + 1e-30, min(least, float(np.ptp(left)))
    return least


def _shrinking(part: Part, middle: Array) -> Array:
    """How far its points were moved when they were scaled to 20 °C."""
    warmth = part.plan.temperature
    return np.asarray(
        (part.rough_pose[:3, 3] - middle) * (warmth.expansion * (warmth.part - 20) if warmth else 0.0)
    )
