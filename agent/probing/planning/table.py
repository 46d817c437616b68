"""The machine's table, as the part sees it."""

from functools import cached_property

import numpy as np

from agent.probing.planning.doubt import Doubt
from metrology.geometry import Array, Mask, basis_about, corners_of
from metrology.model import Model
from metrology.solid import Solid

_TURNS = np.linspace(0, 2 * np.pi, 128, endpoint=False)
_FOOT = 1e-3  # mm above the model's lowest point
_SEATED = 0.02  # mm
_BUT_FOR_ITS_HOLES = 0.9


def table_height(solid: Solid) -> float:
    """Along `up`. Nothing is known below it."""
    if solid.model is None:
        return float((corners_of(solid.box if solid.extent is None else solid.extent) @ solid.up).min())
    corners = [model.mesh.vertices for model in (solid.model, *solid.fixtures)]
    corners += [] if solid.extent is None else [corners_of(solid.extent)]
    return min(float((each @ solid.up).min()) for each in corners)


def base_plate(solid: Solid) -> Model | None:
    """The fixture that all of the part's foot stands on, and that rises nowhere above that."""
    if solid.model is None:
        return None
    vertices = solid.model.mesh.vertices
    levels = vertices @ solid.up
    foot = vertices[levels <= levels.min() + _FOOT]
    for fixture in solid.fixtures:
        is_beneath = (fixture.mesh.vertices @ solid.up).max() <= levels.min() + _FOOT
        if is_beneath and np.mean(fixture.mesh.distance(foot) < _SEATED) > _BUT_FOR_ITS_HOLES:
            return fixture
    return None


class Table:
    """It may stay while the part is misplaced, but it never cuts into the part."""

    def __init__(self, solid: Solid, height: float | None = None) -> None:
        self._solid, self.height = solid, table_height(solid) if height is None else height

    def is_under(self, points: Array, drops: Array, spreads: Array, doubt: Doubt | None) -> Mask:
        """Whether all between the (n, m, 3) points is above it, down by `drops` and across by `spreads`."""
        lows, flat = points @ self._solid.up - drops, points.reshape(-1, 3)
        if doubt is None:
            return np.asarray((lows >= self.height).all(axis=1))
        turn = doubt.expected.turn
        rises = doubt.misplacement(flat).reshape(lows.shape) + turn * spreads[:, None]
        is_under = np.asarray((lows >= self.height + rises).all(axis=1))
        if len(rest := np.flatnonzero(~is_under)):
            bottom, ways, rim = self._foot
            beyond = np.maximum((points[rest] @ ways.T - rim).max(axis=2) + spreads[rest, None], 0.0)
            is_under[rest] = (lows[rest] >= bottom + turn * beyond).all(axis=1)
        return is_under

    @cached_property
    def _foot(self) -> tuple[float, Array, Array]:
        """The part's lowest level, and how far it reaches there in each of many directions."""
        assert self._solid.model
        vertices, up = self._solid.model.mesh.vertices, self._solid.up
        levels = vertices @ up
        foot = vertices[levels <= levels.min() + _FOOT]
        ways = np.column_stack([np.cos(_TURNS), np.sin(_TURNS)]) @ np.array(basis_about(up))
        return float(levels.min()) + _FOOT, ways, np.array([(foot @ way).max() for way in ways])
