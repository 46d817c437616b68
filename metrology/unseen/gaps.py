"""Stand-ins between the points of a feature, from its fit and its residuals."""

import math
from dataclasses import dataclass, replace

import numpy as np

from metrology.features.cloud import Association
from metrology.features.faces import nearest
from metrology.features.part import Part
from metrology.features.records import thinned
from metrology.features.rings import ROUND, rings_of
from metrology.features.sweeps import FINE_TURNS
from metrology.features.trend import scatter_of
from metrology.geometry.arrays import Array
from metrology.geometry.motion import apply, rotate
from metrology.geometry.shapes import Ellipse, Shape, Slot, Sphere
from metrology.unseen.edges import could_matter, edge_stand_ins

# Of the diameter: the most that is taken to hide between too few points.
_WORST_LOBING = 0.005
_ON_A_SPHERE = 2000
_MOST_NEIGHBOURS = 20_000


@dataclass(frozen=True)
class Filled:
    """Ball centres, in machine coordinates."""

    touched: Array
    stand_ins: Array
    leeway: float
    """How far from the real surface a stand-in may be."""

    @property
    def points(self) -> Array:
        return np.vstack([self.touched, self.stand_ins]) if len(self.stand_ins) else self.touched


def gap_doubt(reading: float) -> str:
    return f"between and beyond the points it would read about {reading:.4g}; take more points"


def filled(part: Part, name: str, *, whole: bool = True, facing: Array | None = None) -> Filled:
    """`whole` is for a gauge: all round, and out to the drawn edges. Otherwise only between the points.

    A round feature also gets stand-ins just where it faces along and against the direction `facing`.
    """
    cloud = part.cloud(name)
    if cloud.nominal.type in ("point", "surface", "targets", "torus"):
        return Filled(cloud.points, cloud.points[:0], 0.0)
    fit = part.fit(name)
    local = None if facing is None else rotate(fit.centres_shape.placement.T, facing)
    scatter = scatter_of(fit.distances, cloud.nominal.unknowns)
    stand_ins, leeway = cloud.points[:0], 0.0
    if cloud.nominal.type in ROUND:
        stand_ins, leeway = _round_the_rings(fit, whole, local)
    elif isinstance(fit.centres_shape, Sphere | Slot | Ellipse):
        stand_ins, leeway = _from_neighbours(fit, whole, local), 2 * scatter
    if whole:
        edges = edge_stand_ins(part, name, np.vstack([thinned(cloud.points, _MOST_NEIGHBOURS), stand_ins]))
        stand_ins, leeway = np.vstack([stand_ins, edges]), leeway + (scatter if len(edges) else 0.0)
    return Filled(cloud.points, stand_ins, leeway if len(stand_ins) else 0.0)


def refitted(part: Part, name: str, fit: Association, margin: float) -> Association:
    """The same fit to the filled surface out to its edges, unless no stand-in could use up the `margin`.

    An envelope that rests on a few points slips between them wherever the feature is bent.
    """
    cloud = fit.cloud
    if margin < 0 or not could_matter(part, name, cloud.points, fit.distances, margin):
        return fit
    between = filled(part, name, whole=False).stand_ins
    edges = edge_stand_ins(part, name, np.vstack([thinned(cloud.points, _MOST_NEIGHBOURS), between]))
    stand_ins = np.vstack([between, edges])
    distances = np.append(fit.distances, fit.centres_shape.distance(stand_ins))
    if 2 * (np.ptp(distances) - np.ptp(fit.distances)) <= margin:
        return fit
    whole = replace(cloud, points=np.vstack([cloud.points, stand_ins]), weights=None)
    return whole.fit(fit.criterion, part.pose, inside=fit.is_inside)


def _round_the_rings(fit: Association, whole: bool, facing: Array | None) -> tuple[Array, float]:
    rings = rings_of(fit).all
    # A lone point between rings is no ring, but rings of one or two points may be all that there is.
    rings = [ring for ring in rings if len(ring.points) > 2] or rings
    faced = np.zeros(0) if facing is None else math.atan2(facing[1], facing[0]) + np.array([0.0, math.pi])
    stand_ins = [
        ring.ball_centres_at(
            np.append(ring.sweep.open_turns(all_round=whole), faced[ring.sweep.covers(faced) | whole])
        )
        for ring in rings
    ]
    leeway = max(ring.sweep.leeway for ring in rings)
    if math.isinf(leeway):
        leeway = 2 * float(np.ptp(fit.distances)) + _WORST_LOBING * 2 * max(ring.radius for ring in rings)
    return apply(fit.centres_shape.placement, np.vstack(stand_ins)), leeway


def _from_neighbours(fit: Association, whole: bool, facing: Array | None) -> Array:
    shape = fit.centres_shape
    points, distances = np.hsplit(
        thinned(np.column_stack([fit.cloud.points, fit.distances]), _MOST_NEIGHBOURS), [3]
    )
    local = shape.localise(points).T
    places = _outline(shape, facing)
    if not isinstance(shape, Sphere):
        places[:, 2] = local[:, 2].mean()
    elif not whole and np.linalg.norm(middle := local.mean(axis=0)) > 0.2 * shape.radius:
        # Keep to the cap that was touched.
        places = places[places @ middle >= (local @ middle).min()]
    away, indices = nearest(local, places, 2)
    weights = 1 / (away + 1e-12) ** 2
    residuals = np.sum(weights * distances[indices, 0], axis=1) / weights.sum(axis=1)
    places = apply(shape.placement, places)
    return np.asarray(places + (residuals - shape.distance(places))[:, None] * shape.normals(places))


def _outline(shape: Shape, facing: Array | None) -> Array:
    """Places all over a sphere or round a slot or an ellipse, in its own coordinates."""
    ways = np.column_stack([np.cos(FINE_TURNS), np.sin(FINE_TURNS), np.zeros(len(FINE_TURNS))])
    if isinstance(shape, Ellipse):
        return np.asarray(ways * [shape.major_radius, shape.minor_radius, 0.0])
    if isinstance(shape, Sphere):
        steps = np.arange(_ON_A_SPHERE)
        heights, turns = 1 - (2 * steps + 1) / _ON_A_SPHERE, steps * math.pi * (3 - math.sqrt(5))
        across = np.sqrt(1 - heights**2)
        ways = np.column_stack([across * np.cos(turns), across * np.sin(turns), heights])
    if facing is not None:
        ways = np.vstack([ways, facing, -facing])
    if not isinstance(shape, Slot):
        return np.asarray(shape.sizes[0] * ways)
    end = ways[ways[:, 0] > -1e-9] * shape.width / 2 + [(shape.length - shape.width) / 2, 0.0, 0.0]
    return np.vstack([end, -end])
