"""From loose triangles to one closed surface that faces the air. mm."""

from contextlib import suppress

import numpy as np

from agent.files.models.mending.bodies import united
from agent.files.models.mending.closing import closed
from agent.files.models.mending.orienting import oriented
from agent.files.models.mending.sheet import Sheet, welded
from metrology.errors import InputError
from metrology.geometry import Array, Indices
from metrology.model import Mesh

__all__ = ["solid_mesh"]

_FARTHEST = 1e7
_SLIVER = 1e-5


def solid_mesh(corners: Array, labels: Indices, rounding: float) -> tuple[Mesh, Indices]:
    """Of triangles (m, 3, 3) whose coordinates may be off by `rounding`. Each triangle keeps its label."""
    if not np.abs(corners).max(initial=0) < _FARTHEST:
        raise InputError("it is damaged: a coordinate is not a number, or is absurdly large; export it again")
    sheet = _closed_without_slivers(welded(corners, labels), rounding)
    sheet = united(*oriented(sheet))
    return Mesh(sheet.vertices, sheet.triangles).part(np.arange(len(sheet.triangles))), sheet.labels


def _closed_without_slivers(sheet: Sheet, rounding: float) -> Sheet:
    """A sliver's normal is noise, so it stays only where the surface cannot be closed without it."""
    if (is_sliver := sheet.altitudes() < min(rounding, _SLIVER)).any():
        with suppress(InputError):
            return closed(sheet.only(~is_sliver), rounding)
    return closed(sheet, rounding)
