"""The features of which a scan has seen only a part. mm."""

from collections.abc import Iterator

import numpy as np

from metrology.features.records import thinned
from metrology.geometry.arrays import Array
from metrology.geometry.motion import apply
from metrology.registration.naming import Naming
from metrology.registration.neighbours import tree_of
from metrology.registration.sorting import zones_of
from metrology.solid import ModelFace, Patch

_MOSTLY = 0.75
_PLACES, _MOST_POINTS, _NEIGHBOURS = 200, 1000, 8
_WITH_AN_AREA = ("plane", "cylinder", "cone", "sphere", "torus", "width", "wedge", "surface")


def gap_notices(naming: Naming) -> Iterator[str]:
    solid = zones_of(naming.plan).bands.solid
    for name, rows in naming.rows.items():
        if len(rows) < 2 * _NEIGHBOURS or not solid.patches.get(name):
            continue
        if solid.features[name].type in _WITH_AN_AREA:
            points = apply(naming.plan_from_machine, thinned(naming.scan.points[rows], _MOST_POINTS))
            if (share := _share(solid.patches[name], points, naming.scan.radius)) < _MOSTLY:
                yield f"the scan covers only about {share:.0%} of {name!r}; the rest is not measured"


def _share(patches: list[Patch], centres: Array, radius: float) -> float:
    """A place is seen if a point is as near to it as the points' own neighbours are to them."""
    tree = tree_of(centres)
    near = float(np.quantile(tree.query(centres, _NEIGHBOURS)[0][:, -1], 0.9))
    seen = whole = 0.0
    for patch in patches:
        if patch.region is None:
            continue
        places, normals = patch.region.samples(_PLACES)
        weights = np.full(len(places), patch.region.area / len(places))
        if not isinstance(patch, ModelFace):
            weights *= patch.inset(places) > 0
        seen += weights @ (tree.query(places + radius * normals)[0] < near)
        whole += weights.sum()
    return seen / whole if whole else 1.0
