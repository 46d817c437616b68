"""The slow gauge: each characteristic from its definition, as a small-displacement programme on deviations.

Where the standards leave room, it takes these readings:

- A local size is a two-point size. Rule #1 and bonus take the true mating or minimum material size.
- An ASME axis or median plane is the constrained least-squares one, from inside the material at LMC.
- A section's centre is its least-squares one. Its size, for bonus, is its two-point size of most material.
- The features of one callout are one pattern, under both standards.
- Under ASME an orientation at LMC asks for both envelopes. Parts are drawn so that this decides nothing.
- A slot's width, median plane and boundary are those of its straight sides. Its length is from tip to tip.
- Angles and coordinates are those of the standard's own fit of the feature.
"""

from dataclasses import dataclass, replace

import numpy as np

from benchmarks.verdicts.association import (
    ANY_MOTION,
    TIED,
    UNCONSTRAINED,
    Frame,
    associate,
    constrain,
    envelope_material,
    zone_width,
)
from benchmarks.verdicts.drawing import DATUM_FEATURES, FINEST_ZONE, Callout, Drawing, Entry, Measurement
from benchmarks.verdicts.features import Cylinder
from benchmarks.verdicts.programmes import Array, least_worst
from benchmarks.verdicts.surfaces import Deviations, Reading, joined

FORM = ("flatness", "straightness", "circularity", "cylindricity")
ORIENTATION = ("parallelism", "perpendicularity", "angularity")
TOWARD_AIR = {"RFS": 1, "MMC": 1, "LMC": -1}


@dataclass(frozen=True)
class Gauge:
    drawing: Drawing
    readings: dict[str, Reading]

    def measure(self, callout: Callout) -> Measurement:
        reading = self.readings[callout.features[0]]
        match callout.type:
            case "size":
                return Measurement(np.concatenate([self._sizes(callout, name) for name in callout.features]))
            case "flatness" | "straightness" if reading.feature.side:
                return self._zone(callout)
            case "circularity" if reading.sections:
                return Measurement(np.array([zone_width(section.near) for section in reading.sections]))
            case "flatness" | "straightness" | "circularity" | "cylindricity":
                return Measurement(np.array([zone_width(reading.surface)]))
            case "circular-runout" | "total-runout":
                return self._runout(callout, reading)
            case "line-profile" if not callout.datums:
                rings = [section.near.both_ways() for section in reading.sections]
                return Measurement(
                    np.array([2 * least_worst(ring.values, ring.motion).max() for ring in rings])
                )
            case "distance":
                return self._distance(callout, reading)
            case "angle":
                return self._angle(callout)
            case "coordinate":
                return self._coordinate(callout, reading)
        return self._zone(callout)

    def _sizes(self, callout: Callout, name: str) -> Array:
        reading = self.readings[name]
        feature, surface = reading.feature, reading.surface
        if callout.options.get("measure") == "length":
            return feature.length + feature.size + feature.outward * reading.tips.material
        if reading.chords:
            local = reading.chords.material
        else:
            local = [2 * surface.seen_from(associate([surface], "l2", sized=True)).values.mean()]
        envelopes = [
            sign * envelope_material(surface.facing(sign)) for sign in self._envelopes(callout, name)
        ]
        return feature.size + feature.outward * np.array([np.min(local), np.max(local), *envelopes])

    def _envelopes(self, size: Callout, name: str) -> list[int]:
        """Where perfect form is required: 1 at MMC, -1 at LMC."""
        if "envelope" in size.options or self.drawing.standard == "iso":
            return [1] if size.options.get("envelope") else []
        for callout in self.drawing.on(name):
            if callout.type in ("flatness", "straightness"):
                return []
            if callout.modifier == "LMC":
                return [-1] if callout.type == "position" else [1, -1]
        return [1]

    def _frame(self, callout: Callout) -> Frame:
        """Of the datums regardless of size. Only the last datum is ever at (M)."""
        frame = UNCONSTRAINED
        for datum in callout.datums:
            if not datum.endswith("(M)"):
                members = [self.readings[DATUM_FEATURES[letter]] for letter in datum.split("-")]
                frame = constrain(frame, members, self.drawing.standard)
        return frame

    def _loose_datum(self, callout: Callout, frame: Frame) -> tuple[Deviations, Entry]:
        """How far it stands over its boundary, opened if need be to let it in, and how well it enters."""
        (name,) = callout.loose_datums()
        surface = self.readings[name].surface
        over = replace(surface, values=surface.values - self._boundary(name, callout.datums[:-1]) / 2)
        worst = least_worst(over.seen_from(frame.twist).values, over.motion @ frame.free).max()
        entry = Entry(2 * worst, np.ptp(self.drawing.material_limits(name)))
        return replace(over, values=over.values - max(worst + TIED, 0)), entry

    def _boundary(self, name: str, higher: list[str]) -> float:
        own = [
            callout.tolerance
            for callout in self.drawing.on(name)
            if callout.type != "size"
            and callout.datums == higher
            and (callout.modifier == "MMC" or self.drawing.standard == "asme")
        ]
        return self.drawing.material_limits(name).max() + sum(own)

    def _zone(self, callout: Callout) -> Measurement:
        """Twice each deviation, in the pose of the gauge where the largest share of a zone is least."""
        frame = self._frame(callout)
        free = np.hstack([frame.free, ANY_MOTION[:, :3]]) if callout.type in ORIENTATION else frame.free
        toleranced, bonuses = zip(
            *(self._toleranced(callout, name) for name in callout.features), strict=True
        )
        bonus, entry = np.concatenate(bonuses), None
        if callout.loose_datums():
            boundary, entry = self._loose_datum(callout, frame)
            toleranced += (boundary,)
        rows = joined(toleranced).seen_from(frame.twist)
        held = np.arange(len(rows.values)) >= len(bonus)
        zones = np.ones(len(held))
        if callout.tolerance is not None:
            zones[~held] = np.maximum(callout.tolerance + bonus, FINEST_ZONE)
            zones[~held] /= zones[~held].max()
        values = zones * least_worst(rows.values / zones, rows.motion @ free / zones[:, None], held)
        return Measurement(2 * values[~held], bonus, entry)

    def _toleranced(self, callout: Callout, name: str) -> tuple[Deviations, Array]:
        """What must lie in the zone, and the bonus of each row."""
        reading, iso = self.readings[name], self.drawing.standard == "iso"
        sign = TOWARD_AIR[callout.modifier]
        surface = reading.surface.facing(sign)
        if not reading.feature.side or callout.type.endswith("profile"):
            return surface.both_ways(), np.zeros(2 * len(surface.values))
        by_surface = callout.modifier != "RFS" and (iso or callout.options.get("by") == "surface")
        if callout.type in FORM and not by_surface:
            median, material = _median(reading)
            return median, self._bonus(callout, name, material)
        bonus = 0.0 if callout.modifier == "RFS" else self._bonus(callout, name, envelope_material(surface))
        if by_surface:  # so that a value is tolerance and bonus, less twice its clearance
            limit = (sign * self.drawing.material_limits(name)).max()
            rows = replace(surface, values=surface.values + (bonus - limit) / 2)
        elif callout.type in ("concentricity", "symmetry") and not iso:
            rows = reading.chords.midpoints.both_ways()
        elif iso:
            rows = _median(reading)[0] if reading.chords else _ideal_median(reading, surface, "l2")
        else:
            rows = _ideal_median(reading, surface, "constrained-l2")
        return rows, np.full(len(rows.values), bonus)

    def _bonus(self, callout: Callout, name: str, material: Array | float) -> Array:
        if callout.modifier == "RFS":
            return np.zeros_like(material)
        limits = TOWARD_AIR[callout.modifier] * self.drawing.material_limits(name)
        return np.clip(limits.max() - material, 0, np.ptp(limits))

    def _runout(self, callout: Callout, reading: Reading) -> Measurement:
        twist = self._frame(callout).twist
        swept = (
            [reading.surface] if callout.type == "total-runout" else [ring.near for ring in reading.sections]
        )
        return Measurement(np.array([np.ptp(track.seen_from(twist).values) for track in swept]))

    def _fit(self, reading: Reading) -> Array:
        criterion = "constrained-l2" if self.drawing.standard == "asme" else "l2"
        return associate([reading.surface], criterion, sized=reading.feature.side is not None)

    def _distance(self, callout: Callout, reading: Reading) -> Measurement:
        """From the first feature's points, through the material, to the second's plane."""
        face = self.readings[callout.features[1]]
        surface = reading.surface.seen_from(self._fit(face))
        points = surface.points + surface.normals * surface.values[:, None]
        depths = (face.feature.centre - points) @ face.feature.z_axis
        return Measurement(depths.min(keepdims=True) if callout.is_wall else depths)

    def _angle(self, callout: Callout) -> Measurement:
        """Through the material at a square corner, and otherwise between the normals."""
        faces = [self.readings[name] for name in callout.features]
        first, second = (
            face.feature.z_axis + np.cross(self._fit(face)[3:], face.feature.z_axis) for face in faces
        )
        between = np.degrees(np.arctan2(np.linalg.norm(np.cross(first, second)), first @ second))
        square = np.dot(faces[0].feature.z_axis, faces[1].feature.z_axis) == 0
        return Measurement(np.array([180 - between if square else between]))

    def _coordinate(self, callout: Callout, reading: Reading) -> Measurement:
        twist, centre = self._fit(reading) - self._frame(callout).twist, reading.feature.centre
        return Measurement(
            np.array([(centre + twist[:3] + np.cross(twist[3:], centre)) @ callout.options["direction"]])
        )


def _around(points: Array, reading: Reading) -> Deviations:
    """Nominal points, each facing every side of the feature's zone."""
    normals = reading.feature.zone_normals()
    rows = np.repeat(points, len(normals), axis=0)
    return Deviations(rows, np.tile(normals, (len(points), 1)), np.zeros(len(rows)))


def _ideal_median(reading: Reading, surface: Deviations, criterion: str) -> Deviations:
    return _around(reading.feature.extremities(), reading).seen_from(
        -associate([surface], criterion, sized=True)
    )


def _median(reading: Reading) -> tuple[Deviations, Array]:
    """The extracted median line or surface, and the local material at each of its rows."""
    if not isinstance(reading.feature, Cylinder):
        return reading.chords.midpoints.both_ways(), np.tile(reading.chords.material, 2)
    centres = []
    for section in reading.sections:
        ring = section.near
        offset = 2 * ring.values @ ring.normals / len(ring.values)  # least squares, on evenly spaced points
        nominal = _around(ring.points.mean(axis=0, keepdims=True), reading)
        centres.append(replace(nominal, values=nominal.normals @ offset))
    material = [section.material.max() for section in reading.sections]
    return joined(centres), np.repeat(material, len(centres[0].values))
