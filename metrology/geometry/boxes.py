"""Boxes along the axes, each as its lowest and its highest corner."""

import numpy as np

from metrology.geometry.arrays import Array


def bounds_of(points: Array) -> Array:
    return np.array([points.min(axis=0), points.max(axis=0)])


def depth_in_box(points: Array, low: Array, high: Array) -> Array:
    """The distance to the nearest side from inside, and minus the distance to the box from outside."""
    beyond = np.maximum(low - points, points - high).T
    worst, outside = np.maximum.reduce(list(beyond)), np.maximum(beyond, 0.0)
    return np.asarray(np.where(worst > 0, -np.sqrt(np.einsum("in,in->n", outside, outside)), -worst))


def way_out(points: Array, direction: Array, box: Array) -> Array:
    """How far points go along `direction` until the box is behind them."""
    moving = np.abs(direction) > 1e-9
    sides = np.where(direction > 0, box[1], box[0])[moving]
    return np.asarray(np.maximum(((sides - points[..., moving]) / direction[moving]).min(axis=-1), 0.0))


def corners_of(box: Array) -> Array:
    return np.array([[x, y, z] for x in box[:, 0] for y in box[:, 1] for z in box[:, 2]])
