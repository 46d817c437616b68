"""(M) and (L) as a functional gauge reads them: the surface must clear its virtual condition."""

from dataclasses import replace

import numpy as np

from metrology.datums.gauge import Reading, Zone, against_boundary, excess
from metrology.features.material import lengthwise, material_limits, virtual_condition
from metrology.features.nominal import mark_rows
from metrology.features.part import Part
from metrology.features.situation import Situation
from metrology.geometry.arrays import Array, unit
from metrology.geometry.motion import exp, rotate, translation
from metrology.geometry.shapes import Shape, Slot, Width
from metrology.plan import Characteristic
from metrology.tolerances.bonus import bonus_of
from metrology.tolerances.finding import Finding, Trace
from metrology.tolerances.requirement import ZONE_NAMES, Requirement
from metrology.unseen import Filled, filled

_FACING = np.cos(np.radians(1))


def is_gauged(characteristic: Characteristic, part: Part, name: str, core: Situation) -> bool:
    """Whether the surface is judged in place of the axis."""
    if characteristic.modifier == "RFS" or characteristic.projected:
        return False
    if characteristic.by != "surface" and part.rules.modifiers != "gauge":
        return False
    # A slot has no virtual condition end to end unless its length has limits.
    is_endwise = core.kind == "plane" and lengthwise(part.drawing.nominal(name), core.direction)
    return not is_endwise or len(material_limits(part.drawing, name)) > 1


def by_surface(characteristic: Characteristic, part: Part, name: str, core: Situation) -> Requirement:
    """The boundary lies about `core`. The value is that of a perfect feature with the same clearance."""
    assert characteristic.tolerance is not None
    cloud, maximum = part.cloud(name), characteristic.modifier == "MMC"
    nominal, across = cloud.nominal, core.direction if core.kind == "plane" else None
    sizes = {
        limits.measure: limits.virtual_size(maximum, characteristic.tolerance)
        for limits in material_limits(part.drawing, name)
    }
    if across is None or nominal.type == "width":
        shape = virtual_condition(nominal, sizes, part.fit(name).shape)
        boundary, surface = shape.moved(_onto(core, nominal.situation)), filled(part, name)
        rows = nominal.rows
    else:
        share, first = lengthwise(nominal, across), next(iter(sizes.values()))
        width = (1 - share) * first + share * sizes.get("length", 0.0)
        boundary = Width(core.point, across, width, nominal.shape.air_side < 0)
        surface = _facing(part, name, rotate(part.pose, across))
        rows = mark_rows(nominal.samples, across[None])
    limit = against_boundary(boundary.offset(cloud.radius), surface.points, maximum)
    bonus = bonus_of(characteristic, part, name, across).amount
    upper = characteristic.tolerance + bonus

    def finding(reading: Reading) -> Finding:
        intrusion, count = excess(limit, reading.distances), len(surface.touched) or None
        return Finding(
            name,
            max(upper + 2 * intrusion, 0.0),
            None,
            upper,
            "surface against the virtual condition",
            bonus,
            details={"clearance": -intrusion},
            zone=ZONE_NAMES[core.kind],
            offset=_offset(part, name, core, reading),
            trace=Trace(reading.points[:count], reading.distances[:count]),
        )

    return Requirement(characteristic, name, Zone(limit, rows), finding, surface.touched, surface.leeway)


def _onto(core: Situation, own: Situation) -> Array:
    """The least motion that puts the feature as drawn into the middle of its zone."""
    turn = np.cross(own.direction, core.direction) * np.sign(own.direction @ core.direction)
    if not own.kind == core.kind != "point":
        turn = np.zeros(3)
    return translation(core.foot(own.point)) @ exp([0, 0, 0, *turn]) @ translation(-own.point)


def _offset(part: Part, name: str, core: Situation, reading: Reading) -> Array:
    """From the boundary's middle to the feature's own axis or centre, at its worse end."""
    marks = part.situation(name).moved(reading.frame_from_machine).marks
    offsets = replace(core, point=reading.shape.placement[:3, 3]).offsets(marks)
    return np.asarray(offsets[np.linalg.norm(offsets, axis=1).argmax()])


def _facing(part: Part, name: str, across: Array) -> Filled:
    """Where two planes would meet a round feature or a slot: what faces along and against their normal."""
    shape: Shape = part.fit(name).centres_shape
    axes = shape.placement[:3, :3]
    if part.drawing.nominal(name).type != "sphere":
        across = unit(across - (across @ axes[:, 2]) * axes[:, 2])
    if isinstance(shape, Slot) and abs(across @ axes[:, 1]) > 0.9:
        across = axes[:, 1]  # all of its straight sides, however it is turned
    surface = filled(part, name, facing=across)
    radius = shape.sizes[-1] / (2 if isinstance(shape, Slot) else 1)

    def faced(points: Array) -> Array:
        outward = shape.air_side * shape.normals(points)
        along = outward @ across
        near = np.abs(along) > _FACING
        return np.asarray(points[near] + radius * (np.outer(np.sign(along[near]), across) - outward[near]))

    stand_ins = faced(surface.stand_ins)
    # With no point just there, the nearest ones have as good as touched it.
    return Filled(faced(surface.touched), stand_ins, min(surface.leeway, np.ptp(part.fit(name).distances)))
