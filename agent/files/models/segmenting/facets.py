"""A mesh's flat pieces, and the borders between them that are no creases."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metrology.geometry import Array, Indices, Mask, linked_groups
from metrology.model import Mesh

_CREASE = np.radians(40)  # a cylinder of ten sides is smooth, and a 45° chamfer is not
_MOST_NOISE = np.radians(2)
_DWARFS = 3.5


@dataclass(frozen=True, eq=False)
class Facets:
    mesh: Mesh
    of_triangle: Indices
    areas: Array
    normals: Array
    centres: Array
    first: Indices
    """With `second`, each smooth border, once from either side: by facet, and its longest first."""
    second: Indices
    lengths: Array
    is_distinct: Mask
    """Whether the surface turns there by clearly more than rounding could make it."""

    @cached_property
    def sizes(self) -> Indices:
        """In triangles."""
        return np.bincount(self.of_triangle)

    @cached_property
    def dwarfs(self) -> Mask:
        """Whether `first` is too large to be a piece of the same curved face as `second`."""
        return np.asarray(self.areas[self.first] > _DWARFS * self.areas[self.second])

    def borders(self, facets: Indices) -> Indices:
        return _runs(self._border_starts, facets)

    def corners(self, facets: Indices) -> Indices:
        """(n, 3): the vertices of these facets' triangles, facet by facet."""
        order, starts = self._triangles
        return np.asarray(self.mesh.triangles[order[_runs(starts, facets)]])

    @cached_property
    def _border_starts(self) -> Indices:
        return self.first.searchsorted(np.arange(len(self.areas) + 1))

    @cached_property
    def _triangles(self) -> tuple[Indices, Indices]:
        return self.of_triangle.argsort(kind="stable"), np.append(0, self.sizes.cumsum())


def facets_of(mesh: Mesh, rounding: float) -> Facets:
    own, corner = np.nonzero(mesh.neighbours > np.arange(len(mesh.triangles))[:, None])
    other = mesh.neighbours[own, corner]
    lengths = np.linalg.norm(np.subtract(*mesh.vertices[mesh.edges[own, corner].T]), axis=1)
    turns = 2 * np.arcsin(np.minimum(np.linalg.norm(mesh.normals[own] - mesh.normals[other], axis=1) / 2, 1))
    inverse = 1 / np.maximum(mesh.areas, 1e-30)
    noise = rounding * lengths * (inverse[own] + inverse[other])
    facet = _flat_groups(mesh, own, other, turns / np.minimum(noise + 1e-9, _MOST_NOISE), rounding)
    facet = _with_slivers(mesh, facet, own, other, noise > _MOST_NOISE, rounding)
    areas, normals, centres = _planes(mesh, facet)
    soft = (facet[own] != facet[other]) & (turns < _CREASE)
    low, high = np.sort([facet[own[soft]], facet[other[soft]]], axis=0)
    keys, border = np.unique(low * len(areas) + high, return_inverse=True)
    length, clearly = (
        np.bincount(border, (lengths * each)[soft], len(keys)) for each in (1, turns > 4 * noise)
    )
    low, high = np.divmod(keys, len(areas))
    first, second, both_lengths = np.append(low, high), np.append(high, low), np.tile(length.astype(float), 2)
    order = np.argsort(first + 1 / (2 + both_lengths))
    is_distinct = np.tile(clearly > length / 2, 2)
    return Facets(
        mesh,
        facet,
        areas,
        normals,
        centres,
        first[order],
        second[order],
        both_lengths[order],
        is_distinct[order],
    )


def _flat_groups(mesh: Mesh, own: Indices, other: Indices, turns: Array, rounding: float) -> Indices:
    """`turns` are in units of noise. On a fine mesh, turns that are each mere noise add up to a curve."""
    links = turns < 1
    for stricter in (0.25, 0.06, 0.0):
        facet = linked_groups(len(mesh.triangles), own[links], other[links])
        _, normals, centres = _planes(mesh, facet)
        is_off = _heights(mesh, np.arange(len(facet)), normals[facet], centres[facet]) > 3 * rounding
        if not is_off.any():
            return facet
        links &= (np.bincount(facet, is_off)[facet[own]] == 0) | (turns < stricter)
    return linked_groups(len(mesh.triangles), own[links], other[links])


def _with_slivers(
    mesh: Mesh, facet: Indices, own: Indices, other: Indices, is_vague: Mask, rounding: float
) -> Indices:
    """A triangle too thin to have a normal joins a larger facet in whose plane it lies."""
    own, other = np.append(own[is_vague], other[is_vague]), np.append(other[is_vague], own[is_vague])
    for _ in range(3 if len(own) else 0):
        areas, normals, centres = _planes(mesh, facet)
        homes = facet[other]
        joins = (areas[facet[own]] < areas[homes]) & (
            _heights(mesh, own, normals[homes], centres[homes]) < 2 * rounding
        )
        facet[own[joins]] = homes[joins]
    return np.unique(facet, return_inverse=True)[1] if len(own) else facet


def _planes(mesh: Mesh, facet: Indices) -> tuple[Array, Array, Array]:
    areas = np.maximum(np.bincount(facet, mesh.areas), 1e-30)
    normals, centres = (
        np.column_stack([np.bincount(facet, mesh.areas * column) / areas for column in each.T])
        for each in (mesh.normals, mesh.centres)
    )
    return areas, normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30), centres


def _heights(mesh: Mesh, triangles: Indices, normals: Array, centres: Array) -> Array:
    each = [
        np.einsum("ni,ni->n", mesh.vertices[column] - centres, normals)
        for column in mesh.triangles[triangles].T
    ]
    return np.asarray(np.abs(each).max(axis=0))


def _runs(starts: Indices, chosen: Indices) -> Indices:
    """The numbers from starts[i] up to starts[i + 1], for each chosen i."""
    counts = starts[chosen + 1] - starts[chosen]
    return np.asarray(np.repeat(starts[chosen] - counts.cumsum() + counts, counts) + np.arange(counts.sum()))
