"""Turns of the part that no surface feels, and that only the run of a line's points can tell."""

from collections.abc import Mapping

import numpy as np

from metrology.features.drawing import Drawing
from metrology.features.locating import best_rotation, turned_about
from metrology.features.records import FeaturePoints
from metrology.features.situation import principal_axes
from metrology.geometry.arrays import Array, unit
from metrology.geometry.motion import exp, rotate
from metrology.geometry.twist_space import ALL_MOTIONS

_LEVEL = np.sin(np.radians(2))
_AS_BY_HAND = np.cos(np.radians(3))
_STEPS = 8


def pose_of_lone_line(drawing: Drawing, measured: Mapping[str, FeaturePoints], rough: Array) -> Array | None:
    """None unless all that was measured is one line, or stretches of one."""
    nominals = [drawing.nominal(name) for name in measured]
    if not nominals or not all(each.type == "line" and each.has_surface for each in nominals):
        return None
    marks = np.vstack([each.samples for each in nominals])
    points = np.vstack([taken.points for taken in measured.values()])
    along, normal = nominals[0].situation.direction, nominals[0].shape.placement[:3, 2]
    if len(points) < 3 or np.abs(nominals[0].situation.offsets(marks)).max() > 1e-6:
        return None
    run, bend, _ = principal_axes(points)[1]
    run = run * np.copysign(1.0, run @ rotate(rough, along))
    # A line that lies as drawn may wander sideways. Any other has only its own plane to go by.
    up = normal if abs(run @ normal) < _LEVEL else bend
    up = _by_normals(next(iter(measured.values())), up * np.copysign(1.0, up @ rotate(rough, normal)))
    if np.linalg.norm(up := up - (up @ run) * run) < _LEVEL:
        return None
    rotation = best_rotation(np.array([along, normal]), np.array([run, unit(up)]))
    return turned_about(rotation, _middle(marks, along), _middle(points, run))


def turned_along_lines(drawing: Drawing, measured: Mapping[str, FeaturePoints], pose: Array) -> Array:
    """By the motions that the features leave free, as two edges do, or a face and a line on it."""
    nominals = {name: drawing.nominal(name) for name in measured}
    lines = [name for name in measured if nominals[name].type == "line" and len(measured[name].points) > 1]
    drawn = np.array([nominals[name].situation.direction for name in lines]).reshape(-1, 3)
    found = np.array([principal_axes(measured[name].points)[1][0] for name in lines]).reshape(-1, 3)
    cosines = np.sum(rotate(pose, drawn) * found, axis=1)
    # A line's wander must not tilt the plane that a circle is fitted in.
    has_curves = any(each.type in ("circle", "slot", "ellipse") for each in nominals.values())
    if has_curves or np.all(np.abs(cosines) > _AS_BY_HAND):
        return pose
    found *= np.copysign(1.0, cosines)[:, None]
    free = drawing.metric.unseen(ALL_MOTIONS, np.vstack([each.rows for each in nominals.values()]))
    swings = np.cross(free[:, None, 3:], drawn).reshape(len(free), drawn.size).T * drawing.metric.reach
    if not swings.size or np.abs(swings).max() < _LEVEL:
        return pose
    steps = np.linalg.pinv(swings, rcond=_LEVEL).T @ free * drawing.metric.reach
    for _ in range(_STEPS):
        pose = pose @ exp((found @ pose[:3, :3] - drawn).ravel() @ steps)
    return pose


def _middle(points: Array, direction: Array) -> Array:
    centre = points.mean(axis=0)
    places = (points - centre) @ direction
    return np.asarray(centre + direction * (places.min() + places.max()) / 2)


def _by_normals(taken: FeaturePoints, guess: Array) -> Array:
    """Those of a hand-held probe scatter, and overrule the guess only where it lies well outside them."""
    if taken.normals is None or not taken.normals.any():
        return guess
    known = taken.normals[taken.normals.any(axis=1)]
    mean = known.mean(axis=0)
    scatter = np.linalg.norm(known - mean, axis=1).mean()
    return mean if np.linalg.norm(mean - guess) > 2 * scatter else guess
