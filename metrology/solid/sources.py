"""Chooses what tells of a plan's material."""

import numpy as np
from numpy.typing import ArrayLike

from metrology.plan import Plan
from metrology.solid.guessed.solid import GuessedSolid
from metrology.solid.patches.layout import layouts_of
from metrology.solid.patches.millimetres import features_in_mm
from metrology.solid.solid import UP, Solid


def solid_of(plan: Plan, up: ArrayLike = UP) -> Solid:
    extent = None if plan.extent is None else np.array(plan.extent) * plan.mm_per_unit
    solid, layouts = GuessedSolid(features_in_mm(plan), extent, up), layouts_of(plan)
    for patch in solid.drawn:
        patch.layout = layouts[patch.feature]
    return solid
