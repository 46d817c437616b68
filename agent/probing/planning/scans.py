"""Lays scans over a feature: lines on a face, circles in a bore or on a shaft."""

import math
from dataclasses import replace

import numpy as np

from agent.probing.planning.touches import Reach, Touch
from drivers import CircleScan, LineScan
from drivers.vectors import as_vector
from metrology.geometry import Array, Mask
from metrology.plan import Measured
from metrology.solid import Flat, Patch, Wall, candidate_levels

SCANNED_TYPES = ("line", "plane", "width", "wedge", "circle", "cylinder", "cone")
USUAL_COUNT = 600
_TRACKS, _MOST_TRACKS = 5, 400
_CHECKED_EVERY = 1.0  # mm along a track


def scans_of(feature: Measured, patches: list[Patch], margin: float, reach: Reach) -> list[Touch] | None:
    """None if some face has too few tracks that can be followed."""
    stretches = []
    for patch in patches:
        tracks = _tracks(patch, feature, margin)
        found = []
        for track in tracks:
            good = patch.room(track) >= margin - 1e-9
            good[good] = reach.followable(patch, track[good], math.dist(track[0], track[1]))
            found.append(
                [track[run] for run in _runs(good, closed=isinstance(patch, Wall) and patch.is_whole)]
            )
        if sum(map(bool, found)) < min(2, len(tracks)):
            return None
        stretches += [(patch, points) for track in found for points in track]
    lengths = [float(np.linalg.norm(np.diff(points, axis=0), axis=1).sum()) for _, points in stretches]
    step = min(sum(lengths) / (feature.count or USUAL_COUNT), (patches[0].layout.unit or math.inf) / 8)
    scans = [scan for stretch in stretches if (scan := _scan(*stretch, step, reach))]
    return scans if len(scans) == len(stretches) else None


def _tracks(patch: Patch, feature: Measured, margin: float) -> list[Array]:
    unit = patch.layout.unit
    if not isinstance(patch, Flat):
        levels, count = candidate_levels(patch, margin), max(72, math.ceil(patch.spans[1] / _CHECKED_EVERY))
        if unit and len(levels) > 1:
            levels = np.linspace(levels[0], levels[-1], _tracks_over(patch.spans[0], unit))
        turns = np.arange(count) / count
        return [patch.grid(np.array([level]), turns) for level in levels[:: 1 if unit else 4]]
    lengthwise = feature.type == "line" or patch.spans[0] >= patch.spans[1]
    length, width = patch.spans if lengthwise else patch.spans[::-1]
    inset = min(0.5, 1.001 * margin / width)
    along = np.linspace(0, 1, max(24, math.ceil(length / _CHECKED_EVERY)))
    tracks = _tracks_over(width, unit) if unit and patch.layout.is_gridded else _TRACKS
    rows = [0.5] if feature.type == "line" else np.linspace(inset, 1 - inset, tracks)
    lanes = [(along[:: (-1) ** at], np.full(len(along), row)) for at, row in enumerate(rows)]
    return [patch.at(*(lane if lengthwise else lane[::-1])) for lane in lanes]


def _tracks_over(span: float, unit: float) -> int:
    """Enough for a form that is judged per unit."""
    return min(max(_TRACKS, math.ceil(4 * span / unit) + 1), _MOST_TRACKS)


def _runs(good: Mask, *, closed: bool) -> list[np.ndarray]:
    order = np.roll(np.arange(len(good)), -int(good.argmin())) if closed else np.arange(len(good))
    runs = np.split(order, np.flatnonzero(np.diff(good[order])) + 1)
    return [run for run in runs if good[run[0]] and len(run) >= 4]


def _scan(patch: Patch, points: Array, step: float, reach: Reach) -> Touch | None:
    first, last = reach.touches(patch, points[[0, -1]])
    if first is None or last is None:
        return None
    # One stroke serves both ends, so it is the shorter of the two.
    approach = min(first.stroke.approach, last.stroke.approach)
    search = min(first.stroke.search, last.stroke.search)
    stroke = replace(first.stroke, approach=approach, search=search, retract=None)
    path: LineScan | CircleScan
    if isinstance(patch, Flat):
        path = LineScan(as_vector(points[0]), as_vector(points[-1]), as_vector(first.normal), step)
    else:
        centre = patch.feet_on_axis(points[:1])[0]
        arm = points[0] - centre
        radius = float(np.linalg.norm(arm))
        sweep = 2 * math.asin(math.dist(points[0], points[1]) / 2 / radius) * (len(points) - 1)
        lean = math.atan2(first.normal @ patch.axis, first.normal @ arm / radius)
        sweep, lean, pitch = np.degrees([sweep, lean, step / radius]).tolist()
        path = CircleScan(as_vector(centre), as_vector(points[0]), as_vector(patch.axis), sweep, lean, pitch)
    return replace(first, stroke=stroke, scan=path, last=replace(last, stroke=stroke), track=points)
