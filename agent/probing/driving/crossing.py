"""With a model: a way from one touch to another that is shorter than by the top of the clearance box.

The ball leaves and enters by the touches' own proven ways, so only the stretch between those needs a proof.
"""

from dataclasses import replace

import numpy as np

from agent.probing.driving.clearance_box import ClearanceBox
from agent.probing.planning.tooling import Stylus
from agent.probing.planning.touches import Reach
from metrology.geometry import Array, Mask, apply, corners_of, depth_in_box, invert
from metrology.solid import Solid

_PLAY = 2.0  # mm about every member, since a real part is not its model
_SWERVES = (0.0, 20.0, -20.0, 50.0, -50.0)  # mm to the side, halfway
_RISES = (0.0, 10.0, 30.0, 70.0, 150.0)  # mm more than the ball needs, for body and head
_TRIED_TOGETHER = [1, 6]  # the shortest way, then the next five, then the rest
_WORTH_IT = 5.0  # mm that a way must save
_NEAR_THE_TOP = 10.0  # mm
_LANDED = 0.5  # mm
_MOST_DESCENTS = 30


def low_crossing(out: list[Array], into: list[Array], reach: Reach, box: ClearanceBox) -> list[Array] | None:
    """The corners between the hubs of two of the box's ways out, or None. Machine coordinates."""
    plan_from_machine = invert(box.pose)
    hubs, exits = (apply(plan_from_machine, np.array([out[at], into[at]])) for at in (1, 2))
    ways = _ways(hubs, exits, reach, box)
    lengths = _lengths(ways)
    is_inside = depth_in_box(apply(box.pose, ways[:, 2]), *box.box) > 0
    is_straight = np.arange(len(ways)) < len(_RISES)
    is_shorter = lengths < _lengths(np.array([*out[1:], *into[:0:-1]])) - _WORTH_IT
    kept = np.flatnonzero(is_shorter & (is_straight | is_inside))
    for rows in np.split(kept[lengths[kept].argsort(kind="stable")], _TRIED_TOGETHER):
        if len(rows) and len(rows := rows[_are_clear(ways[rows], reach)]):
            corners = apply(box.pose, ways[rows[0], 1:-1])
            return list(corners[::2] if is_straight[rows[0]] else corners)
    return None


def _ways(hubs: Array, exits: Array, reach: Reach, box: ClearanceBox) -> Array:
    """(n, 5, 3): from hub to hub, for each swerve and each rise. Levels are taken along the stylus."""
    axis, solid = reach.stylus.axis, reach.space.solid
    across = np.cross(axis, hubs[1] - hubs[0])
    swerves = np.outer(_SWERVES, across / max(float(np.linalg.norm(across)), 1e-9))
    tracks = np.array([[hubs[0], hubs.mean(axis=0) + swerve, hubs[1]] for swerve in swerves])
    top, hub_level = float((corners_of(solid.box) @ axis).max()), float((hubs @ axis).max())
    width = reach.stylus.radius + 2 * _PLAY + reach.space.most_doubt
    crests = _crests(tracks, solid, axis, width, (hub_level - width, top))
    # Where little is gained, the plan's whole `clearance` is kept.
    lowest = np.where(crests > top - _NEAR_THE_TOP, top + box.margin, crests + width)
    levels = (lowest[:, None] + _RISES).reshape(-1, 1)
    # A touch's own way is proven only as far as the box.
    shares = np.clip((levels - hubs @ axis) / np.maximum((exits - hubs) @ axis, 1e-9), 0.0, 1.0)
    ways = np.empty((len(levels), 5, 3))
    ways[:, ::4], ways[:, 1::2] = hubs, hubs + shares[..., None] * (exits - hubs)
    ways[:, 2] = ways[:, 1::2].mean(axis=1) + np.repeat(swerves, len(_RISES), axis=0)
    return ways


def _crests(tracks: Array, solid: Solid, axis: Array, radius: float, span: tuple[float, float]) -> Array:
    """The highest material within about `radius` of each track, found by lowering balls onto it."""
    count = int(_lengths(tracks).max() / radius / 2) + 2
    points = np.linspace(tracks[:, :2], tracks[:, 1:], count, axis=2).reshape(len(tracks), -1, 3)
    floor, top = span
    feet, levels = points - (points @ axis)[..., None] * axis, np.full(points.shape[:2], top)
    crests, falling = np.full(len(tracks), floor), np.ones(levels.shape, dtype=bool)
    for _ in range(_MOST_DESCENTS):
        gaps = solid.distance(feet[falling] + np.outer(levels[falling] + radius, axis), np.inf) - radius
        levels[falling] -= np.maximum(gaps, 0.0)
        falling[falling] = gaps > _LANDED
        crests = np.maximum(crests, np.where(falling, -np.inf, levels).max(axis=1))
        falling &= levels > crests[:, None] + _LANDED
        if not falling.any():
            break
    return np.asarray(np.maximum(crests, np.where(falling, levels, -np.inf).max(axis=1)))


def _are_clear(ways: Array, reach: Reach) -> Mask:
    starts, ends = ways[:, 1:3].reshape(-1, 3), ways[:, 2:4].reshape(-1, 3)
    clear = reach.space.room.moves_clear(starts, ends, _padded(reach.stylus), reach.tilt, _PLAY)
    return np.asarray(clear.reshape(-1, 2).all(axis=1))


def _padded(stylus: Stylus) -> Stylus:
    """Body and head are wider, and begin sooner."""
    return replace(
        stylus,
        length=max(stylus.length - _PLAY, 0.0),
        body_radius=stylus.body_radius + _PLAY,
        head_radius=stylus.head_radius + _PLAY,
    )


def _lengths(ways: Array) -> Array:
    return np.asarray(np.linalg.norm(np.diff(ways, axis=-2), axis=-1).sum(axis=-1))
