"""From which directions a stylus gets to each spot, and how long it must be. An estimate, by rays. mm."""

from dataclasses import dataclass
from itertools import permutations, product

import numpy as np

from agent.importing.setup.spots import Spots
from metrology.geometry import Array, basis_about
from metrology.model import Model
from metrology.solid import Skyline, Solid, Wall, sight

AXES = np.vstack([np.eye(3), -np.eye(3)])
BODY_RADIUS, BODY_LENGTH, HEAD_RADIUS = 12.5, 50.0, 30.0
"""As a plan takes them, unless it says."""
LEANS = (1.0, 0.5, 0.25)
"""Degrees by which a part may be misaligned."""
_SHAFT_SHARE, _AIR = 0.6, 0.12
_STROKE = 6.0  # mm that body and head keep from the part
_MOST_OWN_AXES = 24
_APART = 0.99995


@dataclass(frozen=True, eq=False)
class Outlook:
    ways: Array
    """(m, 3) from the ball up the shaft. The first are `AXES`."""
    lengths: Array
    """(m, n) from the ball to the probe's body; endless where ball or shaft do not get there."""
    leans: Array
    """(m, n): the most of `LEANS` that the shaft has room for."""


def outlook_of(solid: Solid, model: Model, spots: Spots) -> Outlook:
    ways = _ways(solid)
    lengths, leans = np.full((2, len(ways), len(spots.centres)), np.inf)
    for way, length, lean in zip(ways, lengths, leans, strict=True):
        rows = np.flatnonzero(spots.normals @ way > -0.3)
        lean[rows] = _leans(model, spots, rows, way)
        if len(rows := rows[lean[rows] > 0]):
            skyline, centres = Skyline(model.mesh, np.array([*basis_about(way), way])), spots.centres[rows]
            body, head = (
                skyline.least(centres, radius + _STROKE + skyline.cell)
                for radius in (BODY_RADIUS, HEAD_RADIUS)
            )
            length[rows] = np.maximum(body, head - BODY_LENGTH) + _STROKE
    return Outlook(ways, lengths, leans)


def _ways(solid: Solid) -> Array:
    """The axes, 45° and 15° from each toward the others, and along any hole or pin that lies askew."""
    ways = [*AXES]
    turned = [
        np.cos(angle) * first + np.sin(angle) * second
        for (first, second), angle in product(permutations(AXES, 2), np.radians([45, 15]))
        if first @ second == 0
    ]
    own = [sign * patch.axis for patch in solid.drawn if isinstance(patch, Wall) for sign in (1, -1)]
    for way in (*turned, *own):
        if (np.array(ways) @ way).max() < _APART and len(ways) < 42 + _MOST_OWN_AXES:
            ways.append(way)
    return np.array(ways)


def _leans(model: Model, spots: Spots, rows: np.ndarray, way: Array) -> Array:
    """Zero where there is no way in."""
    centres, normals, radii = spots.centres[rows], spots.normals[rows], spots.radii[rows, None]
    across = np.cross(normals, way)
    across[np.linalg.norm(across, axis=1) < 1e-3] = basis_about(way)[0]
    across /= np.linalg.norm(across, axis=1, keepdims=True)
    airward, far = np.cross(way, across), 2 * float(np.linalg.norm(np.ptp(model.mesh.box, axis=0)))
    by_the_wall = centres - (_SHAFT_SHARE * radii + _AIR) * airward
    starts = centres + spots.approaches[rows, None] * normals
    left = np.arange(len(rows))
    for origins in (
        by_the_wall,
        *(starts + (radii + 2 * _AIR) * side for side in (airward, across, -across)),
    ):
        left = left[sight(model.mesh, origins[left], way) > far]
    leans = np.zeros(len(rows))
    leans[left] = LEANS[-1]
    for lean in LEANS[:-1]:
        is_free = sight(model.mesh, by_the_wall[left], way - np.radians(lean) * airward[left]) > far
        leans[left[is_free]], left = lean, left[~is_free]
    return leans
