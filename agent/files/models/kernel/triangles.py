"""The kernel's triangles of one face."""

from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from OCP.BRep import BRep_Tool
from OCP.gp import gp_Pnt, gp_Pnt2d
from OCP.Poly import Poly_Triangle
from OCP.TopAbs import TopAbs_REVERSED
from OCP.TopLoc import TopLoc_Location

from metrology.geometry import Array, Indices, Spline
from metrology.model import Mesh

_ONE_POINT = 1e-9  # mm
_UNMOVED = 1e-5  # mm
_ON_ITS_SURFACE = 0.005  # mm: a face's edges may stand a little off it


class FaceTriangles:
    def __init__(self, face: Any) -> None:
        self.face, self.place = face, TopLoc_Location()
        self.kernels = BRep_Tool.Triangulation_s(face, self.place)

    @cached_property
    def corners(self) -> Array:
        """(m, 3, 3), anticlockwise as seen from the air."""
        if self.kernels is None or not self.kernels.NbTriangles():
            return np.zeros((0, 3, 3))
        return self._nodes[self._triangles]

    @cached_property
    def parameters(self) -> Array:
        """(m, 3, 2): each corner's u and v."""
        nodes = map(self.kernels.UVNode, range(1, self.kernels.NbNodes() + 1))
        return _rows(map(gp_Pnt2d.Coord, nodes), 2)[self._triangles]

    def on_spline(self, spline: Spline, mended: Mesh) -> tuple[Indices, Indices]:
        """Those whose parameters lead to them on the spline, here and among the mended triangles.

        There are none where the face's surface was converted to that spline, or is offset from it.
        """
        centres = self.corners.mean(axis=1)
        _, own, theirs = np.intersect1d(_keys(centres), _keys(mended.centres), return_indices=True)
        is_unmoved = np.abs(centres[own] - mended.centres[theirs]).max(axis=1) < 2 * _UNMOVED
        some = slice(None, None, len(centres) // 50 + 1)
        feet = spline.surface.derivatives(within(spline, self.parameters[some, 0]), 0)[0]
        is_kept = (
            not spline.lift and np.median(np.abs(feet - self.corners[some, 0]).max(axis=1)) < _ON_ITS_SURFACE
        )
        return own[is_unmoved & is_kept], theirs[is_unmoved & is_kept]

    @cached_property
    def _nodes(self) -> Array:
        nodes = list(map(self.kernels.Node, range(1, self.kernels.NbNodes() + 1)))
        if not self.place.IsIdentity():
            move = self.place.Transformation()
            nodes = [node.Transformed(move) for node in nodes]
        return _rows(map(gp_Pnt.Coord, nodes), 3)

    @cached_property
    def _triangles(self) -> Indices:
        """Without those at a pole, two of whose corners are one point."""
        found = map(Poly_Triangle.Get, map(self.kernels.Triangle, range(1, self.kernels.NbTriangles() + 1)))
        triangles = _rows(found, 3).astype(np.intp) - 1
        sides = self._nodes[triangles] - self._nodes[np.roll(triangles, 1, axis=1)]
        triangles = triangles[~(np.abs(sides).max(axis=2) < _ONE_POINT).any(axis=1)]
        return np.asarray(triangles[:, ::-1] if self.face.Orientation() == TopAbs_REVERSED else triangles)


def within(spline: Spline, uv: Array) -> Array:
    """A face of a closed surface may count its parameters on into the next turn."""
    spans = zip((spline.surface.u_knots, spline.surface.v_knots), spline.surface.weights.shape, strict=True)
    low, high = np.array([(knots[len(knots) - count - 1], knots[count]) for knots, count in spans]).T
    slack = 1e-6 * (high - low)
    is_past = (uv < low - slack) | (uv > high + slack)
    return np.asarray(np.where(is_past, low + (uv - low) % (high - low), uv).clip(low, high))


def _keys(points: Array) -> Indices:
    return np.asarray(np.round(points / _UNMOVED).astype(np.int64) @ (1, 1_000_003, 1_000_003**2))


def _rows(tuples: Any, width: int) -> Array:
    return np.fromiter(chain.from_iterable(tuples), np.float64).reshape(-1, width)
