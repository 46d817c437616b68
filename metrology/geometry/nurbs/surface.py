from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from metrology.geometry.arrays import Array
from metrology.geometry.nurbs.projection import Projection


@dataclass(frozen=True, eq=False)
class Nurbs:
    """`controls` (nu, nv, 3) with `weights` (nu, nv), over knot vectors that repeat multiple knots."""

    u_knots: Array
    v_knots: Array
    controls: Array
    weights: Array

    def project(self, points: Array) -> tuple[Array, Array]:
        """Heights (n,) along Su × Sv, and their gradients (n, 3). Past an edge, above its tangent plane."""
        return self._projection(points)

    def derivatives(self, uv: Array, order: int) -> list[Array]:
        """S; from order 1, Su and Sv; from order 2, Suu, Suv and Svv. Each is (n, 3)."""
        orders = [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)][: (1, 3, 6)[order]]
        values = [self._homogeneous(uv, nu=each) for each in orders]
        a, w = [each[:, :3] for each in values], [each[:, 3:] for each in values]
        s = a[0] / w[0]
        found = [s, *((a[i] - w[i] * s) / w[0] for i in (1, 2) if order)]
        for second, i, j in ((3, 1, 1), (4, 1, 2), (5, 2, 2)) if order == 2 else ():
            found.append((a[second] - w[second] * s - w[i] * found[j] - w[j] * found[i]) / w[0])
        return found

    @cached_property
    def _degrees(self) -> tuple[int, int]:
        return len(self.u_knots) - self.weights.shape[0] - 1, len(self.v_knots) - self.weights.shape[1] - 1

    @cached_property
    def _homogeneous(self) -> Any:
        from scipy.interpolate import NdBSpline  # slow to import, and most plans have no such surface

        weights = self.weights[..., None]
        net = np.concatenate([self.controls * weights, weights], axis=2)
        return NdBSpline((self.u_knots, self.v_knots), net, self._degrees)

    @cached_property
    def _projection(self) -> Projection:
        return Projection(self.derivatives, (self.u_knots, self.v_knots), self._degrees)
