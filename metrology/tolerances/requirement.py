"""A feature's tolerance zone in a frame, and the judging of several such zones on one gauge."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from metrology.datums.frame import same_pose
from metrology.datums.gauge import ROUNDING, BoundaryViolation, Gauge, Reading, Zone, read
from metrology.errors import FitError
from metrology.features.nominal import mark_rows
from metrology.features.part import Part
from metrology.features.situation import Situation
from metrology.geometry.arrays import Array
from metrology.geometry.motion import apply, invert
from metrology.geometry.shapes import Cylinder, Plane, Shape, Sphere
from metrology.geometry.twist_space import TRANSLATIONS
from metrology.plan import Characteristic
from metrology.plan.characteristics import ORIENTATION
from metrology.solver import Limit
from metrology.tolerances.bonus import bonus_of
from metrology.tolerances.finding import Finding, Trace
from metrology.tolerances.medians import Toleranced
from metrology.unseen import INFERRED, at_the_edges, edge_doubt, gap_doubt

ZONE_NAMES = {"point": "sphere", "line": "diameter", "plane": "planes"}


@dataclass(frozen=True, eq=False)
class Requirement:
    characteristic: Characteristic
    feature: str
    zone: Zone
    finding: Callable[[Reading], Finding]
    touched: Array | None = None
    """Where some of the zone's points are inferred: those that are not."""
    leeway: float = 0.0
    """How far from the truth an inferred one may be."""

    def floating(self, group: Hashable | None = None, directions: Array = TRANSLATIONS) -> "Requirement":
        """The same zone, free to translate: the datums then only orient it."""
        limit = replace(self.zone.limit, own_freedom=directions, group=group)
        return replace(self, zone=replace(self.zone, limit=limit))

    @property
    def touched_zone(self) -> Zone:
        limit = self.zone.limit
        return (
            self.zone if self.touched is None else Zone(replace(limit, points=self.touched), self.zone.rows)
        )


def about_core(
    characteristic: Characteristic, part: Part, names: Sequence[str], core: Situation, held: Toleranced
) -> Requirement:
    """`held` must lie in a sphere, a cylinder or two planes about `core`. Its size is the value."""
    assert characteristic.tolerance is not None
    bonus = bonus_of(characteristic, part, names[0], core.direction if core.kind == "plane" else None)
    name, upper = "-".join(names), characteristic.tolerance + bonus.amount
    if core.kind == "plane":
        limit = Limit(Plane(core.point, core.direction), held.points, -upper / 2, upper / 2)
    else:
        shape: Shape = (
            Cylinder(core.point, core.direction, 0.0) if core.kind == "line" else Sphere(core.point, 0.0)
        )
        limit = Limit(shape, held.points, high=upper / 2)

    def with_the_envelope_filled(reading: Reading, marks: Array, value: float) -> float:
        """An envelope leans with the few points that it rests on. The zone follows as far as it may."""
        if np.allclose(marks, held.points, rtol=0, atol=ROUNDING):
            return value
        placed = replace(core, point=reading.shape.placement[:3, 3])
        offsets = placed.offsets(apply(reading.frame_from_machine, marks))
        if characteristic.type in ORIENTATION and not characteristic.combined:
            offsets -= offsets.mean(axis=0)
        return 2 * float(np.linalg.norm(offsets, axis=1).max())

    def doubt(reading: Reading, value: float) -> str | None:
        if held.on_the_whole and value <= upper + ROUNDING:
            whole = with_the_envelope_filled(reading, held.on_the_whole(upper - value), value)
            return gap_doubt(whole) if whole > upper + ROUNDING else bonus.doubt(upper - max(value, whole))
        if held.on_surface is None or value > upper + ROUNDING:
            return bonus.doubt(upper - value)
        carried = at_the_edges(part, names[0], held.on_surface, reading.distances, upper - value)
        floats = core.kind == "plane" and characteristic.type in ORIENTATION and not characteristic.combined
        value = float(np.ptp(carried) if floats else 2 * np.abs(carried).max())
        return edge_doubt(value) if value > upper + ROUNDING else None

    def finding(reading: Reading) -> Finding:
        worst = int(np.argmax(np.abs(reading.distances)))
        value = 2 * abs(float(reading.distances[worst]))
        return Finding(
            name,
            value,
            None,
            upper,
            held.method,
            bonus.amount,
            zone=ZONE_NAMES[core.kind],
            offset=replace(core, point=reading.shape.placement[:3, 3]).offsets(reading.points[worst]),
            trace=Trace(reading.points, reading.distances),
            doubt=doubt(reading, value),
        )

    zone = Zone(limit, mark_rows(core.marks, core.across))
    return Requirement(characteristic, name, zone, finding, held.touched, held.leeway)


def judge_together(requirements: Sequence[Requirement], gauge: Gauge) -> list[Finding]:
    """One finding for each requirement, all at the one pose that suits the worst of them best."""
    try:
        findings = _at_the_best_pose(requirements, gauge)
    except BoundaryViolation as violation:
        if violation.depth > gauge.leeway:
            raise
        findings = _at_the_best_pose(requirements, gauge.on_touched_points)
        doubt = f"{violation}, but only where no point was taken; take more points on it"
        return [replace(finding, doubt=doubt) for finding in findings]
    # A margin is across the zone, and so twice a point's own.
    failures = [(-f.margin / 2, r) for f, r in zip(findings, requirements, strict=True) if f.is_out]
    if not failures or any(depth > r.leeway + gauge.leeway for depth, r in failures):
        return findings
    if _touched_points_fail(requirements, gauge):
        return findings
    return [replace(finding, doubt_of_failure=finding.doubt_of_failure or INFERRED) for finding in findings]


def _touched_points_fail(requirements: Sequence[Requirement], gauge: Gauge) -> bool:
    zones = [zone for r in requirements if len((zone := r.touched_zone).limit.points)]
    try:
        return bool(zones) and not gauge.on_touched_points.accepts(zones)
    except FitError:  # the gauge has slipped out between them
        return False


def _at_the_best_pose(requirements: Sequence[Requirement], gauge: Gauge) -> list[Finding]:
    frame = gauge.frame
    limits = [requirement.zone.limit for requirement in requirements]
    pose = gauge.best_pose([requirement.zone for requirement in requirements])
    findings = [r.finding(reading) for r, reading in zip(requirements, read(limits, pose), strict=True)]
    moved = not same_pose(frame.pose, pose, frame.scheme)
    if not gauge.has_boundaries and not (moved and frame.scheme.stages):
        return findings
    shift = invert(frame.pose) @ pose
    return [
        replace(finding, before_shift=requirement.finding(held).value, shift=shift)
        for requirement, finding, held in zip(requirements, findings, read(limits, frame.pose), strict=True)
    ]
