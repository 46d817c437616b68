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
_UNMOVED = 1e-6  # mm
_ON_ITS_SURFACE = 0.02  # mm: a face's edges may stand a little off it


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

    def are_still(self, mended: Mesh) -> bool:
        """Whether mending has left them as they were, and in their order."""
        if len(self.corners) != len(mended.triangles):
            return False
        return bool(np.abs(self.corners.mean(axis=1) - mended.centres).max() < _UNMOVED)

    def keep_parameters_on(self, spline: Spline) -> bool:
        """Not so where the face's surface was converted to that spline, or is offset from it."""
        feet = spline.surface.derivatives(self.parameters.reshape(-1, 2), 0)[0]
        return not spline.lift and bool(np.abs(feet - self.corners.reshape(-1, 3)).max() < _ON_ITS_SURFACE)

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


def _rows(tuples: Any, width: int) -> Array:
    return np.fromiter(chain.from_iterable(tuples), np.float64).reshape(-1, width)
