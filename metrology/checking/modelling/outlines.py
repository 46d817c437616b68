"""The keys that bound a feature around its faces. mm."""

import math
from typing import Any

import numpy as np

from metrology.errors import InputError
from metrology.geometry.arrays import Array, basis_about, widest_gap
from metrology.geometry.shapes import Cylinder, Plane
from metrology.model import Region

Keys = dict[str, Any]
_ON_A_CIRCLE = 2e-3
_CHORD = math.radians(40)  # a polygon with longer sides is meant as one
_OPEN = math.radians(120)  # a bore with a keyway is still a whole bore


def _hull(flat: Array) -> Array:
    """Andrew's monotone chain. SciPy takes longer to import than a whole plan takes to read."""
    points, least = sorted(map(tuple, flat.round(9).tolist())), 1e-10 * float(np.ptp(flat)) ** 2
    hull: list[tuple[float, float]] = []
    for run in (points, points[::-1]):
        start = len(hull)
        for x, y in run:
            while len(hull) > start + 1:
                (ax, ay), (bx, by) = hull[-2:]
                if (bx - ax) * (y - ay) - (by - ay) * (x - ax) > least:
                    break
                hull.pop()
            hull.append((x, y))
        hull.pop()
    return np.array(hull)


def rectangle(plane: Plane, outlines: list[Array], x_axis: Array | None = None) -> Keys:
    """The smallest around the first outline, cut to where the others lie over it too."""
    if x_axis is None:
        axes = np.array(basis_about(plane.direction))
        hull = _hull(outlines[0] @ axes.T)
        sides = np.roll(hull, -1, axis=0) - hull
        turns = np.unique(np.append(np.arctan2(sides[:, 1], sides[:, 0]) % (np.pi / 2), 0.0))
        turns = turns[:: len(turns) // 360 + 1]
        ways = np.array([[np.cos(turns), np.sin(turns)], [-np.sin(turns), np.cos(turns)]])
        areas = np.ptp(hull @ ways, axis=1).prod(axis=0)
        x_axis = (
            ways[0, :, np.argmax(areas < 1.02 * areas.min())] @ axes
        )  # a round face keeps the plan's axes
    axes = np.array([x_axis, np.cross(plane.direction, x_axis)])
    spans = [(outline - plane.point) @ axes.T for outline in outlines]
    low, high = np.max([s.min(axis=0) for s in spans], axis=0), np.min([s.max(axis=0) for s in spans], axis=0)
    if np.any(high <= low):
        raise InputError("they do not lie opposite each other; make two planes of them, and use a distance")
    origin = plane.point + (low + high) / 2 @ axes
    return {"origin": origin, "normal": plane.direction, "x_axis": x_axis, "size": high - low}


def ring(plane: Plane, region: Region) -> Keys:
    """Nothing, unless the face is round."""
    axes = np.array(basis_about(plane.direction))
    flat = (region.mesh.vertices - plane.point) @ axes.T
    hull = _hull(flat)
    centre = np.linalg.lstsq(np.column_stack([2 * hull, np.ones(len(hull))]), np.sum(hull**2, axis=1))[0][:2]
    radii, turns = np.linalg.norm(flat - centre, axis=1), np.arctan2(*(flat - centre).T)

    def is_circle(radius: float) -> bool:
        return widest_gap(turns[np.abs(radii - radius) < _ON_A_CIRCLE]) < _CHORD

    if not is_circle(radii.max()):
        return {}
    origin = plane.point + centre @ axes
    has_hole = is_circle(radii.min()) and region.room(origin[None])[0] < 0
    return {
        "origin": origin,
        "diameter": 2 * np.array([radii.min(), radii.max()]) if has_hole else 2 * radii.max(),
    }


def arc(shape: Cylinder, region: Region) -> Keys:
    """Nothing, unless much of the way round is missing."""
    x, y, _ = shape.localise(region.mesh.vertices)
    turns = np.sort(np.arctan2(y, x))
    gaps = np.diff(turns, append=turns[0] + 2 * np.pi)
    if gaps.max() < _OPEN:
        return {}
    middle = turns[gaps.argmax()] + gaps.max() / 2 + np.pi
    x_axis = shape.placement[:3, :2] @ [np.cos(middle), np.sin(middle)]
    return {"arc": max(360 - math.degrees(gaps.max()), 1.0), "x_axis": x_axis}
