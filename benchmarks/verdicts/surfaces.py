"""A feature as it was made, and what can be read from it at a set of places."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.verdicts.features import Cylinder, Disc, Feature, Slot
from benchmarks.verdicts.patterns import SCAN_REACH, Layout, dense
from benchmarks.verdicts.programmes import Array

PLAIN_FLAWS = ("size", "stretch", "taper")  # with offset and lean, what a few points determine


@dataclass(frozen=True)
class Deviations:
    """How far things stand from their nominal `points`, along `normals`."""

    points: Array
    normals: Array
    values: Array

    @property
    def motion(self) -> Array:
        """What each value gains from a small twist (translation, then rotation about the plan's origin)."""
        return np.hstack([self.normals, np.cross(self.points, self.normals)])

    def seen_from(self, twist: Array) -> "Deviations":
        return replace(self, values=self.values - self.motion @ twist)

    def facing(self, sign: int) -> "Deviations":
        return Deviations(self.points, sign * self.normals, sign * self.values)

    def both_ways(self) -> "Deviations":
        return joined([self, self.facing(-1)])

    def __getitem__(self, rows: Array) -> "Deviations":
        return Deviations(self.points[rows], self.normals[rows], self.values[rows])


def joined(parts: Sequence[Deviations]) -> Deviations:
    fields = zip(*((part.points, part.normals, part.values) for part in parts), strict=True)
    return Deviations(*map(np.concatenate, fields))


@dataclass(frozen=True)
class Chords:
    """Deviations at both ends of lines across a feature."""

    near: Deviations
    far: Deviations

    @property
    def material(self) -> Array:
        """Two-point sizes, as the material that they have over the nominal size."""
        return self.near.values + self.far.values

    @property
    def midpoints(self) -> Deviations:
        middle = (self.near.points + self.far.points) / 2
        return Deviations(middle, self.near.normals, (self.near.values - self.far.values) / 2)

    def __getitem__(self, rows: Array) -> "Chords":
        return Chords(self.near[rows], self.far[rows])


@dataclass(frozen=True)
class Reading:
    """What the gauge is given of one feature. Of a slot that is the straight sides, and the `tips`."""

    feature: Feature
    surface: Deviations
    chords: Chords | None
    sections: list[Chords]
    tips: Chords | None = None


@dataclass(frozen=True)
class Surface:
    """The nominal with `flaws` of given heights, turned by `lean` about its centre and moved by `offset`."""

    feature: Feature
    offset: Array
    lean: Array
    flaws: dict[str, float]
    phase: float = 0

    def form(self, places: Array) -> Array:
        shapes = self.feature.flaws(*places.T, self.phase)
        return sum((height * shapes[name] for name, height in self.flaws.items()), np.zeros(len(places)))

    def points(self, places: Array) -> tuple[Array, Array]:
        """Points and normals for the product. They move rigidly; only the gauge takes the motion as small."""
        points, normals = self.feature.nominal(places)
        turn = Rotation.from_rotvec(self.lean).as_matrix()
        local = points + normals * self.form(places)[:, None] - self.feature.centre
        return local @ turn.T + self.feature.centre + self.offset, normals @ turn.T

    def deviations(self, places: Array) -> Deviations:
        points, normals = self.feature.nominal(places)
        moved = self.offset + np.cross(self.lean, points - self.feature.centre)
        return Deviations(points, normals, self.form(places) + np.sum(moved * normals, axis=1))

    def whole(self) -> Reading:
        return self.read(dense(self.feature))

    def read(self, layout: Layout) -> Reading:
        """Chords and sections only where the layout gives them. A scan is dense enough to give both."""
        feature, places = self.feature, layout.places
        chords = Chords(self.deviations(places), self.deviations(feature.opposite(places)))
        if isinstance(feature, Slot):
            sides, tips = places[:, 1] == 0, (places[:, 1] == 1) & (abs(places[:, 0]) < 1e-9)
            return Reading(feature, chords.near[sides], chords[sides], [], chords[tips])
        if not isinstance(feature, Cylinder | Disc):
            return Reading(feature, chords.near, chords, [])
        if layout.scanned:
            return Reading(feature, chords.near, chords, self.read(dense(feature, SCAN_REACH)).sections)
        if not layout.rings:
            return Reading(feature, chords.near, None, [])
        if len(places) // layout.rings % 2:
            far = _half_a_turn_on(chords.near.values.reshape(layout.rings, -1))
            chords = Chords(chords.near, replace(chords.far, values=far.ravel()))
        rings = np.split(np.arange(len(places)), layout.rings)
        return Reading(feature, chords.near, chords, [chords[ring] for ring in rings])

    def plain_fit(self, layout: Layout) -> tuple["Surface", float]:
        """The least-squares surface of offset, lean, size and taper, and the range of the points about it."""
        seen = self.deviations(layout.places)
        shapes = self.feature.flaws(*layout.places.T, 0)
        names = [name for name in PLAIN_FLAWS if name in shapes]
        if "taper" in names and isinstance(self.feature, Cylinder) and not (layout.rings or layout.scanned):
            names.remove("taper")
        motion = replace(seen, points=seen.points - self.feature.centre).motion
        columns = np.column_stack([motion, *(shapes[name] for name in names)])
        found = np.linalg.lstsq(columns, seen.values, rcond=1e-9)[0]
        fitted = Surface(self.feature, found[:3], found[3:6], dict(zip(names, found[6:], strict=True)))
        return fitted, float(np.ptp(seen.values - columns @ found))


def _half_a_turn_on(rings: Array) -> Array:
    """An odd ring has no opposed points, so its far side is the lowest harmonics through its points."""
    harmonics = np.fft.rfft(rings)
    return np.fft.irfft(harmonics * (-1) ** np.arange(harmonics.shape[1]), rings.shape[1])
