"""The material as the model has it."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from metrology.features.drawing import Drawing
from metrology.geometry.arrays import Array
from metrology.geometry.boxes import bounds_of
from metrology.model import Model, Region
from metrology.plan import Plan
from metrology.solid.modelled.matching import regions_of
from metrology.solid.patches.millimetres import features_in_mm
from metrology.solid.patches.model_face import ModelFace
from metrology.solid.patches.outlines import outline_features
from metrology.solid.patches.patch import Patch
from metrology.solid.patches.wall import Wall
from metrology.solid.solid import UP, Solid, distance_to


@dataclass(frozen=True, eq=False)
class Trim:
    """The cutout of all that is not the region."""

    region: Region

    def depth(self, points: Array) -> Array:
        return -self.region.room(points)


class ModelledSolid(Solid):
    """A feature's patches are its nominal surface, trimmed to the faces that lie on it."""

    model: Model

    def __init__(self, plan: Plan, model: Model, extent: Array | None, up: ArrayLike) -> None:
        features = features_in_mm(plan)
        super().__init__(features, extent, up)
        self.model, self.patches = model, outline_features(features, self.up)
        self.drawn = [patch for patches in self.patches.values() for patch in patches]
        self.surfaces = list(self.drawn)
        for name, patches in self.patches.items():
            for patch, region in zip(patches, _regions(Drawing.of(plan), model)[name], strict=True):
                if region is not None and not isinstance(patch, ModelFace):
                    _trim(patch, region)
        around = model.mesh.box + np.array([[-model.sag], [model.sag]])
        corners = around if extent is None else np.vstack([around, extent])
        self.box = bounds_of(corners)

    def part_distance(self, points: Array, within: float) -> Array:
        return distance_to([self.model], points, within)


@lru_cache(maxsize=8)
def _regions(drawing: Drawing, model: Model) -> dict[str, list[Region | None]]:
    features = features_in_mm(drawing.plan)
    outlines = outline_features(features, np.array(UP))
    return {name: regions_of(model, features[name], patches) for name, patches in outlines.items()}


def _trim(patch: Patch, region: Region) -> None:
    patch.region, patch.guessed, patch.is_body = region, False, False
    patch.cutouts.append(Trim(region))
    if isinstance(patch, Wall) and patch.section is not None:
        levels = patch.levels(region.mesh.vertices)
        patch.ends = [float(levels.min()), float(levels.max())]
        # A section that is drawn at a hole's mouth is taken just inside it.
        inset = min(2.0, patch.spans[0] / 2)
        if not patch.ends[0] + 0.1 < patch.section < patch.ends[1] - 0.1:
            patch.section = float(np.clip(patch.section, patch.ends[0] + inset, patch.ends[1] - inset))
