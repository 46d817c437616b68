"""Chooses what tells of a plan's material."""

import numpy as np
from numpy.typing import ArrayLike

from metrology.geometry.boxes import bounds_of
from metrology.plan import Plan
from metrology.solid.guessed.solid import GuessedSolid
from metrology.solid.modelled.solid import ModelledSolid
from metrology.solid.patches.layout import layouts_of
from metrology.solid.patches.millimetres import features_in_mm
from metrology.solid.places.called_for import with_counts
from metrology.solid.solid import UP, Solid


def solid_of(plan: Plan, up: ArrayLike = UP) -> Solid:
    extent = None if plan.extent is None else np.array(plan.extent) * plan.mm_per_unit
    model, layouts = plan.part_model, layouts_of(plan)
    solid = (
        ModelledSolid(plan, model, extent, up) if model else GuessedSolid(features_in_mm(plan), extent, up)
    )
    solid.fixtures = plan.fixture_models(plan.mm_per_unit)
    corners = np.vstack([solid.box, *(fixture.mesh.box for fixture in solid.fixtures)])
    solid.box = bounds_of(corners)
    for patch in solid.drawn:
        patch.layout = layouts[patch.feature]
    solid.features = with_counts(solid.features, solid.patches)
    return solid
