"""Quick looks at bars about a model, which spare most of the halving of their volumes."""

import numpy as np

from agent.probing.planning.sweeps import Sweep
from metrology.geometry import Array, Mask, basis_about
from metrology.model import Model
from metrology.solid import Skyline, sight

_RIM = np.radians(np.arange(0, 360, 45))
_MOST_SLICES = 12


def is_above(skyline: Skyline, bars: Sweep, radii: Array, flares: Array) -> Mask:
    """A proof. Each bar's first arm runs along the skyline's heights, and its radius grows that way."""
    spans = np.abs(bars.arms @ skyline.frame.T)
    # An arm that runs askew fills little of the box about it, so the worst is taken in slices.
    askew = np.sort(spans[:, 1:], axis=2)[..., 1].max(axis=0)
    arm, count = 1 + askew.argmax(), int(min(askew.max() / skyline.cell / 2 + 1, _MOST_SLICES))
    halves = spans.sum(axis=1) - spans[:, arm] * (1 - 1 / count)
    steps = (2 * np.arange(count) + 1) / count - 1
    middles = (bars.middles + steps[:, None, None] * bars.arms[:, arm]).reshape(-1, 3)
    heights = skyline.most(middles, np.tile(halves[:, :2] + (radii + flares)[:, None], (count, 1)))
    return np.asarray(heights.reshape(count, -1).max(axis=0) < -(halves[:, 2] + radii - flares))


def sighted_blocks(
    model: Model, rods: Sweep, axis: Array, radii: Array, flares: Array, airward: Array | None
) -> Array:
    """For each rod, a point at which a line along its middle or its rim meets the model; NaN for none.

    It proves nothing. One of the lines lies opposite `airward`, where a wall is nearest.
    """
    first = np.zeros((len(rods), 3)) if airward is None else np.cross(airward, axis)
    first[np.einsum("ni,ni->n", first, first) < 1e-12] = basis_about(axis)[0]
    first /= np.linalg.norm(first, axis=1, keepdims=True)
    outward = np.cos(_RIM)[:, None, None] * first + np.sin(_RIM)[:, None, None] * np.cross(axis, first)
    outward = np.concatenate([outward, np.zeros((1, len(rods), 3))])
    along, others = rods.arms[:, 0], rods.arms[:, 1:]
    asides = np.einsum("rnk,nki->rni", np.sign(np.einsum("rni,nki->rnk", outward, others).round(9)), others)
    starts = rods.middles - along + asides + (radii - flares + model.sag)[:, None] * outward
    ways = 2 * (along + flares[:, None] * outward) + 1e-9 * axis
    shares = sight(model.mesh, starts.reshape(-1, 3), ways.reshape(-1, 3)).reshape(len(outward), -1)
    nearest = shares.argmin(axis=0), np.arange(len(rods))
    blocks = starts[nearest] + shares[nearest][:, None] * ways[nearest]
    blocks[shares[nearest] > 1] = np.nan
    ends = rods.middles - along
    is_cramped = model.mesh.distance(ends) - model.sag < radii - flares
    blocks[is_cramped] = ends[is_cramped]
    return np.asarray(blocks)
