"""What lies at each end of a hole or a pin. The plan does not say, so it is told from the neighbours."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metrology.geometry.arrays import Array
from metrology.geometry.boxes import way_out
from metrology.geometry.shapes import Cone, Cylinder
from metrology.solid.guessed.rays import TOUCHING, Crossing, Rays
from metrology.solid.patches.cutouts import Side
from metrology.solid.patches.flat import Flat
from metrology.solid.patches.patch import Patch
from metrology.solid.patches.wall import Wall

BESIDE_SECTION = 3.0  # mm of wall assumed on either side of a section, where nothing tells more
_BELOW_SECTION = 10.0  # mm from a hole's section to its assumed floor
_SINK = 1.0  # mm into the wall at which a section that is drawn on an edge is probed
_FLOOR_WITHIN = 3.0  # mm of its hole's end, as on a part that is made to the wrong depth
_SHORT = 0.02  # mm by which a cutout stops short of a floor or an end face


@dataclass(frozen=True)
class _End:
    sign: float
    gap: float
    """To the surface or the side of the extent that lies beyond it."""
    crossing: Crossing | None
    leads_on: bool
    """It opens into another hole."""
    downward: bool

    @property
    def faced(self) -> bool:
        """The surface beyond it looks back at it: a hole's floor, or the face that a pin stands on."""
        return self.crossing is not None and self.crossing.facing < 0

    @property
    def touches_air(self) -> bool:
        return self.leads_on or (self.gap <= TOUCHING and not self.faced)


def settle_ends(
    wall: Wall, walls: Sequence[Wall], rays: Rays, extent: Array | None, up: Array
) -> tuple[Side, list[float], list[Flat]]:
    """The space that the hole or pin takes up, the ends of its wall, and the floors assumed in a hole."""
    ends = [_look_beyond(wall, side, walls, rays, extent, up) for side in (0, 1)]
    opens = _open_ends(wall, *ends) if wall.internal else (False, False)
    span, limits, floors = [], [], []
    for level, end, is_open in zip(wall.ends, ends, opens, strict=True):
        limit = level + (end.sign * _section_reach(wall, end, is_open, walls) if wall.guessed else 0.0)
        limits.append(limit)
        if end.leads_on and end.sign > 0 and isinstance(wall.shape, Cone):  # it widens no farther
            span.append(level + _SHORT)
        elif is_open or (end.faced and not wall.internal):
            span.append(level + end.sign * (end.gap + _overshoot(wall, end.crossing)))
        else:
            span.append(limit - end.sign * _SHORT)
        if wall.internal and not is_open and not end.faced:
            floors.append(_floor(wall, limit, end.sign))
    return Side(wall.shape, 1.0 if wall.internal else -1.0, (span[0], span[1])), limits, floors


def sunk_section(ends: Sequence[float]) -> float:
    """A circle is often drawn on the edge of its face, where no ball can touch it."""
    depth = min(_SINK, (ends[1] - ends[0]) / 2)
    if ends[0] > -TOUCHING:
        return ends[0] + depth
    return ends[1] - depth if ends[1] < TOUCHING else 0.0


def _look_beyond(
    wall: Wall, side: int, walls: Sequence[Wall], rays: Rays, extent: Array | None, up: Array
) -> _End:
    sign = 2.0 * side - 1
    origin, direction = wall.on_axis(wall.ends[side]), sign * wall.axis
    if wall.internal and (point := _drill_point(wall, direction, walls)):
        return _End(sign, 0.0, Crossing(0.0, -1.0, point), False, bool(direction @ up < -0.5))
    crossings = [c for c in rays.crossings(origin, direction, wall) if _can_end(wall, c)]
    crossing = crossings[0] if crossings else None
    if wall.internal and crossing and crossing.facing > 0 and crossing.distance > TOUCHING:
        # The rectangle of a ring-shaped shoulder spans the axis too, so the mouth is in the last such face.
        for later in crossings[1:]:
            if later.facing < 0:
                break
            crossing = later
    gap = BESIDE_SECTION if extent is None else float(way_out(origin, direction, extent))
    beyond = (origin + TOUCHING * direction)[None]
    leads_on = not wall.guessed and any(
        other is not wall
        and other.internal
        and not other.guessed
        and other.bend_radius >= wall.bend_radius * 0.99
        and other.inset(beyond)[0] > 0
        and other.heights(beyond)[0] > 0
        for other in walls
    )
    leads_on |= _is_drill_point(wall) and any(is_floor_of(wall, hole) for hole in walls)
    return _End(
        sign,
        max(crossing.distance, 0.0) if crossing else gap,
        crossing,
        leads_on,
        bool(direction @ up < -0.5),
    )


def is_floor_of(patch: Patch, hole: Wall) -> bool:
    """Whether it is a face or a drill's point that just fills the hole, at about the depth of an end."""
    if isinstance(patch, Flat) and not patch.guessed:
        rim, radius = patch.centre, float(patch.half.max())
    elif isinstance(patch, Wall) and _is_drill_point(patch):
        rim, radius = patch.on_axis(patch.ends[1]), patch.radius
    else:
        return False
    facing = float(patch.axis @ hole.axis)
    arm = rim - hole.on_axis(hole.ends[int(facing < 0)])
    return bool(
        isinstance(hole.shape, Cylinder)
        and hole.internal
        and not hole.guessed
        and abs(facing) > 0.999
        and max(abs(radius - hole.radius), float(np.linalg.norm(np.cross(arm, hole.axis)))) < TOUCHING
        and abs(arm @ hole.axis) < min(_FLOOR_WITHIN, 0.9 * hole.spans[0])
    )


def _is_drill_point(wall: Wall) -> bool:
    return wall.internal and isinstance(wall.shape, Cone) and wall.shape.radius < _SHORT


def _drill_point(wall: Wall, direction: Array, walls: Sequence[Wall]) -> Wall | None:
    """The cone that closes the wall at this end. A ray down the axis may slip through its tip."""
    points = (cone for cone in walls if _is_drill_point(cone) and cone.axis @ direction < 0)
    return next((cone for cone in points if cone is wall or is_floor_of(cone, wall)), None)


def _can_end(wall: Wall, crossing: Crossing) -> bool:
    face = crossing.patch
    if not isinstance(face, Flat):
        return True
    if face.guessed:
        return crossing.facing < 0
    if not wall.guessed or abs(crossing.distance) > TOUCHING:
        return True
    # A section drawn on a face: a hole sinks into a wider face and a pin stands on one, and the reverse.
    wider = bool(face.half.max() > 1.05 * wall.radius)
    return (crossing.facing > 0) == (wall.internal == wider)


def _open_ends(wall: Wall, start: _End, far: _End) -> tuple[bool, bool]:
    """A hole is open where it meets the air, and otherwise at the end from which it was likely made."""
    if start.faced != far.faced:
        return not start.faced or start.leads_on, not far.faced or far.leads_on
    if start.faced:  # between two faces that look at it, as in the middle web of a fork
        return start.gap > TOUCHING, far.gap > TOUCHING
    if wall.guessed:
        by_start = (start.downward, start.gap) <= (far.downward, far.gap)
        return by_start or start.touches_air, not by_start or far.touches_air
    # Where neither end meets the air, only the start face is taken for the mouth.
    return start.touches_air or far.downward or not far.touches_air, far.touches_air


def _section_reach(wall: Wall, end: _End, is_open: bool, walls: Sequence[Wall]) -> float:
    reach = end.gap
    if not (is_open or end.crossing):
        reach = _BELOW_SECTION if wall.internal else min(reach, BESIDE_SECTION)
    for other in walls:
        levels = end.sign * wall.levels(np.array([other.on_axis(level) for level in other.ends]))
        if _is_next_step(wall, other) and levels.min() > -1e-6 and levels.max() > 1e-6:
            reach = min(reach, float(levels.min()) / (2 if other.guessed else 1))
    return reach


def _is_next_step(wall: Wall, other: Wall) -> bool:
    """Whether `other` is another diameter of the same stepped hole or shaft."""
    aside = np.linalg.norm(np.cross(other.pose[:3, 3] - wall.pose[:3, 3], wall.axis))
    return bool(
        other.internal == wall.internal
        and abs(other.radius - wall.radius) > 1e-3
        and abs(other.axis @ wall.axis) > 0.999
        and aside < max(wall.radius, other.radius) / 2
    )


def _overshoot(wall: Wall, crossing: Crossing | None) -> float:
    """How far past its axis's crossing a hole goes before all of its rim is through."""
    if crossing is None:
        return TOUCHING
    slope = math.sqrt(max(1 - crossing.facing**2, 0.0)) / abs(crossing.facing)
    return TOUCHING + wall.radius * (slope + min(1.0, wall.radius / crossing.patch.bend_radius))


def _floor(wall: Wall, level: float, sign: float) -> Flat:
    floor = Flat(
        wall.feature, wall.on_axis(level), -sign * wall.axis, wall.pose[:3, 0], (2 * wall.radius,) * 2
    )
    floor.guessed = True
    floor.cutouts.append(Side(wall.shape, -1.0))
    return floor
