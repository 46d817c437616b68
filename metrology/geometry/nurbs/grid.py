"""Triangles close to a surface. The nearest of them tells Newton's method where to start."""

from collections.abc import Callable, Sequence
from itertools import chain

import numpy as np

from metrology.geometry.arrays import Array, Mask

Derivatives = Callable[[Array, int], list[Array]]

_SAG = 0.01  # mm
_SAG_PER_CHORD = 0.012  # a turn of about 5°
_NEGLIGIBLE = 1e-5  # mm
_ENOUGH_NODES = 40_000
_TOWARD_A_POLE = 0.5 ** np.arange(10, 0, -1)


class Grid:
    def __init__(self, derivatives: Derivatives, lines: Sequence[Array]) -> None:
        """`lines` are values of u and of v, to begin with."""
        self._derivatives = derivatives
        self.lines = self._clear_of_poles(self._refined(list(lines)))
        nodes = self._nodes(*self.lines)
        self.is_closed = [
            bool(_size(np.diff(nodes.take([0, -1], way), axis=way)).max() < _NEGLIGIBLE) for way in (0, 1)
        ]
        number = np.arange(nodes.size // 3).reshape(nodes.shape[:2])
        a, b, c, d = number[:-1, :-1], number[1:, :-1], number[1:, 1:], number[:-1, 1:]
        triangles, nodes = np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3), nodes.reshape(-1, 3)
        first, second, third = nodes[triangles.T]
        crosses = np.cross(second - first, third - first)
        has_area = _size(crosses) > 1e-13  # engeom panics otherwise
        self._triangles, self._normals = (
            triangles[has_area],
            crosses[has_area] / _size(crosses)[has_area, None],
        )
        from engeom.geom3 import Mesh3  # type: ignore[attr-defined]

        self._uv, self._engine = _pairs(*self.lines), Mesh3(nodes, self._triangles.astype(np.uint32))

    def nearest(self, points: Array) -> tuple[Array, Array]:
        """Roughly each point's (u, v), and the normal there."""
        found, shares = zip(*map(self._engine.barycentric_closest_to, *points.T.tolist()), strict=True)
        triangles, weights = (
            np.array(found),
            np.fromiter(chain.from_iterable(shares), np.float64).reshape(-1, 3),
        )
        return np.einsum("nk,nki->ni", weights, self._uv[self._triangles[triangles]]), self._normals[
            triangles
        ]

    def _nodes(self, us: Array, vs: Array) -> Array:
        return self._derivatives(_pairs(us, vs), 0)[0].reshape(len(us), len(vs), 3)

    def _refined(self, lines: list[Array]) -> list[Array]:
        for _ in range(10):
            if len(lines[0]) * len(lines[1]) > _ENOUGH_NODES:
                break
            middles = [(line[:-1] + line[1:]) / 2 for line in lines]
            nodes = self._nodes(*lines)
            twisted = _is_twisted(nodes)
            coarse = [
                _is_bent(nodes, self._nodes(middles[0], lines[1])) | twisted.any(axis=1),
                _is_bent(nodes.swapaxes(0, 1), self._nodes(lines[0], middles[1]).swapaxes(0, 1))
                | twisted.any(axis=0),
            ]
            if not (coarse[0].any() or coarse[1].any()):
                break
            lines = [np.union1d(lines[way], middles[way][coarse[way]]) for way in (0, 1)]
        return lines

    def _clear_of_poles(self, lines: list[Array]) -> list[Array]:
        """Where an edge shrinks to a point it has no normal: close in on it, and stop just short."""
        nodes = self._nodes(*lines)
        for way in (0, 1):
            for end, inner in ((0, 1), (-1, -2)):
                if np.ptp(nodes.take(end, way), axis=0).max() < _NEGLIGIBLE:
                    line = lines[way]
                    rings = line[end] + (line[inner] - line[end]) * _TOWARD_A_POLE
                    lines[way] = np.union1d(np.delete(line, end), rings)
        return lines


def _pairs(us: Array, vs: Array) -> Array:
    return np.stack(np.meshgrid(us, vs, indexing="ij"), axis=2).reshape(-1, 2)


def _size(vectors: Array) -> Array:
    return np.asarray(np.linalg.norm(vectors, axis=-1))


def _is_bent(nodes: Array, middles: Array) -> Mask:
    allowed = np.clip(_SAG_PER_CHORD * _size(nodes[1:] - nodes[:-1]), _NEGLIGIBLE, _SAG)
    return np.asarray((_size(middles - (nodes[1:] + nodes[:-1]) / 2) > allowed).any(axis=1))


def _is_twisted(nodes: Array) -> Mask:
    a, b, c, d = nodes[:-1, :-1], nodes[1:, :-1], nodes[1:, 1:], nodes[:-1, 1:]
    normals = np.cross(c - a, d - b)
    return np.asarray(np.abs(np.sum((a + c - b - d) * normals, axis=2)) > 4 * _SAG * _size(normals) + 1e-12)
