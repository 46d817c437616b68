"""Cuts out of each patch the holes, pins and balls that go through it or stand on it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from metrology.geometry.arrays import Array
from metrology.geometry.shapes import Cone, Cylinder, Plane
from metrology.solid.guessed.ends import is_floor_of
from metrology.solid.guessed.rays import TOUCHING
from metrology.solid.patches.closed import Closed
from metrology.solid.patches.cutouts import Side
from metrology.solid.patches.disc import Disc
from metrology.solid.patches.flat import Flat
from metrology.solid.patches.patch import Patch
from metrology.solid.patches.wall import Wall

_SAME = 0.01  # mm within which two surfaces are one
_LOWEST_BOSS = 2.0
_BOSS = 2.3  # times the hole's radius


def round_off(flat: Flat, walls: Sequence[Wall]) -> None:
    """The end of a shaft and the floor of a hole are drawn as squares, but they are round."""
    if isinstance(flat, Disc):
        _mind_the_middle(flat, walls)
        return
    for wall in walls:
        middle = wall.on_axis(sum(wall.ends) / 2)
        height = float(flat.heights(middle[None])[0])
        aside = np.linalg.norm(np.cross(flat.centre - middle, wall.axis))
        if (
            abs(wall.axis @ flat.axis) > 0.999
            and (height > -_SAME if wall.internal else height < _SAME)
            and aside + flat.half.max() <= 1.05 * wall.radius + _SAME
            and aside < wall.radius / 2
        ):
            flat.cutouts.append(Side(wall.shape, wall.shape.air_side))


def _mind_the_middle(ring: Disc, walls: Sequence[Wall]) -> None:
    """Unless the plan lists the hole or the pin within a ring, something may stand there."""
    edge = ring.circles(np.array([ring.inner]), 8)
    if ring.inner and not any(
        np.abs(wall.heights(edge)).max() < TOUCHING and wall.inset(edge).min() > -TOUCHING for wall in walls
    ):
        ring.kept_off.append(ring.middle)


def pierce(patch: Patch, by: Patch, space: Side) -> None:
    """Cut `space`, which a hole or a pin takes up, out of `patch`, if it goes through it."""
    if not by.internal and not isinstance(patch, Flat):
        return
    if isinstance(by, Wall) and is_floor_of(patch, by):
        return
    samples = patch.samples()
    inside = space.sign * by.heights(samples)
    if isinstance(patch, Flat) and patch.cutouts:
        inside = inside[patch.cut_depth(samples) < TOUCHING]
    if isinstance(patch, Wall) and abs(patch.axis @ by.axis) > 0.999:
        if np.abs(inside).max() < _SAME:
            return  # the same surface, measured twice
        if patch.internal and by.bend_radius < patch.bend_radius and inside.max() < _SAME:
            return
        if not patch.internal and inside.min() > -_SAME:
            return  # a pin that stands in a recess
    elif inside.min(initial=np.inf) > -_SAME and (patch.is_body or not by.internal or patch.guessed):
        return  # it lies within the other, as a keyway's floor does in a shaft
    is_end_on = abs(patch.axis @ by.axis) > 0.999 and (isinstance(patch, Flat) or patch.is_body)
    if isinstance(by.shape, Cone) and is_end_on:
        space = replace(space, stretch=1 / math.cos(by.shape.half_angle))
    patch.cutouts.append(space)
    if isinstance(patch, Flat) and isinstance(by, Wall) and by.internal and not by.guessed:
        _raise_boss(patch, by)


def _raise_boss(face: Flat, hole: Wall) -> None:
    """A hole that rises out of a face has a boss around it, of a size that the plan may not give."""
    heights = face.heights(np.array([hole.on_axis(level) for level in hole.ends]))
    rises = abs(face.axis @ hole.axis) > 0.99 and heights.max() > _LOWEST_BOSS and heights.min() < TOUCHING
    if (
        rises and face.half.max() > 1.5 * _BOSS * hole.radius
    ):  # a smaller face is the hole's own floor or seat
        face.kept_off.append(Side(Cylinder(hole.on_axis(0.0), hole.axis, _BOSS * hole.radius, True), 1.0))


def trim(closed: Closed, others: Sequence[Patch], up: Array) -> None:
    """A socket or a groove ends at the surface that it is sunk in, and a dome at the one under it."""
    samples = closed.grid(np.linspace(0, 1, 25), np.linspace(0, 1, 24, endpoint=False))
    for other in others:
        if other.guessed:
            continue
        heights, feet, _ = other.project(samples)
        near = np.abs(heights) < 0.15 * closed.bend_radius
        if heights.min() < -_SAME and heights.max() > _SAME and (other.inset(feet[near]) > 0).any():
            stands_on_it = closed.is_body and closed.heights(other.samples()).max() > closed.bend_radius / 2
            if closed.is_body and other.internal and not stands_on_it:
                continue  # a hole through a ball pierces it
            if not (closed.internal and other.internal and other.bend_radius < closed.spans[1] / 8):
                closed.cutouts.append(Side(other.shape, -1.0 if stands_on_it and not other.internal else 1.0))
    if closed.internal and not closed.cutouts:
        opening = closed.axis * np.copysign(1.0, closed.axis @ up)
        closed.cutouts.append(Side(Plane(closed.pose[:3, 3], opening), 1.0))
