"""A face's tangent plane: the one that rests on its high points, and on a convex face lies nearest to it."""

import numpy as np

from metrology.features.cloud import Cloud
from metrology.features.part import Part
from metrology.features.records import thinned
from metrology.geometry.arrays import Array
from metrology.geometry.shapes import Shape
from metrology.plan import Characteristic
from metrology.solver import Criterion
from metrology.tolerances.excerpts import Excerpt
from metrology.tolerances.heights import bow_of
from metrology.unseen.edges import outline_of

_FIT: Criterion = "constrained-l2"
_LATTICE = np.mgrid[0:1:15j, 0:1:15j].reshape(2, -1).T
_MOST_POINTS = 2000
# Of a face's form: where a bow leaves more than this unexplained, the points show no bow.
_UNEXPLAINED = 0.25
_FEWEST_FOR_A_BOW = 8


def tangent_planes(characteristic: Characteristic, part: Part, *, with_the_unseen: bool) -> Part:
    """Each of its faces is replaced by its tangent plane, as far as the face is drawn.

    `with_the_unseen`, that rests on all of the face as the points imply it, and reaches into every corner.
    """
    if not characteristic.tangent_plane:
        return part
    return Excerpt(part, {name: _tangent(part, name, with_the_unseen) for name in characteristic.features})


def tangent_method(part: Part, name: str) -> str:
    rocks = len(part.fit(name, _FIT).contacts) < 3
    return "tangent plane by constrained least squares" + (", on a face that rocks" if rocks else "")


def _tangent(part: Part, name: str, with_the_unseen: bool) -> Cloud:
    fit = part.fit(name, _FIT)
    reached, corners = outline_of(part, name, fit.cloud.points)
    plane, places = fit.shape, reached
    if with_the_unseen:
        plane = _on_its_bow(part, name, corners) or plane
        places = reached if fit.cloud.nominal.ring else np.vstack([reached, corners])
    return Cloud(fit.cloud.nominal, places - np.outer(plane.distance(places), plane.placement[:3, 2]), 0.0)


def _on_its_bow(part: Part, name: str, corners: Array) -> Shape | None:
    """Few points miss the crest of a dome and the rim of a dish, and uneven ones tip a plane that rocks."""
    fit, sides = part.fit(name, "l2"), corners[[1, 3]] - corners[0]
    points = thinned(fit.surface_points, _MOST_POINTS)
    places, heights = (points - corners[0]) @ np.linalg.pinv(sides), fit.shape.distance(points)
    bow = bow_of(places, heights)
    if len(points) < _FEWEST_FOR_A_BOW or np.ptp(heights - bow.at(places)) >= _UNEXPLAINED * np.ptp(heights):
        return None
    lattice, ring = _LATTICE, fit.cloud.nominal.ring
    if ring:
        radii = np.sqrt(np.linspace(ring[0] ** 2, ring[1] ** 2, 7)) / (2 * ring[1])
        spots = np.outer(radii, np.exp(2j * np.pi * np.arange(24) / 24)).ravel()
        lattice = 0.5 + np.column_stack([spots.real, spots.imag])
    level = corners[0] + lattice @ sides
    lifted = level + np.outer(bow.at(lattice) - fit.shape.distance(level), fit.shape.placement[:3, 2])
    return Cloud(fit.cloud.nominal, lifted, 0.0).fit(_FIT, part.pose).shape
