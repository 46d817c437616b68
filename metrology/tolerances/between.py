"""Two-point distances from a cylinder's surface to a face or a cylinder that runs beside it.

`wall` is between the near sides, through the material. `across` is from the far side, as over a keyway.
`depth` is from a keyway's floor to where the cylinder's near side would be.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from metrology.errors import InputError
from metrology.features.drawing import Drawing
from metrology.features.faces import nearest
from metrology.features.nominal import Nominal
from metrology.features.part import Part
from metrology.features.records import thinned
from metrology.features.situation import Situation
from metrology.geometry.arrays import Array, basis_about, unit
from metrology.geometry.motion import apply, rotate
from metrology.geometry.shapes import Shape
from metrology.plan import Characteristic
from metrology.tolerances.finding import Finding
from metrology.tolerances.walls import filled_surface
from metrology.unseen import INFERRED, at_places, edge_doubt

_ROUND = ("cylinder", "circle")
_PARALLEL = 0.9998
_COAXIAL = 1e-3  # of the larger radius
_MOST_STATIONS = 20_000
_AIMED = 0.03  # of a feature's reach: a reading this near a point is that point's
_SAME_SIDE = np.cos(np.radians(35))
_TAKES = {
    "wall": "a cylinder and a face or cylinder that runs beside it, or two faces back to back",
    "across": "a cylinder and a face or cylinder that runs beside it",
    "depth": "a floor and a face, or a keyway's floor and its cylinder",
}
_METHODS = {
    "wall": "wall, between the surfaces wherever both run",
    "across": "from the far side, wherever both run",
    "depth": "depth from the cylinder's own surface, wherever both run",
}


@dataclass(frozen=True)
class _Gauging:
    """How a gauge would be held, by the nominals. The first feature is round."""

    names: tuple[str, str]
    way: Array | None
    """From the first's axis toward the second; None if they are coaxial, and it goes all round."""
    sides: tuple[float, float]
    """Which side of each axis is touched, along `way`. A face has 0."""
    sign: float
    levels: tuple[float, float]
    """Along the first's axis, from its middle: where both run."""
    nominal: float


def is_round(drawing: Drawing, names: Sequence[str]) -> bool:
    return any(drawing.nominal(name).type in _ROUND for name in names)


def drawn_between(characteristic: Characteristic, drawing: Drawing, names: Sequence[str]) -> float:
    return _gauging(str(characteristic.measure), drawing, names).nominal


def _radius(shape: Shape) -> float:
    return float(shape.sizes[0]) if len(shape.sizes) else 0.0


def _gauging(measure: str, drawing: Drawing, names: Sequence[str]) -> _Gauging:
    names = sorted(names, key=lambda name: drawing.nominal(name).type not in _ROUND)
    first, second = (drawing.nominal(name) for name in names[:2])
    _require_beside(measure, first, second, len(names))
    axis, radii = first.situation, np.array([_radius(first.shape), _radius(second.shape)])
    arm = second.situation.foot(axis.point) - axis.point
    apart, way = float(np.linalg.norm(arm)), None
    if second.type == "plane":
        way = second.situation.direction * (-1 if arm @ second.situation.direction < 0 else 1)
    elif apart > _COAXIAL * radii.max():
        way = unit(arm)
    gaps = {
        (one, other): apart + other * radii[1] - one * radii[0]
        for one, other in product((1.0, -1.0), (0.0,) if second.type == "plane" else (1.0, -1.0))
    }
    sides = (max if measure == "across" else min)(gaps, key=lambda sides: abs(gaps[sides]))
    sign = float(np.copysign(1.0, gaps[sides]))
    facing = (
        sides[1] * second.shape.air_side
        if sides[1]
        else float(second.situation.direction @ arm) / (apart or 1)
    )
    if measure == "wall" and not (sides[0] * first.shape.air_side * sign < 0 < facing * sign):
        raise InputError('there is no wall between them, but air or a break; use measure = "minimum"')
    return _Gauging((names[0], names[1]), way, sides, sign, _overlap(first, second), abs(gaps[sides]))


def _require_beside(measure: str, first: Nominal, second: Nominal, count: int) -> None:
    kinds = ("plane",) if measure == "depth" else ("plane", *_ROUND)
    along = abs(first.situation.direction @ second.situation.direction)
    is_parallel = along**2 < 1 - _PARALLEL**2 if second.type == "plane" else along > _PARALLEL
    has_surfaces = first.has_surface and second.has_surface
    if (
        count != 2
        or first.type not in _ROUND
        or second.type not in kinds
        or not (has_surfaces and is_parallel)
    ):
        raise InputError(f'{measure!r} takes {_TAKES[measure]}; for others use "minimum" or "maximum"')


def _overlap(first: Nominal, second: Nominal) -> tuple[float, float]:
    """A circle is one section, and is taken wherever it lies."""
    own, other = ((n.samples - first.situation.point) @ first.situation.direction for n in (first, second))
    for nominal, levels in ((first, own), (second, other)):
        if nominal.type == "circle":
            return float(levels.mean()), float(levels.mean())
    low, high = float(max(own.min(), other.min())), float(min(own.max(), other.max()))
    if low >= high:
        raise InputError("they do not lie beside each other along the axis; name features that do")
    return low, high


def judge_between(characteristic: Characteristic, part: Part, names: Sequence[str]) -> Finding:
    """Its value is the reading nearest to a limit, or farthest past one."""
    assert characteristic.limits
    measure = str(characteristic.measure)
    gauging = _gauging(measure, part.drawing, names)
    axis, way = _as_it_lies(part, gauging)
    surfaces, leeways = zip(*(filled_surface(part, name, way) for name in gauging.names), strict=True)
    levels, ways, is_touched = _stations(gauging, axis, way, surfaces)
    ends = [
        _on_surface(part, name, surface, axis.point + np.outer(levels, axis.direction), ways, side)
        for name, surface, side in zip(gauging.names, surfaces, gauging.sides, strict=True)
    ]
    readings = gauging.sign * np.sum((ends[1] - ends[0]) * ways, axis=1)
    seen = readings[is_touched] if is_touched.any() else readings
    low, high = characteristic.limits
    extremes = {"minimum": float(seen.min()), "maximum": float(seen.max())}
    found = Finding("-".join(names), _worst(seen, low, high), low, high, _METHODS[measure])
    found = replace(found, nominal=gauging.nominal, judged=tuple(extremes.values()), details=extremes)
    for name, surface, end, side in zip(gauging.names, surfaces, ends, gauging.sides, strict=True):
        if side and measure != "depth" and not _has_points_at(part.fit(name).shape, surface, end):
            doubt = f"{name!r} has no points on that side; touch it there"
            return replace(found, doubt=doubt, doubt_of_failure=doubt)
    if found.is_out:
        beyond = np.maximum(readings - high, low - readings)
        for name, end, leeway in zip(gauging.names, ends, leeways, strict=True):
            away = nearest(part.surface_points(name), end)[0]
            beyond -= leeway * (away > _AIMED * part.drawing.nominal(name).metric.reach)
        is_sure = beyond[is_touched].max() > 0 if is_touched.any() else beyond.min() > 0
        return found if is_sure else replace(found, doubt_of_failure=INFERRED)
    farther = _worst(readings, low, high)
    return replace(found, doubt=edge_doubt(farther)) if replace(found, judged=(farther,)).is_out else found


def _worst(readings: Array, low: float, high: float) -> float:
    return float(readings[np.maximum(readings - high, low - readings).argmax()])


def _as_it_lies(part: Part, gauging: _Gauging) -> tuple[Situation, Array | None]:
    """The first feature's axis, from its drawn middle, and the way across."""
    first, second = (part.situation(name) for name in gauging.names)
    middle = apply(part.pose, part.drawing.nominal(gauging.names[0]).situation.point)
    axis = replace(first, point=first.foot(middle))
    if gauging.way is None:
        return axis, None
    way = second.direction if second.kind == "plane" else unit(second.foot(axis.point) - axis.point)
    return axis, way * np.copysign(1.0, way @ rotate(part.pose, gauging.way))


def _stations(
    gauging: _Gauging, axis: Situation, way: Array | None, surfaces: Sequence[Array]
) -> tuple[Array, Array, Array]:
    """Where to read, by level and direction: at the points, and at both ends. Which lie among points."""
    spans = np.array([np.percentile((s - axis.point) @ axis.direction, (0, 100)) for s in surfaces])
    arms = np.vstack([thinned(surface, _MOST_STATIONS) for surface in surfaces]) - axis.point
    levels = arms @ axis.direction
    ways = arms - np.outer(levels, axis.direction) if way is None else np.tile(way, (len(arms), 1))
    turns = np.linspace(0, 2 * np.pi, 72, endpoint=False)
    fan = np.column_stack([np.cos(turns), np.sin(turns)]) @ basis_about(axis.direction)
    fan = fan if way is None else way[None]
    levels = np.append(levels.clip(*gauging.levels), np.repeat(gauging.levels, len(fan)))
    ways = np.vstack([ways / np.linalg.norm(ways, axis=1, keepdims=True), fan, fan])
    slack = 0.02 * np.ptp(gauging.levels) + 1e-9
    return levels, ways, (levels > spans[:, 0].max() - slack) & (levels < spans[:, 1].min() + slack)


def _on_surface(part: Part, name: str, surface: Array, centres: Array, ways: Array, side: float) -> Array:
    """The real surface, as its points tell, where a gauge through `centres` meets it."""
    shape = part.fit(name).shape
    places = part.situation(name).foot(centres) + side * _radius(shape) * ways
    places = places - shape.distance(places)[:, None] * shape.normals(places)
    relief = at_places(surface, shape.distance(surface), places)
    return np.asarray(places + relief[:, None] * shape.normals(places))


def _has_points_at(shape: Shape, surface: Array, places: Array) -> bool:
    """All round, most of the places will do: a keyway takes some of them away."""
    away = nearest(shape.normals(surface), shape.normals(places))[0]
    return bool(np.mean(1 - away**2 / 2 > _SAME_SIDE) > 0.8)
