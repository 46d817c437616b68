"""The faces that a designer would see in bare triangles.

Creases part faces. Within what is smooth, cylinders are found by fitting, and planes by being far larger
than the facets around them. Whatever else hangs together is one face.
"""

import numpy as np

from agent.files.models.segmenting.cylinders import EDGES_STRAY, find_cylinders, with_stray_strips
from agent.files.models.segmenting.facets import Facets, facets_of
from metrology.geometry import Array, Cylinder, Indices, Mask, linked_groups, members
from metrology.model import Mesh

__all__ = ["faces_of"]

_MANY_NEIGHBOURS = 7


def faces_of(mesh: Mesh, rounding: float) -> Indices:
    """Each triangle's face. Vertices lie within `rounding` of the surfaces that were drawn."""
    facets = facets_of(mesh, rounding)
    first, second, count = facets.first, facets.second, len(facets.areas)
    cylinders, cylinder = find_cylinders(facets, rounding), np.full(count, -1)
    is_free = np.ones(count, dtype=np.bool_)
    for region, _ in cylinders:
        is_free[region] = False
    for _ in range(2):
        is_free &= ~_are_planes(facets, is_free[first] & is_free[second])
    cylinders = [(with_stray_strips(facets, region, shape, is_free), shape) for region, shape in cylinders]
    for number, (region, _) in enumerate(cylinders):
        cylinder[region] = number
    links = is_free[first] & is_free[second]
    # Two flats at a shallow angle show no curve.
    group = linked_groups(count, first[links], second[links])
    links &= ~(
        (np.bincount(group)[group[first]] == 2)
        & facets.is_distinct
        & (facets.sizes[first] + facets.sizes[second] > 2)
    )
    links |= (cylinder[first] >= 0) & (cylinder[first] == cylinder[second])
    face = linked_groups(count, first[links], second[links])
    links[_borders_of_scraps(facets, face, cylinders, is_free | (cylinder >= 0))] = True
    return linked_groups(count, first[links], second[links])[facets.of_triangle]


def _borders_of_scraps(
    facets: Facets, face: Indices, cylinders: list[tuple[Indices, Cylinder]], is_curved: Mask
) -> Indices:
    """Where a cylinder meets a face that lies wholly on it."""
    found, parts = [np.zeros(0, dtype=np.intp)], members(face)
    for region, cylinder in cylinders:
        borders = facets.borders(region)
        borders = borders[is_curved[facets.second[borders]]]
        beside = face[facets.second[borders]]
        for other in np.setdiff1d(beside, face[region[0]]):
            some = parts[other][:: len(parts[other]) // 500 + 1]
            if facets.areas[some].max() > 3 * facets.areas[region].max():  # a flat has its corners on it too
                continue
            if np.abs(cylinder.distance(facets.mesh.vertices[facets.corners(some)])).max() < EDGES_STRAY:
                found.append(borders[beside == other])
    return np.concatenate(found)


def _are_planes(facets: Facets, counted: Mask) -> Mask:
    def total(weights: Array) -> Array:
        return np.asarray(
            np.bincount(facets.first, weights * counted, minlength=len(facets.areas)), dtype=float
        )

    stands_out = total(facets.lengths * (facets.is_distinct & facets.dwarfs))
    share = np.where(total(np.ones(len(counted))) >= _MANY_NEIGHBOURS, 0.5, 0.9)
    return np.asarray((facets.sizes > 1) & (stands_out > share * total(facets.lengths)))
