"""A feature's drawn extent, cut down to a portion or carried on over its neighbours."""

from dataclasses import replace

import numpy as np

from metrology.features.drawing import Drawing
from metrology.features.nominal import Nominal
from metrology.geometry.arrays import Array, Mask, unit
from metrology.geometry.twist_space import ALL_MOTIONS, NO_MOTION
from metrology.plan.zones import Portion

# Of its size: a point that was aimed at a portion's edge lies in it.
_AIMED = 0.005
_CORNERS = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])


def axes_of(nominal: Nominal, first: Array | None = None) -> Array:
    """Unit rows along a line, or along a face's two sides. `first` turns those of a face."""
    situation = nominal.situation
    if situation.kind == "line":
        return situation.direction[None]
    along = unit(situation.sides[0] if first is None else first - situation.offsets(situation.point + first))
    return np.array([along, np.cross(situation.direction, along)])


def portion_of(portion: Portion, nominal: Nominal) -> Nominal:
    """A rectangle that overhangs its face squarely ends where the face does."""
    situation = nominal.situation
    if portion.stretch:
        ends = np.clip(portion.stretch, 0.0, np.linalg.norm(situation.sides))
        return _out_to(nominal, situation.marks[0] + np.outer(ends, situation.direction))
    centre = situation.foot(np.array(portion.origin))
    axes = axes_of(nominal, None if portion.x_axis is None else np.array(portion.x_axis))
    places = _CORNERS * (portion.size or portion.diameter or 0.0)
    if portion.diameter:
        return replace(_out_to(nominal, centre + places @ axes), ring=(0.0, portion.diameter))
    drawn = (situation.marks - centre) @ axes.T
    return _out_to(nominal, centre + places.clip(drawn.min(axis=0), drawn.max(axis=0)) @ axes)


def spanning(nominal: Nominal, marks: Array) -> Nominal:
    """Just large enough to hold these marks."""
    axes, centre = axes_of(nominal), nominal.situation.point
    places = (marks - centre) @ axes.T
    low, high = places.min(axis=0), places.max(axis=0)
    corners = np.array([low, high]) if len(axes) == 1 else (low + high) / 2 + _CORNERS * (high - low)
    return _out_to(nominal, centre + corners @ axes)


def is_inside(nominal: Nominal, points: Array) -> Mask:
    """Whether points on its unbounded surface lie within its extent."""
    situation = nominal.situation
    if nominal.ring:
        return nominal.inset(points) >= -_AIMED * nominal.ring[1]
    shares = (points - situation.point) @ np.linalg.pinv(situation.sides)
    return np.asarray((np.abs(shares) <= 0.5 + _AIMED).all(axis=1))


def unfixed_motions(drawing: Drawing) -> Array:
    """Those that no feature of the plan feels, so that points cannot tell how far the part has made them."""
    if drawing.plan.aligned:
        return NO_MOTION
    rows = np.vstack([drawing.nominal(name).rows for name in drawing.plan.measured_features])
    return drawing.metric.unseen(ALL_MOTIONS, rows)


def _out_to(nominal: Nominal, marks: Array) -> Nominal:
    old = nominal.situation
    new = replace(old, point=marks.mean(axis=0), marks=marks)
    samples = marks
    if nominal.type not in ("plane", "line"):
        shares = (nominal.samples - old.point) @ np.linalg.pinv(old.sides)
        samples = nominal.samples + new.point - old.point + shares @ (new.sides - old.sides)
        samples -= nominal.shape.distance(samples)[:, None] * nominal.shape.normals(samples)
    return replace(nominal, situation=new, samples=samples, ring=None)
