"""Which member of the probe strikes in a move, or in a turn of the head."""

import math
from itertools import pairwise

import numpy as np

from metrology.geometry import Array, basis_about
from simulator.scene import Housing, Scene, Tool

_RIM = np.radians(np.arange(0, 360, 15))
_RIM_SHARE = 0.15  # of a cylinder's radius: that of the rods which fill its corners
_UP, _RAM_LENGTH = np.array([0.0, 0.0, 1.0]), 2000.0
_TURN_STEP = math.radians(5)


def struck_in_move(scene: Scene, tool: Tool, axis: Array, start: Array, end: Array) -> str | None:
    """Of those behind the ball."""
    if scene.shaft_hits(start, end, axis, tool):
        return "shaft"
    cylinders = (
        ("probe body", tool.length, axis, tool.body_length, tool.body_radius),
        ("head", tool.length + tool.body_length, axis, tool.head_length, tool.head_radius),
        ("ram", _to_pivot(tool), _UP, tool.head_length and _RAM_LENGTH, tool.head_radius),
    )
    for member, behind, way, length, radius in cylinders:
        if length and _cylinder_hits(scene, np.array([start, end]) + behind * axis, way, length, radius):
            return member
    return None


def struck_in_turn(scene: Scene, tool: Tool, centre: Array, before: Array, after: Array) -> str | None:
    """Some machines swing the ball about the head, and others the head about the ball. Both must be clear."""
    axes = _between(before, after)
    for axis in axes[1:]:
        if member := struck_in_move(scene, tool, axis, centre, centre):
            return member
    if not tool.head_length:
        return None
    arm = _to_pivot(tool)
    for last, axis in pairwise(axes):
        start, end = centre + arm * (before - last), centre + arm * (before - axis)
        if scene.cast(start, end, tool.radius):
            return "ball"
        if member := struck_in_move(scene, tool, axis, start, end):
            return member
    return None


def _to_pivot(tool: Tool) -> float:
    return tool.length + tool.body_length + tool.head_length / 2


def _between(before: Array, after: Array) -> Array:
    """The stylus's directions while the head's two angles change together."""
    tilts = np.arccos(np.clip([before[2], after[2]], -1, 1))
    turns = np.unwrap([math.atan2(y, x) for x, y, _ in (before, after)])
    turns = np.where(tilts < 1e-6, turns[::-1], turns)
    count = math.ceil(math.hypot(np.ptp(tilts), np.ptp(turns)) / _TURN_STEP) + 1
    tilt, turn = (np.linspace(first, last, count) for first, last in (tilts, turns))
    return np.column_stack([np.sin(tilt) * np.cos(turn), np.sin(tilt) * np.sin(turn), np.cos(tilt)])


def _cylinder_hits(scene: Scene, ends: Array, axis: Array, length: float, radius: float) -> bool:
    """A scene knows round-ended rods: one around the cylinder, and where that hits, several within it."""

    def rod_hits(aside: Array, thickness: float, inset: float) -> bool:
        rod = Housing(radius=inset, shaft_radius=thickness, length=length - inset)
        return scene.shaft_hits(ends[0] + aside, ends[1] + aside, axis, rod)

    if not rod_hits(np.zeros(3), radius, 0.0):
        return False
    core, (u, v) = min(radius, length / 2), basis_about(axis)
    thin, ring = min(core, _RIM_SHARE * radius), np.outer(np.cos(_RIM), u) + np.outer(np.sin(_RIM), v)
    asides = np.vstack([(radius - thin) * ring, (radius - 3 * thin) * ring[::2]])
    return rod_hits(np.zeros(3), core, core) or any(rod_hits(aside, thin, thin) for aside in asides)
