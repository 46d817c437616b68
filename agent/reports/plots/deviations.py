"""A feature's deviations laid flat: around an axis, over a face, or along a line."""

from typing import Any

import numpy as np

from agent.reports.plots.face_maps import face_maps
from agent.reports.plots.thinning import listed
from agent.reports.plots.views import View, name_of, principal_directions
from metrology.geometry import Array
from metrology.inspection import Trace
from metrology.model import Mesh
from metrology.plan import (
    Characteristic,
    Circle,
    Cone,
    Cylinder,
    Feature,
    Line,
    Plane,
    Sphere,
    Torus,
    Wedge,
    Width,
)

Plot = dict[str, Any]

_ROUND = (Circle, Cylinder, Cone, Torus, Sphere)
_ROUNDNESS = ("circularity", "cylindricity", "circular-runout", "total-runout")


def deviation_plots(
    drawn: Characteristic, feature: Feature, trace: Trace, faces: Mesh | None = None
) -> list[Plot]:
    """One plot, or one for each wall or side, where they would hide each other."""
    if faces is not None and drawn.type != "straightness":
        return face_maps(faces, trace)
    if isinstance(feature, Width | Wedge):
        heights = (trace.points - feature.origin) @ feature.normal
        walls = {side: side * heights > 0 for side in (-1, 1)}
        is_median_plane = np.abs(heights).max() < feature.width / 4
        if not is_median_plane and all(on.any() for on in walls.values()):
            return [
                _plot(drawn, feature, Trace(trace.points[on], trace.deviations[on]))
                | {"wall": name_of(side * np.array(feature.normal))}
                for side, on in walls.items()
            ]
    return [_plot(drawn, feature, trace)]


def _plot(drawn: Characteristic, feature: Feature, trace: Trace) -> Plot:
    if isinstance(feature, _ROUND) and drawn.type in _ROUNDNESS:
        plot = _polar(feature, trace.points)
    elif drawn.type == "straightness" or isinstance(feature, Line):
        plot = _strip(drawn, feature, trace.points)
    elif isinstance(feature, Cylinder | Cone):
        plot = _unrolled(feature, trace.points)
    else:
        plot = _map(feature, trace.points)
    return plot | {"deviations": listed(trace.deviations)}


def _about_axis(feature: Any, points: Array) -> tuple[View, Array, Array]:
    axis = np.array(getattr(feature, "axis", (0.0, 0.0, 1.0)))
    view = View.along(axis)
    from_origin = points - feature.origin
    right, up = view.project(from_origin).T
    return view, np.degrees(np.arctan2(up, right)) % 360, from_origin @ axis


def _polar(feature: Any, points: Array) -> Plot:
    view, angles, heights = _about_axis(feature, points)
    return {
        "kind": "polar",
        "axes": view.names,
        "angles": listed(angles, 2),
        "sections": _sections(heights, getattr(feature, "length", feature.diameter)),
        # Deviations point toward the air, which in a hole is toward the axis.
        "outward": -1 if feature.side == "internal" else 1,
    }


def _sections(heights: Array, length: float) -> list[int]:
    """Numbers the levels that points were taken at, so that each level is drawn as a ring of its own."""
    order = np.argsort(heights)
    steps = np.diff(heights[order], prepend=heights[order[0]]) > 0.04 * length
    sections = np.empty(len(heights), dtype=int)
    sections[order] = np.cumsum(steps)
    return list(sections.tolist())


def _unrolled(feature: Cylinder | Cone, points: Array) -> Plot:
    view, angles, heights = _about_axis(feature, points)
    axes = [f"degrees from {view.names[0]}", "along the axis"]
    return {"kind": "map", "axes": axes, "x": listed(angles, 2), "y": listed(heights, 4), "toScale": False}


def _map(feature: Feature, points: Array) -> Plot:
    facing = next(filter(None, (getattr(feature, key, None) for key in ("normal", "axis", "extruded"))), None)
    view = View.along(facing or principal_directions(points)[2])
    x, y = view.project(points).T
    return {
        "kind": "map",
        "axes": view.names,
        "x": listed(x, 4),
        "y": listed(y, 4),
        "toScale": True,
        "filled": isinstance(feature, Plane),
    }


def _strip(drawn: Characteristic, feature: Feature, points: Array) -> Plot:
    given = getattr(feature, "direction", None) or getattr(feature, "axis", None) or drawn.direction
    along = np.array(given) if given else principal_directions(points)[0]
    return {"kind": "strip", "axes": [name_of(along)], "x": listed(points @ along, 4)}
