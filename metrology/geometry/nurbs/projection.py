"""The nearest point of a spline surface.

Newton's method needs a smooth surface, so it works within one smooth piece at a time. A foot that ends on
the piece's border is tried again beyond it, which carries it over seams and finds creases.
"""

from collections.abc import Sequence

import numpy as np

from metrology.geometry.arrays import Array, Indices, Mask
from metrology.geometry.nurbs.grid import Derivatives, Grid

_SETTLED = 1e-7  # mm along the surface; the height errs by its square
_SMOOTH = 1 - 1e-8  # a cosine
_MOST_STEPS = 40
_MOST_CROSSINGS = 4
_BLOCK = 16384


class Projection:
    def __init__(self, derivatives: Derivatives, knots: Sequence[Array], degrees: Sequence[int]) -> None:
        self._derivatives = derivatives
        lines, joints = [], []
        for values, degree in zip(knots, degrees, strict=True):
            distinct, repeats = np.unique(values[degree:-degree], return_counts=True)
            count = len(distinct) - 1
            lines.append(
                np.interp(np.linspace(0, count, count * min(degree, 3) + 1), range(count + 1), distinct)
            )
            joints.append(distinct[1:-1][repeats[1:-1] >= degree])
        self._grid = Grid(derivatives, lines)
        self._borders = [np.union1d(self._grid.lines[way][[0, -1]], joints[way]) for way in (0, 1)]

    def __call__(self, points: Array) -> tuple[Array, Array]:
        heights, normals = np.full(len(points), np.nan), np.full((len(points), 3), np.nan)
        finite = np.flatnonzero(np.abs(points).max(axis=1, initial=0) < 1e12)
        for start in range(0, len(finite), _BLOCK):
            rows = finite[start : start + _BLOCK]
            heights[rows], normals[rows] = self._project(points[rows])
        return heights, normals

    def _project(self, points: Array) -> tuple[Array, Array]:
        uv, rough = self._grid.nearest(points)
        pieces = np.column_stack([self._borders[way][1:-1].searchsorted(uv[:, way]) for way in (0, 1)])
        uv, pushes = self._descend(points, uv, pieces)
        arms, normals = self._arms_and_normals(points, uv, rough)
        creased, rows = np.zeros(len(points), dtype=np.bool_), np.arange(len(points))
        for _ in range(_MOST_CROSSINGS):
            start, beyond = self._crossed(uv[rows], pieces[rows], pushes[rows])
            crosses = (beyond != pieces[rows]) | (start != uv[rows])
            moves, is_past_edge = crosses.any(axis=1), (~crosses & (pushes[rows] != 0)).any(axis=1)
            if not len(rows := rows[moves]):
                break
            there, push = self._descend(points[rows], start[moves], beyond[moves])
            arm, normal = self._arms_and_normals(points[rows], there, rough[rows])
            stays = np.linalg.norm(arm - arms[rows], axis=1) < 100 * _SETTLED
            creased[rows[stays & (_dots(normal, normals[rows]) < _SMOOTH)]] = True
            runs_on = stays & creased[rows] & is_past_edge[moves]
            along = _units(np.cross(normal, normals[rows])[runs_on])
            arms[rows[runs_on]] -= along * _dots(along, arms[rows[runs_on]])[:, None]
            normals[rows[stays]] = _units(normals[rows[stays]] + normal[stays])
            gains = ~stays & (_dots(arm, arm) < _dots(arms[rows], arms[rows]) + 1e-12)
            rows = rows[gains]
            uv[rows], pieces[rows], pushes[rows] = there[gains], beyond[moves][gains], push[gains]
            arms[rows], normals[rows] = arm[gains], normal[gains]
        # Off a crease, the way out is toward the point, and the two sides' normals only give the sign.
        creased &= _dots(arms, arms) > (1000 * _SETTLED) ** 2
        normals[creased] = _units(arms[creased]) * np.where(_dots(arms, normals) < 0, -1, 1)[creased, None]
        return _dots(arms, normals), normals

    def _limits(self, pieces: Indices) -> tuple[Array, Array]:
        low, high = (
            np.column_stack([self._borders[way][pieces[:, way] + end] for way in (0, 1)]) for end in (0, 1)
        )
        return low, np.nextafter(high, low)  # at the knot itself the next piece's derivatives would be given

    def _crossed(self, uv: Array, pieces: Indices, pushes: Indices) -> tuple[Array, Indices]:
        """The same places in the pieces that they push toward, where there are any."""
        uv, pieces = uv.copy(), pieces + pushes
        for way, borders in enumerate(self._borders):
            last = len(borders) - 2
            if self._grid.is_closed[way]:
                uv[pieces[:, way] < 0, way], uv[pieces[:, way] > last, way] = borders[-1], borders[0]
                pieces[:, way] %= last + 1
            pieces[:, way] = pieces[:, way].clip(0, last)
        return uv, pieces

    def _descend(self, points: Array, start: Array, pieces: Indices) -> tuple[Array, Indices]:
        """The feet within these pieces, and for u and for v, -1 or +1 where a border holds them back."""
        low, high = self._limits(pieces)
        uv, steps, pushes = start.clip(low, high), np.zeros(start.shape), np.zeros(start.shape, dtype=np.intp)
        least, rows = np.full(len(points), np.inf), np.arange(len(points))
        for _ in range(_MOST_STEPS):
            trial = (uv[rows] + steps[rows]).clip(low[rows], high[rows])
            feet, *slopes = self._derivatives(trial, 2)
            arms = points[rows] - feet
            distances = np.sqrt(_dots(arms, arms))
            is_nearer = distances <= least[rows] + 1e-12
            step, push = _newton_step(arms, slopes, trial <= low[rows], trial >= high[rows])
            nearer = rows[is_nearer]
            uv[nearer], least[nearer], pushes[nearer] = (
                trial[is_nearer],
                distances[is_nearer],
                push[is_nearer],
            )
            steps[rows] = np.where(is_nearer[:, None], step, (trial - uv[rows]) / 4)
            moves = steps[rows, :1] * slopes[0] + steps[rows, 1:] * slopes[1]
            if not len(rows := rows[_dots(moves, moves) > _SETTLED**2]):
                break
        return uv, pushes

    def _arms_and_normals(self, points: Array, uv: Array, rough: Array) -> tuple[Array, Array]:
        feet, su, sv = self._derivatives(uv, 1)
        crosses = np.cross(su, sv)
        is_sound = _dots(crosses, crosses) > 1e-16 * _dots(su, su) * _dots(sv, sv) + 1e-40
        return points - feet, _units(np.where(is_sound[:, None], crosses, rough))


def _newton_step(arms: Array, slopes: list[Array], at_low: Mask, at_high: Mask) -> tuple[Array, Indices]:
    su, sv, suu, suv, svv = slopes
    pull = np.column_stack([_dots(arms, su), _dots(arms, sv)])
    pushes = (at_high & (pull > 0)).astype(np.intp) - (at_low & (pull < 0))
    metric = np.array([_dots(su, su), _dots(su, sv), _dots(sv, sv)])
    hessian = metric - [_dots(arms, suu), _dots(arms, suv), _dots(arms, svv)]
    for matrix in (metric, hessian):
        matrix[1] *= ~pushes.any(axis=1)
    hessian[::2] = np.where(pushes.T, metric[::2], hessian[::2])
    # Beyond a centre of curvature Newton would climb; the tangent plane's step never does.
    is_bowl = (hessian[0] > 0) & (_determinant(hessian) > 1e-3 * _determinant(metric))
    a, b, c = np.where(is_bowl, hessian, metric) * [[1 + 1e-12], [1], [1 + 1e-12]] + [[1e-30], [0], [1e-30]]
    along_u, along_v = np.where(pushes, 0.0, pull).T
    return np.column_stack([c * along_u - b * along_v, a * along_v - b * along_u]) / (a * c - b * b)[
        :, None
    ], pushes


def _determinant(matrix: Array) -> Array:
    return np.asarray(matrix[0] * matrix[2] - matrix[1] ** 2)


def _dots(first: Array, second: Array) -> Array:
    return np.asarray(np.einsum("ni,ni->n", first, second))


def _units(vectors: Array) -> Array:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-300))
