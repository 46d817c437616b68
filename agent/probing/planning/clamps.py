"""Whether a plan lists all that stands on the table, so that the probe may cross low between features."""

import numpy as np

from metrology.geometry import bounds_of
from metrology.plan import Plan
from metrology.solid import Solid

_ROUNDED = 5.001  # mm by which an extent may be drawn too large, and still hold no clamp


def crosses_low(plan: Plan, solid: Solid) -> bool:
    if solid.model is None:
        return False
    if plan.probing.crossing:
        return plan.probing.crossing == "low"
    return unlisted_room(plan, solid) <= _ROUNDED


def unlisted_room(plan: Plan, solid: Solid) -> float:
    """By how many mm `extent` stands out from model and fixtures. Below them, it only shows the table."""
    if solid.model is None or solid.extent is None:
        return 0.0
    models = [solid.model, *plan.fixture_models(plan.mm_per_unit)]
    listed, outward = bounds_of(np.vstack([model.mesh.box for model in models])), np.array([[-1.0], [1.0]])
    return float(((solid.extent - listed) * outward)[outward * solid.up > -0.9].max(initial=0.0))
