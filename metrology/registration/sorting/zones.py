"""The model's surface, divided by face and by the features that share it."""

from functools import cached_property, lru_cache

import numpy as np

from metrology.features.drawing import Drawing
from metrology.geometry.arrays import Array, Indices, Mask
from metrology.model import Mesh, Model
from metrology.plan import Plan
from metrology.plan.reliance import features_in_use, tolerances_by_feature
from metrology.registration.bands import Bands
from metrology.solid import Patch

_EDGE_BREAK = 0.5  # that a model seldom shows
_UNTOLERANCED = 0.5  # by which a face of no feature may stray, beyond the plan's widest tolerance
_BURR = 0.3  # on an edge that no tolerance bears on
_SMOOTH = np.cos(np.radians(25))
_RIBBON = 1e-4


class Zones:
    def __init__(self, plan: Plan) -> None:
        assert plan.part_model is not None
        self.model, self.bands = plan.part_model, Bands(plan, (0.0, 0.0, 1.0))
        patches = [patch for patch in self.bands.solid.drawn if patch.region]
        self.of_triangle = _divided(self.model, patches)
        self.count = int(self.of_triangle.max()) + 1
        self.of_patch = {p: np.unique(self.of_triangle[p.region.triangles]) for p in patches if p.region}
        self.features: list[set[str]] = [set() for _ in range(self.count)]
        widths, in_use = tolerances_by_feature(plan), features_in_use(plan)
        widest = max((width for own in widths.values() for width in own), default=0.0) * plan.mm_per_unit
        self.band = np.full(self.count, _UNTOLERANCED + widest)
        """Either side of the surface, within which a point is the zone's."""
        self.burr = np.full(self.count, _BURR)
        """By how much its edge may stand above the rest of it."""
        for patch, own in self.of_patch.items():
            self.band[own] = np.maximum(self.band[own], self.bands.half_width(patch))
            tightest = min(widths[patch.feature], default=np.inf) * plan.mm_per_unit
            self.burr[own] = np.minimum(self.burr[own], tightest / 2)
            for zone in own:
                self.features[zone].add(patch.feature)
        self.is_named = np.array([bool(names) for names in self.features])
        self.is_in_use = np.array([bool(names & in_use) for names in self.features])
        self.edges = Edges(self)
        self.outlines = np.bincount(self.edges.zones.ravel(), np.repeat(self.edges.lengths, 2), self.count)
        """The length of each zone's edges."""
        self.margin = self._margins(plan)
        """From its edges, on a perfect part."""

    def _margins(self, plan: Plan) -> Array:
        if plan.probing.edge_margin is not None:
            return np.full(self.count, plan.probing.edge_margin * plan.mm_per_unit)
        areas = np.bincount(self.of_triangle, self.model.mesh.areas, self.count)
        return np.minimum(_EDGE_BREAK, areas / (2 * self.outlines + 1e-12))  # a quarter of the way across


class Edges:
    """The segments where zones meet, but for smooth joints within the same features."""

    def __init__(self, zones: Zones) -> None:
        mesh = zones.model.mesh
        first, corner = np.nonzero(mesh.neighbours > np.arange(len(mesh.triangles))[:, None])
        triangles = np.column_stack([first, mesh.neighbours[first, corner]])
        cosines = np.einsum("ni,ni->n", *mesh.normals[triangles.T])
        kinds: dict[frozenset[str], int] = {}
        kind = np.array([kinds.setdefault(frozenset(names), len(kinds)) for names in zones.features])
        sides = zones.of_triangle[triangles]
        kept = (kind[sides[:, 0]] != kind[sides[:, 1]]) | (
            cosines < np.where(np.ptp(sides, axis=1), _SMOOTH, 0.5)
        )
        self.zones: Indices = sides[kept]
        self.normals: Array = mesh.normals[triangles[kept]]
        """(n, 2, 3): of the triangle on each side."""
        self.cosines: Array = cosines[kept]
        ends = mesh.vertices[mesh.edges[first[kept], corner[kept]]]
        self.starts, self.lengths = ends[:, 0], np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
        rises = np.einsum("ni,ni->n", mesh.centres[triangles[kept, 1]] - self.starts, self.normals[:, 0])
        self.is_smooth: Mask = self.cosines >= _SMOOTH
        self.is_hollow: Mask = (rises > 0) & ~self.is_smooth
        tips = ends.mean(axis=1) + _RIBBON * self.normals[:, 0]
        corners = np.concatenate([ends, tips[:, None]], axis=1).reshape(-1, 3)
        self.ribbons = Mesh(corners, np.arange(len(corners)).reshape(-1, 3))
        """A narrow triangle on each segment, to search them by."""

    @cached_property
    def corners(self) -> Mesh:
        """The ribbons of the hollow ones."""
        return self.ribbons.part(np.flatnonzero(self.is_hollow))

    def distance(self, points: Array) -> Array:
        return self.ribbons.distance(points) if len(self.zones) else np.full(len(points), 1e9)


def _divided(model: Model, patches: list[Patch]) -> Indices:
    """A feature may have only some triangles of a face that is known by nothing else."""
    zones = model.face_of.astype(np.intp)
    for region in (patch.region for patch in patches if patch.region):
        if len(region.triangles) < model.triangle_counts[region.faces].sum():
            zones[region.triangles] = (
                zones.max() + 1 + np.unique(zones[region.triangles], return_inverse=True)[1]
            )
    return np.unique(zones, return_inverse=True)[1]


def zones_of(plan: Plan) -> Zones:
    return _zones_of(Drawing.of(plan))


@lru_cache(maxsize=4)
def _zones_of(drawing: Drawing) -> Zones:
    return Zones(drawing.plan)
