"""Cuts out of each patch the pockets, slots, steps and pads that the plan's flat faces bound."""

from collections.abc import Sequence

import numpy as np

from metrology.geometry.arrays import Array
from metrology.solid.guessed.rays import TOUCHING, Rays
from metrology.solid.patches.cutouts import Block, Cutout, Side
from metrology.solid.patches.flat import Flat
from metrology.solid.patches.patch import Patch
from metrology.solid.patches.wall import Wall

_IN_FRONT = 12.0  # mm of air assumed before a wall that no other face looks at
_LIP = 2.5  # mm; a wall that stops this short of a face still breaks through it, as at a chamfer
_COPLANAR = 0.02
_ROUGHLY = (
    0.54  # the same way; not cos 60°, or a common vee would be cut one way as drawn and another as made
)


def recess(flat: Flat, faces: Sequence[Flat], walls: Sequence[Wall], rays: Rays, up: Array) -> None:
    """Cut the air before `flat` out of the larger faces and the round walls that it lies behind."""
    facing = [
        c
        for c in rays.crossings(flat.centre, flat.axis, flat)
        if c.facing < -_ROUGHLY and c.distance > TOUCHING
    ]
    depth = facing[0].distance if facing else np.inf if flat.axis @ up > _ROUGHLY else _IN_FRONT
    for face in faces:
        if face.feature != flat.feature and face.axis @ flat.axis > 0.9 and face.area > flat.area:
            _stack(flat, face, rays)
    beside = [face for face in faces if face.feature != flat.feature and abs(face.axis @ flat.axis) <= 0.9]
    through = _broken_through(flat, beside, rays, up)
    for face in through:
        face.cutouts.append(flat.prism(0.0, depth, face.axis, -face.axis))
        if flat.guessed:
            flat.cutouts.append(Side(face.shape, 1.0))
    sunk_in = [wall for wall in walls if _is_sunk_in(flat, wall)]
    opens_into_a_bore = any(wall.internal and wall.heights(flat.samples()).max() < _LIP for wall in sunk_in)
    for wall in sunk_in:
        notch = _notch(flat, wall, depth if facing else np.inf, is_open_outward=not opens_into_a_bore)
        wall.cutouts.append(_out_through(notch, flat, through))


def stand_on(first: Flat, second: Flat, faces: Sequence[Flat]) -> None:
    """Cut a tab, which lies between these two faces, out of the faces that it stands on."""
    thickness = -float(first.heights(second.centre[None])[0])
    corners = np.vstack([first.corners, second.corners])
    for face in faces:
        heights, across = face.heights(corners), first.heights(face.corners)
        wider = across.max() > TOUCHING or across.min() < -thickness - TOUCHING
        if abs(face.axis @ first.axis) < 0.9 and wider and heights.mean() > 0 and heights.min() < _LIP:
            face.cutouts.append(first.prism(-thickness, 0.0, face.axis, -face.axis))


def _stack(flat: Flat, face: Flat, rays: Rays) -> None:
    """`flat` is a pocket's floor or a pad's top, unless a ceiling between the two makes it a shelf."""
    if np.abs(face.heights(flat.corners)).max() < _COPLANAR or face.inset(flat.samples()).max() <= 0:
        return
    height = float(face.heights(flat.centre[None])[0])
    toward = -np.sign(height) * flat.axis
    between = [c for c in rays.crossings(flat.centre, toward, flat) if _COPLANAR < c.distance < abs(height)]
    if not any(c.facing * height > 0 for c in between):
        face.cutouts.append(flat.prism(-np.inf, np.inf))


def _broken_through(flat: Flat, faces: Sequence[Flat], rays: Rays, up: Array) -> list[Flat]:
    over = [
        face
        for face in faces
        if face.heights(flat.centre[None])[0] < -_COPLANAR
        and face.inset(flat.samples()).max() > -TOUCHING
        and not _stands_on(face, flat)
    ]
    gaps = {face: -float(face.heights(flat.corners).max()) for face in over}
    through = [face for face in over if gaps[face] <= _LIP]
    if flat.guessed:  # a point or a line does not tell how far its wall goes: to the nearest way out
        before = flat.centre + flat.axis
        clear = [
            face
            for face in over
            if not any(
                c.facing < 0 and c.distance < gaps[face] for c in rays.crossings(before, face.axis, flat)
            )
        ]
        roofed = any(c.facing < 0 for c in rays.crossings(before, up, flat))
        ways = clear if roofed or flat.axis @ up < -0.5 else [face for face in clear if face.axis @ up > 0.5]
        through += sorted(set(ways) - set(through), key=lambda face: (gaps[face], face.feature))[:1]
    return through


def _stands_on(face: Flat, base: Flat) -> bool:
    """As the side of a rib does, with the base running on in front of it."""
    return bool(base.heights(face.corners).min() > -TOUCHING and face.heights(base.corners).max() > _LIP)


def _is_sunk_in(flat: Flat, wall: Wall) -> bool:
    """As a keyway or a milled flat is. An end face or a shoulder is not."""
    centre = flat.centre[None]
    if wall.inset(centre)[0] < TOUCHING or wall.heights(centre)[0] > -_COPLANAR:
        return False
    heights = wall.heights(flat.samples())
    if abs(flat.axis @ wall.axis) > 0.9:
        return wall.is_body and heights.max() < TOUCHING
    return wall.is_body or (np.isfinite(flat.half_gap) and heights.max() > -TOUCHING)


def _notch(flat: Flat, wall: Wall, depth: float, *, is_open_outward: bool) -> Cutout:
    levels = wall.levels(flat.corners)
    reached = (levels.min() < wall.ends[0] + _LIP, levels.max() > wall.ends[1] - _LIP)
    ways = [sign * wall.axis for sign, reaches in zip((-1, 1), reached, strict=True) if reaches]
    if abs(flat.axis @ wall.axis) > 0.9:
        ways = []
    elif np.isfinite(depth):
        outward = wall.project((flat.centre + depth / 2 * flat.axis)[None])[2][0]
        if wall.is_body:
            ways += [outward] if is_open_outward else []
        else:  # only the near side of a bore is cut
            block = flat.prism(0.0, depth, *ways)
            assert isinstance(block, Block)
            lip = _LIP * np.abs(outward @ flat.pose[:3, :3]) * [1, 1, 0]
            return Block(block.pose, block.low - lip, block.high + lip)
    return flat.prism(0.0, depth, *ways)


def _out_through(notch: Cutout, flat: Flat, faces: Sequence[Flat]) -> Cutout:
    """A keyway that ends in a counterbore's seat runs out through it, and leaves no skin there."""
    if not isinstance(notch, Block):
        return notch
    low, high = notch.low.copy(), notch.high.copy()
    for face in faces:
        across, gap = face.axis @ flat.pose[:3, :2], -float(face.heights(flat.corners).max())
        side = int(np.abs(across).argmax())
        if abs(across[side]) > 0.999 and -TOUCHING < gap < TOUCHING:
            ends = high if across[side] > 0 else low
            ends[side] += np.copysign(_LIP + max(gap, 0.0), across[side])
    return Block(notch.pose, low, high)


def spare_named_points(patch: Patch, points: Array) -> None:
    """The plan's own probe points prove that there is surface where a recess was only assumed."""
    for index, cutout in enumerate(patch.cutouts):
        if isinstance(cutout, Block) and cutout.high[2] == _IN_FRONT:
            heights = (points[cutout.depth(points) > 0] - cutout.pose[:3, 3]) @ cutout.pose[:3, 2]
            depth = min(_IN_FRONT, max(float(heights.min(initial=np.inf)) - 1.0, 0.0))
            patch.cutouts[index] = Block(cutout.pose, cutout.low, np.append(cutout.high[:2], depth))
